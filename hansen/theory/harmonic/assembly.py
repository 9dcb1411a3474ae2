"""From a solved problem to a theory: choose the terms to keep, and make them meet the state at the epoch."""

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


def assemble(solution: HarmonicSolution, **fields: Any) -> PoissonTheory:
    """Return the theory of a solution; `fields` are those of Theory that the solution does not have."""
    problem = solution.problem
    tolerance = fields["tolerance_arcsec"] / ARCSEC_PER_RAD
    names = solution.series.names
    interval = (
        (problem.start - problem.ellipse.epoch) / CENTURY_D,
        (problem.end - problem.ellipse.epoch) / CENTURY_D,
    )
    floor = TERM_FLOOR * tolerance / perihelion_gain(problem.ellipse.e)
    expansion = Expansion(
        ellipse=problem.ellipse,
        span=fields["span"],
        arguments=problem.arguments,
        terms=TermList.of(solution.series, floor, interval),
        eccentric=problem.eccentric,
        mean=fields["elements"] == "mean",
    )
    expansion = expansion.truncated(tradeoffs.DROPPED_SHARE * tolerance, QUICK_PROBES)[0].without_six_terms()
    terms = expansion.terms
    # A planet that does not attract keeps its column only if its angle enters through another's motion.
    columns = [
        i for i, name in enumerate(names) if i == 0 or name in problem.gm or terms.multipliers[:, i].any()
    ]
    terms = replace(terms, names=tuple(names[i] for i in columns), multipliers=terms.multipliers[:, columns])
    return PoissonTheory(
        **fields,
        ellipse=problem.ellipse,
        notes=solution.notes,
        initial=None if fields["order"] == 3 else solution.initial,
        perturber_ellipses=problem.perturber_ellipses,
        arguments={name: problem.arguments[name] for name in terms.names},
        _terms=_pinned(replace(expansion, terms=terms), solution.at_epoch).terms,
        _folded=tuple(solution.folded),
    )


def _pinned(expansion: Expansion, wanted: Array) -> Expansion:
    """Return the series with its coordinates and their rates at the epoch set to `wanted`, of shape (7, 1).

    What is missing there is what the dropped terms would have given. Moving the ellipse to make up for it would
    change the mean motion, and the error would grow; spread over the periodic terms, it stays as small as it is.
    """
    epoch = np.zeros(1)
    have = expansion.values_at_epoch()[:, 0]
    for quantity in range(3):
        expansion = _nudged(expansion, quantity, (wanted[:, 0] - have[:7])[[quantity, 4 + quantity]])
    values, table = expansion.values_at_epoch(), expansion.terms
    if not (table.quantity == 3).any() and len(table.quantity):
        # The first order has no Γ, yet its velocity needs Γ's rate; the fastest argument gives it with the least term.
        fastest = table.rows(np.abs(table.multipliers @ expansion.phases_and_rates[1]).argmax(keepdims=True))
        extra = replace(fastest, count=0, quantity=np.array([-1]), amplitudes=0 * fastest.amplitudes)
        expansion = replace(expansion, terms=TermList.stack([table, extra]))
    rate = gamma_rate(expansion.ellipse, expansion.anomaly(epoch), values)
    expansion = _nudged(expansion, 3, np.array([wanted[3, 0] - values[3, 0], rate - values[9, 0]]))
    return replace(expansion, terms=expansion.terms.compact())


def _nudged(expansion: Expansion, quantity: int, miss: Array) -> Expansion:
    """Return the series least changed that has `miss` added to a quantity's value and rate at the epoch."""
    table = expansion.terms
    rows = (table.quantity == quantity) & ~expansion.defining_rows()
    if not rows.any() or not miss.any():
        return expansion
    phases, rates = expansion.phases_and_rates
    n, k = expansion.ellipse.mean_motion_rad_d, table.multipliers[rows]
    wave = np.exp(1j * (k @ phases))
    effect = np.array([wave, 1j * wave * (k @ rates) * expansion.angle_speed(phases)[0] / n])
    change = np.linalg.lstsq(np.hstack([effect.real, -effect.imag]), miss / [1, n], rcond=1e-9)[0].reshape(
        2, -1
    )
    amplitudes = table.amplitudes.copy()
    amplitudes[rows, 0] += change[0] + 1j * change[1]
    return replace(expansion, terms=replace(table, amplitudes=amplitudes))
