"""Dropping the terms of a series that an accuracy does not need.

A "term" here is one coefficient of a `TermList`: one row, which is an argument, and one Chebyshev degree of that row's
amplitude. All terms up to some size, the "cut", are dropped. The sum of their sizes would overstate the error many
times, so the error is measured instead: the dropped terms are summed at some dates, and the caller's function `error`
turns those sums, (quantities, dates), into one number. That number, `allowed` and the sizes are in the same units.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hansen.constants import Array
from hansen.series.poisson import Complex
from hansen.series.terms import TermList

# The search for the cut starts at this share of the allowed error, and is divided by the second number while even
# that is too high.
_FIRST_CUT_SHARE, _RETREAT = 1e-4, 8
# It raises the cut by the first of these factors, then by smaller ones, and ends when they are under the second.
_FIRST_RATIO, _LAST_RATIO = 4.0, 1.05


def envelope(coefficients: Complex | Array) -> Array:
    """Return, for each Chebyshev coefficient along the last axis, the largest size among it and the later ones.

    Cutting by these sizes takes an amplitude's highest degrees first, and leaves no gap among the rest.
    """
    return np.maximum.accumulate(np.abs(coefficients)[..., ::-1], axis=-1)[..., ::-1]


def highest_cut(
    sizes: Array,
    dropped: Callable[[NDArray[np.bool_]], Array],
    error: Callable[[Array], float],
    allowed: float,
) -> tuple[float, float]:
    """Return the size up to which terms can be dropped with an error within `allowed`, and the error that results.

    `dropped(mask)` sums, at the test dates, the terms that a mask of the shape of `sizes` picks. Terms are taken in
    bands of size from the smallest up, so that few are summed twice. A band that goes too far is narrowed.
    """
    present = sizes[sizes > 0]
    cut, dropped_so_far, cost = 0.0, None, 0.0
    if not len(present):
        return cut, cost
    trial_cut, ratio = max(float(present.min()), allowed * _FIRST_CUT_SHARE), _FIRST_RATIO
    while ratio > _LAST_RATIO and cut < present.max():
        band = dropped((sizes > cut) & (sizes <= trial_cut))
        trial = band if dropped_so_far is None else dropped_so_far + band
        if (trial_cost := error(trial)) <= allowed:
            cut, dropped_so_far, cost = trial_cut, trial, trial_cost
            trial_cut = cut * ratio
        elif cut > 0:
            ratio **= 0.5
            trial_cut = cut * ratio
        elif trial_cut > present.min():
            trial_cut /= _RETREAT
        else:  # Not even the smallest term can go.
            break
    return cut, cost


def truncated(
    table: TermList,
    points: tuple[Array, Array],
    error: Callable[[Array], float],
    allowed: float,
    protected: NDArray[np.bool_],
) -> tuple[TermList, float]:
    """Return a table of Chebyshev terms without its smallest, and the error that this costs.

    `points` are the test dates, as `TermList.evaluate` takes them. The rows marked in `protected` stay whole.
    """
    sizes = envelope(table.amplitudes)
    sizes[protected] = 0

    # Most rows have few degrees, so the bands are sought among the coefficients that are there.
    row, degree = np.nonzero(sizes)

    def dropped(mask: NDArray[np.bool_]) -> Array:
        """Sum some of those coefficients, by way of a table of only the rows that have any."""
        term_rows, degrees = row[mask], degree[mask]
        begins_a_row = np.diff(term_rows, prepend=-1) > 0
        rows = term_rows[begins_a_row]
        amplitudes = np.zeros((len(rows), degrees.max(initial=0) + 1), dtype=complex)
        amplitudes[begins_a_row.cumsum() - 1, degrees] = table.amplitudes[term_rows, degrees]
        return replace(
            table, quantity=table.quantity[rows], multipliers=table.multipliers[rows], amplitudes=amplitudes
        ).evaluate(*points)

    cut, cost = highest_cut(sizes[row, degree], dropped, error, allowed)
    kept = (sizes > cut) | protected[:, None]
    rows = np.flatnonzero(kept[:, 0])
    shorter = table.rows(rows)
    return replace(shorter, amplitudes=shorter.amplitudes * kept[rows]).compact(), cost
