"""Hansen's rates as a Poisson series, found by sampling them on grids of angles and Fourier-transforming.

The series has the nine rows of `equations.rates`: the seven variables' rates, per unit of the scaled time T, and then
the non-linear parts of ν and u. It is a sum of groups, a group being the terms that have the same planets' angles:

    rates = F() + Σ F(j) + Σ F(j, k)        over the planets j, and the pairs (j, k) that matter

A group's key is the tuple of its planets' names, and each group has its own grid. What a grid leaves out may move
the body by a threshold, in radians. A build asks for the rates many times, as its ellipse and its solution improve,
so the `Sampler` remembers each group's last sample. This file runs the loop; `grid_sizes` chooses the grids.
"""

from functools import partial
from typing import NamedTuple

from hansen._threads import thread_map
from hansen.errors import ConvergenceError
from hansen.series.grid import Grid, GridSpectrum
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.exact_rates import exact_spectrum
from hansen.theory.harmonic.falloff import Falloff, terms_and_falloff
from hansen.theory.harmonic.grid_rates import Mode, first_order_spectrum, second_order_spectrum
from hansen.theory.harmonic.grid_sizes import GridSizer, slow_changes
from hansen.theory.harmonic.pairs import Forecast
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.refinement import NEAR_ENOUGH
from hansen.theory.harmonic.staleness import STALE_SHARE, Snapshot, foreseen_change

# A group's terms are kept down to this fraction of the threshold, since what the many groups drop adds up.
KEPT_SHARE = 1 / 4
# Grids of fewer points than this are not worth a thread each.
THREADED_POINTS = 10_000
# For each radian that the variables change, a group's effect on the body is taken to change by this many times its
# size. Where the secular part is given, that is a high multiple of the mean anomaly.
GIVEN_SENSITIVITY = 20
# Otherwise the effect is already that of the worst phase, and the terms with the most effect have low multiples.
DRIFTING_SENSITIVITY = 1


class _Sample(NamedTuple):
    """A group's terms, with the threshold and the state of the build at which they were sampled."""

    terms: PoissonSeries
    threshold: float
    snapshot: Snapshot


