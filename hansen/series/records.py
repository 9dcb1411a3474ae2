"""Chebyshev records: a vector function of time as polynomials on equal, consecutive intervals."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen._threads import thread_map
from hansen.constants import Array
from hansen.series import chebyshev

# Each pass gains the ratio of a time's rounding to the spacing of the nodes.
_CARRYING_PASSES = 3
_BLOCK = 32
# So many dates are worth a thread.
_PART = 25_000


class RecordFit(NamedTuple):
    """Records of one `length`, with coefficients (records, components, terms).

    `errors` is each record's largest distance from the function, or None if the records were not tested.
    """

    length: float
    coefficients: Array
    errors: Array | None

    def slopes(self) -> "RecordFit":
        """Return the records of the derivative."""
        slopes = np.zeros_like(self.coefficients)
        slopes[..., :-1] = chebder(self.coefficients, scl=2 / self.length, axis=2)
        return RecordFit(self.length, slopes, None)

    def at(self, times: Array, start: float) -> Array:
        """Return the vectors of records that begin at `start`. The first and last reach beyond their ends."""
        out = np.empty((len(times), self.coefficients.shape[1]))
        parts = [slice(first, first + _PART) for first in range(0, len(times), _PART)]
        thread_map(
            lambda part: _sum_records(self.coefficients, times[part], start, self.length, out[part]), parts
        )
        return out


@compiled(fastmath={"contract", "reassoc"})
def _sum_records(coefficients: Array, times: Array, start: float, length: float, out: Array) -> None:
    """Sum records of three components or more. A block's polynomials are found together: one by one is slow."""
    components, terms = coefficients.shape[1:]
    basis, record = np.ones((terms, _BLOCK)), np.zeros(_BLOCK, np.uint64)
    for first in range(0, len(times), _BLOCK):
        count = min(_BLOCK, len(times) - first)
        for i in range(count):
            place = (times[first + i] - start) / length
            record[i] = min(max(int(place), 0), len(coefficients) - 1)
            basis[1, i] = 2 * (place - record[i]) - 1
        for m in range(2, terms):
            for i in range(_BLOCK):
                basis[m, i] = 2 * basis[1, i] * basis[m - 1, i] - basis[m - 2, i]
        for group in range(0, components, 3):
            # Three at a time share the polynomials' loads. The last three may overlap the others.
            u = np.uint64(min(group, components - 3))
            v, w = u + np.uint64(1), u + np.uint64(2)
            for i in range(count):
                x = y = z = 0.0
                for m in range(terms):
                    x += coefficients[record[i], u, m] * basis[m, i]
                    y += coefficients[record[i], v, m] * basis[m, i]
                    z += coefficients[record[i], w, m] * basis[m, i]
                out[first + i, u], out[first + i, v], out[first + i, w] = x, y, z


class _TestedNodes(NamedTuple):
    """Points of [−1, 1]: the even ones are the Gauss-Lobatto nodes, and the odd ones test the fit.

    `values` and `slopes` take coefficients to all the points; `fit` takes values at the nodes to coefficients.
    """

    points: Array
    values: Array
    slopes: Array
    fit: Array


def fit_records(
    function: Callable[[Array], Array],
    start: float,
    end: float,
    count: int,
    terms: int,
    *,
    which: NDArray[np.int64] | None = None,
    tested: bool = False,
) -> RecordFit:
    """Interpolate a function, from times (N,) to vectors (N, components), by `count` records of `terms` each.

    `which` picks some of the records. Plain records pass through the zeros of a Chebyshev polynomial, and take
    the fewest samples. `tested` ones take twice as many: they meet at their ends, allow for the rounding of
    large times, and are measured midway between their nodes.
    """
    length = (end - start) / count
    points = _tested_nodes(terms).points if tested else chebyshev.nodes(terms)
    offsets = ((np.arange(count) if which is None else which)[:, None] + (points + 1) / 2) * length
    # At `end` itself a piecewise function may already be on its next piece.
    last = np.nextafter(end, start)
    times = np.clip(start + offsets, min(start, last), max(start, last))
    values = function(times.ravel()).reshape(*times.shape, -1)
    if not tested:
        return RecordFit(length, values.swapaxes(1, 2) @ chebyshev.from_nodes(terms).T, None)
    early = 2 * (offsets - (times - start)) / length
    return RecordFit(length, *_carried_to_nodes(values, early, terms))


@cache
def _tested_nodes(terms: int) -> _TestedNodes:
    points = -np.cos(np.linspace(0, np.pi, 2 * terms - 1))
    values = chebvander(points, terms - 1).astype(float)
    slopes = chebvander(points, terms - 2) @ chebder(np.eye(terms))
    return _TestedNodes(points, values, slopes, np.linalg.inv(values[::2]))


def _carried_to_nodes(values: Array, early: Array, terms: int) -> tuple[Array, Array]:
    """Return coefficients and errors, from samples taken `early`, in half records, of their points.

    A Julian date is rounded by 20 µs, in which a body moves up to a metre. So each sample is carried to its
    point along the slope of the last fit.
    """
    nodes = _tested_nodes(terms)
    # Only the change within a record goes through the sums, so that they round less.
    middle = values[:, terms - 1, None].copy()
    values = values - middle
    coefficients = nodes.fit @ values[:, ::2]
    for _ in range(_CARRYING_PASSES):
        carried = values + early[..., None] * (nodes.slopes @ coefficients)
        coefficients = nodes.fit @ carried[:, ::2]
    errors = np.linalg.norm(nodes.values @ coefficients - carried, axis=2).max(axis=1)
    coefficients[:, :1] += middle
    return coefficients.transpose(0, 2, 1), errors
