"""Naming the causes that a search has established, and no others."""

import logging
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import hansen
import integrators
from comparisons.candidates.judging import own_span, require_cover
from comparisons.candidates.naming import Span
from comparisons.candidates.opening import open_side
from comparisons.candidates.sides import JplModelSide, Side, TheorySide
from comparisons.candidates.tables import TableSide
from comparisons.close_pass import ClosePass, close_pass
from comparisons.explain.drift import DRIFT, drift_shapes
from comparisons.explain.imitating import Imitator, Scheme
from comparisons.explain.mistakes import FITTED_PRICE, Hypothesis
from comparisons.explain.searching import FLOOR_AU, Account, Search
from comparisons.explain.selecting import least_squares
from comparisons.residuals import Residuals, Track, residuals, sample_dates
from comparisons.trials import integration
from hansen.constants import AU_KM, YEAR_D, Array
from hansen.errors import InputError
from hansen.orbits.times import as_jd, describe_date

# A cause is named if every account without it leaves so many times as much as the best with it.
EVIDENCE = 3.0
# The choices open to the search, in bits. Chance alone then shrinks N numbers by about 2^(bits/N).
_FREEDOM_BITS = 40
# Below this, no cause could be named.
AGREEMENT_KM = EVIDENCE * FLOOR_AU * AU_KM
# A remainder under this share of the residual leaves it explained.
EXPLAINED_SHARE = 0.01
DEFAULT_YEARS = 10
_DATES, _MOST_DATES = 300, 500
_SCHEME_CAUSES = {
    Scheme.HELIOCENTRIC: (
        "sun-not-from-ephemeris",
        "The Sun is attracted only by the propagator's own bodies, as in heliocentric or N-body equations. "
        "The ephemeris's Sun is also pulled by hundreds of smaller ones.",
    ),
    Scheme.NBODY: (
        "planets-not-from-ephemeris",
        "The planets are integrated with the body, and so wander from the ephemeris.",
    ),
}


@dataclass(frozen=True, eq=False)
class Cause:
    """A mistake that the candidate is shown to make.

    max_km: the most that it moves the body at the dates judged, beside the other mistakes.
    evidence: how many times as much is left by the best account that does without it.
    distance_km: how far it moves the body at each date.
    """

    name: str
    detail: str
    max_km: float
    evidence: float
    distance_km: Array = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """Return the cause as plain values, for results.json."""
        return {key: getattr(self, key) for key in ("name", "max_km", "evidence", "detail")}


