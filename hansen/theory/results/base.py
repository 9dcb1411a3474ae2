"""What every theory can do, whatever its variable."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from hansen._threads import serial_blas
from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import InputError, SpanError
from hansen.jpl import open_ephemeris
from hansen.model import Model
from hansen.observations.outcome import Correction
from hansen.orbits import Elements, Ellipse, Orbit
from hansen.orbits.times import as_jd, describe_date, offline_astropy
from hansen.theory.results import notebook
from hansen.theory.results.archive import write_archive

if TYPE_CHECKING:
    import pandas as pd

# A Julian date is rounded to 5e-10 days, and a date that has been through another time scale to more.
SLACK_D = 1e-7
_CHUNK = 200_000
# The NAIF number of the solar system's barycentre.
_BARYCENTRE = 0
# A truncation aims at this share of what it may cost, which can be a little higher between the dates it tries.
_TRUNCATION_MARGIN = 0.85
# How the note on a truncation begins.
TRUNCATED = "Truncated to"
FOR_SUMMING = "Its coefficients are for summing, not for quoting: they may differ from the whole theory's."
# The fields that a file holds as they are.
PLAIN_FIELDS = ("order", "elements", "variable", "tolerance_arcsec", "error_arcsec")


class Perturbations(NamedTuple):
    """Hansen's three quantities: n δz in radians, and ν and u, which are pure numbers and read as radians."""

    n_dz: Array
    nu: Array
    u: Array


