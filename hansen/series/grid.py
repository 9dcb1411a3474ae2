"""From a Poisson series to its values on a grid of angles and times, and back.

A series (see `poisson.py`) is a sum of terms Re(value · T_m(T) · exp(i Σ k θ)), with T_m a Chebyshev polynomial in
a time T from −1 to 1. A term may have the series' "own" angle, which in a theory is the body's mean anomaly, and up to
two others, which are planets'. Its value is a vector of several "quantities", such as n δz, ν and u. The terms with
the same other angles are a "group", which is named by a tuple of those angles' names, its "key".

A non-linear function of a series is found by taking the angles as independent, and working a group at a time:

1. `sample` sums the series on a `Grid`, which has Chebyshev nodes in T and equal steps in each angle;
2. the caller applies the function at each point;
3. `GridSpectrum.of` takes the Fourier transform in the angles; and
4. `GridSpectrum.series` takes the Chebyshev transform in T, and keeps the terms that matter.

`transformed` does all four, and enlarges the grid until the spectrum has fallen off before its edge, as `tails.py`
judges. Terms of the result that would have three other angles are neglected.

The values are real, so their transform is a "real FFT". It holds only the multiples 0, 1, 2, … of the last angle, and
0, 1, …, −2, −1 of each other. An entry of it is a "harmonic", and they are numbered as in the flattened array.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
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

# A function weigh(values, indices, summed) that says how much harmonics matter, as a square. `values` is (quantity,
# time or degree, harmonic), and `indices` picks those harmonics from the grid's. It returns (time or degree,
# harmonic), or if `summed` the sum over the first of those axes, (1, harmonic).
Weigher = Callable[[NDArray[Any], Any, bool], Array]
# Times are taken in batches of about this many points, so that a batch stays in the processor's cache.
_BATCH_POINTS = 40_000
# `transformed` stops enlarging a grid that has more points than this.
_MOST_POINTS = 2_000_000
# A grid with too many points has each highest multiple lowered by this factor, again and again.
_SHRINK_FACTOR = 0.97


class Grid(NamedTuple):
    """The points at which one group is sampled.

    names: the angles, with the own angle last.
    times: the number of Chebyshev nodes in T.
    sizes: the number of equal steps round each angle.
    single: whether the part with all the angles is transformed in single precision, which takes half the time.
    """

    names: Key
    times: int
    sizes: tuple[int, ...]
    single: bool = False

    @classmethod
    def holding(cls, names: Key, times: int, tops: Sequence[int]) -> "Grid":
        """Return the smallest grid that resolves each angle's multiples up to `tops`, in sizes that suit an FFT."""
        return cls(names, times, tuple(fft.next_fast_len(2 * int(top) + 1, real=True) for top in tops))

    @classmethod
    def within(cls, names: Key, wanted: Sequence[int], most_points: int) -> "Grid":
        """Return a grid of at most `most_points` for `wanted`: the highest degree, then each angle's highest multiple.

        If they do not fit, all the multiples are lowered in proportion.
        """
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

    def multiples_of(self, harmonics: Integers) -> list[Integers]:
        """Return, for each angle, its multiple in each of some harmonics, which are given by their indices."""
        along_axes = np.unravel_index(harmonics, [k.size for k in self.multiples])
        return [k.ravel()[index] for k, index in zip(self.multiples, along_axes, strict=True)]

    def resolved(self, power: Array) -> Array:
        """Reshape the harmonics' powers as the real FFT, and set those at a Nyquist frequency to 0, in place.

        Those have half a cycle a step, so that their phase is unknown. Raises
        FloatingPointError if it is not finite.
        """
        power = power.reshape([k.size for k in self.multiples])
        if not np.isfinite(power.sum()):
            raise FloatingPointError
        for axis, size in enumerate(self.sizes):
            if size % 2 == 0:
                power[(slice(None),) * axis + (size // 2,)] = 0
        return power

    def shape(self, angles: Key) -> tuple[int, ...]:
        """Return the sizes of the part of the grid in which only the own angle and `angles` vary; 1 for the rest."""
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
    """Return `scale` times the values of one group of a series, at a batch of a grid's times.

    The group is that whose other angles are just `angles`, in any order. Return None if the series has no such terms.
    The result's axes are (quantity, time, *grid.names), of length 1 for an angle that the group lacks. Harmonics
    beyond the grid are left out, not aliased. For a planet's series on a body's grid, the series' own angle is
    not the grid's last.
    """
    key = tuple(name for name in series.names[1:] if name in angles)
    if len(key) < len(angles) or key not in series.groups:
        return None
    group, names = series.groups[key], (*key, series.own)
    axes = [grid.names.index(name) for name in names]
    sizes = [grid.sizes[axis] for axis in axes]

    # The real FFT at each time, with the axes (quantity, time, first other angle, second other angle, own angle).
    highest_degree, highest_own = group.reach[0], group.reach[-1]
    basis = chebyshev.at_nodes(grid.times, highest_degree + 1)[batch] * scale
    own_length = min(highest_own, (sizes[-1] - 1) // 2) + 1
    dtype = np.complex64 if grid.single and len(names) == 3 else np.complex128
    spectrum = np.zeros((group.count, len(basis), *_padded_to_two(sizes[:-1], 1), own_length), dtype=dtype)
    _scatter(group.codes, np.ascontiguousarray(group.values), np.ascontiguousarray(basis), spectrum)

    for axis in range(2, 2 + len(key)):
        spectrum = fft.ifft(spectrum, axis=axis, norm="forward", overwrite_x=True)
    values = fft.irfft(spectrum, sizes[-1], norm="forward").reshape(*spectrum.shape[:2], *sizes)

    # Put the angles in the grid's order.
    shape = [size if name in names else 1 for name, size in zip(grid.names, grid.sizes, strict=True)]
    order = sorted(range(len(axes)), key=axes.__getitem__)
    return values.transpose(0, 1, *(2 + axis for axis in order)).reshape(*values.shape[:2], *shape)


def _padded_to_two(items: Sequence[Any], filler: int) -> tuple[Any, ...]:
    """Return something for each of a term's two other angles, with `filler` for those that it lacks."""
    return (*items, filler, filler)[:2]


def subsets(key: Key) -> list[Key]:
    """Return the key of every group whose angles are all in `key`, from () up to `key` itself."""
    return [part for size in range(len(key) + 1) for part in combinations(key, size)]


@compiled(fastmath={"contract"})
def _scatter(codes: Integers, values: Complex, basis: Array, out: Any) -> None:
    """Add terms to the real FFT `out` of `sample`, but for those beyond it. `basis` is T_m, (time, degree).

    Re(c exp(iθ)) is c/2 at θ and c̄/2 at −θ, and the real FFT holds whichever has an own multiple of 0 or more.
    """
    for term in range(len(values)):
        _, _, j, k, own, degree = split(codes[term])
        if 2 * abs(j) >= out.shape[2] or 2 * abs(k) >= out.shape[3] or abs(own) >= out.shape[4]:
            continue
        for time in range(len(basis)):
            half = 0.5 * basis[time, degree]
            for quantity in range(len(out)):
                value = values[term, quantity]
                if own >= 0:
                    out[quantity, time, j, k, own] += complex(half * value.real, half * value.imag)
                if own <= 0:
                    out[quantity, time, -j, -k, -own] += complex(half * value.real, -half * value.imag)


class GridSpectrum(NamedTuple):
    """The real FFT of some quantities at each of a grid's times: (quantity, time, harmonic)."""

    grid: Grid
    harmonics: NDArray[Any]

    @classmethod
    def of(cls, grid: Grid, count: int, joint: Callable[[slice], NDArray[Any]]) -> "GridSpectrum":
        """Return the spectrum of `count` quantities on a grid.

        `joint` takes a slice of the grid's times to the values there, (count, time, *grid.sizes). Several threads
        may call it at once.
        """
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
        """Return the spectrum as a series in the angles `names`, and its tails, which say how fast it falls off.

        The terms that are dropped have weights whose sum is under `allowed` squared. Half of that goes on whole
        harmonics, and half on single degrees of the others. Raises FloatingPointError if the values were not finite.
        """
        grid, half_allowed = self.grid, allowed**2 / 2
        # By Parseval's theorem, the mean over the nodes is about the sum over the degrees.
        power = grid.resolved(weigh(self.harmonics, slice(None), True) / grid.times)
        # `cut_for` gives the level below which the weights sum to no more than is allowed.
        chosen = np.flatnonzero(power > cut_for(power, half_allowed))

        # The chosen harmonics' Chebyshev coefficients, (quantity, degree, harmonic), and their weights.
        amplitudes = self.harmonics.take(chosen, axis=2)
        if grid.times > 1:
            at_nodes = amplitudes.astype(complex, copy=False)
            amplitudes = (chebyshev.from_nodes(grid.times) @ at_nodes.view(float)).view(complex)
            weights = weigh(amplitudes, chosen, False)
        else:
            weights = power.take(chosen)[None]
        harmonic, degree = np.nonzero(cut_for(weights, half_allowed) < weights.T)
        kept = amplitudes[:, degree, harmonic] if grid.times > 1 else amplitudes[:, 0].take(harmonic, axis=1)

        *other_multiples, own = grid.multiples_of(chosen[harmonic])
        other_angles = [names.index(name) for name in grid.names[:-1]]
        (first, second), (j, k) = _padded_to_two(other_angles, 0), _padded_to_two(other_multiples, 0)
        fields = Fields(first, second, j, k, own, degree)
        # A real FFT leaves out each harmonic's conjugate, unless the own multiple is 0.
        values = (kept * np.where(own, 2.0, 1.0)).T
        return PoissonSeries.of(names, fields, values), Tails.of(weights.sum(axis=1), power, grid.sizes)


def transformed(
    series: PoissonSeries, keys: Sequence[Key], function: Callable[[Array, Array], Array], threshold: float
) -> PoissonSeries:
    """Return a function of a series' quantities as a series with the groups `keys`, each good to about `threshold`.

    `function(values, own_angle)` takes the quantities on a grid, (quantities, time, *angles), and the own angle along
    the last of those axes. It returns any number of new quantities on the same grid. A grid stops growing at
    `_MOST_POINTS`, with no error, so the caller must check what it builds from the result.
    """
    count = len(function(np.zeros((series.count, 1, 1)), np.zeros(1)))

    def group_of(key: Key) -> PoissonSeries:
        # A first guess at the degree and the multiples, with a margin for the function's own harmonics.
        # `reach` is a group's highest degree, and then its highest multiple of each angle.
        small_reach = (1, *[4] * (len(key) + 1))
        degree, *tops = series.groups[key].reach if key in series.groups else small_reach
        wanted = [degree + 2, *(top + 3 for top in tops)]
        while True:
            grid = Grid.holding((*key, series.own), wanted[0] + 1, wanted[1:])
            spectrum = GridSpectrum.of(grid, count, partial(_joint_part, series, function, grid))
            found, tails = spectrum.series(series.names, _squared_amplitudes, threshold / 2)
            held = [grid.times - 1, *grid.tops]
            wanted = list(map(max, tails.needed(threshold), held))
            if wanted == held or grid.points > _MOST_POINTS:
                return found

    return PoissonSeries.total([group_of(key) for key in keys])


def _joint_part(
    series: PoissonSeries, function: Callable[[Array, Array], Array], grid: Grid, batch: slice
) -> Array:
    """Return the part of a function of a series that needs all of a grid's other angles, at a batch of its times.

    Let F(j) be the function of only the terms that have no other angle than j. For two angles the part is
    F(j, k) − F(j) − F(k) + F(), and for one it is F(j) − F(). The parts of all the groups then add up to F.
    """
    whole_key, own_angle = grid.names[:-1], grid.angle(series.own).ravel()
    samples = {key: sample(series, grid, key, batch) for key in subsets(whole_key)}
    times, total = len(range(grid.times)[batch]), np.zeros(())
    for key in samples:
        values = np.zeros((series.count, times, *grid.shape(key)))
        for part in subsets(key):
            if (found := samples[part]) is not None:
                values += found
        total = total + (-1) ** (len(whole_key) - len(key)) * function(values, own_angle)
    return total


def _squared_amplitudes(harmonics: Complex, _: Any, summed: bool) -> Array:
    """The `Weigher` for which all quantities count alike. A term's amplitude is twice its entry in a real FFT."""
    power = 4 * (harmonics.real**2 + harmonics.imag**2).sum(axis=0)
    return power.sum(axis=0, keepdims=True) if summed else power
