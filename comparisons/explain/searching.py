"""The search for the hypothesis that reproduces a candidate.

A mistake's signature is the imitation with it, less that without. Signatures add only while they are small, so
each choice is integrated whole, and the choice is made again for what that leaves.
"""

import math
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from comparisons.explain.conventions import CLOCK, FAMILIES, ROTATION, SCALE, conventions_for
from comparisons.explain.drift import ALONG_TRACK, CLOCK_RATE, OF_ELEMENTS, decoys, drift_shapes, fixed_steps
from comparisons.explain.imitating import Imitator, Scheme
from comparisons.explain.mistakes import mistakes_for
from comparisons.explain.procedure import CONVENTION_SLOTS, FRAME_SLOT, STATE_SLOT, Hypothesis, Mistake
from comparisons.explain.selecting import Choice, Selector, least_squares
from comparisons.residuals import angle_arcsec
from hansen.constants import Array
from hansen.errors import HansenError
from hansen.jpl.bodies import ASTEROIDS

# With fewer dates than this, a mistake of free size could fit anything.
FEWEST_DATES_TO_FIT = 8
_MAX_LINEARISATIONS, _MAX_CHOICES, _MAX_CORRECTIONS = 5, 4, 6
# Signatures are made again once the imitation has moved by this share of its distance from the Sun.
_STALE = 1e-4
# On an ellipse, a change of starting velocity grows to about three times itself a day. Beyond this factor a close
# pass has magnified every error alike, and the date is weighted down so as not to drown the others.
_ORDINARY_GROWTH = 20
# A scheme is not tried if less than this share of what it would add is left.
_RULED_OUT = 0.05
# Two mistakes undo each other if together they move the body by less than so many floors.
_UNDONE = 1000
# Costs that differ by less than this are alike.
_SAME_COST = 0.05
_SMALL_OMISSIONS = ("no-pluto", "no-moon", "solar-relativity-only", "point-mass-sun", "point-mass-earth")


@dataclass(frozen=True, eq=False)
class Account:
    """A hypothesis under one scheme, with its cost, and the selector that can weigh rivals to it."""

    scheme: Scheme
    hypothesis: Hypothesis
    choice: Choice
    selector: Selector