class Fit(NamedTuple):
    """What a fitted theory was fitted to, over which Julian dates, and how closely."""

    reference: str
    span: tuple[float, float]
    rms_arcsec: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Theory(ABC):
    """A body's motion as Hansen's series. Get one from `hansen.build` or `hansen.load_theory`.

    Dates are Julian dates in TDB, or Astropy times; one outside `span` raises SpanError.

    orbit: the state from which the theory starts; for a fitted theory, the corrected one.
    ellipse: the auxiliary ellipse.
    error_arcsec: its largest heliocentric angle from a numerical solution of Hansen's exact equations under its
        model. It checks the series, and says nothing of the model. A piecewise theory is checked by a second one.
    correction: for a theory fitted to observations, the covariance of `orbit` and the fit's other statistics.
    perturber_ellipses, initial: for orders 1 and 2, the ellipses about which the perturbers' motion is expanded,
        and the variables d, w_c, w_s, Z, p, q, Γ at the epoch, a row an order.
    """

    orbit: Orbit
    model: Model
    order: int | str
    elements: str
    variable: str
    span: tuple[float, float]
    tolerance_arcsec: float
    ellipse: Ellipse
    error_arcsec: float = 0.0
    fit: Fit | None = None
    correction: Correction | None = None
    notes: tuple[str, ...] = ()
    perturber_ellipses: Mapping[str, Ellipse] = field(default_factory=dict)
    initial: Array | None = None

    def __repr__(self) -> str:
        return (
            f"<Theory of {self.orbit.name}: order {self.order}, {self.elements} elements, variable {self.variable}, "
            f"{self.term_count} terms, {self.error_arcsec:.2g} arcsec from the exact equations>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "Kind": notebook.kind_text(self.order, piecewise=self.piecewise),
            "Series": notebook.series_text(self.term_count, self.variable),
            "Span": notebook.span_text(self.span),
            "Forces": notebook.forces_text(self.model, self.orbit),
            "Ellipse": notebook.ellipse_text(self.elements, self.ellipse),
        }
        if self.fit is not None:
            facts["Fitted to"] = notebook.fit_text(*self.fit)
        facts["Check"] = notebook.check_text(self.error_arcsec)
        # A term in partial anomalies holds on one arc only, so the largest would say little.
        terms = self.terms(basis="chebyshev") if self.term_count and self.variable != "partial" else None
        return notebook.theory_html(self.orbit.name, facts, self.notes, terms)

    @property
    def piecewise(self) -> bool:
        """Whether each arc of each revolution has a series of its own."""
        return self.variable == "partial" and self.order == "converged"

    @property
    @abstractmethod
    def term_count(self) -> int:
        """The number of rows in `terms()`."""

    @abstractmethod
    def terms(self, *, basis: str = "power") -> "pd.DataFrame":
        """Return the terms of n δz, ν and u, a row each, with `cos` and `sin` in arcseconds."""

    def position(self, jd: Any) -> Array:
        """Return heliocentric ICRF positions in au: (N, 3), or (3,) for one date."""
        if isinstance(jd, float) and self.span[0] <= jd <= self.span[1]:
            return self._one_position(jd - self.orbit.epoch)
        return self._over(jd, self._position)

    def velocity(self, jd: Any) -> Array:
        """Return heliocentric ICRF velocities in au/day: (N, 3), or (3,) for one date."""
        return self._over(jd, self._velocity)

    def perturbations(self, jd: Any) -> Perturbations:
        """Return n δz, ν and u in radians: each (N,), or a number for one date."""
        return Perturbations(*self._over(jd, lambda t: self._perturbations(t).T).T)

    def osculating_elements(self, jd: Any) -> "pd.DataFrame":
        """Return osculating heliocentric elements on the J2000 ecliptic, in au and degrees, a row a date."""
        import pandas as pd

        dates = np.atleast_1d(as_jd(jd))
        states = zip(self.position(dates), self.velocity(dates), dates, strict=True)
        rows = [Ellipse.from_state(*state, self.orbit.mu_au3_d2).elements for state in states]
        return pd.DataFrame(rows, columns=Elements._fields)

    def skycoord(self, jd: Any, *, barycentric: bool = False) -> Any:
        """Return geometric positions and velocities as an Astropy SkyCoord in HCRS: ICRF axes at the Sun.

        Astropy takes such coordinates to other frames with its own Sun, which by default is about 100 km from
        DE440's. With `barycentric` they are in ICRS instead, moved there by DE440's Sun.
        """
        from astropy import coordinates, time, units

        dates = as_jd(jd)
        position, velocity = self.position(dates), self.velocity(dates)
        if barycentric:
            offset, drift = open_ephemeris().state(_BARYCENTRE, dates)
            position, velocity = position - offset, velocity - drift
        rate = coordinates.CartesianDifferential(velocity.T * (units.au / units.day))
        place = coordinates.CartesianRepresentation(position.T * units.au, differentials=rate)
        with offline_astropy():
            return coordinates.SkyCoord(
                place,
                frame="icrs" if barycentric else "hcrs",
                obstime=time.Time(dates, format="jd", scale="tdb"),
            )

    def truncate(self, arcsec: Any, *, adjust: bool = True) -> Self:
        """Return the theory with as few terms as keep it within `arcsec` of this one over the span.

        The difference is the position's, as an angle at the Sun; it is added to `error_arcsec`. A truncated
        theory meets its starting state, and a piecewise one joins at its cuts, only that closely.
        With `adjust`, the terms that stay in a Poisson series of up to some thousands are changed a little, to make
        up for those that go, so that fewer are needed.
        """
        allowed = positive_arcsec(arcsec, "The accuracy")
        with serial_blas():
            shorter, cost = self._truncated(_TRUNCATION_MARGIN * allowed / ARCSEC_PER_RAD, adjust=adjust)
        error = self.error_arcsec + cost * ARCSEC_PER_RAD
        note = f"{TRUNCATED} {allowed:g}″. {FOR_SUMMING}"
        return replace(shorter, error_arcsec=error, notes=(*self.notes, note))

    @property
    def is_truncated(self) -> bool:
        """Whether terms were dropped after the build. If so, sum the coefficients, but quote the whole theory's."""
        return any(note.startswith(TRUNCATED) for note in self.notes)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the theory for `load_theory`, atomically. Only with `overwrite` is any other file replaced."""
        own, arrays = self._contents()
        header = {
            **{name: getattr(self, name) for name in (*PLAIN_FIELDS, "span", "notes", "initial")},
            "orbit": asdict(self.orbit),
            "model": asdict(self.model),
            "ellipse": asdict(self.ellipse),
            "fit": self.fit and self.fit._asdict(),
            "correction": self.correction and asdict(self.correction),
            "perturber_ellipses": {name: asdict(other) for name, other in self.perturber_ellipses.items()},
            **own,
        }
        write_archive(path, header, arrays, overwrite=overwrite)

    def coordinate_terms(self, plane: str = "orbit", *, basis: str = "power") -> "pd.DataFrame":
        """Return the perturbations of the true longitude, the latitude and the radius; see `PoissonTheory`."""
        raise self._not_poisson("Terms in longitude, latitude and radius")

    def small_divisors(self) -> "pd.DataFrame":
        """Return the near-commensurabilities; see `PoissonTheory`."""
        raise self._not_poisson("Small divisors")

    def _not_poisson(self, what: str) -> InputError:
        return InputError(f"{what} belong to variable='time' or 'eccentric', not to {self.variable!r}.")

    @abstractmethod
    def _perturbations(self, t: Array) -> Array:
        """Return n δz, ν and u, (3, N), at days from the epoch."""

    @abstractmethod
    def _position(self, t: Array) -> Array:
        """Return positions, (N, 3), at days from the epoch."""

    @abstractmethod
    def _velocity(self, t: Array) -> Array:
        """Return velocities, (N, 3), at days from the epoch."""

    @abstractmethod
    def _truncated(self, allowed: float, *, adjust: bool) -> tuple[Self, float]:
        """Return the theory cut to `allowed` radians, and what that was measured to cost."""

    @abstractmethod
    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the entries of a file's header, and the arrays, that are peculiar to this kind of theory."""

    @property
    def _one_position(self) -> Callable[[float], Array]:
        """The function that gives one position, (3,), at a day from the epoch."""
        return lambda t: self._position(np.array([t]))[0]

    def _over(self, jd: Any, function: Callable[[Array], Array]) -> Array:
        """Return a function, (N, 3), of days from the epoch, at dates that are checked against the span."""
        dates = as_jd(jd)
        flat = dates.reshape(-1)
        if not flat.size:
            return np.zeros((0, 3))
        for date in flat.tolist() if len(flat) < 3 else (flat.min(), flat.max()):
            if not self.span[0] - SLACK_D <= date <= self.span[1] + SLACK_D:
                raise SpanError(
                    f"{describe_date(date)} is outside the theory's span, {describe_date(self.span[0])} to "
                    f"{describe_date(self.span[1])}, beyond which its secular terms fail. Build one with a longer span."
                )
        t = flat - self.orbit.epoch
        if len(t) <= _CHUNK:
            return function(t).reshape(*dates.shape, 3)
        return np.concatenate([function(part) for part in np.array_split(t, len(t) // _CHUNK)])


def positive_arcsec(value: Any, what: str) -> float:
    """Return an angle, given in arcseconds or as an Astropy quantity, that must be above zero."""
    try:
        number = value.to_value("arcsec") if hasattr(value, "to_value") else value
    except ValueError:
        number = None
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 < float(number) < math.inf:
        raise InputError(f"{what} must be a positive number of arcseconds, not {value!r}.")
    return float(number)