@dataclass(frozen=True, eq=False)
class Explanation:
    """A candidate's residual from the integration under `Model.jpl()`, its causes, and what they leave.

    candidate, reference: the two sides, in words.
    causes: the largest first.
    remainder: the candidate less an integration that makes the named mistakes and no others.
    evidence_needed: the least `evidence` for which a cause is named. It is higher when the dates are few.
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

    @property
    def names(self) -> list[str]:
        """The names of the causes."""
        return [cause.name for cause in self.causes]

    @property
    def verdict(self) -> str:
        """One of "agrees", "explained", "partly explained" and "unexplained"."""
        if not self.causes:
            return "agrees" if self.residual.max_km <= AGREEMENT_KM else "unexplained"
        is_whole = self.remainder.max_km <= max(AGREEMENT_KM, EXPLAINED_SHARE * self.residual.max_km)
        return "explained" if is_whole else "partly explained"


def explain(
    candidate: Any, orbit: "hansen.Orbit | None" = None, *, span: Any = None, ephemeris: Any = None
) -> Explanation:
    """Return the mistakes that account for a candidate's distance from the integration under `Model.jpl()`.

    candidate: what `comparisons.gates.check` takes.
    orbit: the state from which the candidate started. By default it is a theory's own, or the first state of a
        table or an SPK file; a function has none.
    span: two Julian dates in TDB. By default it is the candidate's own, or else ten years from the epoch.
    ephemeris: SPK files that take precedence over DE440.

    Raises InputError for a candidate that is broken, and EphemerisError without the extra `asteroids`.
    """
    model = hansen.Model.jpl(ephemeris=ephemeris)
    if not isinstance(orbit, hansen.Orbit | None):
        raise InputError(f"orbit must be a hansen.Orbit, as hansen.load_orbit returns, not {orbit!r:.60}.")
    side = open_side(candidate, body=orbit.body if orbit else None, ephemeris=ephemeris, orbit=orbit)
    if isinstance(side, TableSide):
        side.require_whole()
    origin = "its state" if orbit else "the candidate's own state"
    orbit = orbit or _own_orbit(side)
    span = _span(span, side, orbit)
    model = model.acting_on(orbit)
    jd = _dates(side, orbit, model, span)
    position = side.at(jd).position
    logging.getLogger("hansen").info("%s: trying mistakes at %s dates", orbit.name, f"{len(jd):,}")
    truth = integrators.integrate(orbit, model, jd)
    track = Track(jd, truth.position, truth.velocity, tabulated=isinstance(side, TableSide))
    residual = residuals(position, track)
    needed = EVIDENCE * 2 ** (_FREEDOM_BITS / max(3 * int(np.sum(jd != orbit.epoch)) - 2, 1))
    causes, left = list[Cause](), position - truth.position
    if residual.max_km > AGREEMENT_KM:
        causes, left = _established(Search(Imitator(orbit, model, jd), position), needed)
    reference = JplModelSide(orbit, f"from {origin} at {describe_date(orbit.epoch)}", ephemeris=ephemeris)
    return Explanation(
        orbit=orbit,
        model=model,
        span=span,
        candidate=side.describe(span),
        reference=reference.describe(span),
        residual=residual,
        causes=tuple(sorted(causes, key=lambda cause: -cause.max_km)),
        remainder=residuals(truth.position + left, track),
        evidence_needed=needed,
        close_pass=close_pass(orbit, model, span),
    )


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
    close = np.setdiff1d(integration(orbit, model, span, _DATES).jd, jd)
    if isinstance(side, TableSide):
        jd = np.unique(side.dates_within(span))
        close = jd[np.minimum(np.searchsorted(jd, close), len(jd) - 1)]
    if not (jd != orbit.epoch).any():
        raise side.fault("has no date but the epoch, so it has no motion to explain.")
    return np.union1d(_thinned(jd), _thinned(close))


def _thinned(jd: Array) -> Array:
    return jd[np.linspace(0, len(jd) - 1, min(len(jd), _MOST_DATES)).round().astype(int)]


def _established(search: Search, needed: float) -> tuple[list[Cause], Array]:
    """Return the causes that no rival account can do without, and what they leave of the residual."""
    accounts = search.accounts()
    best = min(accounts, key=lambda account: account.choice.cost)
    causes: list[Cause] = []

    def is_named(name: str, detail: str, effect: Array, rival_cost: float) -> bool:
        evidence, km = math.exp(rival_cost - best.choice.cost), np.linalg.norm(effect, axis=1) * AU_KM
        if shown := evidence > needed and km.max() > AGREEMENT_KM:
            causes.append(Cause(name, detail, float(km.max()), evidence, km))
        return bool(shown)

    def rival_cost(cause: str) -> float:
        # A scheme that does far worse with every cause is no rival without this one.
        least = search.rival_cost(best, cause)
        near = [each for each in accounts if each is not best and each.choice.cost < least]
        return min([least, *(search.rival_cost(each, cause) for each in near)])

    named: Hypothesis = {}
    left = search.left(best.scheme, best.hypothesis)
    for mistake, amounts in best.hypothesis.items():
        others = {each: sizes for each, sizes in best.hypothesis.items() if each is not mistake}
        effect = search.left(best.scheme, others) - left
        if is_named(mistake.cause, mistake.describe(amounts), effect, rival_cost(mistake.cause)):
            named[mistake] = amounts
    scheme = Scheme.BARYCENTRIC
    for each in list(Scheme)[1 : best.scheme + 1]:
        simpler = min(account.choice.cost for account in accounts if account.scheme < each)
        if is_named(*_SCHEME_CAUSES[each], _scheme_effect(search, each, best), simpler):
            scheme = each
    # What an unnamed scheme does to a named mistake is part of that mistake.
    left = search.left(best.scheme if named else scheme, named)
    for kind in (each for each in best.choice.fitted if each.cause == DRIFT):
        shapes = drift_shapes(search.days, search.imitator.states(best.scheme, best.hypothesis))[kind]
        drift = _fitted(shapes, search.left(best.scheme, best.hypothesis), search.weights)
        # The search takes a drift at no price, but to be named it pays that of any fitted mistake.
        unpaid = math.log(FITTED_PRICE / kind.price)
        if is_named(DRIFT, kind.describe(np.zeros(0)), drift, rival_cost(DRIFT) - unpaid):
            left = left - drift
    return causes, left


def _scheme_effect(search: Search, scheme: Scheme, best: Account) -> Array:
    """Return what a scheme changes from the one before. The first would also change each missing planet's effect."""
    about = best.hypothesis if scheme == Scheme.NBODY else {}
    return search.left(Scheme(scheme - 1), about) - search.left(scheme, about)


def _fitted(shapes: Array, target: Array, weights: Array) -> Array:
    factors = least_squares((weights * shapes).reshape(len(shapes), -1).T, (weights * target).ravel())
    return np.tensordot(factors, shapes, 1)
