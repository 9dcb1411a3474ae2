"""Hansen's rates as Poisson series: a grid for each group of angles that matters, sized by its spectrum's tail."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from hansen._threads import thread_map
from hansen.constants import Array
from hansen.errors import ConvergenceError
from hansen.series.codes import MOST_OTHER, MOST_OWN, Integers
from hansen.series.grid import Grid, GridSpectrum
from hansen.series.poisson import Key, PoissonSeries
from hansen.series.tails import Tails, by_multiple
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.grid_rates import Mode, rate_spectrum
from hansen.theory.harmonic.pairs import Forecast
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.staleness import STALE_SHARE, Snapshot, foreseen_change

# A group's terms are kept down to this fraction of the threshold, since what the many groups drop adds up.
KEPT_SHARE = 1 / 4
# A pair's grid must hold each forecast product over this fraction of the threshold, since several make one term.
FORESEEN_SHARE = 1 / 4
# Grids of fewer points than this are not worth a thread each.
THREADED_POINTS = 10_000
# For each radian that the variables change, a group's effect is taken to change by this many times its size.
# Where the secular part is given, that is a high multiple of l.
GIVEN_SENSITIVITY = 20
# Otherwise the effect is already that of the worst phase, and the terms with the most effect have low multiples.
DRIFTING_SENSITIVITY = 1
# The most Chebyshev nodes in T, so that a slowly converging amplitude cannot take all of a grid's points.
MOST_TIMES = 40
# A grid that its limit lets grow by less than this factor is as large as it can be.
LEAST_GROWTH = 1.02
# From this many points on, a grid's tail can be extrapolated to the size that the grid would need.
TELLING_POINTS = limits.MAX_GRID_POINTS / 40
# If that size is over this many points, the build ends at once. Extrapolation understates it, so this is safe.
HOPELESS_POINTS = 2 * limits.MAX_GRID_POINTS
# What a grid at its limit leaves out is read this fraction of the way in from its edge, clear of aliases.
EDGE_SHARE = 1 / 10
# A grid that leaves out less than this many thresholds is not sampled again: the gain would not repay the work.
NEAR_ENOUGH = 2
# Groups' errors add up, and small grids are cheap to enlarge. So one of fewer points than this is held to a part of
# the threshold, in proportion to its points,
COSTLY_POINTS = 400_000
# but to no less than this fraction of it.
CHEAP_SHARE = 1 / 8
# Aliasing may reach this many thresholds, because its estimate assumes that a whole tail falls on the worst harmonic.
ALIASED_THRESHOLDS = 20.0
# The highest multiple of each angle on a first grid, when there is nothing to go by.
FIRST_MULTIPLE = 11
# Every grid holds at least this multiple of each angle, or it could show no tail.
LEAST_MULTIPLE = 2
# The degree in T of a pair's first grid.
PAIR_DEGREE = 2
# The least degree in T of one planet's first grid, above the first order.
PLANET_DEGREE = 3
# Above the first order, one planet's first grid holds what the first order needs at this many times the threshold.
GUESS_THRESHOLDS = 10
# A slow change of one radian in the variables changes a group's rates by up to this many times their size, which is
# a high multiple of l.
MODULATION = 20
# The rounding of single precision leaves noise of this fraction of the whole spectrum.
SINGLE_ROUNDING = 3e-7


class _Judged(NamedTuple):
    """The tails of a block's effect on the body, those of its plain rate of the mean motion, and that one's gains."""

    effect: Tails
    motion: Tails
    gains: list[Array]
    known: dict[float, Integers]

    def needed(self, threshold: float) -> Integers:
        """Return the degree and the multiples that the block's grid should hold."""
        if threshold not in self.known:
            unaliased = self.motion.unaliased(self.gains, ALIASED_THRESHOLDS * threshold)
            self.known[threshold] = np.maximum(self.effect.needed(threshold), [0, *unaliased])
        return self.known[threshold]

    def bears_single(self, threshold: float) -> bool:
        """Tell whether single precision's rounding, were it all to fall on the worst harmonic, would do no harm."""
        return SINGLE_ROUNDING * max(self.effect.total, self.motion.total * self.gains[-1].max()) < threshold


class _Sample(NamedTuple):
    """A group's terms, and what they were sampled on."""

    terms: PoissonSeries
    grid: Grid
    threshold: float
    when: Snapshot


