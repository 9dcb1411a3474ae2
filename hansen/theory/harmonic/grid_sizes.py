"""Choosing the size of each grid on which the rates are sampled.

A group is the terms that have the same planets' angles, and its key is the tuple of their names. Its grid has an axis
for each of those planets, one for the body's own angle, and one of Chebyshev nodes in the scaled time T. A grid's
extent is an array: the degree in T, and then the highest multiple of each angle.

The extent must be such that what is left out moves the body by less than a threshold, in radians. It comes from the
best evidence at hand:

1. how the group's own spectrum fell off when it was last sampled (`falloff`);
2. failing that, for two planets, a forecast of their terms (`pairs`), which also says which pairs need a grid;
3. failing that, how the first order's spectrum fell off;
4. failing that, a fixed guess.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from hansen.constants import Array
from hansen.errors import ConvergenceError
from hansen.series.codes import MOST_OTHER, MOST_OWN, Integers
from hansen.series.grid import Grid
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.falloff import Falloff
from hansen.theory.harmonic.grid_rates import Mode
from hansen.theory.harmonic.pairs import Forecast
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.refinement import (
    LEAST_GROWTH,
    LEAST_MULTIPLE,
    barely_grows,
    grid_holding,
    refined,
)

# The highest multiple of each angle on a first grid, when there is nothing to go by.
FIRST_MULTIPLE = 11
# Above the first order, one planet's first grid holds what the first order needs at this many times the threshold.
GUESS_THRESHOLDS = 10
# The least degree in T of that grid.
PLANET_DEGREE = 3
# The degree in T of a pair's first grid.
PAIR_DEGREE = 2
# A pair's grid must hold each forecast product over this fraction of the threshold, since several make one term.
FORESEEN_SHARE = 1 / 4

# Groups' errors add up, and small grids are cheap to enlarge. So one of fewer points than this is held to a part of
# the threshold, in proportion to its points,
COSTLY_POINTS = 400_000
# but to no less than this fraction of it.
CHEAP_SHARE = 1 / 8

# A slow change of one radian in the variables changes a group's rates by up to this many times their size, which is
# a high multiple of the mean anomaly.
MODULATION = 20

# From this many points on, a grid's spectrum can be extrapolated to the size that the grid would need.
TELLING_POINTS = limits.MAX_GRID_POINTS / 40
# If that size is over this many points, the build ends at once. Extrapolation understates it, so this is safe.
HOPELESS_POINTS = 2 * limits.MAX_GRID_POINTS


@dataclass(frozen=True, kw_only=True)
class GridSizer:
    """Sizes the grids for one call of `Sampler.spectrum`, which updates `grids` and `falloffs` as it samples.

    mode: which rates are sampled: the "first" order's, the "second" order's, or the "exact" ones.
    secular_given: whether the secular part is taken from the real motion, so that errors do not build up.
    allowed: the most, in radians, that grids at their limit may leave out.
    grids, falloffs: each group's latest grid, and how its spectrum fell off.
    first_falloffs: the same for the first order, or None if this is the first order.
    forecast: the terms expected in two planets, or None if no pair is to have a grid.
    slow_changes: from the function of that name, or empty if they need not be allowed for.
    """

    problem: HarmonicProblem
    mode: Mode
    secular_given: bool
    allowed: float
    grids: Mapping[Key, Grid]
    falloffs: Mapping[Key, Falloff]
    first_falloffs: Mapping[Key, Falloff] | None
    forecast: Forecast | None
    slow_changes: Mapping[str | None, Array]

    def plan(self, threshold: float, up_to_date: Collection[Key]) -> tuple[dict[Key, Grid], float]:
        """Return a grid for each group that may matter, and the threshold that they meet.

        A group whose sample is `up_to_date` keeps its grid, if that has proved fine enough. The threshold is doubled
        while the grids together have too many points. Raises ConvergenceError if it then exceeds `allowed`.
        """
        while True:
            pairs = self.forecast.highest_multiples(threshold * FORESEEN_SHARE) if self.forecast else {}
            keys = [(), *((name,) for name in self.problem.gm), *pairs]
            plan = {key: self._grid(key, pairs.get(key), threshold, key in up_to_date) for key in keys}
            if sum(grid.points for grid in plan.values()) <= limits.MAX_PASS_POINTS:
                return plan, threshold
            threshold *= 2
            if threshold > self.allowed:
                largest = max(plan, key=lambda key: plan[key].points)
                raise ConvergenceError(why_grid_overflows(self.problem, largest))

    def share(self, key: Key) -> float:
        """Return the fraction of the threshold that a group may use."""
        if self.secular_given or self.mode == "first" or key not in self.grids:
            return 1.0
        return min(max(self.grids[key].points / COSTLY_POINTS, CHEAP_SHARE), 1.0)

    def is_hopeless(self, key: Key) -> bool:
        """Tell whether a group's latest spectrum shows that no grid within the limits will do."""
        grid, tails = self.grids[key], self.falloffs[key].effect
        # A term's integer code holds only so high a multiple, and the next grid may be up to three times as long.
        if grid.tops[-1] > MOST_OWN // 3 or max(grid.tops[:-1], default=0) > MOST_OTHER // 3:
            return True
        if grid.points <= TELLING_POINTS:
            return False
        times = tails.significant(self.allowed)[0] + 1
        return times * tails.points_for(self.allowed) > HOPELESS_POINTS

    def _grid(self, key: Key, foreseen: Integers | None, threshold: float, up_to_date: bool) -> Grid:
        """Return one group's grid. `foreseen` has the highest multiples in a pair's forecast."""

        def wanted(threshold: float) -> Integers:
            return self._extent(key, foreseen, threshold * self.share(key))

        if not up_to_date:
            return grid_holding((*key, self.problem.own), wanted(threshold))
        grid, tails = self.grids[key], self.falloffs[key].effect
        return refined(
            self.problem, grid, tails, threshold, wanted=wanted, allowed=self.allowed, at_limit=_at_limit
        )

    def _extent(self, key: Key, foreseen: Integers | None, threshold: float) -> Integers:
        """Return the extent that a group's grid should have, by the four cases of the module's docstring."""
        angles = len(key) + 1
        if (falloff := self.falloffs.get(key)) is not None:
            least = np.maximum(LEAST_MULTIPLE, [0] * angles if foreseen is None else foreseen)
            degree = self._modulated_degree(key, falloff, threshold)
            extent = np.maximum(falloff.needed(threshold), [degree, *least])
        elif foreseen is not None:
            return np.array([PAIR_DEGREE, *foreseen + LEAST_MULTIPLE])
        elif self.first_falloffs is not None:
            falloff = self.first_falloffs[key]
            degree = max(PLANET_DEGREE, self._modulated_degree(key, falloff, threshold))
            extent = np.array([degree, *falloff.needed(threshold * GUESS_THRESHOLDS)[1:]])
        else:
            return np.array([0, *[FIRST_MULTIPLE] * angles])
        # At the second order only the group of no planet is sampled along secular terms.
        depends_on_time = self.mode == "exact" or (self.mode == "second" and not key)
        if not depends_on_time:
            extent[0] = 0
        return extent

    def _modulated_degree(self, key: Key, falloff: Falloff, threshold: float) -> int:
        """Return the degree in T that the slow changes of the body and of a group's planets give to its rates.

        The spectrum cannot be trusted to show this. A slow harmonic's Chebyshev coefficients do not fall until the
        degree passes its frequency, so a short time axis shows no tail, and only aliases them.
        """
        effect = MODULATION * falloff.effect.total
        sizes = (self.slow_changes[name] for name in (None, *key) if name in self.slow_changes)
        return max((int(np.count_nonzero(effect * size > threshold)) for size in sizes), default=0)


def _at_limit(grid: Grid, finer: Grid) -> bool:
    """Tell whether it is the limit on points that keeps a grid from growing. A small grid may grow by little, too."""
    is_large = LEAST_GROWTH * grid.points > limits.MAX_GRID_POINTS / 2
    return is_large and finer != grid and barely_grows(grid, finer)


def slow_changes(problem: HarmonicProblem, variables: PoissonSeries) -> dict[str | None, Array]:
    """Return, for the body (None) and each perturber, the size in radians of its secular terms from each degree up."""

    def from_each_degree(series: PoissonSeries) -> Array:
        secular = series.alone()
        squares = np.bincount(secular.fields.degree, (np.abs(secular.values) ** 2).sum(axis=1))
        return np.sqrt(np.cumsum(squares[::-1])[::-1])

    sizes: dict[str | None, Array] = {None: from_each_degree(variables)}
    for name, displacement in problem.displacements.items():
        sizes[name] = from_each_degree(displacement) / problem.paths[name].ellipse.a
    return sizes
