"""The converged series, which is semi-numerical.

The periodic terms come from the grids. The secular polynomials come from the same equations integrated along
the real motion, where every slow term acts at once: those in four or more angles and those beyond any grid
included. No drift can then build up, and no constant of integration is left to find.
"""

import math
from dataclasses import replace

import numpy as np

from hansen.constants import Array
from hansen.orbits import Orbit
from hansen.series import chebyshev
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.ellipses import averaged_ellipse, perihelion_gain
from hansen.theory.equations.rates import P, Q, Z
from hansen.theory.equations.variables import variables_from_state
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import Approaches
from hansen.theory.harmonic.divisors import CONVERGED_FREQUENCY, PASS_ENLARGEMENT, Folding
from hansen.theory.harmonic.integration import PRODUCT_SHARE, HarmonicSolution, integrate
from hansen.theory.harmonic.passes import Passes, solved_by_passes
from hansen.theory.harmonic.problem import MOTION_SAMPLES, HarmonicProblem, sample_dates
from hansen.theory.harmonic.sampling import Sampler

_NOTE = (
    "Semi-numerical: its secular polynomials are fitted to a numerical solution of Hansen's exact equations."
)

# The most Chebyshev coefficients of a secular polynomial.
SECULAR_TERMS = 24
# A polynomial loses the high degrees that together stay under this fraction of the threshold.
SECULAR_TAIL_SHARE = 1 / 2


class GuidedPasses(Passes):
    """Passes for a body whose real `states`, (2, N, 3), are given at `sample_dates`. `error` is measured from them."""

    def __init__(
        self,
        problem: HarmonicProblem,
        states: Array,
        tolerance: float,
        *,
        mean: bool,
        allowed: float,
        pairs: bool,
    ) -> None:
        self.states, self.tilt = states, math.inf
        self.real = self._real_variables(problem)
        first = Sampler("first", secular_given=True, allowed=allowed)
        sampler = Sampler("exact", secular_given=True, allowed=allowed, first=first, pairs=pairs)
        folding = Folding(CONVERGED_FREQUENCY, PASS_ENLARGEMENT)
        super().__init__(problem, sampler, folding, tolerance, mean=mean)

    def integrate(self, threshold: float) -> None:
        """Set `solved` and `error` from `spectrum`."""
        self.threshold = threshold
        self.solved = integrate(self.problem, self.spectrum, self.folding, threshold, self._fitted)

    def with_secular_parts(self, variables: PoissonSeries) -> PoissonSeries:
        """Return the variables with the secular parts that the real motion has on the present ellipse."""
        self.real = self._real_variables(self.problem)
        return self._fitted(variables, list(range(7)))

    def _real_variables(self, problem: HarmonicProblem) -> Array:
        ellipse, jd = problem.ellipse, sample_dates(problem.start, problem.end)
        real = variables_from_state(ellipse, ellipse.mean_anomaly(jd), *self.states)
        real[Z] -= problem.drift * (jd - ellipse.epoch)
        return real

    def _fitted(self, variables: PoissonSeries, rows: list[int]) -> PoissonSeries:
        """Give some variables the secular part that the real motion has, and note what is left of the difference."""
        problem, count = self.problem, MOTION_SAMPLES
        floor = self.threshold * PRODUCT_SHARE
        rest = self.real[rows] - problem.along_motion(variables[rows], chebyshev.nodes(count), floor)
        secular = np.zeros((7, SECULAR_TERMS))
        secular[rows] = rest @ chebyshev.from_nodes(count, SECULAR_TERMS).T
        tails = np.cumsum(np.abs(secular[:, ::-1]), axis=1)[:, ::-1]
        secular[:, 2:] *= tails[:, 2:] > SECULAR_TAIL_SHARE * self.threshold
        rest -= secular[rows] @ chebyshev.at_nodes(count, SECULAR_TERMS).T
        if rows == [Z]:
            self.error = max(float(np.abs(rest).max()), self.tilt)
        else:
            self.tilt = float(np.abs(rest[[rows.index(P), rows.index(Q)]]).max())
        return variables + PoissonSeries.polynomial(problem.own, secular)


def solve_converged(
    orbit: Orbit,
    problem: HarmonicProblem,
    states: Array,
    approaches: Approaches,
    tolerance: float,
    *,
    mean: bool,
) -> HarmonicSolution:
    """Return the converged solution, from a numerical one's `states` at `sample_dates`. Raises ConvergenceError."""

    def start() -> GuidedPasses:
        jd = sample_dates(problem.start, problem.end)
        ellipse = averaged_ellipse(jd, states, orbit.epoch, orbit.mu_au3_d2)
        drift = ellipse.mean_motion_rad_d - problem.ellipse.mean_motion_rad_d
        posed = problem.on(ellipse) if mean else replace(problem, drift=drift)
        aim = tolerance / perihelion_gain(ellipse.e)
        return GuidedPasses(
            posed, states, aim, mean=mean, allowed=limits.ACCEPTED_TOLERANCES * aim, pairs=True
        )

    return solved_by_passes(start, orbit, problem, approaches, _NOTE)