class Sampler:
    """Samples the rates again and again, and remembers how large each grid had to be.

    `secular_given` says that the caller sets the secular part from the real motion, so that a neglected harmonic costs
    only its own size, and causes no drift. `allowed` is the most, in radians, that the limits on the grids may
    leave out. `first` is the sampler of the first order, from which the higher orders' grids are guessed.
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
        self.mode, self.secular_given, self.allowed = mode, secular_given, allowed
        self.first, self.pairs = first, pairs
        self.tails: dict[Key, _Judged] = {}
        self.samples: dict[Key, _Sample] = {}
        self.latest: PoissonSeries | None = None
        self.points = 0
        self.modulations: dict[str | None, Array] = {}

    @property
    def pair_points(self) -> int:
        """The points of the latest grids in two planets."""
        return sum(sample.grid.points for key, sample in self.samples.items() if len(key) == 2)

    def spectrum(
        self,
        problem: HarmonicProblem,
        variables: PoissonSeries | None,
        threshold: float,
        *,
        refine: bool = True,
    ) -> PoissonSeries:
        """Return the kernel's nine rows as series, the rates taken by T.

        Harmonics are kept while they could move the body by `threshold` radians. A grid that proves too coarse
        is refined at once, or without `refine` only for the next call.
        """
        forecast = None
        if self.pairs and variables and self.first and self.first.latest:
            forecast = Forecast(
                problem, self.first.latest, variables, Gains.on(problem, secular_given=self.secular_given)
            )
        now = Snapshot(problem, variables)
        self.modulations = (
            _modulations(problem, variables) if self.mode == "exact" and not self.secular_given else {}
        )
        used = self._still_good(now, threshold)

        def one(job: tuple[Key, Grid]) -> None:
            key, grid = job
            single = len(key) == 2 and key in self.tails and self.tails[key].bears_single(threshold)
            spectrum = rate_spectrum(problem, grid._replace(single=single), variables, self.mode)
            terms, self.tails[key] = self._judge(problem, spectrum, threshold * self._share(key) * KEPT_SHARE)
            used[key], self.samples[key] = grid, _Sample(terms, grid, threshold, now)
            if self._hopeless(grid, self.tails[key].effect):
                raise ConvergenceError(why_grid_overflows(problem, key))

        while True:
            plan = self._plan(problem, forecast, threshold, used)
            if sum(grid.points for grid in plan.values()) > limits.MAX_PASS_POINTS:
                threshold *= 2
                self._accept_shortfall(problem, max(plan, key=lambda key: plan[key].points), threshold)
                continue
            jobs = [(key, grid) for key, grid in plan.items() if grid != used.get(key)]
            jobs.sort(key=lambda job: -job[1].points)
            self.points += sum(grid.points for _, grid in jobs)
            if jobs and self.points > limits.MAX_BUILD_POINTS:
                raise ConvergenceError(why_grid_overflows(problem, jobs[0][0]))
            thread_map(one, jobs, len(jobs) > 1 and jobs[1][1].points > THREADED_POINTS)
            if not (jobs and refine):
                self.samples = {key: self.samples[key] for key in plan}
                self.latest = PoissonSeries.total([sample.terms for sample in self.samples.values()])
                if variables is None:
                    self.latest = self.latest.placed(0, 9)
                return self.latest

    def _still_good(self, now: Snapshot, threshold: float) -> dict[Key, Grid]:
        """Return the grids of the earlier samples that need not be taken again, unless they prove too coarse."""
        effects = {key: judged.effect.total for key, judged in self.tails.items()}
        for key, judged in self.first.tails.items() if self.first else ():
            effects[key] = max(effects.get(key, 0.0), judged.effect.total)
        since: dict[int, dict[Key, float] | None] = {}
        sensitivity = GIVEN_SENSITIVITY if self.secular_given else DRIFTING_SENSITIVITY
        negligible, good = threshold * STALE_SHARE / sensitivity, {}
        for key, sample in self.samples.items():
            if sample.threshold > NEAR_ENOUGH * threshold:
                continue
            if id(sample.when) not in since:
                since[id(sample.when)] = now.changes_since(sample.when)
            changes = since[id(sample.when)]
            if changes is not None and foreseen_change(key, changes, effects) < negligible:
                good[key] = sample.grid
        return good

    def _hopeless(self, grid: Grid, tails: Tails) -> bool:
        """Tell whether a grid's tail shows that no grid within the limits will do."""
        if grid.tops[-1] > MOST_OWN // 3 or max(grid.tops[:-1], default=0) > MOST_OTHER // 3:
            return True
        if grid.points <= TELLING_POINTS:
            return False
        times = tails.significant(self.allowed)[0] + 1
        return times * tails.points_for(self.allowed) > HOPELESS_POINTS

    def _accept_shortfall(self, problem: HarmonicProblem, key: Key, size: float) -> None:
        """Raise ConvergenceError unless the limits may leave out `size` radians."""
        if size > self.allowed:
            raise ConvergenceError(why_grid_overflows(problem, key))

    def _plan(
        self, problem: HarmonicProblem, forecast: Forecast | None, threshold: float, used: dict[Key, Grid]
    ) -> dict[Key, Grid]:
        """Return a grid for each group that may matter: the one just `used`, if that has proved fine enough."""
        pairs = forecast.reach(threshold * FORESEEN_SHARE) if forecast else {}
        return {
            key: self._refined(problem, used[key], pairs.get(key), threshold)
            if key in used
            else _within_limit((*key, problem.own), self._wanted(key, pairs.get(key), threshold))
            for key in [(), *((name,) for name in problem.gm), *pairs]
        }

    def _refined(
        self, problem: HarmonicProblem, grid: Grid, foreseen: Integers | None, threshold: float
    ) -> Grid:
        """Return the grid to sample after one that has just been judged: the same, if no other would repay it."""
        key, have = grid.names[:-1], np.array([grid.times - 1, *grid.tops])
        near_enough = (self._wanted(key, foreseen, NEAR_ENOUGH * threshold) <= have).all()
        if near_enough:
            return grid
        finer = _within_limit(grid.names, np.maximum(self._wanted(key, foreseen, threshold), have))
        at_limit = finer.points < LEAST_GROWTH * grid.points > limits.MAX_GRID_POINTS / 2
        if finer != grid and at_limit:
            self._accept_shortfall(problem, key, self.tails[key].effect.at_edge(EDGE_SHARE))
            return grid
        return finer

    def _wanted(self, key: Key, foreseen: Integers | None, threshold: float) -> Integers:
        """Return the degree and the multiples that a group's grid should hold, on the best evidence so far."""
        threshold *= self._share(key)
        if (judged := self.tails.get(key)) is not None:
            least = np.maximum(LEAST_MULTIPLE, [0] * (len(key) + 1) if foreseen is None else foreseen)
            wanted = np.maximum(judged.needed(threshold), [self._degree(key, judged, threshold), *least])
            wanted[0] *= self._varies(key)
            return wanted
        if foreseen is not None:
            return np.array([PAIR_DEGREE, *foreseen + LEAST_MULTIPLE])
        if self.first is None:
            return np.array([0, *[FIRST_MULTIPLE] * (len(key) + 1)])
        judged = self.first.tails[key]
        degree = max(PLANET_DEGREE, self._degree(key, judged, threshold))
        return np.array([degree * self._varies(key), *judged.needed(threshold * GUESS_THRESHOLDS)[1:]])

    def _varies(self, key: Key) -> bool:
        """Tell whether a group's amplitudes depend on the time."""
        return self.mode == "exact" or (self.mode == "second" and not key)

    def _share(self, key: Key) -> float:
        """Return the part of the threshold that a group may use. Groups' errors add up, and small grids are cheap."""
        if self.secular_given or self.mode == "first" or key not in self.samples:
            return 1.0
        return min(max(self.samples[key].grid.points / COSTLY_POINTS, CHEAP_SHARE), 1.0)

    def _degree(self, key: Key, judged: _Judged, threshold: float) -> int:
        """Return the degree to which the slow changes of the body and of a group's planets modulate its rates.

        A folded harmonic's Chebyshev coefficients do not fall until the degree passes its frequency, so a short
        time axis shows no tail, and only aliases them.
        """
        effect = MODULATION * judged.effect.total
        tails = (self.modulations[name] for name in (None, *key) if name in self.modulations)
        return max((int(np.count_nonzero(effect * tail > threshold)) for tail in tails), default=0)

    def _judge(
        self, problem: HarmonicProblem, spectrum: GridSpectrum, allowed: float
    ) -> tuple[PoissonSeries, _Judged]:
        """Return a grid's terms and tails, each harmonic weighted by how far it could move the body over the span."""
        grid = spectrum.grid
        parts = [k * problem.angles[name].rate for k, name in zip(grid.multiples, grid.names, strict=True)]
        speed = np.abs(reduce(np.add, parts))
        gains = Gains.on(problem, secular_given=self.secular_given)
        once, twice = gains.of(speed)
        motion = np.zeros(speed.shape)

        def weigh(harmonics: Any, chosen: Any, summed: bool) -> Array:
            power, plain = gains.squared_effects(
                harmonics, once.ravel()[chosen], twice.ravel()[chosen], summed=summed
            )
            if summed:
                motion.ravel()[:] = plain / grid.times
            return power

        series, effect = spectrum.series((problem.own, *problem.others), weigh, allowed)
        if self.secular_given:
            # An alias that slow goes into the secular part, which the caller replaces.
            twice[speed < 1] = twice.min()
        plain = Tails.of(motion.sum(keepdims=True).ravel(), motion, grid.sizes)
        return series, _Judged(effect, plain, by_multiple(twice, grid.sizes, largest=True), {})


def _modulations(problem: HarmonicProblem, variables: PoissonSeries | None) -> dict[str | None, Array]:
    """Return, for the body (None) and each perturber, the size in radians of its slow terms from each degree up."""

    def tail(series: PoissonSeries, unit: float) -> Array:
        slow = series.alone()
        power = np.bincount(slow.fields.degree, (np.abs(slow.values) ** 2).sum(axis=1))
        return np.sqrt(np.cumsum(power[::-1])[::-1]) / unit

    if variables is None:
        return {}
    return {None: tail(variables, 1.0)} | {
        name: tail(series, problem.paths[name].ellipse.a) for name, series in problem.displacements.items()
    }


def _within_limit(names: Key, wanted: Integers) -> Grid:
    return Grid.within(names, [min(wanted[0], MOST_TIMES - 1), *wanted[1:]], limits.MAX_GRID_POINTS)