class Sampler:
    """Finds the rates again and again, and remembers how large each grid had to be.

    mode: which rates: the "first" order's, a part of the "second" order's, or the "exact" ones.
    secular_given: whether the caller takes the secular part from the real motion. A neglected harmonic then costs
        only its own size, and does not make n δz drift.
    allowed: the most, in radians, that grids at their limit may leave out before the build is refused.
    first: the first order's sampler, from which a higher order guesses its grids.
    pairs: whether pairs of planets get grids. They need `first`.
    """

    def __init__(
        self,
        mode: Mode,
        *,
        secular_given: bool,
        allowed: float,
        first: "Sampler | None" = None,
        pairs: bool = True,
    ) -> None:
        self.mode = mode
        self.secular_given = secular_given
        self.allowed = allowed
        self.first = first
        self.pairs = pairs
        self.grids: dict[Key, Grid] = {}
        self.falloffs: dict[Key, Falloff] = {}
        self._samples: dict[Key, _Sample] = {}
        self.latest: PoissonSeries | None = None  # what `spectrum` last returned
        self.points = 0  # all the grid points sampled so far

    @property
    def pair_points(self) -> int:
        """The points of the latest grids in two planets."""
        return sum(grid.points for key, grid in self.grids.items() if len(key) == 2)

    def spectrum(
        self,
        problem: HarmonicProblem,
        variables: PoissonSeries | None,
        threshold: float,
        *,
        refine: bool = True,
    ) -> PoissonSeries:
        """Return the nine rows along a solution's `variables`, which the first order takes as None.

        A grid that proves too coarse for the threshold is enlarged and sampled again at once, or without `refine`
        at the next call. Raises ConvergenceError if the grids would pass their limits.
        """
        now, sizer = Snapshot(problem, variables), self._sizer(problem, variables)
        up_to_date = self._still_serving(now, threshold)
        while True:
            plan, threshold = sizer.plan(threshold, up_to_date)
            due = [grid for key, grid in plan.items() if key not in up_to_date or grid != self.grids[key]]
            if due:
                self._sample_all(due, now, sizer, threshold)
                up_to_date.update(grid.names[:-1] for grid in due)
            if not (due and refine):
                break
        # Forget the pairs that have dropped out of the plan.
        self.grids = plan
        self._samples = {key: self._samples[key] for key in plan}
        self.latest = PoissonSeries.total([sample.terms for sample in self._samples.values()])
        if variables is None:
            # The first order's rows from Γ on are zero, and were not sampled.
            self.latest = self.latest.placed(0, 9)
        return self.latest

    def _sizer(self, problem: HarmonicProblem, variables: PoissonSeries | None) -> GridSizer:
        forecast, changes = None, {}
        if variables and self.pairs and self.first and self.first.latest:
            gains = Gains.on(problem, secular_given=self.secular_given)
            forecast = Forecast(problem, self.first.latest, variables, gains)
        if variables and self.mode == "exact" and not self.secular_given:
            changes = slow_changes(problem, variables)
        return GridSizer(
            problem=problem,
            mode=self.mode,
            secular_given=self.secular_given,
            allowed=self.allowed,
            grids=self.grids,
            falloffs=self.falloffs,
            first_falloffs=self.first.falloffs if self.first else None,
            forecast=forecast,
            slow_changes=changes,
        )

    def _still_serving(self, now: Snapshot, threshold: float) -> set[Key]:
        """Return the groups whose last samples were fine enough, and would hardly change if taken again."""
        effects = {key: falloff.effect.total for key, falloff in self.falloffs.items()}
        if self.first:
            for key, falloff in self.first.falloffs.items():
                effects[key] = max(effects.get(key, 0.0), falloff.effect.total)
        sensitivity = GIVEN_SENSITIVITY if self.secular_given else DRIFTING_SENSITIVITY
        negligible = threshold * STALE_SHARE / sensitivity
        serving = set()
        for key, sample in self._samples.items():
            if sample.threshold > NEAR_ENOUGH * threshold:
                continue
            changes = now.changes_since(sample.snapshot)
            if changes is not None and foreseen_change(key, changes, effects) < negligible:
                serving.add(key)
        return serving

    def _sample_all(self, grids: list[Grid], now: Snapshot, sizer: GridSizer, threshold: float) -> None:
        """Sample some grids, the largest first, and on several threads if at least two are large."""
        grids = sorted(grids, key=lambda grid: -grid.points)
        self.points += sum(grid.points for grid in grids)
        if self.points > limits.MAX_BUILD_POINTS:
            raise ConvergenceError(why_grid_overflows(now.problem, grids[0].names[:-1]))
        threaded = len(grids) > 1 and grids[1].points > THREADED_POINTS
        thread_map(partial(self._sample, now=now, sizer=sizer, threshold=threshold), grids, threaded)

    def _sample(self, grid: Grid, now: Snapshot, sizer: GridSizer, threshold: float) -> None:
        """Sample one group on a grid, and remember its terms and how its spectrum fell off."""
        key, problem = grid.names[:-1], now.problem
        last = self.falloffs.get(key)
        single = len(key) == 2 and last is not None and last.allows_single_precision(threshold)
        spectrum = rate_spectrum(problem, grid._replace(single=single), now.variables, self.mode)
        dropped = threshold * sizer.share(key) * KEPT_SHARE
        terms, falloff = terms_and_falloff(problem, spectrum, dropped, secular_given=self.secular_given)
        self.grids[key] = grid
        self.falloffs[key] = falloff
        self._samples[key] = _Sample(terms, threshold, now)
        if sizer.is_hopeless(key):
            raise ConvergenceError(why_grid_overflows(problem, key))


def rate_spectrum(
    problem: HarmonicProblem, grid: Grid, variables: PoissonSeries | None, mode: Mode
) -> GridSpectrum:
    """Return the Fourier transform of one group's rates on its grid."""
    if variables is None:
        return first_order_spectrum(problem, grid)
    if mode == "second":
        return second_order_spectrum(problem, grid, variables)
    return exact_spectrum(problem, grid, variables)
