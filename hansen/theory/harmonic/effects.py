"""The effect of a harmonic of the rates: how far, in radians, it could move the body within the span.

Grids and series are cut by this measure, and not by a harmonic's own size, because integration magnifies slow
harmonics. T is the time, scaled to run from −1 to 1 over the span, and a frequency Ω is in radians per unit of T.

A harmonic has an amplitude in each of the nine rows of `equations.rates`, and acts in three ways:

    effect² = Σ |once · rate|²                  the seven variables' rates, which are integrated once
            + |twice · (3 d′ + 1.5 e w_c′)|²    the change in the mean motion, which is integrated again into n δz
            + |ν|² + |u|²                       the last two rows, which are not integrated

`once` and `twice` are the gains of one and of two integrations, and depend on Ω. −(3d + 1.5 e w_c) is the mean over
the orbit of Hansen's function W̄₀, by (63).
"""

from typing import Any, NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.theory.equations.rates import NU, WC, D
from hansen.theory.harmonic.problem import HarmonicProblem

# Where the secular part is given, it absorbs most of a slow harmonic. A harmonic slower than this, in radians per
# unit of T, is then weighted as if it had this frequency.
ABSORBED_FREQUENCY = 5.0


class Gains(NamedTuple):
    """The factors by which integration magnifies a harmonic of frequency Ω.

        once = scale / max(Ω, slowest)
        twice = once × mean_motion × (drift_time, or where that is 0, once)

    `mean_motion` is the body's, in radians per unit of T, and `e` is its eccentricity.
    """

    scale: float
    slowest: float
    drift_time: float
    mean_motion: float
    e: float

    @classmethod
    def on(cls, problem: HarmonicProblem, *, secular_given: bool) -> "Gains":
        """Return a problem's gains. `secular_given` says that the secular part is taken from the real motion."""
        mean_motion, e = problem.angles[problem.own].rate, problem.ellipse.e
        if secular_given:
            return cls(1.0, ABSORBED_FREQUENCY, 0.0, mean_motion, e)
        # The constants are set at the epoch, so a harmonic's integral counts from there. It reaches 2/Ω, but never
        # more than the time that has passed. Its value at the epoch, up to 1/Ω, goes into the mean motion, and
        # makes n δz drift for all that time.
        longest_time = 1 + abs(problem.epoch_time)
        return cls(2.0, 2 / longest_time, longest_time / 2, mean_motion, e)

    def of(self, speed: Array) -> tuple[Array, Array]:
        """Return `once` and `twice` for harmonics whose |Ω| is `speed`."""
        once = self.scale / np.maximum(speed, self.slowest)
        return once, once * ((self.drift_time or once) * self.mean_motion)

    def squared_effects(self, rows: Any, once: Array, twice: Array, *, summed: bool) -> tuple[Array, Array]:
        """Return the squared effects of some harmonics, and their squared rates of the mean motion before any gain.

        `rows` has the shape (row, degree, harmonic), where the degrees may also be times. It holds the coefficients
        of a real FFT, which are half the amplitudes. The effects have the shape (degree, harmonic), or if `summed`
        over the degrees, (1, harmonic). The rates of the mean motion are always summed, to the shape (harmonic,).
        """
        effects = np.zeros((1 if summed else rows.shape[1], rows.shape[2]))
        motion = np.zeros(rows.shape[2])
        _add_effects(np.ascontiguousarray(rows), once, twice, self.e, effects, motion)
        return effects, motion


@compiled(fastmath={"contract"})
def _add_effects(rows: Any, once: Array, twice: Array, e: float, effects: Array, motion: Array) -> None:
    """Add the module's formula to `effects`. Each coefficient is doubled, to make it an amplitude."""
    for degree in range(rows.shape[1]):
        total = effects[degree % len(effects)]
        d, w_c = rows[D, degree], rows[WC, degree]
        for i in range(len(total)):
            real = 6.0 * d[i].real + 3 * e * w_c[i].real
            imaginary = 6.0 * d[i].imag + 3 * e * w_c[i].imag
            square = real * real + imaginary * imaginary
            total[i] += square * twice[i] * twice[i]
            motion[i] += square
        for row in range(len(rows)):
            values = rows[row, degree]
            for i in range(len(total)):
                real, imaginary = 2.0 * values[i].real, 2.0 * values[i].imag
                total[i] += (real * real + imaginary * imaginary) * (once[i] * once[i] if row < NU else 1.0)
