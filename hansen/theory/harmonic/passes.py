"""Passes: the whole solution fed back into the exact equations, on grids, until it stops changing."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import ConvergenceError
from hansen.orbits import Orbit
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import ellipse_of, perihelion_gain, perihelion_turn, variables_at_epoch
from hansen.theory.equations.rates import Z
from hansen.theory.equations.variables import coordinates
from hansen.theory.harmonic import limits, tradeoffs
from hansen.theory.harmonic.constants import mean_constants, turned, with_constants
from hansen.theory.harmonic.diagnosis import Approaches, why_it_fails
from hansen.theory.harmonic.divisors import Folding
from hansen.theory.harmonic.integration import BREAKDOWNS, TERM_FLOOR, HarmonicSolution, Iterate
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler

log = logging.getLogger("hansen")

# The first pass lacks the second order, so its threshold is this many times the finest.
FIRST_PASS_FACTOR = 30
# A later pass's threshold is this fraction of the last error,
ERROR_SHARE = 1 / 300
# and at most this fraction of the last threshold.
THRESHOLD_FALL = 1 / 2
# A pass makes progress if it brings the error under this fraction of the least so far.
PASS_PROGRESS = 0.7
# A pass with no progress is idle, unless the grids in two planets grew by this factor: they may yet reach a far term.
SEARCHING_GROWTH = 2
# The most passes.
MOST_PASSES = 30
# At the finest threshold, the passes end after this many idle ones in a row,
MOST_IDLE_FINE_PASSES = 2
# or after one, if the error is within this many tolerances.
NEARLY_CONVERGED = 4
# The passes diverge once the error is this many times the least so far.
DIVERGENCE_FACTOR = 10
# The last step to the mean ellipse is taken as linear. A step of over this many tolerances is too long for that, so
# the ellipse is moved and another pass is made.
LINEAR_MOVE_TOLERANCES = 20
# The pass after a move may err by this fraction of the move, and not be thought to diverge.
MOVE_ERROR_SHARE = 1 / 20


class Passes(ABC):
    """The iteration for one body. A subclass says where the secular parts of the variables come from.

    `tolerance` and `error`, which is how far the latest solution is thought to be off, are in radians.
    With `mean` the ellipse is moved between passes until it is the mean one.
    """

    solved: Iterate
    spectrum: PoissonSeries

    def __init__(
        self, problem: HarmonicProblem, sampler: Sampler, folding: Folding, tolerance: float, *, mean: bool
    ) -> None:
        assert sampler.first is not None
        self.problem, self.sampler, self.folding = problem, sampler, folding
        self.tolerance, self.mean, self.error = tolerance, mean, math.inf
        self.finest = tolerance * tradeoffs.PASS_SHARE
        self.first_spectrum = self.spectrum = sampler.first.spectrum(problem, None, self.finest)
        self.begin(FIRST_PASS_FACTOR * self.finest)

    def begin(self, threshold: float) -> None:
        """Set `solved` and `error` from the first order's `spectrum`."""
        self.integrate(threshold)

    @abstractmethod
    def integrate(self, threshold: float) -> None:
        """Set `solved` and `error` from `spectrum`."""

    @abstractmethod
    def with_secular_parts(self, variables: PoissonSeries) -> PoissonSeries:
        """Return variables that were found on another ellipse, with secular parts that suit the present one."""

    def step(self, threshold: float) -> None:
        """Feed the solution back once."""
        self.spectrum = self.sampler.spectrum(self.problem, self.solved.variables, threshold, refine=False)
        self.integrate(threshold)

    def readable(self) -> Iterate:
        """Return the solution with only those harmonics folded that the finished theory is to have folded."""
        return self.solved

    def whole(self) -> Iterate:
        """Return the solution with the drift that the own angle carries put back into n δz."""
        variables, remainders = self.readable()
        return Iterate(variables.added_to(Z, self.problem.drift_term(self.problem.drift)), remainders)

    def move(self, constants: Array) -> None:
        """Go on with the ellipse that takes up these constants. The own angle keeps its rate."""
        old = self.problem.ellipse
        new = ellipse_of(old, -constants)
        drift = self.problem.drift + old.mean_motion_rad_d - new.mean_motion_rad_d
        self.problem = replace(self.problem, ellipse=new, drift=drift)
        variables = turned(
            self.solved.variables, perihelion_turn(old, new), old.anomaly_rad - new.anomaly_rad
        )
        self.solved = self.solved._replace(variables=self.with_secular_parts(variables))

    def solution(self, orbit: Orbit, note: str) -> HarmonicSolution:
        """Return the latest solution, in the mean anomaly of its own ellipse."""
        solved, problem = self.whole(), self.problem
        final = replace(problem, drift=0.0)
        if self.mean:
            constants = mean_constants(problem, *solved)
            solved = solved._replace(variables=with_constants(problem, solved.variables, constants))
            final = final.on(ellipse_of(problem.ellipse, -constants))
        lag = Angle(*np.subtract(problem.angles[problem.own], final.angles[problem.own]))
        series = solved.coordinates(problem, self.tolerance * TERM_FLOOR).rephased(
            problem.own, lag, self.tolerance * TERM_FLOOR
        )
        anomaly = np.array([final.ellipse.anomaly_rad])
        at_epoch = coordinates(final.ellipse, anomaly, variables_at_epoch(orbit, final.ellipse)[:, None])
        folded = self.folding.folded(problem, self.spectrum, self.tolerance)
        return HarmonicSolution(final, series, at_epoch, None, folded, (note,))


