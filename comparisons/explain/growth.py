"""What can be said of a difference that has no name: where it starts, and how it grows."""

import math
from typing import NamedTuple

import numpy as np

from comparisons.explain.searching import FEWEST_DATES_TO_FIT
from comparisons.explain.selecting import smooth_square
from comparisons.residuals import Residuals

# The difference is mere scatter if less than this share of its square carries over from one date to the next.
_SMOOTH_SHARE = 0.3
_DIRECTIONS = {
    "radial_km": "along the radius",
    "along_km": "along the track",
    "normal_km": "out of the orbit's plane",
}


class Growth(NamedTuple):
    """The course of a difference between two trajectories.

    first_days, first_km: how far from the epoch the nearest date is, and the difference there.
    power: of the time from the epoch, as which its largest value grows. None if the dates cannot tell.
    is_scatter: it jumps from date to date, as rounding does.
    direction: where most of its square lies, if anywhere.
    """

    first_days: float
    first_km: float
    power: float | None
    is_scatter: bool
    direction: str | None


def growth_of(found: Residuals, epoch: float) -> Growth:
    """Return the course of some residuals, for a body that started at an epoch."""
    days, km = np.abs(found.jd - epoch), found.distance_km
    parts = np.column_stack([getattr(found, name) for name in _DIRECTIONS])
    squares, is_enough = np.sum(parts**2, axis=0), len(km) >= FEWEST_DATES_TO_FIT
    early = days <= days.max() / 4
    power = None
    if is_enough and early.sum() > 1 and km[early].max() > 0:
        power = math.log(km.max() / km[early].max()) / math.log(days.max() / days[early].max())
    return Growth(
        first_days=float(days.min()),
        first_km=float(km[days.argmin()]),
        power=power,
        is_scatter=is_enough and bool(smooth_square(parts) < _SMOOTH_SHARE * squares.sum()),
        direction=list(_DIRECTIONS.values())[squares.argmax()]
        if squares.max() > 2 / 3 * squares.sum()
        else None,
    )