class Search:
    """The search for one candidate's positions, as the imitator's view has them. An RMS under `floor_au` is nothing."""

    def __init__(self, imitator: Imitator, position: Array, floor_au: float) -> None:
        self.imitator, self.position, self.floor_au = imitator, position, floor_au
        self.days = imitator.jd - imitator.orbit.epoch
        self._mistakes = [*conventions_for(imitator.orbit.body, imitator.view.observer), *decoys()]
        if imitator.integrates:
            self._mistakes += [*mistakes_for(imitator.laws), *fixed_steps()]
        self.weights = self._weights()
        self._may_fit = np.count_nonzero(self.days) >= FEWEST_DATES_TO_FIT
        # Within one revolution a change of the elements has so many shapes that it could fit any force.
        path = imitator.states(Scheme.BARYCENTRIC, {})[:, :3]
        self._revolutions = angle_arcsec(path[1:], path[:-1]).sum() / (360 * 3600)
        asteroids = [f"no-{name}" for name in ASTEROIDS]
        self._bundles = [
            self._first_of(causes) for causes in ([], asteroids, [*asteroids, *_SMALL_OMISSIONS])
        ]

    def accounts(self) -> list[Account]:
        """Return the best account under each scheme, as far as the first that leaves nothing."""
        found: list[Account] = []
        for scheme in Scheme if self.imitator.integrates else [Scheme.BARYCENTRIC]:
            sound = [each for each in found if each.scheme in (Scheme.BARYCENTRIC, Scheme.HELIOCENTRIC)]
            start = min(sound, key=lambda each: each.choice.cost).hypothesis if sound else {}
            try:
                if scheme == Scheme.NBODY:
                    self.imitator.start_nbody_from(start)
                if self._rules_out(scheme, found):
                    continue
                is_apart = scheme == Scheme.NO_INDIRECT or not sound
                account = self._settle(scheme, self._gross_mistake(scheme) if is_apart else start)
                found.append(self._without_undoing(account))
            except HansenError:
                if scheme == Scheme.BARYCENTRIC:
                    raise
                continue
            if self._size(found[-1].scheme, found[-1].hypothesis) < self.floor_au:
                break
        return found

    def rival_cost(self, account: Account, causes: Container[str]) -> float:
        """Return the least cost, under an account's scheme, of doing without some causes."""
        return account.selector.best(account.choice, self._guesses(account.choice), without=causes).cost

    def left(self, scheme: Scheme, hypothesis: Hypothesis) -> Array:
        """Return the candidate less an imitation, in au."""
        return self.position - self.imitator.seen(scheme, hypothesis)

    def drift_shapes(self, scheme: Scheme, hypothesis: Hypothesis) -> dict[Mistake, Array]:
        """Return the shapes of each kind of drift, as far as they show."""
        shapes = drift_shapes(self.days, self.imitator.states(scheme, hypothesis))
        return {kind: self.imitator.view.visible(each) for kind, each in shapes.items()}

    def fitted(self, shapes: Array, target: Array) -> Array:
        """Return the factors of shapes whose sum is nearest to a target."""
        return least_squares(
            (self.weights * shapes).reshape(len(shapes), -1).T, (self.weights * target).ravel()
        )

    def _size(self, scheme: Scheme, hypothesis: Hypothesis) -> float:
        return self._rms(self.left(scheme, hypothesis))

    def _rms(self, vectors: Array) -> float:
        return float(np.linalg.norm(self.weights * vectors)) / math.sqrt(len(vectors))

    def _rules_out(self, scheme: Scheme, found: list[Account]) -> bool:
        """Tell whether what is left already shows that a scheme is not worth its time."""
        if scheme in (Scheme.BARYCENTRIC, Scheme.HELIOCENTRIC):
            return False
        best = min(found, key=lambda each: each.choice.cost, default=None)
        about = (best.scheme, best.hypothesis) if best else (Scheme.BARYCENTRIC, {})
        left, hypothesis = self.left(*about), about[1]
        if scheme != Scheme.NBODY:
            return self._rms(left) < _RULED_OUT * self._rms(self.left(scheme, hypothesis) - left)
        # A GM that was fitted under another scheme may be far off, and the planets' wandering with it.
        fixed = {mistake: amounts for mistake, amounts in hypothesis.items() if not mistake.steps}
        added = [
            self._rms(self.left(scheme, each) - self.left(Scheme.HELIOCENTRIC, each))
            for each in (hypothesis, fixed)
        ]
        # This scheme is slow, so it is also passed over where it could change next to nothing.
        shapes = self.drift_shapes(*about)[OF_ELEMENTS]
        beyond_drift = self._rms(left - np.tensordot(self.fitted(shapes, left), shapes, 1))
        return self._rms(left) < _RULED_OUT * min(added) or max(added) < _RULED_OUT * beyond_drift

    def _gross_mistake(self, scheme: Scheme) -> Hypothesis:
        """Return a large offset, rotation or scale that alone takes up most of the residual, to start from."""
        if not self._may_fit or not _is_far(self.left(scheme, {}), self.position):
            return {}
        tried: list[Hypothesis] = []
        for cause in (CLOCK, ROTATION, SCALE):
            mistake = next(each for each in self._mistakes if each.cause == cause)
            guess = {mistake: np.zeros(len(mistake.steps))}
            with suppress(HansenError):
                for _ in range(_MAX_CORRECTIONS):
                    change = self.fitted(self._partials(scheme, guess, mistake), self.left(scheme, guess))
                    guess = {mistake: guess[mistake] + change}
                if self._size(scheme, guess) < _RULED_OUT * self._size(scheme, {}):
                    tried.append(guess)
        # A frame that has a name of its own comes before a rotation.
        for frame in (each for each in self._mistakes if tried and each.slot == FRAME_SLOT):
            with suppress(HansenError):
                size = self._size(scheme, {frame: np.zeros(0)})
                tried = [each for each in tried if self._size(scheme, each) < _RULED_OUT * size]
        return min(tried, key=lambda each: self._size(scheme, each), default={})

    def _first_of(self, causes: list[str]) -> frozenset[Mistake]:
        return frozenset({each.cause: each for each in self._mistakes[::-1] if each.cause in causes}.values())

    def _guesses(self, choice: Choice) -> list[frozenset[Mistake]]:
        """Return a choice's conventions, with each set of forces that propagators commonly leave out together."""
        kept = frozenset(mistake for mistake in choice.fixed if mistake.slot in CONVENTION_SLOTS)
        return [kept | bundle for bundle in self._bundles]

    def _weights(self) -> Array:
        growth = np.zeros(len(self.days))
        for state in (mistake for mistake in self._mistakes if mistake.slot == STATE_SLOT):
            growth = np.linalg.norm(self._partials(Scheme.BARYCENTRIC, {}, state)[3:], axis=(0, 2))
        ordinary = _ORDINARY_GROWTH * np.maximum(np.abs(self.days), 1)
        return ~self.imitator.view.at_leap_second * (ordinary / np.maximum(growth, ordinary))[:, None]

    def _settle(self, scheme: Scheme, hypothesis: Hypothesis) -> Account:
        """Return the best account under a scheme, making the signatures again whenever they have gone stale."""
        found: list[Account] = []
        with_state = any(mistake.slot == STATE_SLOT for mistake in hypothesis)
        for _ in range(_MAX_LINEARISATIONS):
            about, (fixed, fitted) = hypothesis, self._signatures(scheme, hypothesis)
            if not with_state:
                # A starting state that is fitted too soon would take up part of any gross mistake.
                others = {each: columns for each, columns in fitted.items() if each.slot != STATE_SLOT}
                found.append(self._choose(scheme, hypothesis, fixed, others))
                hypothesis = found[-1].hypothesis
                with_state = not self._is_stale(scheme, about, hypothesis)
            if with_state:
                found.append(self._choose(scheme, hypothesis, fixed, fitted))
                hypothesis = found[-1].hypothesis
                if not self._is_stale(scheme, about, hypothesis):
                    break
        return _latest_best(found)

    def _without_undoing(self, account: Account) -> Account:
        """Return an account without a fitted clock or turn that merely undoes a fixed one, if it is then cheaper."""
        for family in FAMILIES:
            rest = {each: amounts for each, amounts in account.hypothesis.items() if each.cause not in family}
            if len(account.hypothesis) - len(rest) < 2:
                continue
            shift = self.left(account.scheme, rest) - self.left(account.scheme, account.hypothesis)
            if self._rms(shift) < self._size(account.scheme, account.hypothesis) + _UNDONE * self.floor_au:
                account = _latest_best([account, self._settle(account.scheme, rest)])
        return account

    def _is_stale(self, scheme: Scheme, about: Hypothesis, hypothesis: Hypothesis) -> bool:
        """Tell whether signatures that were made about one hypothesis no longer serve for another."""
        # A turn of the start and one of the positions give nearly one path, but among other planets.
        if any(mistake.slot == FRAME_SLOT for mistake in about.keys() ^ hypothesis.keys()):
            return True
        before, after = (self.imitator.seen(scheme, each) for each in (about, hypothesis))
        return _is_far(after - before, before)

    def _choose(
        self,
        scheme: Scheme,
        hypothesis: Hypothesis,
        fixed: dict[Mistake, Array],
        fitted: dict[Mistake, Array],
    ) -> Account:
        """Return the best of a few successive choices with the same signatures, each judged by its integration."""
        found: list[Account] = []
        drift = frozenset([ALONG_TRACK])
        for _ in range(_MAX_CHOICES + 1):
            hypothesis = {
                each: amounts for each, amounts in hypothesis.items() if each in fixed or each in fitted
            }
            try:
                target = self.weights * self.left(scheme, hypothesis)
            except HansenError:
                break
            for mistake, amounts in hypothesis.items():
                target += np.tensordot(amounts, fitted[mistake], 1) if mistake.steps else fixed[mistake]
            selector = Selector(target, fixed, fitted, self.floor_au)
            now = Choice(
                0.0, frozenset(hypothesis).intersection(fixed), frozenset(hypothesis).intersection(fitted)
            )
            now = now._replace(fitted=now.fitted | drift)
            found.append(Account(scheme, hypothesis, now._replace(cost=selector.cost(now)), selector))
            choice = selector.best(now, self._guesses(now))
            amounts_of = selector.amounts(choice)
            change = sum(
                np.linalg.norm(np.tensordot(amounts_of[each] - hypothesis[each], fitted[each], 1))
                for each in hypothesis
                if each in amounts_of
            )
            if choice[1:] == now[1:] and change < self.floor_au:
                return found[-1]
            drift = frozenset(each for each in choice.fitted if not each.steps)
            chosen = dict.fromkeys(choice.fixed, np.zeros(0)) | amounts_of
            hypothesis = {each: chosen[each] for each in self._mistakes if each in chosen}
        return _latest_best(found)

    def _signatures(
        self, scheme: Scheme, hypothesis: Hypothesis
    ) -> tuple[dict[Mistake, Array], dict[Mistake, Array]]:
        """Return the weighted signatures of the fixed mistakes, and columns of the fitted, about a hypothesis."""
        fixed, fitted = {}, {}
        for mistake in self._mistakes:
            others = {each: amounts for each, amounts in hypothesis.items() if each.slot != mistake.slot}
            # A mistake that would end in an impact is not one that the candidate made.
            with suppress(HansenError):
                if not mistake.steps:
                    made = self.left(scheme, others | {mistake: np.zeros(0)})
                    fixed[mistake] = self.weights * (self.left(scheme, others) - made)
                elif self._may_fit:
                    about = hypothesis if mistake in hypothesis else others
                    fitted[mistake] = self.weights * self._partials(scheme, about, mistake)
        shapes = self.drift_shapes(scheme, hypothesis)
        fixed = {mistake: signature for mistake, signature in fixed.items() if signature.any()}
        drifts = shapes if self._may_fit and self._revolutions >= 1 else [ALONG_TRACK, CLOCK_RATE]
        return fixed, fitted | {kind: self.weights * shapes[kind] for kind in drifts}

    def _partials(self, scheme: Scheme, hypothesis: Hypothesis, mistake: Mistake) -> Array:
        """Return the derivatives of the imitation by a mistake's amounts, as (amounts, dates, 3)."""
        amounts, here = hypothesis.get(mistake, 0.0), self.imitator.seen(scheme, hypothesis)
        moved = [
            self.imitator.seen(scheme, hypothesis | {mistake: amounts + step})
            for step in np.diag(mistake.steps)
        ]
        return (np.array(moved) - here) / np.reshape(mistake.steps, (-1, 1, 1))


def _is_far(shift: Array, position: Array) -> bool:
    return bool((np.linalg.norm(shift, axis=1) > _STALE * np.linalg.norm(position, axis=1)).any())


def _latest_best(accounts: list[Account]) -> Account:
    """Return the last of the cheapest accounts, which was made with the freshest signatures."""
    least = min(account.choice.cost for account in accounts)
    return [account for account in accounts if account.choice.cost <= least + _SAME_COST][-1]
