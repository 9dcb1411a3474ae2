"""How far a harmonic of the rates can move the body over the span."""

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
    """What integration makes of a harmonic of frequency Ω, on an ellipse of eccentricity `e`.

    One integration gains `scale` / max(Ω, `slowest`). The two that reach n δz gain that times the mean motion
    `motion`, and again by `drift` if a neglected harmonic would change the mean motion, or else by the same factor.
    """

    scale: float
    slowest: float
    drift: float
    motion: float
    e: float

    @classmethod
    def on(cls, problem: HarmonicProblem, *, secular_given: bool) -> "Gains":
        """Return a problem's gains. With `secular_given` a neglected harmonic causes no drift."""
        own = problem.angles[problem.own].rate, problem.ellipse.e
        if secular_given:
            return cls(1.0, ABSORBED_FREQUENCY, 0.0, *own)
        # A harmonic's value at the epoch enters the constants, and so the mean motion.
        reach = 1 + abs(problem.epoch_time)
        return cls(2.0, 2 / reach, reach / 2, *own)

    def of(self, speed: Array) -> tuple[Array, Array]:
        """Return the gains of one and of two integrations."""
        once = self.scale / np.maximum(speed, self.slowest)
        return once, once * (self.drift * self.motion if self.drift else once * self.motion)

    def squared_effects(self, rows: Any, once: Array, twice: Array, *, summed: bool) -> tuple[Array, Array]:
        """Return the squared effects of a real FFT's harmonics, given as (the kernel's rows, degree, harmonic).

        They have the shape (degree, harmonic), or if `summed` (1, harmonic). With them come the squared changes
        in the mean motion before any gain, summed over the degrees.
        """
        power, plain = np.zeros((1 if summed else rows.shape[1], rows.shape[2])), np.zeros(rows.shape[2])
        _add_effects(np.ascontiguousarray(rows), once, twice, self.e, power, plain)
        return power, plain


@compiled(fastmath={"contract"})
def _add_effects(block: Any, once: Array, twice: Array, e: float, out: Array, plain: Array) -> None:
    for degree in range(block.shape[1]):
        total = out[degree % len(out)]
        d, w_c = block[D, degree], block[WC, degree]
        for i in range(len(total)):
            # The mean of W̄₀ over the orbit, which is the change in the mean motion.
            real, imaginary = 6.0 * d[i].real + 3 * e * w_c[i].real, 6.0 * d[i].imag + 3 * e * w_c[i].imag
            size = real * real + imaginary * imaginary
            total[i] += size * twice[i] * twice[i]
            plain[i] += size
        for row in range(len(block)):
            values = block[row, degree]
            for i in range(len(total)):
                real, imaginary = 2.0 * values[i].real, 2.0 * values[i].imag
                total[i] += (real * real + imaginary * imaginary) * (once[i] * once[i] if row < NU else 1.0)
