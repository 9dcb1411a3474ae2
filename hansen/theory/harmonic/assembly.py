"""From a solved problem to a theory: drop the smallest terms, and make the rest meet the state at the epoch.

The series are those of n δz, ν, u and Γ, in radians. Without the dropped terms, the theory would miss the orbit's
state by what they gave at the epoch. Moving the ellipse to make up for that would change the mean motion, and the
error would grow with time. So the miss is spread over the terms that remain, where it stays as small as it is.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, CENTURY_D, Array
from hansen.series.terms import TermList
from hansen.theory.equations.ellipses import perihelion_gain
from hansen.theory.equations.variables import gamma_rate
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.integration import TERM_FLOOR, HarmonicSolution
from hansen.theory.results.expansion import Expansion
from hansen.theory.results.poisson_theory import PoissonTheory
from hansen.theory.results.probes import QUICK_PROBES

# The number of Γ among the quantities n δz, ν, u and Γ.
_GAMMA = 3
# The rows of `Expansion.values_at_epoch` that hold each quantity's rate. Its first four rows hold their values.
_RATE_ROWS = (4, 5, 6, 9)


def assemble(solution: HarmonicSolution, **fields: Any) -> PoissonTheory:
    """Return the theory of a solution. `fields` are those of Theory that the solution does not have."""
    problem, ellipse = solution.problem, solution.problem.ellipse
    tolerance = fields["tolerance_arcsec"] / ARCSEC_PER_RAD
    centuries = ((problem.start - ellipse.epoch) / CENTURY_D, (problem.end - ellipse.epoch) / CENTURY_D)
    floor = TERM_FLOOR * tolerance / perihelion_gain(ellipse.e)
    expansion = Expansion(
        ellipse=ellipse,
        span=fields["span"],
        arguments=problem.arguments,
        terms=TermList.of(solution.series, floor, centuries),
        eccentric=problem.eccentric,
        mean=fields["elements"] == "mean",
    )
    expansion = expansion.truncated(tradeoffs.DROPPED_SHARE * tolerance, QUICK_PROBES)[0].without_six_terms()
    terms = _without_unused_angles(expansion.terms, problem.gm)
    return PoissonTheory(
        **fields,
        ellipse=ellipse,
        notes=solution.notes,
        initial=None if fields["order"] == 3 else solution.initial,
        perturber_ellipses=problem.perturber_ellipses,
        arguments={name: problem.arguments[name] for name in terms.names},
        _terms=_meeting_state(replace(expansion, terms=terms), solution.at_epoch[:, 0]).terms,
        _folded=tuple(solution.folded),
    )


def _without_unused_angles(terms: TermList, attracting: Collection[str]) -> TermList:
    """Return the terms without the angles of planets that neither attract the body nor appear in any term."""
    kept = [
        i
        for i, name in enumerate(terms.names)
        if i == 0 or name in attracting or terms.multipliers[:, i].any()
    ]
    return replace(terms, names=tuple(terms.names[i] for i in kept), multipliers=terms.multipliers[:, kept])


def _meeting_state(expansion: Expansion, wanted: Array) -> Expansion:
    """Return the series with n δz, ν, u, Γ and the rates a day of the first three set to `wanted` at the epoch."""
    miss = wanted - expansion.values_at_epoch()[:7, 0]
    for quantity in range(_GAMMA):
        expansion = _adjusted(expansion, quantity, miss[[quantity, _RATE_ROWS[quantity]]])
    # The rate of Γ is not free: (27) gives it from the others.
    values = expansion.values_at_epoch()
    rate = gamma_rate(expansion.ellipse, expansion.anomaly(np.zeros(1)), values)
    gamma_miss = np.array([wanted[_GAMMA] - values[_GAMMA, 0], rate - values[_RATE_ROWS[_GAMMA], 0]])
    expansion = _adjusted(_with_a_gamma_term(expansion), _GAMMA, gamma_miss)
    return replace(expansion, terms=expansion.terms.compact())


def _with_a_gamma_term(expansion: Expansion) -> Expansion:
    """Return the series with a term of size zero in Γ, if it has none.

    The first order has no Γ, yet its velocity needs Γ's rate. The fastest argument gives that with the smallest term.
    """
    terms = expansion.terms
    if (terms.quantity == _GAMMA).any() or not len(terms.quantity):
        return expansion
    speeds = np.abs(terms.multipliers @ expansion.phases_and_rates[1])
    fastest = terms.rows(speeds.argmax(keepdims=True))
    # `stack` numbers a second list's quantities on from the first's four, so −1 becomes Γ.
    extra = replace(fastest, count=0, quantity=np.array([-1]), amplitudes=0 * fastest.amplitudes)
    return replace(expansion, terms=TermList.stack([terms, extra]))


def _adjusted(expansion: Expansion, quantity: int, miss: Array) -> Expansion:
    """Return the series with the two numbers `miss` added to one quantity's value and rate a day at the epoch.

    The amplitudes change by the least sum of squares. The terms whose absence defines mean elements are left alone.
    """
    terms = expansion.terms
    rows = (terms.quantity == quantity) & ~expansion.defining_rows()
    if not rows.any() or not miss.any():
        return expansion
    phases, rates = expansion.phases_and_rates
    n, multipliers = expansion.ellipse.mean_motion_rad_d, terms.multipliers[rows]
    # What a unit in each complex amplitude adds to the value, and to the rate in units of the mean motion.
    in_value = np.exp(1j * (multipliers @ phases))
    in_rate = 1j * in_value * (multipliers @ rates) * expansion.angle_speed(phases)[0] / n
    response = np.array([in_value, in_rate])
    equations = np.hstack([response.real, -response.imag])
    real, imaginary = np.linalg.lstsq(equations, miss / [1, n], rcond=1e-9)[0].reshape(2, -1)
    amplitudes = terms.amplitudes.copy()
    amplitudes[rows, 0] += real + 1j * imaginary
    return replace(expansion, terms=replace(terms, amplitudes=amplitudes))
