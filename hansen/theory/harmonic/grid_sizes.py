"""Choosing the size of each grid on which the rates are sampled.

The rates are the time derivatives of Hansen's variables, which the planets' pull causes. They are periodic in the
body's mean anomaly (its "own" angle) and in the planets', and also change slowly with T, the time scaled to run from
−1 to 1 over the span. They are sampled on grids and Fourier-transformed. A grid that is too small loses terms, and one
that is too large wastes time.

A "group" is the terms that have the same planets' angles: of no planet, of one, or of a pair. Its "key" is the tuple of
their names. Its grid has an axis for each of those planets, one for the own angle, and one of Chebyshev nodes in T.
A grid's "extent" is an array: the degree in T, and then the highest multiple of each angle.

The extent must be such that what is left out moves the body by less than a threshold, in radians. It comes from the
best evidence at hand:

1. how the group's spectrum fell off when it was last sampled;
2. failing that, for a pair, a forecast from products of each planet's terms, which also says which pairs need a grid;
3. failing that, how the spectrum fell off at the first order in the masses;
4. failing that, a fixed guess.

This file chooses among those. Two others do the rest. `Falloff.needed(threshold)` in falloff.py reads a spectrum, and
returns the extent at which both the lost terms and aliasing are small enough. `refined` in refinement.py keeps a grid
that is nearly that large, and otherwise enlarges it, or refuses the build if it cannot.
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

# The highest multiple of each angle on a first-order grid, when there is nothing to go by.
FIRST_MULTIPLE = 11
# Above the first order, one planet's first grid holds what the first order needs at this many times the threshold.
GUESS_THRESHOLDS = 10
# The least degree in T of that grid.
PLANET_DEGREE = 3
# The degree in T of a pair's first grid.
PAIR_DEGREE = 2
# A pair's grid must hold every forecast product that exceeds this fraction of the threshold. It is under 1 because
# several products add up to one term.
FORESEEN_SHARE = 1 / 4

# Groups' errors add up, and small grids are cheap to enlarge. So one of fewer points than this is held to a part of
# the threshold, in proportion to its points,
COSTLY_POINTS = 400_000
# but to no less than this fraction of it.
CHEAP_SHARE = 1 / 8

# A harmonic with the multiple k of an anomaly changes by k times its size when that anomaly drifts by one radian.
# This is the k that is allowed for.
MODULATION = 20

# A grid with more points than this shows enough of the spectrum to extrapolate the size that it would need.
TELLING_POINTS = limits.MAX_GRID_POINTS / 40
# If that size is over this many points, the build is refused at once. Spectra fall more slowly further out, so the
# true size is larger still.
HOPELESS_POINTS = 2 * limits.MAX_GRID_POINTS


@dataclass(frozen=True, kw_only=True)
class GridSizer:
    """Sizes the grids for one call of `Sampler.spectrum`, which updates `grids` and `falloffs` as it samples.

    mode: which rates are sampled: those of the "first" or "second" order in the masses, or the "exact" ones.
    secular_given: whether a numerical solution gives the secular terms, so that errors do not build up.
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

        `up_to_date` has the groups whose rates have hardly changed since they were sampled. Each of those keeps its
        grid if that is nearly fine enough, which saves sampling it again. The threshold is doubled while the grids
        together have too many points. Raises ConvergenceError if it then exceeds `allowed`.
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
        # A series stores multiples only up to MOST_OWN and MOST_OTHER, and one enlargement can treble a grid's.
        *planets_multiples, own_multiple = grid.tops
        if own_multiple > MOST_OWN // 3 or max(planets_multiples, default=0) > MOST_OTHER // 3:
            return True
        if grid.points <= TELLING_POINTS:
            return False
        # The tails say how much of the body's motion lies beyond each degree and multiple, in radians.
        time_nodes = tails.significant(self.allowed)[0] + 1
        return time_nodes * tails.points_for(self.allowed) > HOPELESS_POINTS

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
        # First-order rates are on fixed ellipses, so they need no time axis. Nor do a planet's at the second order,
        # where their products with secular terms are formed in second_order.py and not on the grid.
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
    """Tell whether the limit on points keeps a grid from becoming the `finer` one that it should.

    The sign of that is a finer grid which is hardly larger. A small grid may simply need few more points, so only
    one of over about half the limit counts.
    """
    is_large = LEAST_GROWTH * grid.points > limits.MAX_GRID_POINTS / 2
    return is_large and finer != grid and barely_grows(grid, finer)


def slow_changes(problem: HarmonicProblem, variables: PoissonSeries) -> dict[str | None, Array]:
    """Return, for the body (None) and each perturber, the size in radians of its secular terms from each degree up."""

    def from_each_degree(series: PoissonSeries) -> Array:
        secular = series.alone()  # The terms with no planet's angle.
        squares = np.bincount(secular.fields.degree, (np.abs(secular.values) ** 2).sum(axis=1))
        return np.sqrt(np.cumsum(squares[::-1])[::-1])

    sizes: dict[str | None, Array] = {None: from_each_degree(variables)}
    for name, displacement in problem.displacements.items():
        sizes[name] = from_each_degree(displacement) / problem.paths[name].ellipse.a
    return sizes
