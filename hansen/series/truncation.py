"""Dropping the terms that an accuracy does not need."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hansen.constants import Array
from hansen.series.poisson import Complex
from hansen.series.terms import TermList


def envelope(coefficients: Complex | Array) -> Array:
    """Return each Chebyshev coefficient's size, raised to that of the largest after it on the last axis."""
    return np.maximum.accumulate(np.abs(coefficients)[..., ::-1], axis=-1)[..., ::-1]


def highest_cut(
    sizes: Array,
    dropped: Callable[[NDArray[np.bool_]], Array],
    error: Callable[[Array], float],
    allowed: float,
) -> tuple[float, float]:
    """Return the size up to which terms can go with an error under `allowed`, and the error that results.

    `dropped(mask)` sums some terms at test points, and `error` judges such a sum. The error is measured,
    not bounded: terms are taken in bands from the smallest up, and the band that goes too far is narrowed.
    """
    present = sizes[sizes > 0]
    cut, total, worst = 0.0, None, 0.0
    if not len(present):
        return cut, worst
    top, ratio = max(float(present.min()), allowed * 1e-4), 4.0
    while ratio > 1.05 and cut < present.max():
        band = dropped((sizes > cut) & (sizes <= top))
        trial = band if total is None else total + band
        if (size := error(trial)) <= allowed:
            cut, total, worst = top, trial, size
        elif cut == 0:
            if top <= present.min():
                break
            top /= 8
            continue
        else:
            ratio **= 0.5
        top = cut * ratio
    return cut, worst


def truncated(
    table: TermList,
    points: tuple[Array, Array],
    error: Callable[[Array], float],
    allowed: float,
    protected: NDArray[np.bool_],
) -> tuple[TermList, float]:
    """Return Chebyshev terms without the smallest, and the error that this costs at `points` (angles, x).

    An amplitude loses its highest degrees first. `protected` rows stay whole.
    """
    sizes = envelope(table.amplitudes)
    sizes[protected] = 0

    # Most rows have few degrees, so the bands are sought among the coefficients that are there.
    row, degree = np.nonzero(sizes)

    def dropped(mask: NDArray[np.bool_]) -> Array:
        own, degrees = row[mask], degree[mask]
        begins = np.diff(own, prepend=-1) > 0
        amplitudes = np.zeros((begins.sum(), degrees.max(initial=0) + 1), dtype=complex)
        amplitudes[begins.cumsum() - 1, degrees] = table.amplitudes[own, degrees]
        rows = own[begins]
        return replace(
            table, quantity=table.quantity[rows], multipliers=table.multipliers[rows], amplitudes=amplitudes
        ).evaluate(*points)

    cut, cost = highest_cut(sizes[row, degree], dropped, error, allowed)
    kept = (sizes > cut) | protected[:, None]
    rows = np.flatnonzero(kept[:, 0])
    shorter = table.rows(rows)
    return replace(shorter, amplitudes=shorter.amplitudes * kept[rows]).compact(), cost
