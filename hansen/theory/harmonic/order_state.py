"""The state of a build of order 1, 2 or 3: the auxiliary ellipse so far, and each order's solution on it.

An order is solved in three steps. Its rates are found as a series, they are integrated, and the constants of
integration are set (§8). With osculating elements every perturbation vanishes at the epoch. With mean elements
n δz and u lack six terms, and the ellipse must then be moved until the theory meets the orbit's state, which is the
work of `mean_ellipse`.

The variables are Hansen's seven: d, w_c, w_s, Z = n δz, p, q and Γ. A threshold is how far, in radians, the terms
that one grid leaves out may move the body.
"""

import numpy as np

from hansen.constants import Array
from hansen.errors import ConvergenceError
from hansen.orbits import Ellipse, Orbit
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import perihelion_gain, perihelion_rotation, perihelion_turn
from hansen.theory.equations.rates import GAMMA
from hansen.theory.equations.variables import coordinates, coordinates_by_order
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.constants import mean_constants, referred_to_perihelion, with_constants
from hansen.theory.harmonic.diagnosis import why_it_fails
from hansen.theory.harmonic.divisors import Folding
from hansen.theory.harmonic.integration import Iterate, integrate
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.harmonic.second_order import SecondRates


class OrderState:
    """One build's latest results. `mean` chooses mean elements, and `tolerance` is in radians.

    The dictionaries are by order. The entries for 1 and 2 hold that order alone, and that for 3 holds all three.
    """

    def __init__(self, orbit: Orbit, problem: HarmonicProblem, tolerance: float, *, mean: bool) -> None:
        self.orbit, self.problem, self.mean = orbit, problem, mean
        # An error in n δz is magnified near perihelion, so the series is held closer than the position.
        self.tolerance = tolerance / perihelion_gain(problem.ellipse.e)
        self.folding = Folding.classical(problem)
        self.first = Sampler("first", secular_given=False, allowed=self.tolerance)
        self.second = SecondRates(self.first, limits.ACCEPTED_TOLERANCES * self.tolerance)
        self.spectra: dict[int, PoissonSeries] = {}  # the rates
        self.iterates: dict[int, Iterate] = {}  # their integrals, with the constants set
        self.initial: dict[int, Array] = {}  # the seven variables at the epoch
        self.thresholds: dict[int, float] = {}
        self._turn = 0.0  # the radians by which the perihelion has turned since the second order was solved

    def solve_first(self, threshold: float) -> None:
        """Solve the first order on the present ellipse."""
        spectrum = self.first.spectrum(self.problem, None, threshold)
        # A term may leave resonance as the ellipse improves. It is released only until a second order rests on it.
        if list(self.iterates) == [1]:
            self.folding.release_unresonant(self.problem, spectrum)
        self._solve(1, spectrum, threshold)

    def solve_second(self, threshold: float) -> None:
        """Solve the second order, from the first."""
        self._solve(2, self.second.spectrum(self.problem, self.iterates[1].variables, threshold), threshold)
        self._turn = 0.0

    def solve_third(self, threshold: float) -> None:
        """Solve through the third order, by integrating the exact rates along the first two."""
        variables = self.through(2).variables
        exact = Sampler("exact", secular_given=False, allowed=self.second.allowed, first=self.first)
        self._solve(3, exact.spectrum(self.problem, variables, threshold), threshold)

    def _solve(self, order: int, spectrum: PoissonSeries, threshold: float) -> None:
        """Integrate one order's rates, and set its constants."""
        problem = self.problem
        self.spectra[order] = spectrum
        variables, remainders = integrate(problem, spectrum, self.folding, threshold)
        at_epoch = variables.at(problem.angles, problem.epoch_time)
        constants = mean_constants(problem, variables, remainders) if self.mean else -at_epoch
        constants[GAMMA] = -at_epoch[GAMMA]
        self.iterates[order] = Iterate(with_constants(problem, variables, constants), remainders)
        self.initial[order] = at_epoch + constants
        self.thresholds[order] = threshold

    def move_to(self, ellipse: Ellipse) -> None:
        """Take a new auxiliary ellipse. The first order must then be solved again, but the second may be kept."""
        turn = perihelion_turn(self.problem.ellipse, ellipse)
        self.problem = self.problem.on(ellipse)
        self._turn += turn
        if 2 in self.initial:
            self.initial[2] = perihelion_rotation(turn) @ self.initial[2]

    def through(self, order: int) -> Iterate:
        """Return the sum of the orders up to one, referred to the present ellipse's perihelion."""
        if order != 2:
            return self.iterates[order]
        variables, remainders = self.iterates[2]
        variables = referred_to_perihelion(variables, self._turn, lag=self._turn)
        remainders = remainders.rephased(remainders.own, Angle(self._turn, 0))
        return self.iterates[1].plus(Iterate(variables, remainders))

    def coordinates_at_epoch(self) -> Array:
        """Return n δz, ν, u, Γ and the rates a day of the first three, (7, 1), through the highest order solved."""
        ellipse = self.problem.ellipse
        anomaly = np.array([ellipse.anomaly_rad])
        if 3 in self.initial:
            return coordinates(ellipse, anomaly, self.initial[3][:, None])
        return coordinates_by_order(ellipse, anomaly, np.array(list(self.initial.values()))[..., None])

    def failure(self, symptom: str) -> ConvergenceError:
        """Return the error that gives a symptom, and the causes that the first order shows."""
        return ConvergenceError(why_it_fails(symptom, self.problem, self.spectra.get(1), {}))
