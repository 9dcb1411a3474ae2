"""How fast a grid's spectrum falls off, which decides whether the grid is large enough, and what may be dropped.

A function is sampled on a grid of Chebyshev nodes in time by equal steps in one to three angles, and transformed.
Each coefficient then has a degree in time and a multiple of each angle, and its "power" is its squared size. The
"tail" at index k of one of those axes is

    tail[k] = √(the summed power of all the coefficients whose degree, or |multiple|, is k or more)

which is about the error of stopping short of k. A grid is large enough if each tail has fallen under a threshold
before the grid's edge. Tails and thresholds are in the units of the coefficients.

Powers come laid out as a real FFT: the last angle has the multiples 0, 1, 2, …, and any other 0, 1, …, −2, −1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array

# An angle's spectrum may fall more slowly further out, so its extrapolation is lengthened by this factor.
_ANGLE_MARGIN = 1.2
# A tail that does not fall is taken to fall by this much of itself at each index.
_LEAST_FALL = 1e-9
# The leading 16 bits of a positive float, its "bin", rise with it. Four of them are of the fraction, so each factor
# of two has 16 bins. `cut_for` tells apart this many bins below its limit.
_BIN_SHIFT, _BINS_AN_OCTAVE, _BINS = 48, 16, 1024
_EXPONENT_BIAS = 1023


class Tails(NamedTuple):
    """The tails of one spectrum. `axes` has that of the degree first, and then that of each angle."""

    axes: tuple[Array, ...]

    @classmethod
    def of(cls, by_degree: Array, power: Array, sizes: Sequence[int]) -> "Tails":
        """Return the tails of a spectrum on a grid with `sizes` points in each angle.

        `by_degree` is the power summed over the harmonics, and `power` is that summed over the degrees.
        """
        profiles = by_degree, *by_multiple(power, sizes, largest=False)
        return cls(tuple(map(_tail_of, profiles)))

    @property
    def total(self) -> float:
        """The root sum of squares of the whole spectrum."""
        return float(self.axes[0][0])

    def at_edge(self, share: float) -> float:
        """Return about how much the grid leaves out: the largest of the angles' tails near their ends.

        Aliasing spoils the very end, so each is read this share of its length further in.
        """
        return max(float(tail[-1 - int(len(tail) * share)]) for tail in self.axes[1:])

    def significant(self, threshold: float) -> list[int]:
        """Return, for each axis, the highest index that must be kept for the rest to stay under a threshold."""
        return [max(int(np.count_nonzero(tail > threshold)) - 1, 0) for tail in self.axes]

    def needed(self, threshold: float, growth: float = 2) -> list[int]:
        """Return, for each axis, the highest index that a grid should hold.

        That is the last significant index and a guard band, whose smallness shows that the spectrum has ended.
        If the present grid's band is not small, the tail is extrapolated, to at most about `growth` times its length.
        """
        wanted = []
        for axis, (tail, last) in enumerate(zip(self.axes, self.significant(threshold), strict=True)):
            is_angle, top = axis > 0, len(tail) - 1
            # The band is one degree, or about a tenth of an angle's multiples.
            guard = 1 + top // 10 if is_angle else 1
            edge = top - guard + 1
            if tail[edge] > threshold:
                # Take the tail to go on falling as exp(−fall × index), as it does from half way to the band.
                inner = edge // 2
                fall = math.log(tail[inner] / tail[edge]) / (edge - inner) if edge > inner else 0.0
                further = math.log(tail[edge] / threshold) / max(fall, _LEAST_FALL)
                if is_angle:
                    further *= _ANGLE_MARGIN
                last = edge - 1 + math.ceil(min(further, (top + 2) * (growth - 1)))
                guard = 1 + last // 9 if is_angle else 1
            wanted.append(last + guard)
        return wanted

    def points_for(self, threshold: float) -> int:
        """Return about how many points a grid would need at each time, even if that is far more than this one has."""
        return math.prod(2 * top + 2 for top in self.needed(threshold, growth=100)[1:])

    def unaliased(self, gains: Sequence[Array], threshold: float) -> list[int]:
        """Return, for each angle, the highest multiple that a grid should hold for aliasing to do no harm.

        A grid of N points mistakes harmonic N − k for harmonic k. Integration later multiplies harmonic k by a "gain",
        which is huge if it has a small divisor. `gains` has, for each angle, the largest gain at each multiple, and
        `self` must be the tails of the spectrum before any gain.
        """
        return [_unaliased(tail, gain, threshold) for tail, gain in zip(self.axes[1:], gains, strict=True)]


@compiled()
def _tail_of(squares: Array) -> Array:
    out, total = np.empty(len(squares)), 0.0
    for k in range(len(squares) - 1, -1, -1):
        total += squares[k]
        out[k] = math.sqrt(total)
    return out


@compiled(error_model="numpy")
def _unaliased(tail: Array, gain: Array, threshold: float) -> int:
    """Return half the least N with tail[N − k] × gain[k] ≤ threshold for all k, but at most twice the present top."""
    top, largest_gain, points = len(tail) - 1, 0.0, 0.0
    inner, edge = top // 3, top - top // 6
    for k in range(len(gain)):
        largest_gain = max(largest_gain, gain[k])
    must_extrapolate = tail[edge] * largest_gain > threshold
    for k in range(len(gain)):
        # The least multiple whose tail would do no harm if it fell on harmonic k.
        harmless = 0.0
        if must_extrapolate:
            fall = max(np.log(tail[inner] / tail[edge]) / (edge - inner), _LEAST_FALL)
            harmless = edge + np.log(tail[edge] * gain[k] / threshold) / fall
        else:
            while harmless <= top and tail[int(harmless)] * gain[k] > threshold:
                harmless += 1
        if harmless > 0:
            points = max(points, k + harmless)
    return int(min(points / 2, 2.0 * top))


def by_multiple(values: Array, sizes: Sequence[int], *, largest: bool) -> list[Array]:
    """Return, for each angle, the sum of the values at each |multiple| of it, or with `largest` their maximum.

    The values must not be negative, and are laid out as the real FFT of a grid with `sizes` points in each angle.
    """
    found = _profiles(values.reshape(*(1,) * (3 - len(sizes)), *values.shape), largest)
    return [row[: (size + 1) // 2] for row, size in zip(found[-len(sizes) :], sizes, strict=True)]


@compiled(fastmath={"reassoc", "nsz"})
def _profiles(values: Array, largest: bool) -> Array:
    """Do the work of `by_multiple` for exactly three angles. Each row of the result is padded with zeros."""
    firsts, seconds, length = values.shape
    out = np.zeros((3, firsts + seconds + length))
    for first in range(firsts):
        for second in range(seconds):
            line, last_angle, of_line = values[first, second], out[2], 0.0
            j, k = min(first, firsts - first), min(second, seconds - second)
            if largest:
                for i in range(length):
                    last_angle[i], of_line = max(last_angle[i], line[i]), max(of_line, line[i])
                out[0, j], out[1, k] = max(out[0, j], of_line), max(out[1, k], of_line)
            else:
                for i in range(length):
                    last_angle[i], of_line = last_angle[i] + line[i], of_line + line[i]
                out[0, j], out[1, k] = out[0, j] + of_line, out[1, k] + of_line
    return out


def cut_for(power: Array, allowed: float) -> float:
    """Return a cut such that all the powers up to it can be dropped, and their sum stays under `allowed`.

    Sorting would give the highest such cut. A histogram is far quicker, and comes within a sixteenth of that, unless
    both are over a quarter of `allowed`.
    """
    power = power.ravel()
    return float(np.int64(_cut_bin(power, power.view(np.int64), allowed) << _BIN_SHIFT).view(float))


@compiled()
def _cut_bin(power: Array, bits: NDArray[np.int64], allowed: float) -> int:
    """Return the first bin that cannot be dropped with all those before it. `bits` is `power` seen as integers."""
    # The histogram ends at a power of two that is over `allowed`, by at most a factor of two.
    end = max((math.frexp(allowed)[1] + _EXPONENT_BIAS) * _BINS_AN_OCTAVE, _BINS)
    start, sums = end - _BINS, np.zeros(_BINS)
    for i in range(len(power)):
        if power[i] < allowed:
            sums[max((bits[i] >> _BIN_SHIFT) - start, 0)] += power[i]
    total = 0.0
    for index in range(_BINS):
        total += sums[index]
        if total >= allowed:
            return start + index
    # All that was counted can go, so any cut under `allowed` will do.
    return end - 2 * _BINS_AN_OCTAVE