def solved_by_passes(
    start: Callable[[], Passes], orbit: Orbit, problem: HarmonicProblem, approaches: Approaches, note: str
) -> HarmonicSolution:
    """Return the solution of the passes that `start` begins. Raises ConvergenceError where they diverge or stall."""
    spectrum = None
    try:
        log.info("First pass")
        passes = start()
        problem, spectrum = passes.problem, passes.first_spectrum
        converge([passes])
        if passes.error < limits.ACCEPTED_TOLERANCES * passes.tolerance:
            return passes.solution(orbit, note)
        size = passes.error * perihelion_gain(problem.ellipse.e) * ARCSEC_PER_RAD
        symptom = f"The passes diverge or stall, with an error of {size:.3g}″"
    except BREAKDOWNS:
        symptom = "The perturbations are too large for a series"
    raise ConvergenceError(why_it_fails(symptom, problem, spectrum, approaches))


def converge(bodies: Sequence[Passes]) -> None:
    """Make passes for some bodies in turn, until each is within its tolerance or gets no nearer."""
    schedules = [_Schedule(passes) for passes in bodies]
    for count in range(2, MOST_PASSES + 1):
        if not (schedules := [schedule for schedule in schedules if not schedule.finished()]):
            return
        worst = max(schedule.passes.error for schedule in schedules)
        log.info("Pass %d, from an error of %.3g″", count, worst * ARCSEC_PER_RAD)
        for schedule in schedules:
            schedule.step()


class _Schedule:
    """One body's progress: its grids grow as its error falls."""

    def __init__(self, passes: Passes) -> None:
        self.passes, self.threshold = passes, math.inf
        self.best, self.idle, self.steps = passes.error, 0, 0

    def finished(self) -> bool:
        """Tell whether another pass would be in vain, after moving the ellipse if it is not yet the mean one."""
        passes, tolerance = self.passes, self.passes.tolerance
        if not self.steps:
            return False
        if not self.moved():
            nearly = passes.error < NEARLY_CONVERGED * tolerance
            spent = self.threshold == passes.finest and self.idle >= (1 if nearly else MOST_IDLE_FINE_PASSES)
            if passes.error < tolerance or spent:
                return True
        out_of_budget = passes.sampler.points + limits.MAX_PASS_POINTS > limits.MAX_BUILD_POINTS
        diverging = not passes.error < DIVERGENCE_FACTOR * self.best + tolerance  # true for NaN
        return out_of_budget or diverging

    def moved(self) -> bool:
        """Move the ellipse if it is too far from the mean one for a linear step at the end, and tell if it was."""
        passes = self.passes
        if not passes.mean:
            return False
        constants = mean_constants(passes.problem, *passes.whole())
        linear = max(LINEAR_MOVE_TOLERANCES * passes.tolerance, passes.error)
        if not np.abs(np.delete(constants, Z)).max() > linear:
            return False
        passes.move(constants)
        self.best, self.idle = max(self.best, float(np.abs(constants).max()) * MOVE_ERROR_SHARE), 0
        return True

    def step(self) -> None:
        """Make one pass."""
        passes = self.passes
        wanted = min(self.threshold * THRESHOLD_FALL, passes.error * ERROR_SHARE)
        self.threshold = max(passes.finest, wanted)
        before = passes.sampler.pair_points
        passes.step(self.threshold)
        # A pair's grid can take several passes to reach a far term, and until then the error does not fall.
        searching = passes.sampler.pair_points > SEARCHING_GROWTH * before
        if not passes.error > PASS_PROGRESS * self.best:
            self.idle = 0
        elif not searching:
            self.idle += 1
        self.best, self.steps = min(self.best, passes.error), self.steps + 1
