"""Chebyshev records: a vector function of time, held as polynomials on equal, consecutive intervals.

This is how JPL's ephemerides hold a position. Record r covers the times from start + r·length to one `length` later.
There each component is Σ c_m T_m(x), with T_m a Chebyshev polynomial and x running from −1 to 1 over the record.
`fit_records` finds the coefficients and `RecordFit.at` sums them. Times and vectors may be in any units.
"""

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

# Each pass of `_carried_to_nodes` shrinks its error by the ratio of a time's rounding to the spacing of the nodes.
_CARRYING_PASSES = 3
# The polynomials are found for this many dates together, in vector instructions.
_BLOCK = 32
# Fewer dates than this are not worth a thread.
_DATES_A_THREAD = 25_000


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
        """Return the vectors, (N, components), at N times, if the first record begins at `start`.

        A time outside the records is extrapolated from the nearest one.
        """
        out = np.empty((len(times), self.coefficients.shape[1]))
        parts = [slice(first, first + _DATES_A_THREAD) for first in range(0, len(times), _DATES_A_THREAD)]
        thread_map(
            lambda part: _sum_records(self.coefficients, times[part], start, self.length, out[part]), parts
        )
        return out


@compiled(fastmath={"contract", "reassoc"})
def _sum_records(coefficients: Array, times: Array, start: float, length: float, out: Array) -> None:
    """Put in `out` the vectors of `RecordFit.at`. There must be three components or more."""
    components, terms = coefficients.shape[1:]
    basis, record = np.ones((terms, _BLOCK)), np.zeros(_BLOCK, np.uint64)
    for first in range(0, len(times), _BLOCK):
        count = min(_BLOCK, len(times) - first)
        for i in range(count):
            in_records = (times[first + i] - start) / length
            record[i] = min(max(int(in_records), 0), len(coefficients) - 1)
            basis[1, i] = 2 * (in_records - record[i]) - 1
        for m in range(2, terms):
            for i in range(_BLOCK):
                basis[m, i] = 2 * basis[1, i] * basis[m - 1, i] - basis[m - 2, i]
        for group in range(0, components, 3):
            # Three components are summed together, to read each polynomial once. The last three may overlap the others.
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
    """The points of [−1, 1] at which a tested record is sampled, and the matrices that go with them.

    points: those of even index, which include both ends, are the nodes that the record passes through. The odd ones
        lie between, and only test it.
    values, slopes: from coefficients to the values, and to the derivatives, at all the points.
    fit: from the values at the nodes to coefficients.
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
    """Return `count` records of `terms` coefficients each that interpolate a function from `start` to `end`.

    function: takes times, (N,), to vectors, (N, components).
    which: the indices of the records to make, if not all.
    tested: if False, a record passes through the zeros of a Chebyshev polynomial, which takes the fewest samples.
        If True it takes twice as many. It then meets its neighbours at its ends, allows for the rounding of large
        times, and has its error measured between its nodes.
    """
    length = (end - start) / count
    points = _tested_nodes(terms).points if tested else chebyshev.nodes(terms)
    records = np.arange(count) if which is None else which
    offsets = (records[:, None] + (points + 1) / 2) * length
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
    """Return the coefficients and the errors of tested records, from samples that were not taken quite on time.

    A Julian date is rounded by 20 µs, in which a body moves up to a metre. `early`, (records, points), says how much
    too early in x each of the `values`, (records, points, components), was taken. Each is carried to its proper point
    along the slope of a first fit, and the fit is repeated.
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
