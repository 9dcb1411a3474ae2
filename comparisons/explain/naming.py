"""Which parts of the best account are established, and so may be named. A wrong name is worse than none."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from comparisons.explain import familiar
from comparisons.explain.conventions import CLOCK, FAMILIES, ROTATION, narrowest
from comparisons.explain.drift import CLOCK_RATE, DRIFT, LIKE_A_DRIFT, OF_ELEMENTS
from comparisons.explain.imitating import Scheme
from comparisons.explain.procedure import DECOY, FITTED_PRICE, Hypothesis, Mistake
from comparisons.explain.searching import Search
from comparisons.explain.selecting import smooth_square
from comparisons.report import number
from hansen.constants import AU_KM, Array

# A cause needs every account without it to leave so many times as much as the best with it.
EVIDENCE = 3.0
# It must also be so many times as large as what no mistake reproduces, since a fault that is on no list can
# resemble it that closely.
SHARPNESS = 20
# One of free size can be made to resemble more. It needs the second factor unless it has a clear lead, which is so
# many times the evidence needed.
_FITTED_SHARPNESS, _CLOSE_SHARPNESS, _CLEAR_LEAD = 100, 1000, 3
_PLANE_SHARPNESS = 200
# This is more than the precession of a century.
_LARGE_TURN_RAD = 0.03
# A cause that is so many times the whole residual is cancelled by others.
CANCELLING = 5
# Causes may leave at most this share of the residual.
MOST_LEFT = 0.5
_STATE = "wrong-starting-state"
# For each scheme: its cause, the scheme from which it departs, and the sentence.
_SCHEMES = {
    Scheme.TWO_BODY: (
        "two-body",
        Scheme.BARYCENTRIC,
        "This is two-body motion: only the Sun attracts the body.",
    ),
    Scheme.HELIOCENTRIC: (
        "sun-not-from-ephemeris",
        Scheme.BARYCENTRIC,
        "The Sun is attracted only by the propagator's own bodies, as in heliocentric or N-body equations. "
        "The ephemeris's Sun is also pulled by hundreds of smaller ones.",
    ),
    Scheme.NO_INDIRECT: (
        "no-indirect-term",
        Scheme.BARYCENTRIC,
        "The equations are heliocentric, and lack the indirect term: the planets' pull on the Sun.",
    ),
    Scheme.NBODY: (
        "planets-not-from-ephemeris",
        Scheme.HELIOCENTRIC,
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


class Naming(NamedTuple):
    """The causes, the largest first, and what they leave in au. `Explanation` describes the rest."""

    causes: tuple[Cause, ...]
    left: Array
    cancelling: tuple[Cause, ...] = ()
    minor: tuple[Cause, ...] = ()
    likeness: str | None = None


class _Part(NamedTuple):
    """A scheme or a mistake of the best account, as a cause, and how it moves the body in au."""

    source: Scheme | Mistake
    cause: Cause
    effect: Array


class Judge:
    """Weighs each part of a search's best account. `needed` is the least evidence for a name."""

    def __init__(self, search: Search, needed: float) -> None:
        self._search, self._needed, self._accounts = search, needed, search.accounts()
        self._best = min(self._accounts, key=lambda account: account.choice.cost)

    def naming(self) -> Naming:
        """Return what is established."""
        residual = self._search.left(Scheme.BARYCENTRIC, {})
        every = sorted(
            [*self._schemes(), *self._mistakes(), *self._drifts()], key=lambda each: -each.cause.max_km
        )
        parts = self._sharp([each for each in every if self._has_evidence(each.cause)])
        cancelling = tuple(
            each.cause for each in parts if each.cause.max_km > CANCELLING * _largest_km(residual)
        )
        parts = parts[len(cancelling) :]
        causes, left = tuple(each.cause for each in parts), self._left(parts)
        if _largest_km(left) > MOST_LEFT * _largest_km(residual):
            return Naming((), residual, cancelling, causes, _likeness(every, residual))
        return Naming(causes, left, cancelling, (), _likeness(every, left))

    def _has_evidence(self, cause: Cause) -> bool:
        is_large = cause.max_km > EVIDENCE * self._search.floor_au * AU_KM
        return is_large and cause.evidence > self._needed and cause.name != DECOY and bool(cause.detail)

    def _sharp(self, parts: list[_Part]) -> list[_Part]:
        """Return the parts that stand far above what is left. Each that is dropped leaves more."""
        fixed = {mistake: amounts for mistake, amounts in self._best.hypothesis.items() if not mistake.steps}
        # A fixed mistake may count on the other fixed ones, named or not. One of free size counts only on those named.
        left, beside_fixed = self._left(parts), self._left(parts, fixed)
        kept = []
        for part in parts:
            if isinstance(part.source, Scheme) or part.source in fixed:
                least = SHARPNESS * self._blur(beside_fixed)
            elif part.source.steps:
                is_clear = part.cause.evidence > _CLEAR_LEAD * self._needed
                least = (_FITTED_SHARPNESS if is_clear else _CLOSE_SHARPNESS) * self._blur(left)
            else:
                # A drift's shapes are rough. But an integrator keeps to the orbit's plane, as few other faults do.
                least = max(
                    SHARPNESS * self._blur(left), _PLANE_SHARPNESS * self._blur(self._out_of_plane(left))
                )
            is_sharp = np.linalg.norm(self._search.weights * part.effect) > least
            if is_sharp and not _may_be_mirrored(part, self._search.position, left):
                kept.append(part)
        return kept if len(kept) == len(parts) else self._sharp(kept)

    def _out_of_plane(self, left: Array) -> Array:
        states = self._search.imitator.states(self._best.scheme, self._best.hypothesis)
        normal = np.cross(states[:, :3], states[:, 3:])
        return normal * (np.sum(left * normal, axis=1) / np.sum(normal**2, axis=1))[:, None]

    def _blur(self, left: Array) -> float:
        """Return the size of a remainder, without its scatter, and beyond what is nothing."""
        search = self._search
        return math.sqrt(smooth_square(search.weights * left)) - search.floor_au * math.sqrt(len(left))

    def _left(self, parts: list[_Part], others: Hypothesis | None = None) -> Array:
        """Return the candidate less an imitation with just these parts, and with some other mistakes."""
        best, sources = self._best, [each.source for each in parts]
        hypothesis = {each: best.hypothesis[each] for each in best.hypothesis if each in sources} | (
            others or {}
        )
        scheme = next(
            (each for each in (best.scheme, Scheme.HELIOCENTRIC) if each in sources), Scheme.BARYCENTRIC
        )
        # What an unnamed scheme does to a named mistake is part of that mistake.
        if hypothesis and best.scheme in (Scheme.HELIOCENTRIC, Scheme.NBODY):
            scheme = best.scheme
        drifts = [each.effect for each in parts if each.cause.name == DRIFT and each.source not in hypothesis]
        return self._search.left(scheme, hypothesis) - sum(drifts)

    def _part(
        self, source: Scheme | Mistake, name: str, detail: str, effect: Array, rival_cost: float
    ) -> _Part:
        km = np.linalg.norm(effect, axis=1) * AU_KM
        evidence = math.exp(rival_cost - self._best.choice.cost)
        return _Part(source, Cause(name, detail, float(km.max()), evidence, km), effect)

    def _rival_cost(self, cause: str) -> float:
        search, best = self._search, self._best
        family = next((family for family in FAMILIES if cause in family), set())
        without = {cause} | (family - {each.cause for each in best.hypothesis})
        if best.scheme == Scheme.TWO_BODY and family:
            # A wrong start can imitate any of these exactly, so it is no test of them.
            without.add(_STATE)
        # A scheme that does far worse with every cause is no rival without this one.
        least = search.rival_cost(best, without)
        near = [each for each in self._accounts if each is not best and each.choice.cost < least]
        return min([least, *(search.rival_cost(each, without) for each in near)])

    def _schemes(self) -> list[_Part]:
        search, best, scheme, parts = self._search, self._best, self._best.scheme, []
        while scheme in _SCHEMES:
            name, before, detail = _SCHEMES[scheme]
            # Heliocentric equations also change each missing planet's effect, which is counted with the planet.
            about = {} if scheme == Scheme.HELIOCENTRIC else best.hypothesis
            effect = search.left(before, about) - search.left(scheme, about)
            if scheme == Scheme.TWO_BODY:
                # Leaving out each force in turn is the same thing, so the rival is to leave out none.
                effect = search.left(before, {}) - search.left(scheme, {})
                cost = max(best.choice.cost, math.log(np.linalg.norm(search.weights * effect)))
            else:
                rivals = [before, Scheme.BARYCENTRIC, Scheme.TWO_BODY]
                rivals += [Scheme.HELIOCENTRIC, Scheme.NBODY] * (scheme == Scheme.NO_INDIRECT)
                cost = min(each.choice.cost for each in self._accounts if each.scheme in rivals)
            parts.append(self._part(scheme, name, detail, effect, cost))
            scheme = before
        return parts

    def _mistakes(self) -> list[_Part]:
        search, best, parts = self._search, self._best, []
        left = search.left(best.scheme, best.hypothesis)
        for mistake, amounts in best.hypothesis.items():
            others = {each: sizes for each, sizes in best.hypothesis.items() if each is not mistake}
            effect = search.left(best.scheme, others) - left
            parts.append(
                self._part(mistake, *self._words(mistake, amounts), effect, self._rival_cost(mistake.cause))
            )
        return parts

    def _words(self, mistake: Mistake, amounts: Array) -> tuple[str, str]:
        """Return a mistake's name and detail. On a fixed conic, an unfamiliar offset or turn is a wrong start."""
        name, detail = narrowest(mistake, amounts), mistake.describe(amounts)
        if self._best.scheme != Scheme.TWO_BODY or name not in (CLOCK, ROTATION) or mistake.suggests(amounts):
            return name, detail
        if mistake.cause == ROTATION:
            return _STATE, f"{detail} A wrong node, inclination or perihelion does the same."
        # A body that starts late is behind.
        days = amounts[0] * (-1 if "starts" in detail else 1)
        why = (
            familiar.anomaly(self._search.imitator.orbit, days)
            or "A wrong anomaly does that, or a wrong clock."
        )
        return (
            _STATE,
            f"It starts on the right orbit, {number(abs(days))} days {'ahead' if days > 0 else 'behind'}. {why}",
        )

    def _drifts(self) -> list[_Part]:
        search, best, parts = self._search, self._best, []
        if not search.imitator.integrates or any(each.cause == DRIFT for each in best.hypothesis):
            return []
        for kind in (each for each in best.choice.fitted | {CLOCK_RATE} if not each.steps):
            shapes = search.drift_shapes(best.scheme, best.hypothesis)[kind]
            drift = np.tensordot(search.fitted(shapes, search.left(best.scheme, best.hypothesis)), shapes, 1)
            # The search takes a drift at no price, but to be named it pays that of any fitted mistake.
            cost = self._rival_cost(DRIFT) - math.log(FITTED_PRICE / kind.price)
            parts.append(self._part(kind, kind.cause, kind.describe(np.zeros(0)), drift, cost))
        return parts


def _may_be_mirrored(part: _Part, position: Array, left: Array) -> bool:
    """Tell whether a large rotation could as well be a mirror image. An orbit is so flat that the two are alike."""
    if part.cause.name != ROTATION or np.linalg.norm(part.effect) < _LARGE_TURN_RAD * np.linalg.norm(
        position
    ):
        return False
    imitation = position - left
    normal = np.linalg.svd(imitation, full_matrices=False)[2][-1]
    return bool(
        np.linalg.norm(left + 2 * np.outer(imitation @ normal, normal)) < EVIDENCE * np.linalg.norm(left)
    )


def _likeness(parts: list[_Part], left: Array) -> str | None:
    """Return words for a decoy or a drift that reproduces what is left, if there is one."""
    for part in parts:
        is_vague = part.cause.name == DECOY or part.source is OF_ELEMENTS
        if is_vague and SHARPNESS * np.linalg.norm(left - part.effect) < np.linalg.norm(left):
            return part.cause.detail if part.cause.name == DECOY else LIKE_A_DRIFT
    return None


def _largest_km(vectors: Array) -> float:
    return float(np.linalg.norm(vectors, axis=1).max()) * AU_KM
