"""The analytic theory: all orders from the series alone, with the constants set at the epoch.

No grid has more than three angles, yet a slow term in two planets modulates every third planet's terms. So during
the passes slow terms are folded on to the time axis, which every grid has. The last rates are then integrated once
more with those terms divided by their frequencies, which gives the same motion in rows that a reader can find.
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
from hansen.theory.harmonic.passes import Passes, solved_by_passes
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler

SERIES_ALONE = "All its terms and constants come from the series: no numerical solution of the body's motion entered them."

# The finished theory keeps terms with periods under this many years as harmonics, for a reader to find.
PERIODIC_YEARS = 160
# Its harmonics slower than this, in radians per unit of T, keep only their lowest degrees. The folded terms modulate
# their amplitudes at nearly their own frequency, so dividing the rest would mix the two, and hide each one's size.
STEADY_FREQUENCY = 2 * tradeoffs.ANALYTIC_FREQUENCY
# Successive passes are compared at this many dates.
TRACK_SAMPLES = 48
# The next pass's change is expected to fall by the ratio of the last two, times this margin,
FALL_MARGIN = 2
# but to no less than this fraction of the last.
STEEPEST_FALL = 1 / 5
# Until the grids are the finest, the error is taken to be at least this many times the pass's threshold.
ROUGH_THRESHOLDS = 30


class AnchoredPasses(Passes):
    """Passes whose constants make the series meet an orbit's state. `error` is judged from how each changes it."""

    def __init__(self, orbit: Orbit, problem: HarmonicProblem, tolerance: float, *, mean: bool) -> None:
        self.orbit, self.change, self.unheld = orbit, math.inf, np.zeros(7)
        self.unfolded: tuple[HarmonicProblem, Iterate] | None = None
        self.for_passes = Folding(tradeoffs.ANALYTIC_FREQUENCY, PASS_ENLARGEMENT)
        readable = 2 * math.pi * problem.half_d / (PERIODIC_YEARS * YEAR_D)
        folding = Folding(min(readable, CONVERGED_FREQUENCY), PASS_ENLARGEMENT, steady=STEADY_FREQUENCY)
        allowed = limits.ACCEPTED_TOLERANCES * tolerance
        first = Sampler("first", secular_given=False, allowed=allowed)
        sampler = Sampler("exact", secular_given=False, allowed=allowed, first=first)
        super().__init__(problem, sampler, folding, tolerance, mean=mean)

    def begin(self, threshold: float) -> None:
        """Solve the first order, with the own angle at the rate that it gives on average over the span."""
        self.threshold = threshold
        self.solved = self._anchored(self.for_passes)
        drift = _mean_slope(self.solved.variables) / self.problem.half_d
        self.problem = replace(self.problem, drift=drift)
        self.solved = self._anchored(self.for_passes)
        self.track = self._track(self.solved.variables)
        self.error = self.change = float(np.abs(self.track).max())

    def step(self, threshold: float) -> None:
        """Feed the solution back once."""
        self.unfolded = None
        super().step(threshold)

    def integrate(self, threshold: float) -> None:
        """Set `solved` from `spectrum`, and `error` to what the next pass is expected to change."""
        self.threshold = threshold
        self.solved = self._anchored(self.for_passes)
        last, self.track = self.track, self._track(self.solved.variables)
        change = float(np.abs(self.track - last).max())
        fall = min(max(FALL_MARGIN * change / (self.change or 1), STEEPEST_FALL), 1)
        self.error, self.change = change * fall, change
        if threshold > self.finest:
            self.error = max(self.error, ROUGH_THRESHOLDS * threshold)

    def with_secular_parts(self, variables: PoissonSeries) -> PoissonSeries:
        """Return the variables with the constants that meet the state from the present ellipse."""
        moved = self._through_state(variables)
        # The own angle has kept its rate, so n δz keeps its slope.
        gained = (_mean_slope(moved) - _mean_slope(variables)) / self.problem.half_d
        moved = moved.added_to(Z, self.problem.drift_term(-gained))
        self.track = self._track(moved)
        return moved

    def readable(self) -> Iterate:
        """Return the solution with the slow terms as harmonics again."""
        # The last pass's is asked for twice: to see if the ellipse must move, and for the theory.
        problem, solved = self.unfolded or (None, self.solved)
        if problem is not self.problem:
            solved = self._anchored(self.folding)
            self.unfolded = self.problem, solved
        return (
            solved._replace(variables=self._through_state(solved.variables)) if self.unheld.any() else solved
        )

    def solution(self, orbit: Orbit, note: str) -> HarmonicSolution:
        """Return the latest solution, with constants that allow for the terms in three planets."""
        grids = {key[0]: grid for key, grid in self.sampler.grids.items() if len(key) == 1}
        self.unheld = four_angles.at_epoch(self.problem, grids, self.solved.variables)
        return super().solution(orbit, note)

    def _anchored(self, folding: Folding) -> Iterate:
        problem = self.problem
        variables, remainders = integrate(problem, self.spectrum, folding, self.threshold)
        return Iterate(
            self._through_state(variables.added_to(Z, problem.drift_term(-problem.drift))), remainders
        )

    def _through_state(self, variables: PoissonSeries) -> PoissonSeries:
        problem = self.problem
        wanted = variables_at_epoch(self.orbit, problem.ellipse) - self.unheld
        return with_constants(problem, variables, wanted - variables.at(problem.angles, problem.epoch_time))

    def _track(self, variables: PoissonSeries) -> Array:
        """Return Z, p and q along the motion, from the terms in the own angle alone: those in which errors grow."""
        times = chebyshev.closed_nodes(TRACK_SAMPLES)
        return self.problem.along_motion(variables.alone()[[Z, P, Q]], times, 0.0)


def _mean_slope(variables: PoissonSeries) -> float:
    """Return the slope in T of the line that best fits the secular part of Z."""
    return float(variables.amplitude(0, terms=2)[Z, 1].real)


def solve_analytic(
    orbit: Orbit, problem: HarmonicProblem, approaches: Approaches, tolerance: float, *, mean: bool
) -> HarmonicSolution:
    """Return the analytic solution. Raises ConvergenceError, for whose message alone `approaches` serve."""
    tolerance /= perihelion_gain(problem.ellipse.e)
    return solved_by_passes(
        lambda: AnchoredPasses(orbit, problem, tolerance, mean=mean), orbit, problem, approaches, SERIES_ALONE
    )
