"""How far a spectrum reaches, judged from its tail."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array


class Tails(NamedTuple):
    """For the polynomial degree and then each angle: the root sum of squares of all from each index up."""

    axes: tuple[Array, ...]

    @classmethod
    def of(cls, by_degree: Array, power: Array, sizes: Sequence[int]) -> "Tails":
        """Return the tails of squared sizes, by degree and laid out as the real FFT of a grid of these sizes."""
        profiles = by_degree, *by_multiple(power, sizes, largest=False)
        return cls(tuple(map(_from_each_up, profiles)))

    @property
    def total(self) -> float:
        """The size of the whole."""
        return float(self.axes[0][0])

    def at_edge(self, share: float) -> float:
        """Return the largest of the angles' tails, read a share of the way in from the edge, clear of aliases."""
        return max(float(tail[-1 - int(len(tail) * share)]) for tail in self.axes[1:])

    def significant(self, threshold: float) -> list[int]:
        """Return, for each axis, the highest index that must be kept for the rest to stay under a threshold."""
        return [max(int(np.count_nonzero(tail > threshold)) - 1, 0) for tail in self.axes]

    def needed(self, threshold: float, growth: float = 2) -> list[int]:
        """Return, for each axis, the highest index that a grid should hold.

        That is the last significant one and a guard band, which shows that the spectrum has ended. Where the
        band is not quiet, the fall of the spectrum is extrapolated, to about `growth` times the present length.
        """
        wanted = []
        for axis, (tail, last) in enumerate(zip(self.axes, self.significant(threshold), strict=True)):
            top = len(tail) - 1
            guard = 1 if axis == 0 else 1 + top // 10
            if tail[edge := top - guard + 1] > threshold:
                inner = edge // 2
                fall = math.log(tail[inner] / tail[edge]) / (edge - inner) if edge > inner else 0.0
                more = math.log(tail[edge] / threshold) / max(fall, 1e-9)
                last = edge - 1 + math.ceil(min(more * (1 if axis == 0 else 1.2), (top + 2) * (growth - 1)))
                guard = 1 if axis == 0 else 1 + last // 9
            wanted.append(last + guard)
        return wanted

    def points_for(self, threshold: float) -> int:
        """Return about how many points in the angles a grid would need, however far that is from this one."""
        return math.prod(2 * top + 2 for top in self.needed(threshold, growth=100)[1:])

    def unaliased(self, gains: Sequence[Array], threshold: float) -> list[int]:
        """Return, for each angle, the highest multiple that a grid should hold for aliasing to do no harm.

        A grid of N points takes harmonic N − k for harmonic k, which may have a small divisor and so a far larger
        gain. These are the tails of the plain spectrum, and `gains` has the largest at each multiple of each angle.
        """
        return [_unaliased(tail, gain, threshold) for tail, gain in zip(self.axes[1:], gains, strict=True)]


@compiled()
def _from_each_up(squares: Array) -> Array:
    out, total = np.empty(len(squares)), 0.0
    for k in range(len(squares) - 1, -1, -1):
        total += squares[k]
        out[k] = math.sqrt(total)
    return out


@compiled(error_model="numpy")
def _unaliased(tail: Array, gain: Array, threshold: float) -> int:
    top, largest, wanted = len(tail) - 1, 0.0, 0.0
    inner, edge = top // 3, top - top // 6
    for k in range(len(gain)):
        largest = max(largest, gain[k])
    for k in range(len(gain)):
        # The multiple from which the tail does no harm on harmonic k: found, or else extrapolated.
        clear = 0.0
        if tail[edge] * largest > threshold:
            fall = max(math.log(tail[inner] / tail[edge]) / (edge - inner), 1e-9)
            clear = edge + math.log(tail[edge] * gain[k] / threshold) / fall
        else:
            while clear <= top and tail[int(clear)] * gain[k] > threshold:
                clear += 1
        wanted = max(wanted, k + clear if clear > 0 else 0.0)
    return int(min(wanted / 2, 2.0 * top))


def by_multiple(values: Array, sizes: Sequence[int], *, largest: bool) -> list[Array]:
    """Return, for each angle, the sum or the largest of the values at each size of its multiple.

    The values are not negative, and are laid out as the real FFT of a grid of these sizes.
    """
    found = _profiles(values.reshape(*(1,) * (3 - len(sizes)), *values.shape), largest)
    return [row[: (size + 1) // 2] for row, size in zip(found[-len(sizes) :], sizes, strict=True)]


@compiled(fastmath={"reassoc", "nsz"})
def _profiles(values: Array, largest: bool) -> Array:
    firsts, seconds, length = values.shape
    out = np.zeros((3, firsts + seconds + length))
    for first in range(firsts):
        for second in range(seconds):
            line, own, whole = values[first, second], out[2], 0.0
            j, k = min(first, firsts - first), min(second, seconds - second)
            if largest:
                for i in range(length):
                    own[i], whole = max(own[i], line[i]), max(whole, line[i])
                out[0, j], out[1, k] = max(out[0, j], whole), max(out[1, k], whole)
            else:
                for i in range(length):
                    own[i], whole = own[i] + line[i], whole + line[i]
                out[0, j], out[1, k] = out[0, j] + whole, out[1, k] + whole
    return out


def cut_for(power: Array, allowed: float) -> float:
    """Return, to a sixteenth, the size up to which some squares can go with their sum under `allowed`."""
    return float(np.int64(_cut_bits(power.ravel(), power.ravel().view(np.int64), allowed)).view(float))


@compiled()
def _cut_bits(power: Array, bits: Any, allowed: float) -> int:
    """Sort by the leading bits, which rise with a positive number."""
    sums = np.zeros(1024)
    top = max((math.frexp(allowed)[1] + 1023) << 4, len(sums))
    for i in range(len(power)):
        if power[i] < allowed:
            sums[max((bits[i] >> 48) - top + len(sums), 0)] += power[i]
    total = 0.0
    for place in range(len(sums)):
        total += sums[place]
        if total >= allowed:
            return (top - len(sums) + place) << 48
    return (top - 32) << 48
