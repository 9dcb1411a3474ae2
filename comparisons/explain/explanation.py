"""From a candidate to its explanation."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import hansen
from comparisons.candidates.judging import own_span, require_cover
from comparisons.candidates.naming import Span
from comparisons.candidates.opening import open_side
from comparisons.candidates.sides import JplModelSide, JplSide, Side, TheorySide
from comparisons.candidates.sky import checked_code
from comparisons.candidates.tables import TableSide
from comparisons.close_pass import ClosePass, close_pass
from comparisons.explain.growth import Growth, growth_of
from comparisons.explain.imitating import Imitator
from comparisons.explain.naming import EVIDENCE, Cause, Judge, Naming
from comparisons.explain.searching import Search
from comparisons.explain.viewing import View
from comparisons.gates.earth import MONTHLY, monthly_orbit
from comparisons.residuals import Residuals, Track, angle_arcsec, residuals, sample_dates
from comparisons.trials import integration
from hansen.constants import ARCSEC_PER_RAD, AU_KM, YEAR_D, Array
from hansen.errors import InputError
from hansen.orbits.times import as_jd, describe_date

# The choices open to the search, in bits. Chance alone then shrinks N numbers by about 2^(bits/N).
_FREEDOM_BITS = 40
# Below these, there is nothing to explain. A body moves about a metre in the rounding unit of a Julian date.
AGREEMENT_KM, AGREEMENT_ARCSEC = 0.003, 0.001
# A remainder under this share of the residual leaves it explained.
EXPLAINED_SHARE = 0.01
DEFAULT_YEARS = 10
_DATES, _MOST_DATES = 300, 500


@dataclass(frozen=True, eq=False)
class Explanation:
    """A candidate's residual from the integration under `Model.jpl()`, its causes, and what they leave.

    candidate, reference: the two sides, in words.
    causes: the largest first.
    remainder: the candidate less an integration that makes the named mistakes and no others.
    evidence_needed: the least `evidence` for which a cause is named. It is higher when the dates are few.
    observer: a station's code. Angles are then on its sky, and distances are across the line of sight.
    range_km: how far the body is from that station at each date.
    agreement_km: a difference under this is nothing.
    cancelling: mistakes that fit, but are not named because they are far larger than the residual, and cancel.
    minor: mistakes that fit, but are not named because they leave most of the residual.
    likeness: a fault that is on no list, but that would move the body as the remainder does.
    """

    orbit: "hansen.Orbit"
    model: "hansen.Model"
    span: Span
    candidate: str
    reference: str
    residual: Residuals
    causes: tuple[Cause, ...]
    remainder: Residuals
    evidence_needed: float
    close_pass: ClosePass | None = None
    observer: str | None = None
    range_km: Array | None = field(default=None, repr=False)
    agreement_km: float = AGREEMENT_KM
    cancelling: tuple[Cause, ...] = ()
    minor: tuple[Cause, ...] = ()
    likeness: str | None = None

    @property
    def names(self) -> list[str]:
        """The names of the causes."""
        return [cause.name for cause in self.causes]

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained", "partly explained" and "unexplained"."""
        if not self.causes:
            return "agrees" if self.residual.max_km <= self.agreement_km else "unexplained"
        is_whole = self.remainder.max_km <= max(self.agreement_km, EXPLAINED_SHARE * self.residual.max_km)
        return "explained" if is_whole else "partly explained"

    @property
    def growth(self) -> Growth:
        """Where the remainder starts, and how it grows."""
        return growth_of(self.remainder, self.orbit.epoch)


