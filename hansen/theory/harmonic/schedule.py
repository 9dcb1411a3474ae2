"""Running the passes of a series of all orders: how fine each one is, and when they stop.

A pass feeds the last solution back into the exact equations (see `passes`). Its threshold is how far the terms that
one grid leaves out may move the body. The threshold falls with the error, since a fine grid is wasted on a rough
solution. The passes stop when the error is within the tolerance, stops falling, or grows, or when the work reaches its
limit. Thresholds, errors and tolerances are in radians.
"""

import logging
import math
from collections.abc import Callable, Sequence

import numpy as np

from hansen.constants import ARCSEC_PER_RAD
from hansen.errors import ConvergenceError
from hansen.orbits import Orbit
from hansen.theory.equations.ellipses import perihelion_gain
from hansen.theory.equations.rates import Z
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.constants import mean_constants
from hansen.theory.harmonic.diagnosis import Approaches, why_it_fails
from hansen.theory.harmonic.integration import BREAKDOWNS, HarmonicSolution
from hansen.theory.harmonic.passes import Passes
from hansen.theory.harmonic.problem import HarmonicProblem

log = logging.getLogger("hansen")

# A pass's threshold is this fraction of the last error,
ERROR_SHARE = 1 / 300
# and at most this fraction of the last threshold.
THRESHOLD_FALL = 1 / 2

# The most passes.
MOST_PASSES = 30
# A pass makes progress if it brings the error under this fraction of the least so far.
PASS_PROGRESS = 0.7
# A pass with no progress is idle, unless the grids in two planets grew by this factor: they may yet reach a far term.
SEARCHING_GROWTH = 2
# At the finest threshold, the passes end after this many idle ones,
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


def solved_by_passes(
    start: Callable[[], Passes], orbit: Orbit, problem: HarmonicProblem, approaches: Approaches, note: str
) -> HarmonicSolution:
    """Return the solution of the passes that `start` begins, with a `note` for the theory's reader.

    Raises ConvergenceError where they diverge or stall. `problem` and the close `approaches` serve to say why.
    """
    spectrum = None
    try:
        log.info("First pass")
        passes = start()
        problem, spectrum = passes.problem, passes.first_spectrum
        converge([passes])
        if passes.error < limits.ACCEPTED_TOLERANCES * passes.tolerance:
            return passes.solution(orbit, note)
        error_arcsec = passes.error * perihelion_gain(problem.ellipse.e) * ARCSEC_PER_RAD
        symptom = f"The passes diverge or stall, with an error of {error_arcsec:.3g}″"
    except BREAKDOWNS:
        symptom = "The perturbations are too large for a series"
    raise ConvergenceError(why_it_fails(symptom, problem, spectrum, approaches))


def converge(bodies: Sequence[Passes]) -> None:
    """Make passes for some bodies in turn, until each is within its tolerance or gets no nearer."""
    schedules = [_Schedule(passes) for passes in bodies]
    for count in range(2, MOST_PASSES + 1):
        # The first pass is never the last.
        if count > 2:
            schedules = [schedule for schedule in schedules if schedule.prepare_next_pass()]
        if not schedules:
            return
        worst = max(schedule.passes.error for schedule in schedules)
        log.info("Pass %d, from an error of %.3g″", count, worst * ARCSEC_PER_RAD)
        for schedule in schedules:
            schedule.make_pass()


class _Schedule:
    """One body's progress: its last threshold, its least error so far, and its idle passes since it made progress."""

    def __init__(self, passes: Passes) -> None:
        self.passes = passes
        self.threshold = math.inf
        self.least_error = passes.error
        self.idle = 0

    def make_pass(self) -> None:
        """Make one pass at a lower threshold, and note whether it made progress."""
        passes = self.passes
        self.threshold = max(passes.finest, min(self.threshold * THRESHOLD_FALL, passes.error * ERROR_SHARE))
        pair_points = passes.sampler.pair_points
        passes.step(self.threshold)
        searching = passes.sampler.pair_points > SEARCHING_GROWTH * pair_points
        if not passes.error > PASS_PROGRESS * self.least_error:
            self.idle = 0
        elif not searching:
            self.idle += 1
        self.least_error = min(self.least_error, passes.error)

    def prepare_next_pass(self) -> bool:
        """Move the ellipse if it is far from the mean one, and tell whether another pass is worth making."""
        passes = self.passes
        moved = passes.mean and self._move_towards_mean()
        if not moved and (passes.error < passes.tolerance or self._has_stalled()):
            return False
        affordable = passes.sampler.points + limits.MAX_PASS_POINTS <= limits.MAX_BUILD_POINTS
        bounded = passes.error < DIVERGENCE_FACTOR * self.least_error + passes.tolerance  # false for NaN
        return affordable and bounded

    def _has_stalled(self) -> bool:
        passes = self.passes
        nearly_converged = passes.error < NEARLY_CONVERGED * passes.tolerance
        most_idle = 1 if nearly_converged else MOST_IDLE_FINE_PASSES
        return self.threshold == passes.finest and self.idle >= most_idle

    def _move_towards_mean(self) -> bool:
        """Move to the mean ellipse if the step is too long to leave to the end, and tell whether it was."""
        passes = self.passes
        constants = mean_constants(passes.problem, *passes.with_drift())
        # A step within the solution's own error is not known well enough to be taken.
        longest_linear = max(LINEAR_MOVE_TOLERANCES * passes.tolerance, passes.error)
        if not np.abs(np.delete(constants, Z)).max() > longest_linear:
            return False
        passes.move_ellipse(constants)
        self.least_error = max(self.least_error, float(np.abs(constants).max()) * MOVE_ERROR_SHARE)
        self.idle = 0
        return True
