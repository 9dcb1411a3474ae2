"""Foreseeing which terms in two planets matter, before any grid is laid for them.

A pair's terms are one planet's rates times the shifts that the other causes, in the body or in that planet.
Those that matter most have a small divisor and may lie far out, where the tail of a small grid shows nothing.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.codes import HARMONIC_SHIFT, Fields, Integers, runs
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.problem import HarmonicProblem

# Only this many of the largest harmonics of each factor are multiplied, which bounds the cost of a forecast.
FORESEEN_HARMONICS = 4000


class _Harmonics(NamedTuple):
    names: Key
    multipliers: Integers
    sizes: Array


# The first order's groups and the perturbers' are the same from pass to pass. Each is only ever sorted in one way.
_SORTED: WeakKeyDictionary[PoissonSeries, _Harmonics] = WeakKeyDictionary()


def _largest_first(
    group: PoissonSeries, other: str, scale: float = 1.0, *, steepened: bool = False
) -> _Harmonics:
    """Return a two-angle group's harmonics by size; `steepened`, by the size of their derivative."""
    if group in _SORTED:
        return _SORTED[group]
    starts = runs(group.codes, HARMONIC_SHIFT)[:-1]
    heads = Fields.of(group.codes[starts])
    k = np.column_stack([heads.first_multiple, heads.own_multiple])
    sizes = scale * np.maximum.reduceat(np.abs(group.values).max(axis=1), starts)
    if steepened:
        sizes *= 1 + np.hypot(*k.T)
    order = np.argsort(-sizes)[:FORESEEN_HARMONICS]
    return _SORTED.setdefault(group, _Harmonics((other, group.own), k[order], sizes[order]))


class Forecast:
    """The products that make each pair's terms, from the first-order rates and the present variables."""

    def __init__(
        self, problem: HarmonicProblem, rates: PoissonSeries, variables: PoissonSeries, gains: Gains
    ) -> None:
        self.problem, self.gains = problem, gains
        pulls = {
            key[0]: _largest_first(group, key[0], steepened=True)
            for key, group in rates.groups.items()
            if key
        }
        shifts = {
            key[0]: _largest_first(group, key[0]) for key, group in variables.groups.items() if len(key) == 1
        }
        self.products: dict[Key, list[tuple[_Harmonics, _Harmonics]]] = {}
        for pair in combinations(problem.others, 2):
            for one, other in (pair, pair[::-1]):
                if one in pulls and other in shifts:
                    self.products.setdefault(pair, []).append((pulls[one], shifts[other]))
                moved = problem.displacements[one].groups if one in problem.displacements else {}
                if one in pulls and (other,) in moved:
                    shift = _largest_first(moved[other,], other, 1 / problem.paths[one].ellipse.a)
                    self.products.setdefault(pair, []).append((pulls[one], shift))
        self._known: dict[float, Mapping[Key, Integers]] = {}

    def reach(self, threshold: float) -> Mapping[Key, Integers]:
        """Return the highest multiples among the terms over `threshold`, for each pair that has any."""
        if threshold not in self._known:
            found = {pair: self._pair_reach(pair, threshold) for pair in self.products}
            self._known[threshold] = {pair: tops for pair, tops in found.items() if tops.any()}
        return self._known[threshold]

    def _pair_reach(self, pair: Key, threshold: float) -> Integers:
        names = (*pair, self.problem.own)
        rates = np.array([self.problem.angles[name].rate for name in names])
        tops = np.zeros(3, dtype=np.int64)
        for factors in self.products[pair]:
            first, second = (
                part.multipliers @ np.eye(3, dtype=np.int64)[[names.index(name) for name in part.names]]
                for part in factors
            )
            _widen(tops, first, factors[0].sizes, second, factors[1].sizes, rates, *self.gains[:3], threshold)
        return tops


@compiled()
def _widen(
    tops: Integers, first: Integers, first_sizes: Array, second: Integers, second_sizes: Array, rates: Array,
    scale: float, slowest: float, drift: float, threshold: float,
) -> None:  # fmt: skip
    """Raise `tops` to hold each sum and difference of two harmonics whose effect exceeds the threshold."""
    most = scale / slowest
    most *= 1 + rates[2] * (drift if drift else most)
    for i in range(len(first)):
        for j in range(len(second)):
            size = first_sizes[i] * second_sizes[j] / 2
            if size * most < threshold:
                break
            for sign in (-1, 1):
                a, b, c = (
                    first[i, 0] + sign * second[j, 0],
                    first[i, 1] + sign * second[j, 1],
                    first[i, 2] + sign * second[j, 2],
                )
                once = scale / max(abs(a * rates[0] + b * rates[1] + c * rates[2]), slowest)
                if size * once * (1 + rates[2] * (drift if drift else once)) > threshold:
                    tops[0], tops[1], tops[2] = (
                        max(tops[0], abs(a)),
                        max(tops[1], abs(b)),
                        max(tops[2], abs(c)),
                    )
