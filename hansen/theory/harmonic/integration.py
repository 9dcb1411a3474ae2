"""One pass from the rates to the variables, and from those to n δz, ν, u and Γ."""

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
    """The seven variables, and what ν and u have beyond their linear parts."""

    variables: PoissonSeries
    remainders: PoissonSeries

    def plus(self, other: "Iterate") -> "Iterate":
        """Return the sum of two orders."""
        return Iterate(self.variables + other.variables, self.remainders + other.remainders)

    def coordinates(self, problem: HarmonicProblem, negligible: float) -> PoissonSeries:
        """Return n δz, ν, u and Γ."""
        nu_and_u = self.variables.combined(problem.linear[1:], negligible) + self.remainders
        return PoissonSeries.stack([self.variables[Z : Z + 1], nu_and_u, self.variables[GAMMA:]])


class HarmonicSolution(NamedTuple):
    """A solved problem, ready to become a theory.

    `series` has n δz, ν, u and Γ. `at_epoch` has their true values and rates there, and `initial` the variables
    there, order by order. `notes` are for the theory's reader.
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

    The constants are left arbitrary, unless `set_secular(series, variables)` is there to set the secular parts.
    """
    folding.watch(problem, spectrum)
    most_terms = partial(folding.most_terms, problem)
    fine = (
        None if set_secular else threshold * SLOW_POLYNOMIAL_SHARE / max(problem.angles[problem.own].rate, 1)
    )
    variables = integral(spectrum[:NU], problem.angles, most_terms, fine, folding.enlargement)
    if set_secular:
        variables = set_secular(variables, [row for row in range(NU) if row != Z])
    z_rate = variables.combined(problem.linear[:1], threshold * PRODUCT_SHARE)
    variables = variables.added_to(Z, integral(z_rate, problem.angles, most_terms, fine, folding.enlargement))
    return Iterate(set_secular(variables, [Z]) if set_secular else variables, spectrum[NU:])
