"""From a series to its values on a grid of angles and times, and back."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hansen._compiling import compiled
from hansen._threads import thread_map
from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import Fields, Integers, split
from hansen.series.poisson import Complex, Key, PoissonSeries
from hansen.series.tails import Tails, cut_for

# Takes harmonics (quantity, time or degree, harmonic) and their places in a grid's spectrum to how much each
# matters, squared: (time or degree, harmonic), or with `summed` their sum over the first axis, (1, harmonic).
Weigher = Callable[[NDArray[Any], Any, bool], Array]
# Times are taken in batches of about this many points, so that a batch stays in the processor's cache.
_BATCH_POINTS = 40_000
_MOST_POINTS = 2_000_000
_SHRINK_FACTOR = 0.97


class Grid(NamedTuple):
    """Chebyshev nodes in T by equal steps in each angle; the own angle comes last.

    With `single`, what has all the angles is transformed in single precision, which takes half the time.
    """

    names: Key
    times: int
    sizes: tuple[int, ...]
    single: bool = False

    @classmethod
    def holding(cls, names: Key, times: int, tops: Sequence[int]) -> "Grid":
        """Return the smallest grid of quick FFT lengths that holds the multiples `tops`."""
        return cls(names, times, tuple(fft.next_fast_len(2 * int(top) + 1, real=True) for top in tops))

    @classmethod
    def within(cls, names: Key, wanted: Sequence[int], most_points: int) -> "Grid":
        """Return the grid for a degree and highest multiples, shrunk evenly if it would have too many points."""
        times, tops = int(wanted[0]) + 1, [float(top) for top in wanted[1:]]
        while (grid := cls.holding(names, times, [int(top) for top in tops])).points > most_points:
            tops = [top * _SHRINK_FACTOR for top in tops]
        return grid

    @property
    def tops(self) -> tuple[int, ...]:
        """The highest multiple of each angle that the grid resolves."""
        return tuple((size - 1) // 2 for size in self.sizes)

    @property
    def points(self) -> int:
        """The number of points."""
        return self.times * prod(self.sizes)

    @property
    def multiples(self) -> list[Integers]:
        """The multiples along each axis of the grid's real FFT, shaped to broadcast against each other."""
        return _multiples(self.sizes)

    def multiples_of(self, places: Integers) -> list[Integers]:
        """Return the multiples of each angle at some places in the flattened real FFT."""
        indices = np.unravel_index(places, [k.size for k in self.multiples])
        return [k.ravel()[index] for k, index in zip(self.multiples, indices, strict=True)]

    def resolved(self, power: Array) -> Array:
        """Return a number for each harmonic in the real FFT's shape, and zero where the grid cannot tell its phase.

        Raises FloatingPointError if they are not finite.
        """
        power = power.reshape([k.size for k in self.multiples])
        if not np.isfinite(power.sum()):
            raise FloatingPointError
        for axis, size in enumerate(self.sizes):
            if size % 2 == 0:
                power[(slice(None),) * axis + (size // 2,)] = 0
        return power

    def shape(self, angles: Key) -> tuple[int, ...]:
        """Return the sizes with only some of the other angles in play, and 1 for the rest."""
        return tuple(
            size if name in (*angles, self.names[-1]) else 1
            for name, size in zip(self.names, self.sizes, strict=True)
        )

    def angle(self, name: str) -> Array:
        """Return an angle's values, shaped to broadcast against the grid's angles."""
        axis = self.names.index(name)
        shape = [size if index == axis else 1 for index, size in enumerate(self.sizes)]
        return (2 * np.pi / self.sizes[axis] * np.arange(self.sizes[axis], dtype=np.float64)).reshape(shape)


@lru_cache(maxsize=256)
def _multiples(sizes: tuple[int, ...]) -> list[Integers]:
    others = [(np.arange(size) + size // 2) % size - size // 2 for size in sizes[:-1]]
    return list(np.ix_(*others, np.arange(sizes[-1] // 2 + 1)))


def sample(
    series: PoissonSeries, grid: Grid, angles: Key, batch: slice = slice(None), scale: float = 1.0
) -> NDArray[Any] | None:
    """Return `scale` times the terms with just these other angles of a grid, at a batch of its times, if any.

    The axes are (quantity, time, *grid.names), of length 1 where the terms lack the angle. Harmonics beyond the
    grid are left out, not aliased.
    """
    # The series' own angle need not be the grid's, as where it describes a perturber.
    key = tuple(name for name in series.names[1:] if name in angles)
    if len(key) < len(angles) or key not in series.groups:
        return None
    group, names = series.groups[key], (*key, series.own)
    axes = [grid.names.index(name) for name in names]
    sizes = [grid.sizes[axis] for axis in axes]
    basis = chebyshev.at_nodes(grid.times, group.reach[0] + 1)[batch] * scale
    own_length = min(group.reach[-1], (sizes[-1] - 1) // 2) + 1
    dtype = np.complex64 if grid.single and len(names) == 3 else np.complex128
    spectrum = np.zeros((group.count, len(basis), *(*sizes[:-1], 1, 1)[:2], own_length), dtype=dtype)
    _scatter(group.codes, np.ascontiguousarray(group.values), np.ascontiguousarray(basis), spectrum)
    for axis in range(2, 2 + len(key)):
        spectrum = fft.ifft(spectrum, axis=axis, norm="forward", overwrite_x=True)
    values = fft.irfft(spectrum, sizes[-1], norm="forward").reshape(*spectrum.shape[:2], *sizes)
    shape = [size if name in names else 1 for name, size in zip(grid.names, grid.sizes, strict=True)]
    order = sorted(range(len(axes)), key=axes.__getitem__)
    return values.transpose(0, 1, *(2 + axis for axis in order)).reshape(*values.shape[:2], *shape)


def subsets(key: Key) -> list[Key]:
    """Return the groups that have only angles of a group, the smallest first."""
    return [part for size in range(len(key) + 1) for part in combinations(key, size)]


@compiled(fastmath={"contract"})
def _scatter(
    codes: Integers,
    values: Complex,
    basis: Array,
    out: Any,
) -> None:
    """Add terms to a real FFT, (quantity, time, first, second, own), leaving out those that it cannot hold."""
    for term in range(len(values)):
        _, _, j, k, m, degree = split(codes[term])
        if 2 * abs(j) >= out.shape[2] or 2 * abs(k) >= out.shape[3] or abs(m) >= out.shape[4]:
            continue
        for time in range(len(basis)):
            half = 0.5 * basis[time, degree]
            for quantity in range(len(out)):
                value = values[term, quantity]
                if m >= 0:
                    out[quantity, time, j, k, m] += complex(half * value.real, half * value.imag)
                if m <= 0:
                    out[quantity, time, -j, -k, -m] += complex(half * value.real, -half * value.imag)


class GridSpectrum(NamedTuple):
    """The real FFT of some quantities at each of a grid's times: (quantity, time, harmonic)."""

    grid: Grid
    harmonics: NDArray[Any]

    @classmethod
    def of(cls, grid: Grid, count: int, joint: Callable[[slice], NDArray[Any]]) -> "GridSpectrum":
        """Return the spectrum of the values, (count, time, *angles), that `joint` gives at a batch of times."""
        step = max(1, _BATCH_POINTS // prod(grid.sizes))

        def transform(start: int) -> NDArray[Any]:
            spectrum = fft.rfft(joint(slice(start, start + step)), norm="forward")
            for axis in range(2, spectrum.ndim - 1):
                spectrum = fft.fft(spectrum, axis=axis, norm="forward", overwrite_x=True)
            return spectrum.reshape(*spectrum.shape[:2], -1)

        if step >= grid.times:
            return cls(grid, transform(0))
        shape = (count, grid.times, prod(k.size for k in grid.multiples))
        harmonics = np.empty(shape, np.complex64 if grid.single else complex)

        def store(start: int) -> None:
            harmonics[:, start : start + step] = transform(start)

        thread_map(store, range(0, grid.times, step))
        return cls(grid, harmonics)

    def series(self, names: Key, weigh: Weigher, allowed: float) -> tuple[PoissonSeries, Tails]:
        """Return the series without terms whose weights have a root sum of squares under `allowed`, and its tails.

        Raises FloatingPointError if the values were not finite.
        """
        grid = self.grid
        # By Parseval's theorem, the mean over the nodes is about the sum over the degrees.
        power = grid.resolved(weigh(self.harmonics, slice(None), True) / grid.times)
        chosen = np.flatnonzero(power > cut_for(power, allowed**2 / 2))
        if grid.times > 1:
            amplitudes = self.harmonics.take(chosen, axis=2).astype(complex, copy=False)
            amplitudes = (chebyshev.from_nodes(grid.times) @ amplitudes.view(float)).view(complex)
            weights = weigh(amplitudes, chosen, False)
        else:
            weights = power.take(chosen)[None]
        harmonic, degree = np.nonzero(cut_for(weights, allowed**2 / 2) < weights.T)
        places = chosen[harmonic]
        kept = (
            amplitudes[:, degree, harmonic] if grid.times > 1 else self.harmonics[:, 0].take(places, axis=1)
        )
        *others, own = grid.multiples_of(places)
        first, second = (*(names.index(name) for name in grid.names[:-1]), 0, 0)[:2]
        j, k = (*others, 0, 0)[:2]
        fields = Fields(first, second, j, k, own, degree)
        # A real FFT implies each harmonic's conjugate, but where the own angle is absent it holds both.
        values = (kept * np.where(own, 2.0, 1.0)).T
        return PoissonSeries.of(names, fields, values), Tails.of(weights.sum(axis=1), power, grid.sizes)


def transformed(
    series: PoissonSeries, keys: Sequence[Key], function: Callable[[Array, Array], Array], threshold: float
) -> PoissonSeries:
    """Return `function(values, own angle)` as a series in the groups `keys`, down to `threshold`.

    The function maps the quantities on a grid, (quantities, time, *angles), to new ones.
    """

    count = len(function(np.zeros((series.count, 1, 1)), np.zeros(1)))

    def weigh(harmonics: Complex, _: Any, summed: bool) -> Array:
        power = 4 * (harmonics.real**2 + harmonics.imag**2).sum(axis=0)
        return power.sum(axis=0, keepdims=True) if summed else power

    def on(grid: Grid) -> tuple[PoissonSeries, Tails]:
        groups, angle = subsets(grid.names[:-1]), grid.angle(series.own).ravel()

        def joint(batch: slice) -> Array:
            """Return what needs all the angles: F(j, k) − F(j) − F(k) + F(), so that all groups add up to F."""
            parts, total = {group: sample(series, grid, group, batch) for group in groups}, np.zeros(())
            for group in groups:
                values = np.zeros((series.count, len(range(grid.times)[batch]), *grid.shape(group)))
                for part in subsets(group):
                    if (found := parts[part]) is not None:
                        values += found
                total = total + (-1) ** (len(groups[-1]) - len(group)) * function(values, angle)
            return total

        return GridSpectrum.of(grid, count, joint).series(series.names, weigh, threshold / 2)

    def group_of(key: Key) -> PoissonSeries:
        # A first guess, with a margin for the function's own harmonics; the tails correct it.
        degree, *tops = series.groups[key].reach if key in series.groups else (1, *[4] * (len(key) + 1))
        wanted = [degree + 2, *(top + 3 for top in tops)]
        while True:
            grid = Grid.holding((*key, series.own), wanted[0] + 1, wanted[1:])
            found, tails = on(grid)
            have = [grid.times - 1, *grid.tops]
            wanted = list(map(max, tails.needed(threshold), have))
            if wanted == have or grid.points > _MOST_POINTS:
                return found

    return PoissonSeries.total([group_of(key) for key in keys])
