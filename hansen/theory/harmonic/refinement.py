"""One step in the search for a grid: keep the one just sampled, enlarge it, or refuse the build.

Both the rates (`grid_sizes`) and their derivatives (`slopes`) are sampled until this step keeps the grid.

A grid's extent is an array: the degree in the time, and then the highest multiple of each angle. A threshold is how
far, in radians, the harmonics that a grid leaves out may move the body.
"""

from collections.abc import Callable

import numpy as np

from hansen.errors import ConvergenceError
from hansen.series.codes import Integers
from hansen.series.grid import Grid
from hansen.series.poisson import Key
from hansen.series.tails import Tails
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.problem import HarmonicProblem

# A grid that leaves out less than this many thresholds is not sampled again: the gain would not repay the work.
NEAR_ENOUGH = 2
# Every grid holds at least this multiple of each angle, or it could show no tail.
LEAST_MULTIPLE = 2
# The most Chebyshev nodes in the time, so that a slowly converging amplitude cannot take all of a grid's points.
MOST_TIMES = 40
# A grid that the limits let grow by less than this factor is as large as it can be.
LEAST_GROWTH = 1.02
# What a grid at its limit leaves out is read this fraction of the way in from its edge, clear of aliases.
EDGE_SHARE = 1 / 10


def grid_holding(names: Key, extent: Integers) -> Grid:
    """Return the grid in these angles that has an extent, or as much of it as the limits allow."""
    degree = min(extent[0], MOST_TIMES - 1)
    return Grid.within(names, [degree, *extent[1:]], limits.MAX_GRID_POINTS)


def barely_grows(grid: Grid, finer: Grid) -> bool:
    """Tell whether a finer grid adds too few points to be worth sampling."""
    return finer.points < LEAST_GROWTH * grid.points


def refined(
    problem: HarmonicProblem,
    grid: Grid,
    tails: Tails,
    threshold: float,
    *,
    wanted: Callable[[float], Integers],
    allowed: float,
    holding: Callable[[Key, Integers], Grid] = grid_holding,
    at_limit: Callable[[Grid, Grid], bool] = barely_grows,
) -> Grid:
    """Return the grid to sample next, which is `grid` itself if the search is over. `tails` are its spectrum's.

    `wanted(threshold)` gives the extent that a threshold calls for, and `holding` makes a grid of an extent.
    `at_limit(grid, finer)` tells whether the grid can grow no more. Such a grid is kept if it leaves out no more
    than `allowed` radians. Otherwise this raises ConvergenceError.
    """
    extent = np.array([grid.times - 1, *grid.tops])
    if (wanted(NEAR_ENOUGH * threshold) <= extent).all():
        return grid
    finer = holding(grid.names, np.maximum(wanted(threshold), extent))
    if not at_limit(grid, finer):
        return finer
    if tails.at_edge(EDGE_SHARE) > allowed:
        raise ConvergenceError(why_grid_overflows(problem, grid.names[:-1]))
    return grid
