"""Reading one grid's spectrum: which of its terms to keep, and whether the grid was large enough.

Both are judged by a harmonic's effect, which is how far it could move the body within the span (see `effects`).
Effects and thresholds are in radians. A spectrum's tail at a multiple k of an angle is the root sum of squares of
all its harmonics from k up. A grid can be too small in two ways:

- The tail of the effects is still large at its edge, so harmonics that matter lie beyond it.
- A harmonic beyond the edge is aliased: N points take the multiple N − k for −k. However small its own effect,
  it does harm if −k has a small divisor, and so a large gain.
"""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from hansen.constants import Array
from hansen.series.codes import Integers
from hansen.series.grid import GridSpectrum
from hansen.series.poisson import PoissonSeries
from hansen.series.tails import Tails, by_multiple
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.problem import HarmonicProblem

# Aliasing may reach this many thresholds, because its estimate assumes that a whole tail falls on the worst harmonic.
ALIASED_THRESHOLDS = 20.0
# The rounding of single precision leaves noise of this fraction of the whole spectrum.
SINGLE_ROUNDING = 3e-7


@dataclass
class Falloff:
    """How fast one grid's spectrum falls off.

    effect: the tails of the harmonics' effects.
    motion: the tails of the unweighted harmonics of the mean motion's rate, which can alias on to a small divisor.
    gains: for each angle, and each of its multiples, the largest gain by which that rate reaches n δz.
    """

    effect: Tails
    motion: Tails
    gains: list[Array]
    _needed: dict[float, Integers] = field(default_factory=dict)

    def needed(self, threshold: float) -> Integers:
        """Return what the grid should hold: the degree in T, and then the highest multiple of each angle."""
        if threshold not in self._needed:
            unaliased = self.motion.unaliased(self.gains, ALIASED_THRESHOLDS * threshold)
            self._needed[threshold] = np.maximum(self.effect.needed(threshold), [0, *unaliased])
        return self._needed[threshold]

    def allows_single_precision(self, threshold: float) -> bool:
        """Tell whether single precision's rounding would do no harm, even if it all fell on the worst harmonic."""
        worst = max(self.effect.total, self.motion.total * self.gains[-1].max())
        return SINGLE_ROUNDING * worst < threshold


def terms_and_falloff(
    problem: HarmonicProblem, spectrum: GridSpectrum, dropped: float, *, secular_given: bool
) -> tuple[PoissonSeries, Falloff]:
    """Return a spectrum's terms, less those whose effects together stay under `dropped`, and how it falls off.

    `secular_given` says that the caller takes the secular part from the real motion.
    """
    grid = spectrum.grid
    parts = [k * problem.angles[name].rate for k, name in zip(grid.multiples, grid.names, strict=True)]
    speed = np.abs(reduce(np.add, parts))
    gains = Gains.on(problem, secular_given=secular_given)
    once, twice = gains.of(speed)
    motion = np.zeros(speed.shape)

    def weigh(harmonics: Any, chosen: Any, summed: bool) -> Array:
        """Return the chosen harmonics' squared effects. The `summed` call has them all, and also fills `motion`."""
        effects, unweighted = gains.squared_effects(
            harmonics, once.ravel()[chosen], twice.ravel()[chosen], summed=summed
        )
        if summed:
            motion.ravel()[:] = unweighted / grid.times
        return effects

    terms, effect_tails = spectrum.series((problem.own, *problem.others), weigh, dropped)
    if secular_given:
        # An alias this slow goes into the secular part, which the caller replaces.
        twice[speed < 1] = twice.min()
    motion_tails = Tails.of(motion.sum(keepdims=True).ravel(), motion, grid.sizes)
    return terms, Falloff(effect_tails, motion_tails, by_multiple(twice, grid.sizes, largest=True))
