"""A theory that is one Poisson series for the whole span, in the time or in the eccentric anomaly."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import HansenWarning, InputError
from hansen.orbits import Orbit
from hansen.series.terms import TermList
from hansen.theory.equations.ellipses import ellipse_through, perihelion_turn
from hansen.theory.results.base import FOR_SUMMING, TRUNCATED, Theory
from hansen.theory.results.evaluation import Evaluator
from hansen.theory.results.expansion import Expansion
from hansen.theory.results.probes import FINE_PROBES
from hansen.theory.results.slow_terms import SlowTerm

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PoissonTheory(Theory):
    """n δz, ν, u and Γ as sums of a polynomial in the time times cos θ or sin θ.

    θ is a sum of whole multiples of the angles in `arguments`, each given as its value at the epoch, in radians,
    and its rate a day. Where the variable is the eccentric anomaly E, the days that the rates multiply are
    (E − E at the epoch)/n, so that "self" is E itself.
    """

    arguments: Mapping[str, tuple[float, float]]
    _terms: TermList
    _folded: tuple[SlowTerm, ...] = ()

    @cached_property
    def term_count(self) -> int:
        """The number of rows in `terms()`."""
        return int(np.count_nonzero(self._terms.rows(self._terms.quantity < 3).in_powers().amplitudes))

    def terms(self, gamma: bool = False, *, basis: str = "power") -> "pd.DataFrame":
        """Return the terms of n δz, ν and u, the largest first; with `gamma`, also those of the small turn Γ.

        The columns are `quantity`, `power`, the multipliers of `self` and of each perturber, `cos` and `sin`
        in arcseconds, and `period_days`, which is infinite for a secular term. With `basis="chebyshev"`, `power`
        is the degree of a Chebyshev polynomial over the span. Powers of T can be huge and cancel: a HansenWarning
        says when their rounding exceeds the tolerance.
        """
        from hansen.theory.results.tables import term_frame

        terms = self._in_basis(self._expansion, basis)
        return term_frame(self._expansion, terms if gamma else terms.rows(terms.quantity < 3))

    def coordinate_terms(self, plane: str = "orbit", *, basis: str = "power") -> "pd.DataFrame":
        """Return the perturbations of `longitude` and `latitude`, in arcseconds, and `radius`, in au, as in `terms()`.

        They are to be added to the values on the auxiliary ellipse. The angles refer to that ellipse's plane
        ("orbit") or to the J2000 ecliptic ("ecliptic").
        """
        from hansen.theory.results.tables import coordinate_expansion, term_frame

        expansion = coordinate_expansion(self._expansion, plane, self.tolerance_arcsec / ARCSEC_PER_RAD)
        units = np.array([ARCSEC_PER_RAD, ARCSEC_PER_RAD, self.ellipse.a])
        return term_frame(
            expansion, self._in_basis(expansion, basis), ("longitude", "latitude", "radius"), units
        )

    def small_divisors(self) -> "pd.DataFrame":
        """Return the near-commensurabilities in n δz, the largest first.

        The columns are `argument`, `perturber`, `period_days`, `amplitude_arcsec` and `folded`. A folded term
        is too slow to divide by its frequency: it is in the secular terms, and its amplitude is its size in the span.
        """
        from hansen.theory.results.tables import divisor_frame

        return divisor_frame(self._expansion, self._folded)

    def leading(self, rows: int, *, basis: str = "chebyshev") -> tuple[Self, float]:
        """Return the theory of the `rows` largest pairs of argument and degree, and its distance from this one.

        That is what a printed table of so many rows holds. Its coefficients in `basis` are this theory's own; those
        in the other basis are not. The distance is an angle at the Sun, in arcseconds, and is added to `error_arcsec`.
        """
        if isinstance(rows, bool) or not isinstance(rows, Integral) or rows < 1:
            raise InputError(f"rows must be a whole number from 1 up, not {rows!r}.")
        shorter, cost = self._expansion.leading(rows, basis)
        cost *= ARCSEC_PER_RAD
        notes = (*self.notes, f"{TRUNCATED} {rows} rows. {FOR_SUMMING}")
        return replace(self, _terms=shorter.terms, error_arcsec=self.error_arcsec + cost, notes=notes), cost

    def _in_basis(self, expansion: Expansion, basis: str) -> TermList:
        terms = expansion.terms_in(basis)
        if (lost := terms.rounding(expansion.reach) * ARCSEC_PER_RAD) > self.tolerance_arcsec:
            warnings.warn(
                f"{self.orbit.name}: in powers of T these terms cancel, and their sum loses about {lost:.2g}″ to "
                f"rounding, against a tolerance of {self.tolerance_arcsec:g}″. Use basis='chebyshev'.",
                HansenWarning,
                stacklevel=3,
            )
        return terms

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(
            ellipse=self.ellipse,
            span=self.span,
            arguments=self.arguments,
            terms=self._terms,
            eccentric=self.variable == "eccentric",
            mean=self.elements != "osculating",
        )

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._expansion)

    def _perturbations(self, t: Array) -> Array:
        return self._expansion.perturbations(t)

    def _position(self, t: Array) -> Array:
        return self._evaluator.position(t)

    def _velocity(self, t: Array) -> Array:
        return self._evaluator.velocity(t)

    @cached_property
    def _one_position(self) -> Callable[[float], Array]:
        return self._evaluator.one_position

    def _truncated(self, allowed: float, *, adjust: bool) -> tuple[Self, float]:
        shorten = self._expansion.economised if adjust else self._expansion.truncated
        shorter, cost = shorten(allowed, FINE_PROBES)
        return replace(self, _terms=shorter.terms), cost

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        folded = [term._asdict() for term in self._folded]
        arrays = {name: getattr(self._terms, name) for name in ("quantity", "multipliers", "amplitudes")}
        header = {"arguments": dict(self.arguments), "interval": self._terms.interval, "folded": folded}
        return {"kind": "poisson", **header}, arrays


def restarted(theory: PoissonTheory, orbit: Orbit) -> PoissonTheory:
    """Return the same series about the ellipse from which they lead to another state at the epoch.

    The terms are not found anew, so they err by their size times the angle by which the ellipse has moved.
    """
    expansion, old = theory._expansion, theory.ellipse
    new = ellipse_through(orbit, old, expansion.values_at_epoch())
    terms, (own, *others) = expansion.terms, theory.arguments
    turn = np.exp(1j * terms.multipliers[:, :1] * perihelion_turn(old, new))
    arguments = {own: (new.anomaly_rad, new.mean_motion_rad_d)} | {
        name: theory.arguments[name] for name in others
    }
    return replace(
        theory,
        orbit=orbit,
        ellipse=new,
        arguments=arguments,
        _terms=replace(terms, amplitudes=terms.amplitudes * turn),
    )