def explain(
    candidate: Any,
    orbit: "hansen.Orbit | str | None" = None,
    *,
    span: Any = None,
    ephemeris: Any = None,
    observer: str | None = None,
) -> Explanation:
    """Return the mistakes that account for a candidate's distance from the integration under `Model.jpl()`.

    candidate: what `comparisons.gates.check` takes.
    orbit: the state from which the candidate started. By default it is a theory's own, or the first state of a
        table or an SPK file; a function has none. For "moon" and "geocentre" the reference is JPL's ephemeris,
        and only mistakes of convention are tried.
    span: two Julian dates in TDB. By default it is the candidate's own, or else ten years from the epoch.
    ephemeris: SPK files that take precedence over DE440.
    observer: an MPC station code, such as "500". A function or a table then gives astrometric RA and Dec in degrees.

    Raises InputError for a candidate that is broken, and EphemerisError without the extra `asteroids`.
    """
    model = hansen.Model.jpl(ephemeris=ephemeris)
    if isinstance(orbit, str) and orbit in MONTHLY:
        orbit = monthly_orbit(orbit, None, ephemeris)
    if not isinstance(orbit, hansen.Orbit | None):
        raise InputError(f"orbit must be a hansen.Orbit, as hansen.load_orbit returns, not {orbit!r:.60}.")
    body = orbit.body if orbit else None
    observer = None if observer is None else checked_code(observer)
    if observer and body in ("earth", "geocentre"):
        raise InputError("The observer is on the Earth, so the Earth has no place on the sky.")
    side = open_side(candidate, body=body, ephemeris=ephemeris, orbit=orbit, observer=observer)
    if isinstance(side, TableSide):
        side.require_whole()
    origin = "its state" if orbit else "the candidate's own state"
    orbit = orbit or _own_orbit(side)
    span = _span(span, side, orbit)
    model = model.acting_on(orbit)
    jd = _dates(side, orbit, model, span)
    own = side.at(jd)
    logging.getLogger("hansen").info("%s: trying mistakes at %s dates", orbit.name, f"{len(jd):,}")
    origin = f"from {origin} at {describe_date(orbit.epoch)}"
    reference = JplSide(orbit) if body in MONTHLY else JplModelSide(orbit, origin, ephemeris=ephemeris)
    truth = replace(reference.at(jd), tabulated=isinstance(side, TableSide))
    view = View(orbit.epoch, truth, observer, ephemeris)
    position, range_km, agreement_km = own.position, None, AGREEMENT_KM
    if view.rays is not None:
        if not side.on_sky and own.velocity is None:
            raise side.fault("has no velocities, which are needed to find its places on the sky.")
        position = view.at_distance(position if side.on_sky else view.rays_to(own))
        range_km = np.linalg.norm(view.rays, axis=1) * AU_KM
        agreement_km = max(agreement_km, float(range_km.min()) * AGREEMENT_ARCSEC / ARCSEC_PER_RAD)
    found = Naming((), position - (truth.position if view.rays is None else view.rays))
    residual = _residuals(found.left, truth, view)
    numbers = (2 if observer else 3) * int(np.sum(jd != orbit.epoch))
    needed = EVIDENCE * 2 ** (_FREEDOM_BITS / max(numbers - 2, 1))
    if residual.max_km > agreement_km:
        search = Search(Imitator(orbit, model, view), position, agreement_km / EVIDENCE / AU_KM)
        found = Judge(search, needed).naming()
    return Explanation(
        orbit=orbit,
        model=model,
        span=span,
        candidate=side.describe(span),
        reference=reference.describe(span),
        residual=residual,
        causes=found.causes,
        remainder=_residuals(found.left, truth, view) if found.causes else residual,
        evidence_needed=needed,
        close_pass=close_pass(orbit, model, span),
        observer=observer,
        range_km=range_km,
        agreement_km=agreement_km,
        cancelling=found.cancelling,
        minor=found.minor,
        likeness=found.likeness,
    )


def _residuals(offset: Array, truth: Track, view: View) -> Residuals:
    """Return an offset from the reference as residuals, with the angle that the observer sees, if there is one."""
    found = residuals(truth.position + offset, truth)
    if view.rays is None:
        return found
    return replace(found, angle_arcsec=angle_arcsec(view.rays + offset, view.rays), radius_ratio=None)


def _own_orbit(side: Side) -> "hansen.Orbit":
    if isinstance(side, TheorySide):
        return side.theory.orbit
    first = side.at(as_jd([side.span[0]])) if side.span else None
    if first is None or first.velocity is None:
        raise side.fault("gives no starting state. Name the orbit from which it started, with --body.")
    return hansen.Orbit(first.position[0], first.velocity[0], first.jd[0], "The candidate's body")


def _span(given: Any, side: Side, orbit: "hansen.Orbit") -> Span:
    if given is None:
        return own_span(side) or (orbit.epoch, orbit.epoch + DEFAULT_YEARS * YEAR_D)
    dates = as_jd(given)
    if dates.shape != (2,) or dates[0] >= dates[1]:
        raise InputError(f"The span must be two Julian dates, the earlier first, not {given!r}.")
    require_cover(side, span := (float(dates[0]), float(dates[1])))
    return span


def _dates(side: Side, orbit: "hansen.Orbit", model: "hansen.Model", span: Span) -> Array:
    """Return dates over the span, and more about each close approach. A table's are among its own."""
    jd = sample_dates(orbit, span, _DATES)
    close = np.setdiff1d(jd if orbit.body in MONTHLY else integration(orbit, model, span, _DATES).jd, jd)
    if isinstance(side, TableSide):
        jd = np.unique(side.dates_within(span))
        close = jd[np.minimum(np.searchsorted(jd, close), len(jd) - 1)]
    if not (jd != orbit.epoch).any():
        raise side.fault("has no date but the epoch, so it has no motion to explain.")
    return np.union1d(_thinned(jd), _thinned(close))


def _thinned(jd: Array) -> Array:
    return jd[np.linspace(0, len(jd) - 1, min(len(jd), _MOST_DATES)).round().astype(int)]
