"""The iteration that gives a series of all orders.

One pass samples Hansen's exact rates along the last solution, on grids, and integrates them into the next solution.
Each pass gains about one order in the masses. This file has what the analytic and the converged theory share. They
differ in where the variables' secular parts come from, and in how the error is judged. `schedule` decides how fine
each pass is, and when to stop.

The variables are d, w_c, w_s, Z = n δz, p, q and Γ. The grids' own angle runs at the body's real mean motion, which
exceeds the ellipse's by `problem.drift`. So during the passes Z lacks the term drift × t, and amplitudes vary slowly
even on an osculating ellipse. A threshold is how far the terms that one grid leaves out may move the body. It is in
radians, as are the tolerance and the error.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from hansen.constants import Array
from hansen.orbits import Orbit
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import ellipse_of, perihelion_turn, variables_at_epoch
from hansen.theory.equations.rates import Z
from hansen.theory.equations.variables import coordinates
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.constants import mean_constants, referred_to_perihelion, with_constants
from hansen.theory.harmonic.divisors import Folding
from hansen.theory.harmonic.integration import TERM_FLOOR, HarmonicSolution, Iterate
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler

# The first pass lacks the second order, so it is integrated at this many times the finest threshold.
FIRST_PASS_FACTOR = 30


class Passes(ABC):
    """The iteration for one body. Making one also makes its first pass, which is the first order.

    sampler: samples the exact rates. Its `first` samples the first order's.
    folding: which slow harmonics the finished theory has in its polynomials, instead of as periodic terms.
    mean: whether the elements are to be mean ones, or else osculating.
    spectrum, solved: the latest rates, and their integral.
    error: how far that solution is thought to be off.
    """

    solved: Iterate
    spectrum: PoissonSeries

    def __init__(
        self, problem: HarmonicProblem, sampler: Sampler, folding: Folding, tolerance: float, *, mean: bool
    ) -> None:
        assert sampler.first is not None
        self.problem, self.sampler, self.folding = problem, sampler, folding
        self.tolerance, self.mean = tolerance, mean
        self.error = math.inf
        self.finest = tolerance * tradeoffs.PASS_SHARE  # the threshold of the last passes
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
        """Make one pass. A grid that proves too coarse is enlarged for the next."""
        self.spectrum = self.sampler.spectrum(self.problem, self.solved.variables, threshold, refine=False)
        self.integrate(threshold)

    def readable(self) -> Iterate:
        """Return the solution as `folding` would have it. That is `solved`, unless the passes fold more."""
        return self.solved

    def with_drift(self) -> Iterate:
        """Return the readable solution, with the term drift × t put back into Z."""
        variables, remainders = self.readable()
        return Iterate(variables.added_to(Z, self.problem.drift_term(self.problem.drift)), remainders)

    def move_ellipse(self, constants: Array) -> None:
        """Go on with the ellipse on which the variables are larger by these seven constants."""
        old = self.problem.ellipse
        new = ellipse_of(old, -constants)
        # The own angle keeps its rate, so that the periodic terms keep their frequencies.
        drift = self.problem.drift + old.mean_motion_rad_d - new.mean_motion_rad_d
        self.problem = replace(self.problem, ellipse=new, drift=drift)
        lag = old.anomaly_rad - new.anomaly_rad
        variables = referred_to_perihelion(self.solved.variables, perihelion_turn(old, new), lag)
        self.solved = self.solved._replace(variables=self.with_secular_parts(variables))

    def solution(self, orbit: Orbit, note: str) -> HarmonicSolution:
        """Return the latest solution as series in the mean anomaly of its final ellipse, with no drift."""
        solved, problem = self.with_drift(), self.problem
        final = replace(problem, drift=0.0)
        if self.mean:
            # The last step to the mean ellipse is small, and is taken as linear.
            constants = mean_constants(problem, *solved)
            solved = solved._replace(variables=with_constants(problem, solved.variables, constants))
            final = final.on(ellipse_of(problem.ellipse, -constants))
        negligible = self.tolerance * TERM_FLOOR
        lag = Angle(*np.subtract(problem.angles[problem.own], final.angles[problem.own]))
        series = solved.coordinates(problem, negligible).rephased(problem.own, lag, negligible)
        anomaly = np.array([final.ellipse.anomaly_rad])
        at_epoch = coordinates(final.ellipse, anomaly, variables_at_epoch(orbit, final.ellipse)[:, None])
        folded = self.folding.folded_terms(problem, self.spectrum, self.tolerance)
        return HarmonicSolution(final, series, at_epoch, None, folded, (note,))
