"""The converged series: all orders, with the secular parts taken from a numerical solution. It is semi-numerical.

It is found by passes, each of which feeds the last solution back into the exact equations (see `passes`). A pass gives
only the periodic terms. Each of the variables, d, w_c, w_s, Z = n δz, p, q and Γ, then gets

    secular part = the Chebyshev polynomial that best fits (its real value − its periodic terms).

The real values come from the same equations, integrated along the motion. They hold every slow effect, even those in
four angles or beyond any grid. So no drift can build up, and no constant of integration is left to find. What the
polynomials cannot fit is the error of the pass.

A threshold is how far the terms that one grid leaves out may move the body. Like the errors, it is in radians.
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
from hansen.theory.harmonic.passes import Passes
from hansen.theory.harmonic.problem import MOTION_SAMPLES, HarmonicProblem, sample_dates
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.harmonic.schedule import solved_by_passes

_NOTE = (
    "Semi-numerical: its secular polynomials are fitted to a numerical solution of Hansen's exact equations."
)

# The most Chebyshev coefficients of a secular polynomial.
SECULAR_TERMS = 24
# A polynomial loses the high degrees that together stay under this fraction of the threshold.
SECULAR_TAIL_SHARE = 1 / 2


def solve_converged(
    orbit: Orbit,
    problem: HarmonicProblem,
    states: Array,
    approaches: Approaches,
    tolerance: float,
    *,
    mean: bool,
) -> HarmonicSolution:
    """Return the converged solution, good to about `tolerance` radians, with mean or osculating elements.

    `states` are a numerical solution's, as `ConvergedPasses` takes them. Raises ConvergenceError. The close
    `approaches` serve only for its message.
    """

    def start() -> ConvergedPasses:
        jd = sample_dates(problem.start, problem.end)
        averaged = averaged_ellipse(jd, states, orbit.epoch, orbit.mu_au3_d2)
        # Either way the own angle runs at the real mean motion.
        if mean:
            posed = problem.on(averaged)
        else:
            posed = replace(problem, drift=averaged.mean_motion_rad_d - problem.ellipse.mean_motion_rad_d)
        # An error in n δz is magnified near perihelion, so the series is held closer than the position.
        closer = tolerance / perihelion_gain(averaged.e)
        allowed = limits.ACCEPTED_TOLERANCES * closer
        return ConvergedPasses(posed, states, closer, mean=mean, allowed=allowed, pairs=True)

    return solved_by_passes(start, orbit, problem, approaches, _NOTE)


class ConvergedPasses(Passes):
    """Passes for a body whose real motion is known.

    states: its ICRF positions and velocities at `sample_dates`, (2, dates, 3), in au and au a day.
    allowed: the most that grids at their limit may leave out before the build is refused.
    pairs: whether the series has terms in two planets.
    """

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
        self.states = states
        self.real = self._real_variables(problem)
        self.tilt_error = math.inf  # the largest misfit of p and q, which tilt the plane
        first = Sampler("first", secular_given=True, allowed=allowed)
        sampler = Sampler("exact", secular_given=True, allowed=allowed, first=first, pairs=pairs)
        folding = Folding(CONVERGED_FREQUENCY, PASS_ENLARGEMENT)
        super().__init__(problem, sampler, folding, tolerance, mean=mean)

    def integrate(self, threshold: float) -> None:
        """Set `solved` and `error` from `spectrum`."""
        self.threshold = threshold
        self.solved = integrate(self.problem, self.spectrum, self.folding, threshold, self._fit_secular)

    def with_secular_parts(self, variables: PoissonSeries) -> PoissonSeries:
        """Return the variables with the secular parts that the real motion has on the present ellipse."""
        self.real = self._real_variables(self.problem)
        return self._fit_secular(variables, list(range(7)))

    def _real_variables(self, problem: HarmonicProblem) -> Array:
        """Return the variables of the real motion, (7, dates). Z lacks the drift that the own angle carries."""
        ellipse, jd = problem.ellipse, sample_dates(problem.start, problem.end)
        real = variables_from_state(ellipse, ellipse.mean_anomaly(jd), *self.states)
        real[Z] -= problem.drift * (jd - ellipse.epoch)
        return real

    def _fit_secular(self, variables: PoissonSeries, rows: list[int]) -> PoissonSeries:
        """Return the variables with polynomials added to some rows, so that those follow the real motion.

        A pass calls this for the six slow variables, and then for Z alone. The second call sets `error`.
        """
        times = chebyshev.nodes(MOTION_SAMPLES)
        misfit = self.real[rows] - self.problem.along_motion(
            variables[rows], times, self.threshold * PRODUCT_SHARE
        )
        secular = np.zeros((7, SECULAR_TERMS))
        secular[rows] = misfit @ chebyshev.from_nodes(MOTION_SAMPLES, SECULAR_TERMS).T
        from_each_degree = np.cumsum(np.abs(secular[:, ::-1]), axis=1)[:, ::-1]
        secular[:, 2:] *= from_each_degree[:, 2:] > SECULAR_TAIL_SHARE * self.threshold
        misfit -= secular[rows] @ chebyshev.at_nodes(MOTION_SAMPLES, SECULAR_TERMS).T
        if rows == [Z]:
            self.error = max(float(np.abs(misfit).max()), self.tilt_error)
        else:
            self.tilt_error = float(np.abs(misfit[[rows.index(P), rows.index(Q)]]).max())
        return variables + PoissonSeries.polynomial(self.problem.own, secular)
