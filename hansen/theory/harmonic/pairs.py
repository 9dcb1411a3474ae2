"""A forecast of the terms in two planets, which says what pairs need a grid, and how large.

The terms that matter most have a small divisor, and may lie at high multiples, beyond the quiet edge of a small grid.
So they are estimated without a grid. They arise as products of two series in one planet each:

    (a harmonic of planet A's rates) × (a harmonic of the shift that planet B causes, in the body or in A)

A product has half the product of the two sizes, and the sum or the difference of the two arguments. Its frequency
gives its effect, which is how far it could move the body, in radians (see `effects`). Phases are ignored.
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


class _Factor(NamedTuple):
    """Harmonics in the two angles `names`, the largest first. `multipliers` is (harmonics, 2)."""

    names: Key
    multipliers: Integers
    sizes: Array

    def multipliers_of(self, names: Key) -> Integers:
        """Return the multipliers of three angles, (harmonics, 3), with 0 for the one that this factor lacks."""
        return self.multipliers @ np.eye(3, dtype=np.int64)[[names.index(name) for name in self.names]]


# The first order's rates and the planets' displacements are the same from pass to pass, so their factors are kept.
# The series alone is the key, since each is only ever given to `_factor` with the same arguments.
_FACTORS: WeakKeyDictionary[PoissonSeries, _Factor] = WeakKeyDictionary()


def _factor(
    group: PoissonSeries, planet: str, scale: float = 1.0, *, differentiated: bool = False
) -> _Factor:
    """Return the largest harmonics of a series in its own angle and one planet's, with their sizes times `scale`.

    A shift acts on the rates through their derivative, so a harmonic of the rates is `differentiated`: its size is
    multiplied by about its multiples.
    """
    if group in _FACTORS:
        return _FACTORS[group]
    starts = runs(group.codes, HARMONIC_SHIFT)[:-1]
    harmonics = Fields.of(group.codes[starts])
    multipliers = np.column_stack([harmonics.first_multiple, harmonics.own_multiple])
    sizes = scale * np.maximum.reduceat(np.abs(group.values).max(axis=1), starts)
    if differentiated:
        sizes *= 1 + np.hypot(*multipliers.T)
    largest = np.argsort(-sizes)[:FORESEEN_HARMONICS]
    return _FACTORS.setdefault(group, _Factor((planet, group.own), multipliers[largest], sizes[largest]))


class Forecast:
    """The products that make each pair's terms, from the first order's `rates` and the present `variables`."""

    def __init__(
        self, problem: HarmonicProblem, rates: PoissonSeries, variables: PoissonSeries, gains: Gains
    ) -> None:
        self.problem, self.gains = problem, gains
        pulls = {
            key[0]: _factor(group, key[0], differentiated=True) for key, group in rates.groups.items() if key
        }
        shifts = {key[0]: _factor(group, key[0]) for key, group in variables.groups.items() if len(key) == 1}
        self.products: dict[Key, list[tuple[_Factor, _Factor]]] = {}
        for pair in combinations(problem.others, 2):
            for pulling, shifting in (pair, pair[::-1]):
                if pulling not in pulls:
                    continue
                for shift in (shifts.get(shifting), self._planet_shift(pulling, shifting)):
                    if shift is not None:
                        self.products.setdefault(pair, []).append((pulls[pulling], shift))
        self._by_threshold: dict[float, Mapping[Key, Integers]] = {}

    def highest_multiples(self, threshold: float) -> Mapping[Key, Integers]:
        """Return, for each pair with products whose effect exceeds `threshold`, the highest multiples among them.

        These are three: of the pair's two angles, and of the body's own.
        """
        if threshold not in self._by_threshold:
            found = {pair: self._highest_of_pair(pair, threshold) for pair in self.products}
            self._by_threshold[threshold] = {
                pair: highest for pair, highest in found.items() if highest.any()
            }
        return self._by_threshold[threshold]

    def _planet_shift(self, moved: str, mover: str) -> _Factor | None:
        """Return the shift that one planet causes in another, in units of that one's semi-major axis, if any."""
        displacement = self.problem.displacements.get(moved)
        if displacement is None or (mover,) not in displacement.groups:
            return None
        return _factor(displacement.groups[mover,], mover, 1 / self.problem.paths[moved].ellipse.a)

    def _highest_of_pair(self, pair: Key, threshold: float) -> Integers:
        names = (*pair, self.problem.own)
        rates = np.array([self.problem.angles[name].rate for name in names])
        gains = self.gains.scale, self.gains.slowest, self.gains.drift_time
        highest = np.zeros(3, dtype=np.int64)
        for pull, shift in self.products[pair]:
            pulls, shifts = pull.multipliers_of(names), shift.multipliers_of(names)
            _raise_highest(highest, pulls, pull.sizes, shifts, shift.sizes, rates, gains, threshold)
        return highest


@compiled()
def _raise_highest(
    highest: Integers, pulls: Integers, pull_sizes: Array, shifts: Integers, shift_sizes: Array, rates: Array,
    gains: tuple[float, float, float], threshold: float,
) -> None:  # fmt: skip
    """Raise the three `highest` multiples to hold each product whose effect exceeds the threshold.

    `rates` are those of the three angles, the body's last. The effect is size × (once + twice), as in `Gains.of`.
    """
    scale, slowest, drift_time = gains
    largest_gain = scale / slowest
    largest_gain *= 1 + rates[2] * (drift_time if drift_time else largest_gain)
    for i in range(len(pulls)):
        for j in range(len(shifts)):
            size = pull_sizes[i] * shift_sizes[j] / 2
            if size * largest_gain < threshold:
                break  # the later shifts are smaller still
            for sign in (-1, 1):
                first = pulls[i, 0] + sign * shifts[j, 0]
                second = pulls[i, 1] + sign * shifts[j, 1]
                own = pulls[i, 2] + sign * shifts[j, 2]
                once = scale / max(abs(first * rates[0] + second * rates[1] + own * rates[2]), slowest)
                if size * once * (1 + rates[2] * (drift_time if drift_time else once)) > threshold:
                    highest[0] = max(highest[0], abs(first))
                    highest[1] = max(highest[1], abs(second))
                    highest[2] = max(highest[2], abs(own))
