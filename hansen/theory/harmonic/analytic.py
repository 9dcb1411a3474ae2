"""The analytic theory: all orders from the series alone, with the constants set by the orbit's state at the epoch.

It is found by passes, each of which feeds the last solution back into the exact equations (see `passes`). No numerical
solution of the body's motion is read, so the error is judged from how much each pass changes the solution.

The obstacle is that no grid has more than three angles, yet a slow term in two planets modulates every third planet's
terms. Two steps recover these terms in four angles:

1. The passes fold the slow terms: they expand them as polynomials in the time, an axis that every grid has. The last
   rates are then integrated once more with those terms divided by their frequencies. That gives the same motion, with
   the slow terms as rows that a reader can find.
2. The fast ones are summed at the epoch (see `four_angles`), and the constants allow for that sum.

The variables are d, w_c, w_s, Z = n δz, p, q and Γ. T is the time, scaled to run from −1 to 1 over the span. A
threshold is how far the terms that one grid leaves out may move the body. Like the errors, it is in radians.
"""

import math
from dataclasses import replace

import numpy as np

from hansen.constants import YEAR_D, Array
from hansen.orbits import Orbit
from hansen.series import chebyshev
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.ellipses import perihelion_gain, variables_at_epoch
from hansen.theory.equations.rates import P, Q, Z
from hansen.theory.harmonic import four_angles, limits, tradeoffs
from hansen.theory.harmonic.constants import with_constants
from hansen.theory.harmonic.diagnosis import Approaches
from hansen.theory.harmonic.divisors import CONVERGED_FREQUENCY, PASS_ENLARGEMENT, Folding
from hansen.theory.harmonic.integration import HarmonicSolution, Iterate, integrate
from hansen.theory.harmonic.passes import Passes
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.harmonic.schedule import solved_by_passes

# The note that the theory carries.
SERIES_ALONE = (
    "All its terms and constants come from the series: "
    "no numerical solution of the body's motion entered them."
)

# The finished theory keeps terms with periods under this many years as harmonics, for a reader to find.
PERIODIC_YEARS = 160
# Its harmonics slower than this, in radians per unit of T, keep only their lowest degrees. The folded terms modulate
# their amplitudes at nearly their own frequency, so dividing the rest would mix the two, and hide each one's size.
STEADY_FREQUENCY = 2 * tradeoffs.ANALYTIC_FREQUENCY

# Successive passes are compared at this many dates.
COMPARED_DATES = 48
# The next pass's change is expected to fall by the ratio of the last two, times this margin,
FALL_MARGIN = 2
# but to no less than this fraction of the last.
STEEPEST_FALL = 1 / 5
# Until the grids are the finest, the error is taken to be at least this many times the pass's threshold.
ROUGH_THRESHOLDS = 30


def solve_analytic(
    orbit: Orbit, problem: HarmonicProblem, approaches: Approaches, tolerance: float, *, mean: bool
) -> HarmonicSolution:
    """Return the analytic solution, good to about `tolerance` radians, with mean or osculating elements.

    Raises ConvergenceError. The close `approaches` serve only for its message.
    """
    # An error in n δz is magnified near perihelion, so the series is held closer than the position.
    tolerance /= perihelion_gain(problem.ellipse.e)
    return solved_by_passes(
        lambda: AnalyticPasses(orbit, problem, tolerance, mean=mean), orbit, problem, approaches, SERIES_ALONE
    )


