"""A Poisson series in several quantities, for computing with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import jv

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import (
    CONSTANT,
    GROUP_SHIFT,
    HARMONIC_SHIFT,
    LINE_SHIFT,
    MOST_DEGREE,
    OWN_BITS,
    Fields,
    Integers,
    arguments,
    group_code,
    runs,
)

Complex = NDArray[np.complex128]
# A group: the names of the angles that some terms have besides the series' own.
Key = tuple[str, ...]
# In a product, what is smaller than this is rounding for any quantity of a size under 1.
_ROUNDING = 1e-17


class Angle(NamedTuple):
    """The angle phase + rate·T, in radians."""

    phase: float
    rate: float


Angles = Mapping[str, Angle]


@dataclass(frozen=True, eq=False)
class PoissonSeries:
    """Several real quantities, each the sum of Re(value · T_degree(T) · exp(i multipliers · angles)).

    `names` are the angles, the series' own first. `codes` rise, and name the terms (see `codes.py`);
    `values` has the shape (terms, quantities). Only terms that matter are held: of the harmonics that a grid
    resolves, that is a few in a hundred.
    """

    names: Key
    codes: Integers
    values: Complex

    @classmethod
    def of(cls, names: Key, fields: Fields, values: Complex) -> Self:
        """Return the sum of some terms, which may come in any order and sign, and more than once."""
        codes, signs = fields.standard()
        values = np.array(values, dtype=complex, order="C")
        values.imag *= signs[:, None]
        return cls(names, *_merged(codes, values))

    @classmethod
    def polynomial(cls, own: str, coefficients: Array) -> Self:
        """Return the series with no harmonics and these Chebyshev coefficients, of shape (quantities, terms)."""
        codes = CONSTANT + np.arange(coefficients.shape[1])
        return cls((own,), codes, np.array(coefficients.T, dtype=complex, order="C"))

    @classmethod
    def periodic(cls, own: str, harmonics: Complex) -> Self:
        """Return functions of the own angle alone, from their real FFT, of shape (quantities, harmonics)."""
        values = np.multiply(harmonics.T, 2, order="C")
        values[0] = harmonics[:, 0].real
        return cls((own,), CONSTANT + (np.arange(len(values)) << HARMONIC_SHIFT), values)

    @classmethod
    def total(cls, parts: Sequence["PoissonSeries"]) -> Self:
        """Return the sum of some series. Each one's angles must be the leading ones of the longest list."""
        codes, values = (
            np.concatenate([part.codes for part in parts]),
            np.concatenate([part.values for part in parts]),
        )
        return cls(max((part.names for part in parts), key=len), *_merged(codes, values))

    @classmethod
    def stack(cls, parts: Sequence["PoissonSeries"]) -> Self:
        """Return one series with the quantities of several."""
        edges = np.cumsum([0, *(part.count for part in parts)])
        return cls.total([part.placed(at, edges[-1]) for part, at in zip(parts, edges, strict=False)])

    @property
    def own(self) -> str:
        """The angle that any term may have."""
        return self.names[0]

    @property
    def count(self) -> int:
        """The number of quantities."""
        return self.values.shape[1]

    @property
    def fields(self) -> Fields:
        """The terms' angles, multiples and degrees. They would take half as much memory again, and so are not kept."""
        return Fields.of(self.codes)

    @cached_property
    def groups(self) -> dict[Key, "PoissonSeries"]:
        """The terms that have each group of angles, and no others."""
        edges = runs(self.codes, GROUP_SHIFT).tolist()
        heads = Fields.of(self.codes[edges[:-1]])
        return {
            tuple(self.names[place] for place in places if place): self.part(slice(*ends))
            for *places, ends in zip(
                heads.first.tolist(), heads.second.tolist(), pairwise(edges), strict=True
            )
        }

    @cached_property
    def reach(self) -> tuple[int, ...]:
        """The highest degree, and the highest multiples of a group's other angles and of the own angle."""
        j, k, own, degree = np.abs(self.fields[2:]).max(axis=1, initial=0).tolist()
        return degree, *(top for top in (j, k) if top), own

    def part(self, chosen: Any) -> Self:
        """Return the series of some of the terms."""
        return type(self)(self.names, self.codes[chosen], self.values[chosen])

    def alone(self) -> Self:
        """Return the part that has no angle but its own."""
        return self.part(slice(np.searchsorted(self.codes, group_code(1))))

    def amplitude(self, multiple: int, terms: int = 1) -> Complex:
        """Return the Chebyshev coefficients, (quantities, at least `terms`), of a harmonic of the own angle alone."""
        start = CONSTANT + (multiple << HARMONIC_SHIFT)
        found = self.part(slice(*np.searchsorted(self.codes, [start, start + MOST_DEGREE + 1])))
        degree = found.codes & MOST_DEGREE
        out = np.zeros((self.count, max(terms, degree.max(initial=0) + 1)), dtype=complex)
        out[:, degree] = found.values.T
        return out

    def __getitem__(self, quantities: Any) -> Self:
        return type(self)(self.names, self.codes, self.values.take(np.arange(self.count)[quantities], axis=1))

    def __add__(self, other: "PoissonSeries") -> Self:
        return self.added_to(0, other)

    def __sub__(self, other: "PoissonSeries") -> Self:
        return self + replace(other, values=-other.values)

    def mixed(self, matrix: Array) -> Self:
        """Return the series whose quantities are these combinations, (new, old), of the present ones."""
        return replace(self, values=self.values @ matrix.T)

    def placed(self, at: int, count: int) -> Self:
        """Return a series of `count` quantities, with the present ones from `at` on and the rest zero."""
        values = np.zeros((len(self.codes), count), dtype=complex)
        values[:, at : at + self.count] = self.values
        return replace(self, values=values)

    def added_to(self, quantity: int, other: "PoissonSeries") -> Self:
        """Return this series with another's quantities added to its own, from one of them on."""
        if quantity + other.count > self.count:
            raise ValueError("The series that is added has too many quantities.")
        own, its = np.ascontiguousarray(self.values), np.ascontiguousarray(other.values)
        return type(self)(
            max(self.names, other.names, key=len), *_added(self.codes, own, other.codes, its, quantity)
        )

    def over_terms(self, by_angle: Any) -> Array:
        """Return, for each term, the sum of its multipliers times a number for each angle."""
        return arguments(self.codes, np.array(by_angle, dtype=float))

    def frequencies(self, angles: Angles) -> Array:
        """Return the rate of each term's argument."""
        return self.over_terms([angles[name].rate for name in self.names])

    def at(self, angles: Angles, time: float) -> Array:
        """Return each quantity at one T."""
        argument = self.over_terms([angles[name].phase + angles[name].rate * time for name in self.names])
        return ((np.exp(1j * argument) * chebyshev.at(time)[0, self.codes & MOST_DEGREE]) @ self.values).real

    def combined(self, factors: Complex, negligible: float = 0.0) -> Self:
        """Return the series Σ_j factors[i, j](own angle) × quantity j.

        `factors` holds real functions by their harmonics 0, 1, 2, …, as a real FFT gives them.
        Each term's product is followed to the harmonic at which it falls below `negligible`.
        """
        # The first quantity is taken in any case, so that the product has a shape when all the factors are zero.
        used = np.flatnonzero(factors.any(axis=(0, 2))) if factors.any() else [0]
        taps = np.ascontiguousarray(factors[:, used].transpose(2, 0, 1))
        sizes = np.maximum.accumulate(np.abs(taps).max(axis=1)[::-1])[::-1].copy()
        lines = runs(self.codes, LINE_SHIFT)
        codes, values = _convolved(
            self.codes, self[used].values, lines, taps, sizes, max(negligible, _ROUNDING)
        )
        product = replace(self, codes=codes, values=values)
        # In the own angle alone, a product has negative multiples, which belong with the positive ones.
        alone = product.alone()
        return self.of(self.names, alone.fields, alone.values) + product.part(slice(len(alone.codes), None))

    def slope(self) -> Self:
        """Return the series with each amplitude replaced by its derivative in T."""
        degree, parts = self.fields.degree, [self.part(slice(0))]
        # T_m′ = 2m (T_(m−1) + T_(m−3) + …), with a last term T_0 halved.
        for drop in range(1, degree.max(initial=0) + 1, 2):
            high = degree >= drop
            factor = degree[high] * np.where(degree[high] > drop, 2, 1)
            parts.append(
                replace(self, codes=self.codes[high] - drop, values=self.values[high] * factor[:, None])
            )
        return self.total(parts)

    def rephased(self, name: str, lag: Angle, negligible: float = 0.0) -> Self:
        """Return the same functions in a new angle `name`, which the old one exceeds by `lag`.

        Each term's amplitude is followed to the degree at which it falls below `negligible`.
        """
        k = self.over_terms([int(other == name) for other in self.names])
        values = self.values * np.exp(1j * k * lag.phase)[:, None]
        if not (lag.rate and k.any()):
            return replace(self, values=values)
        # exp(iwT) = J_0(w) + 2 Σ i^m J_m(w) T_m, and J_m falls steeply once m passes w.
        present, which = np.unique(k, return_inverse=True)
        m = np.arange(min(int(1.5 * np.abs(present * lag.rate).max()) + 24, MOST_DEGREE // 2))
        waves = np.where(m, 2, 1) * 1j**m * jv(m, present[:, None] * lag.rate)
        harmonics = runs(self.codes, HARMONIC_SHIFT)
        codes, values = _modulated(self.codes, values, harmonics, waves, which, max(negligible, _ROUNDING))
        return replace(self, codes=codes, values=values)

    def renamed(self, old: str, new: str) -> Self:
        """Return the series with one of its other angles under a new name."""
        return replace(self, names=tuple(new if name == old else name for name in self.names))


def _merged(codes: Integers, values: Complex) -> tuple[Integers, Complex]:
    """Return the codes sorted, each once, with the sums of their values."""
    # The codes come in long sorted runs, which a stable sort merges.
    return _summed(codes, np.ascontiguousarray(values), np.argsort(codes, kind="stable"))


@compiled()
def _summed(codes: Integers, values: Complex, order: Integers) -> tuple[Integers, Complex]:
    out_codes, out = np.empty_like(codes), np.empty_like(values)
    last = -1
    for term in order:
        new = last < 0 or codes[term] != out_codes[last]
        last += new
        out_codes[last] = codes[term]
        for quantity in range(values.shape[1]):
            out[last, quantity] = values[term, quantity] + (0.0 if new else out[last, quantity])
    return out_codes[: last + 1], out[: last + 1]


@compiled()
def _added(
    codes: Integers, values: Complex, other_codes: Integers, others: Complex, at: int
) -> tuple[Integers, Complex]:
    """Merge two series, with the second's quantities placed from `at` on."""
    room = len(codes) + len(other_codes)
    out_codes, out = np.empty(room, np.int64), np.empty((room, values.shape[1]), np.complex128)
    i = j = count = 0
    while i < len(codes) or j < len(other_codes):
        own = i < len(codes) and (j == len(other_codes) or codes[i] <= other_codes[j])
        out_codes[count] = codes[i] if own else other_codes[j]
        for quantity in range(values.shape[1]):
            out[count, quantity] = values[i, quantity] if own else 0j
        if j < len(other_codes) and other_codes[j] == out_codes[count]:
            for quantity in range(others.shape[1]):
                out[count, at + quantity] += others[j, quantity]
            j += 1
        i, count = i + own, count + 1
    return out_codes[:count], out[:count]


@compiled()
def _emitted(
    work: Complex, first_code: int, negligible: float, codes: Integers, values: Complex, count: int
) -> tuple[Integers, Complex, int]:
    """Append what matters of `work`, (own multiple, degree, quantity), to `count` terms, with more room if need be."""
    room = count + work.shape[0] * work.shape[1]
    if room > len(codes):
        old_codes, old_values = codes, values
        codes, values = np.empty(2 * room, np.int64), np.empty((2 * room, work.shape[2]), np.complex128)
        for term in range(count):
            codes[term] = old_codes[term]
            for quantity in range(work.shape[2]):
                values[term, quantity] = old_values[term, quantity]
    for own in range(work.shape[0]):
        for degree in range(work.shape[1]):
            size = 0.0
            for quantity in range(work.shape[2]):
                value = values[count, quantity] = work[own, degree, quantity]
                size += abs(value.real) + abs(value.imag)
            codes[count] = first_code + (own << HARMONIC_SHIFT) + degree
            count += not size <= negligible
    return codes, values, count


@compiled(fastmath={"contract"})
def _convolved(
    codes: Integers, values: Complex, lines: Integers, taps: Complex, sizes: Array, negligible: float
) -> tuple[Integers, Complex]:
    """Multiply each line of terms, which differ only in the own multiple and the degree, by periodic factors."""
    out_codes, out = (
        np.empty(2 * len(codes), np.int64),
        np.empty((2 * len(codes), taps.shape[1]), np.complex128),
    )
    count, widths = np.int64(0), np.zeros(values.shape, np.int64)
    for line in range(len(lines) - 1):
        start, end = lines[line], lines[line + 1]
        low, high, degrees = 2**OWN_BITS, 0, 0
        for term in range(start, end):
            own = (codes[term] >> HARMONIC_SHIFT) & (2**OWN_BITS - 1)
            degrees = max(degrees, (codes[term] & MOST_DEGREE) + 1)
            for j in range(values.shape[1]):
                size, width = abs(values[term, j].real) + abs(values[term, j].imag), 0
                while width + 1 < len(sizes) and size * sizes[width + 1, j] > negligible:
                    width += 1
                widths[term, j], low, high = width, min(low, own - width), max(high, own + width)
        work = np.zeros((high - low + 1, degrees, taps.shape[1]), np.complex128)
        for term in range(start, end):
            own, degree = (
                ((codes[term] >> HARMONIC_SHIFT) & (2**OWN_BITS - 1)) - low,
                codes[term] & MOST_DEGREE,
            )
            for j in range(values.shape[1]):
                for i in range(taps.shape[1]):
                    work[own, degree, i] += values[term, j] * taps[0, i, j]
                    for k in range(1, widths[term, j] + 1):
                        work[own + k, degree, i] += values[term, j] * taps[k, i, j]
                        work[own - k, degree, i] += values[term, j] * taps[k, i, j].conjugate()
        first_code = (codes[start] >> LINE_SHIFT << LINE_SHIFT) + (low << HARMONIC_SHIFT)
        out_codes, out, count = _emitted(work, first_code, 0.0, out_codes, out, count)
    return out_codes[:count], out[:count]


@compiled(fastmath={"contract"})
def _modulated(
    codes: Integers, values: Complex, harmonics: Integers, waves: Complex, which: Integers, negligible: float
) -> tuple[Integers, Complex]:
    """Multiply each harmonic's amplitude by the Chebyshev series `waves[which]`: 2 T_m T_n = T_(m+n) + T_|m−n|."""
    out_codes, out, count = np.empty_like(codes), np.empty_like(values), np.int64(0)
    for harmonic in range(len(harmonics) - 1):
        start, end = harmonics[harmonic], harmonics[harmonic + 1]
        wave, size = waves[which[start]], 0.0
        for term in range(start, end):
            for value in values[term]:
                size = max(size, abs(value.real) + abs(value.imag))
        width = len(wave)
        while width > 1 and size * (abs(wave[width - 1].real) + abs(wave[width - 1].imag)) < negligible:
            width -= 1
        highest = codes[end - 1] & MOST_DEGREE
        width = min(width, MOST_DEGREE + 1 - highest)
        work = np.zeros((1, highest + width, values.shape[1]), np.complex128)
        for term in range(start, end):
            m = codes[term] & MOST_DEGREE
            for n in range(width):
                for quantity in range(values.shape[1]):
                    half = 0.5 * values[term, quantity] * wave[n]
                    work[0, m + n, quantity] += half
                    work[0, abs(m - n), quantity] += half
        out_codes, out, count = _emitted(work, codes[end - 1] - highest, negligible, out_codes, out, count)
    return out_codes[:count], out[:count]
