"""Which signatures add up to a residual. This is linear algebra, and knows no astronomy.

A fixed mistake is present or absent, with the factor 1. A fitted one brings columns whose factors are free. The
cost of a choice is the logarithm of what it leaves, times the prices of its mistakes.
"""

import math
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from comparisons.explain.procedure import CONVENTION_SLOTS, Mistake
from hansen.constants import Array

Flags = NDArray[np.bool_]
# A column with no more than this share outside the others' span is taken to lie in it.
_RANK = 1e-9
# A square that is found as a sum of far larger ones is uncertain by this share of them.
_CANCELLATION = 1e-14


class Choice(NamedTuple):
    """Some mistakes, and their cost."""

    cost: float
    fixed: frozenset[Mistake]
    fitted: frozenset[Mistake]


class Selector:
    """Chooses among mistakes. Arrays end in the axes (dates, 3), and `floor` is an RMS that is nothing.

    fixed: each one's signature.
    fitted: each one's columns.
    """

    def __init__(
        self, target: Array, fixed: Mapping[Mistake, Array], fitted: Mapping[Mistake, Array], floor: float
    ) -> None:
        self._fixed = list(fixed)
        self._slots = np.array([mistake.slot for mistake in fixed])
        self._rivals = self._slots[:, None] == self._slots
        self._prices = np.log([mistake.price for mistake in fixed])
        blocks = [np.array(list(fixed.values())), *fitted.values()]
        # All the work is then done in the span of the columns, which has far fewer dimensions than the dates.
        basis, columns = np.linalg.qr(np.concatenate(blocks).reshape(-1, target.size).T)
        self._signatures, *rest = np.split(columns, np.cumsum([len(block) for block in blocks])[:-1], axis=1)
        self._columns = dict(zip(fitted, rest, strict=True))
        self._target = basis.T @ target.ravel()
        beyond = target - (basis @ self._target).reshape(target.shape)
        self._beyond = smooth_square(beyond) + floor**2 * len(target)
        self._projections: dict[frozenset[Mistake], tuple[Array, Array]] = {}

    def best(
        self, start: Choice, guesses: Iterable[frozenset[Mistake]] = (), *, without: Container[str] = ()
    ) -> Choice:
        """Return the cheapest choice that is found from a start and from guesses at the fixed mistakes.

        without: the causes that may not be chosen.
        """
        allowed = np.array([mistake.cause not in without for mistake in self._fixed])
        options = [mistake for mistake in self._columns if mistake.cause not in without]
        starts = [self._flags(each) & allowed for each in (start.fixed, *guesses)]
        best = self._thorough(start.fitted.intersection(options), starts, allowed)
        while True:
            changes = [
                frozenset(each for each in best.fitted if each.slot != option.slot) | ({option} - best.fitted)
                for option in options
            ]
            # A fitted mistake may replace fixed ones that were chosen to imitate it.
            near = [self._flags(best.fixed), *starts[1:]]
            tried = [self._descend(fitted, self._cheapest(fitted, near), allowed) for fitted in changes]
            better = min(tried, key=_cost, default=best)
            if better.cost >= best.cost - 1e-9:
                return best
            best = self._thorough(better.fitted, [self._flags(better.fixed)], allowed)

    def amounts(self, choice: Choice) -> dict[Mistake, Array]:
        """Return the factors of the columns of each fitted mistake of a choice."""
        fitted = [mistake for mistake in self._columns if mistake in choice.fitted]
        if not fitted:
            return {}
        columns = [self._columns[mistake] for mistake in fitted]
        left = self._target - self._signatures @ self._flags(choice.fixed)
        factors = least_squares(np.hstack(columns), left)
        return dict(
            zip(fitted, np.split(factors, np.cumsum([c.shape[1] for c in columns])[:-1]), strict=True)
        )

    def cost(self, choice: Choice) -> float:
        """Return the cost of a choice's mistakes."""
        target, signatures = self._projected(choice.fitted)
        flags = self._flags(choice.fixed)
        left = target - signatures @ flags
        prices = self._prices @ flags + sum(math.log(mistake.price) for mistake in choice.fitted)
        return float(math.log(left @ left + self._beyond) / 2 + prices)

    def _flags(self, mistakes: frozenset[Mistake]) -> Flags:
        return np.array([mistake in mistakes for mistake in self._fixed])

    def _projected(self, fitted: frozenset[Mistake]) -> tuple[Array, Array]:
        """Return the target and the signatures, less all that these mistakes' columns could give."""
        if fitted not in self._projections:
            both = np.column_stack([self._target, self._signatures])
            if fitted:
                columns = np.hstack([self._columns[each] for each in self._columns if each in fitted])
                both = both - columns @ least_squares(columns, both)
            self._projections[fitted] = both[:, 0], both[:, 1:]
        return self._projections[fitted]

    def _cheapest(self, fitted: frozenset[Mistake], starts: list[Flags]) -> Flags:
        target, signatures = self._projected(fitted)
        return min(starts, key=lambda flags: float(np.linalg.norm(target - signatures @ flags)))

    def _thorough(self, fitted: frozenset[Mistake], starts: list[Flags], allowed: Flags) -> Choice:
        best = min((self._descend(fitted, flags, allowed) for flags in starts), key=_cost)
        relaxed = self._relaxed(fitted, self._flags(best.fixed), allowed)
        return min(best, self._descend(fitted, relaxed, allowed), key=_cost)

    def _relaxed(self, fitted: frozenset[Mistake], flags: Flags, allowed: Flags) -> Flags:
        """Return the forces whose factors are nearer 1 than 0, when all may lie between.

        Many small signatures are nearly alike, so changing one or two at a time may never reach the right set.
        """
        target, signatures = self._projected(fitted)
        sizes = np.linalg.norm(signatures, axis=0)
        free = allowed & ~np.isin(self._slots, CONVENTION_SLOTS) & (sizes > 0)
        left = target - signatures @ (flags & ~free)
        scale = math.sqrt(self._beyond)
        found = lsq_linear(signatures[:, free] / sizes[free], left / scale, (0, sizes[free] / scale), "bvls")
        factors = (flags & ~free).astype(float)
        factors[free] = found.x * scale / sizes[free]
        leads = np.argmax(self._rivals * (1 + factors), axis=1) == np.arange(len(factors))
        return leads & (self._rivals @ factors > 0.5)

    def _descend(self, fitted: frozenset[Mistake], flags: Flags, allowed: Flags) -> Choice:
        """Change one or two slots at a time, for as long as that lowers the cost."""
        target, signatures = self._projected(fitted)
        count = len(flags)
        barred = np.where(allowed, 0.0, np.inf)
        for _ in range(4 * count):
            # Move j empties the slot of mistake j, and puts j there unless it was there.
            moves = np.diag(~flags).astype(float) - (self._rivals & flags[:, None])
            left, shifts = target - signatures @ flags, signatures @ moves
            now, prices = left @ left, self._prices @ moves + barred
            single, gram = np.sum((left[:, None] - shifts) ** 2, axis=0), shifts.T @ shifts
            alone = single - now / 2 + _CANCELLATION * (np.diag(gram) + now)
            squares = np.where(self._rivals, np.inf, alone[:, None] + alone + 2 * gram).clip(min=0)
            np.fill_diagonal(squares, single)
            costs = np.log(squares + self._beyond) / 2 + prices[:, None] + np.where(self._rivals, 0, prices)
            first, second = np.unravel_index(costs.argmin(), costs.shape)
            if costs[first, second] >= math.log(now + self._beyond) / 2 - 1e-9:
                break
            flags = flags + moves[:, list({first, second})].sum(axis=1) > 0.5
        choice = Choice(
            0.0, frozenset(each for each, on in zip(self._fixed, flags, strict=True) if on), fitted
        )
        return choice._replace(cost=self.cost(choice))


def _cost(choice: Choice) -> float:
    return choice.cost


def smooth_square(vectors: Array) -> float:
    """Return a sum of squares without the scatter from date to date, as from rounding, which imitates no signature."""
    return abs(float(np.sum(vectors[1:] * vectors[:-1])))


def least_squares(columns: Array, target: Array) -> Array:
    """Return the factors of columns, of whatever sizes, whose sum is nearest to a target or to each of several."""
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes == 0] = 1
    return (np.linalg.lstsq(columns / sizes, target, rcond=_RANK)[0].T / sizes).T