class AnalyticPasses(Passes):
    """Passes whose constants of integration make the series meet an orbit's state at the epoch."""

    def __init__(self, orbit: Orbit, problem: HarmonicProblem, tolerance: float, *, mean: bool) -> None:
        self.orbit = orbit
        self.change = math.inf  # how much the last pass changed the solution
        self.four_angle_sum = np.zeros(7)  # what the series lacks at the epoch; found only at the end
        self._last_readable: tuple[HarmonicProblem, Iterate] | None = None
        self.pass_folding = Folding(tradeoffs.ANALYTIC_FREQUENCY, PASS_ENLARGEMENT)
        slowest = min(2 * math.pi * problem.half_d / (PERIODIC_YEARS * YEAR_D), CONVERGED_FREQUENCY)
        final_folding = Folding(slowest, PASS_ENLARGEMENT, steady=STEADY_FREQUENCY)
        allowed = limits.ACCEPTED_TOLERANCES * tolerance
        first = Sampler("first", secular_given=False, allowed=allowed)
        sampler = Sampler("exact", secular_given=False, allowed=allowed, first=first)
        super().__init__(problem, sampler, final_folding, tolerance, mean=mean)

    def begin(self, threshold: float) -> None:
        """Solve the first order twice: to learn the real mean motion, and with the own angle running at that rate."""
        self.threshold = threshold
        drift = _secular_slope(self._integrated(self.pass_folding).variables) / self.problem.half_d
        self.problem = replace(self.problem, drift=drift)
        self.solved = self._integrated(self.pass_folding)
        self.compared = self._values_to_compare(self.solved.variables)
        self.error = self.change = float(np.abs(self.compared).max())

    def integrate(self, threshold: float) -> None:
        """Set `solved` from `spectrum`, and `error` to what the next pass is expected to change."""
        self.threshold = threshold
        self._last_readable = None
        self.solved = self._integrated(self.pass_folding)
        values = self._values_to_compare(self.solved.variables)
        change = float(np.abs(values - self.compared).max())
        fall = min(max(FALL_MARGIN * change / (self.change or 1), STEEPEST_FALL), 1)
        self.compared, self.change = values, change
        self.error = change * fall
        if threshold > self.finest:
            self.error = max(self.error, ROUGH_THRESHOLDS * threshold)

    def with_secular_parts(self, variables: PoissonSeries) -> PoissonSeries:
        """Return the variables with the constants that meet the state from the present ellipse."""
        moved = self._meeting_state(variables)
        # The new constants change Z's slope. But the own angle has kept its rate, and so already carries that change.
        gained = (_secular_slope(moved) - _secular_slope(variables)) / self.problem.half_d
        moved = moved.added_to(Z, self.problem.drift_term(-gained))
        self.compared = self._values_to_compare(moved)
        return moved

    def readable(self) -> Iterate:
        """Return the solution with the slow terms as harmonics again."""
        # It is kept, since the last pass's is asked for twice: to see if the ellipse must move, and for the theory.
        if self._last_readable is None or self._last_readable[0] is not self.problem:
            self._last_readable = self.problem, self._integrated(self.folding)
        solved = self._last_readable[1]
        if self.four_angle_sum.any():
            return solved._replace(variables=self._meeting_state(solved.variables))
        return solved

    def solution(self, orbit: Orbit, note: str) -> HarmonicSolution:
        """Return the latest solution, with constants that allow for the terms in four angles."""
        grids = {key[0]: grid for key, grid in self.sampler.grids.items() if len(key) == 1}
        self.four_angle_sum = four_angles.at_epoch(self.problem, grids, self.solved.variables)
        return super().solution(orbit, note)

    def _integrated(self, folding: Folding) -> Iterate:
        """Return the integral of `spectrum` that meets the state. Z lacks the drift that the own angle carries."""
        problem = self.problem
        variables, remainders = integrate(problem, self.spectrum, folding, self.threshold)
        variables = variables.added_to(Z, problem.drift_term(-problem.drift))
        return Iterate(self._meeting_state(variables), remainders)

    def _meeting_state(self, variables: PoissonSeries) -> PoissonSeries:
        """Return the variables with the constants that, with `four_angle_sum`, give the orbit's state at the epoch."""
        problem = self.problem
        wanted = variables_at_epoch(self.orbit, problem.ellipse) - self.four_angle_sum
        return with_constants(problem, variables, wanted - variables.at(problem.angles, problem.epoch_time))

    def _values_to_compare(self, variables: PoissonSeries) -> Array:
        """Return Z, p and q over the span, (3, dates), from the terms with no planet's angle, where errors grow."""
        times = chebyshev.closed_nodes(COMPARED_DATES)
        return self.problem.along_motion(variables.alone()[[Z, P, Q]], times, 0.0)


def _secular_slope(variables: PoissonSeries) -> float:
    """Return the slope in T of the line that best fits the secular part of Z."""
    return float(variables.amplitude(0, terms=2)[Z, 1].real)
