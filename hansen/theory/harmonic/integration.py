"""Integrating the series of the rates into Hansen's variables, and forming n δz, ν, u and Γ from those.

The variables are d, w_c, w_s, Z = n δz, p, q and Γ. All but Z change slowly. With (x, y) the position on the auxiliary
ellipse in units of its semi-major axis, and n its mean motion,

    dZ/dt = n (−3d + w_c x + w_s y) + remainder     (63)
        ν = 2d − (w_c x + w_s y)/2 + remainder      (44)
        u = q y − p x + remainder                   (81)

A spectrum of the rates has nine rows: the six slow variables' rates, with the remainder of dZ/dt among them in Z's
row, and then the remainders of ν and u. The remainders are of the second degree in the variables. Rates are per unit
of T, the time scaled to run from −1 to 1 over the span.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hansen.constants import Array
from hansen.errors import UnboundOrbitError
from hansen.series.integration import integral
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.rates import GAMMA, NU, Z
from hansen.theory.harmonic.divisors import Folding
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.results.slow_terms import SlowTerm

# What an iteration raises when it has run away.
BREAKDOWNS = (UnboundOrbitError, FloatingPointError, np.linalg.LinAlgError)

# A slow variable's polynomial is kept down to this fraction of the threshold, divided by the angle that the body
# covers in a unit of T. An error in it reaches n δz multiplied by that angle.
SLOW_POLYNOMIAL_SHARE = 1 / 100
# Terms under this fraction of the threshold are left out when series are multiplied or summed.
PRODUCT_SHARE = 1 / 30
# Terms of the finished series under this fraction of the tolerance are dropped without measuring the cost.
TERM_FLOOR = 1e-3


class Iterate(NamedTuple):
    """A solution at one stage of a build: series for the seven variables, and for the remainders of ν and u."""

    variables: PoissonSeries
    remainders: PoissonSeries

    def plus(self, other: "Iterate") -> "Iterate":
        """Return the sum of two orders."""
        return Iterate(self.variables + other.variables, self.remainders + other.remainders)

    def coordinates(self, problem: HarmonicProblem, negligible: float) -> PoissonSeries:
        """Return the series of n δz, ν, u and Γ, leaving out products under `negligible` radians."""
        nu_and_u = self.variables.combined(problem.linear[1:], negligible) + self.remainders
        return PoissonSeries.stack([self.variables[Z : Z + 1], nu_and_u, self.variables[GAMMA:]])


class HarmonicSolution(NamedTuple):
    """A solved problem, ready to become a theory.

    series: n δz, ν, u and Γ.
    at_epoch: what those four, and the rates a day of the first three, must be at the epoch: (7, 1).
    initial: for a finite order, the variables at the epoch, (orders, 7), by which it is checked.
    folded: the slow harmonics that went into the polynomials.
    notes: sentences for the theory's reader.
    """

    problem: HarmonicProblem
    series: PoissonSeries
    at_epoch: Array
    initial: Array | None
    folded: list[SlowTerm]
    notes: tuple[str, ...] = ()


def integrate(
    problem: HarmonicProblem,
    spectrum: PoissonSeries,
    folding: Folding,
    threshold: float,
    set_secular: Callable[[PoissonSeries, list[int]], PoissonSeries] | None = None,
) -> Iterate:
    """Integrate the six slow variables, and then Z from their new values, as (61) follows (79).

    `folding` says which harmonics are too slow to be divided by their frequency, and learns of any newly resonant.
    `threshold` is the accuracy sought, in radians. The constants of integration are left arbitrary.
    With `set_secular` the secular parts are not integrated at all. Instead `set_secular(variables, rows)` must return
    the variables with those of some rows supplied.
    """
    folding.fold_resonant(problem, spectrum)
    angle_covered = max(problem.angles[problem.own].rate, 1)
    least_coefficient = None if set_secular else threshold * SLOW_POLYNOMIAL_SHARE / angle_covered
    degrees_divided = partial(folding.degrees_divided, problem)

    def integrated(rates: PoissonSeries) -> PoissonSeries:
        return integral(rates, problem.angles, degrees_divided, least_coefficient, folding.enlargement)

    variables = integrated(spectrum[:NU])
    if set_secular:
        variables = set_secular(variables, [row for row in range(NU) if row != Z])
    linear_z_rate = variables.combined(problem.linear[:1], threshold * PRODUCT_SHARE)
    variables = variables.added_to(Z, integrated(linear_z_rate))
    if set_secular:
        variables = set_secular(variables, [Z])
    return Iterate(variables, spectrum[NU:])
