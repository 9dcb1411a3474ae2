"""Chebyshev nodes, and the matrices that go with them. The cached arrays must not be changed."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from hansen.constants import Array


@cache
def nodes(count: int) -> Array:
    """Return the zeros of T_count, rising."""
    return -np.cos(np.pi * (np.arange(count) + 0.5) / count)


@cache
def at_nodes(count: int, terms: int) -> Array:
    """Return the matrix from `terms` coefficients to values at `nodes(count)`."""
    return chebyshev.chebvander(nodes(count), terms - 1).astype(float)


@cache
def from_nodes(count: int, terms: int | None = None) -> Array:
    """Return the matrix from values at `nodes(count)` to the leading coefficients: a least-squares fit."""
    matrix = at_nodes(count, terms or count).T * (2 / count)
    matrix[0] /= 2
    return matrix


@lru_cache(maxsize=16)
def at(x: float, terms: int = 256) -> Array:
    """Return the polynomials at one point, and their first and second derivatives: (3, terms)."""
    rows = [(1.0, 0.0, 0.0), (x, 1.0, 0.0)]
    for _ in range(terms - 2):
        (a, b, c), (value, slope, bend) = rows[-2:]
        rows.append((2 * x * value - a, 2 * (x * slope + value) - b, 2 * (x * bend + 2 * slope) - c))
    return np.array(rows[:terms]).T.copy()


@cache
def integrated_from_nodes(count: int) -> Array:
    """Return the matrix from values at `nodes(count)` to the coefficients of their integral from 0."""
    return chebyshev.chebint(from_nodes(count)).astype(float)


@cache
def closed_nodes(count: int) -> Array:
    """Return the extrema of T_(count−1), rising. They include both ends, so that pieces join exactly."""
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
    """Return the matrix from Chebyshev coefficients on [low, high] to coefficients of the powers of x."""
    scale, offset = 2 / (high - low), -(high + low) / (high - low)
    times_t = offset * np.eye(terms) + scale * np.eye(terms, k=-1)
    matrix = np.eye(terms)
    for degree in range(1, terms):
        raised = times_t @ matrix[:, degree - 1]
        matrix[:, degree] = raised if degree == 1 else 2 * raised - matrix[:, degree - 2]
    return matrix


@lru_cache(maxsize=64)
def from_powers(terms: int, low: float, high: float) -> Array:
    """Return the inverse of `to_powers`."""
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
