"""Chebyshev nodes, and the matrices that go between a polynomial's coefficients and its values there.

The Chebyshev polynomial of degree m is T_m(x) = cos(m arccos x), for x from −1 to 1. A polynomial with `terms`
coefficients is Σ c_m T_m(x), for m from 0 to terms − 1. Every matrix here acts from the left: `from_nodes(n) @ values`
gives the coefficients.

There are two sets of nodes. The plain ones lie inside the interval, and the "closed" ones include both its ends.
Every result is cached and shared, so a caller must not change it.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from hansen.constants import Array


@cache
def nodes(count: int) -> Array:
    """Return the `count` zeros of T_count, in rising order."""
    return -np.cos(np.pi * (np.arange(count) + 0.5) / count)


@cache
def at_nodes(count: int, terms: int) -> Array:
    """Return the matrix, (count, terms), from coefficients to values at `nodes(count)`."""
    return chebyshev.chebvander(nodes(count), terms - 1).astype(float)


@cache
def from_nodes(count: int, terms: int | None = None) -> Array:
    """Return the matrix, (terms, count), from values at `nodes(count)` to coefficients.

    By default there are as many terms as nodes. With fewer, the result is the least-squares fit.
    """
    matrix = at_nodes(count, terms or count).T * (2 / count)
    matrix[0] /= 2
    return matrix


@lru_cache(maxsize=16)
def at(x: float, terms: int = 256) -> Array:
    """Return each T_m at one point, and its first and second derivatives: (3, terms)."""
    rows = [(1.0, 0.0, 0.0), (x, 1.0, 0.0)]
    for _ in range(terms - 2):
        # T_(m+1) = 2x T_m − T_(m−1), and that differentiated twice.
        (old_value, old_slope, old_bend), (value, slope, bend) = rows[-2:]
        new_value = 2 * x * value - old_value
        new_slope = 2 * (x * slope + value) - old_slope
        new_bend = 2 * (x * bend + 2 * slope) - old_bend
        rows.append((new_value, new_slope, new_bend))
    return np.array(rows[:terms]).T.copy()


@cache
def integrated_from_nodes(count: int) -> Array:
    """Return the matrix from values at `nodes(count)` to the coefficients of their integral from 0."""
    return chebyshev.chebint(from_nodes(count)).astype(float)


@cache
def closed_nodes(count: int) -> Array:
    """Return the `count` extrema of T_(count−1), rising. They include −1 and 1, so that pieces join exactly."""
    return -np.cos(np.pi * np.arange(count) / (count - 1))


@cache
def from_closed_nodes(count: int) -> Array:
    """Return the matrix from values at `closed_nodes(count)` to coefficients."""
    matrix: Array = chebyshev.chebvander(closed_nodes(count), count - 1).astype(float).T * (2 / (count - 1))
    matrix[[0, -1]] /= 2
    matrix[:, [0, -1]] /= 2
    return np.ascontiguousarray(matrix)


@cache
def closed_quadrature(count: int) -> Array:
    """Return the matrix from values at `closed_nodes(count)` to their integral from −1 to each node."""
    integral = chebyshev.chebint(from_closed_nodes(count), lbnd=-1)
    matrix = chebyshev.chebvander(closed_nodes(count), count) @ integral
    matrix[0] = 0
    return matrix


@lru_cache(maxsize=64)
def to_powers(terms: int, low: float, high: float) -> Array:
    """Return the matrix from Chebyshev coefficients over low ≤ x ≤ high to the coefficients of the powers of x.

    The Chebyshev polynomials' own argument is t = scale·x + offset, which runs from −1 to 1.
    """
    scale, offset = 2 / (high - low), -(high + low) / (high - low)
    # This multiplies a polynomial in x by t. Column m of the result is T_m, by T_m = 2t T_(m−1) − T_(m−2).
    times_t = offset * np.eye(terms) + scale * np.eye(terms, k=-1)
    matrix = np.eye(terms)
    for degree in range(1, terms):
        raised = times_t @ matrix[:, degree - 1]
        matrix[:, degree] = raised if degree == 1 else 2 * raised - matrix[:, degree - 2]
    return matrix


@lru_cache(maxsize=64)
def from_powers(terms: int, low: float, high: float) -> Array:
    """Return the inverse of `to_powers`."""
    # These multiply a Chebyshev series by t, as 2t T_m = T_(m+1) + T_|m−1|, and by x. Column m of the result is x^m.
    times_t = (np.eye(terms, k=1) + np.eye(terms, k=-1)) / 2
    times_t[1:2, 0] = 1
    times_x = (high + low) / 2 * np.eye(terms) + (high - low) / 2 * times_t
    matrix = np.eye(terms)
    for degree in range(1, terms):
        matrix[:, degree] = times_x @ matrix[:, degree - 1]
    return matrix


@lru_cache(maxsize=64)
def narrowing(terms: int, low: float, high: float) -> Array:
    """Return the matrix from coefficients on [−1, 1] to those of the same polynomial on [low, high] within it."""
    points = (low + high) / 2 + (high - low) / 2 * nodes(terms)
    return np.triu(from_nodes(terms) @ chebyshev.chebvander(points, terms - 1))
