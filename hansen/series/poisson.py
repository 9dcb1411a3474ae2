"""A Poisson series in several real quantities, in the form for computing: adding, multiplying, differentiating.

The time T runs from −1 to 1, and T_m is the Chebyshev polynomial of degree m. Each quantity is a sum of terms

    Re(value · T_m(T) · exp(i (k₀θ₀ + jθ′ + kθ″)))

with whole multiples of some angles, in radians. θ₀ is the series' "own" angle, which any term may have: in a theory,
the body's mean anomaly. θ′ and θ″ are at most two of the others: the planets'. The values may be in any units.

A term's angles, multiples and degree are packed into one integer, its "code" (see `codes.py`). The codes are kept in
rising order, so that these are runs of neighbouring terms:

    a "group":     the terms with the same other angles. Its "key" is the tuple of their names.
    a "line":      those that differ only in the own multiple and the degree.
    a "harmonic":  those that differ only in the degree. Their polynomial in T is its "amplitude".

Only the terms that matter are held: of all that a grid resolves, a few in a hundred. Every operation returns
a new series.
"""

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
Key = tuple[str, ...]
# A product drops what is smaller than this, which is lost to rounding in a quantity of size 1.
_ROUNDING = 1e-17
# Picks the own multiple, as it is stored, from a code that has been shifted past the degree.
_OWN_MASK = 2**OWN_BITS - 1


class Angle(NamedTuple):
    """The angle phase + rate·T, in radians."""

    phase: float
    rate: float


Angles = Mapping[str, Angle]


@dataclass(frozen=True, eq=False)
class PoissonSeries:
    """The series.

    names: the angles, the own angle first.
    codes: each term's code, rising: (terms,).
    values: each term's complex value in each quantity: (terms, quantities).
    """

    names: Key
    codes: Integers
    values: Complex

    @classmethod
    def of(cls, names: Key, fields: Fields, values: Complex) -> Self:
        """Return the series of some terms, whose angles, multiples and degrees are `fields`.

        The terms may come in any order, with arguments of either sign, and more than once.
        """
        codes, signs = fields.standard()
        values = np.array(values, dtype=complex, order="C")
        values.imag *= signs[:, None]
        return cls(names, *_merged(codes, values))

    @classmethod
    def polynomial(cls, own: str, coefficients: Array) -> Self:
        """Return polynomials in T as a series, from their Chebyshev coefficients, (quantities, degrees)."""
        codes = CONSTANT + np.arange(coefficients.shape[1])
        return cls((own,), codes, np.array(coefficients.T, dtype=complex, order="C"))

    @classmethod
    def periodic(cls, own: str, harmonics: Complex) -> Self:
        """Return functions of the own angle alone as a series.

        `harmonics`, (quantities, multiples), has the c_k of Σ c_k exp(ikθ₀) for k = 0, 1, 2, …, as a real FFT gives.
        """
        values = np.multiply(harmonics.T, 2, order="C")
        values[0] = harmonics[:, 0].real
        return cls((own,), CONSTANT + (np.arange(len(values)) << HARMONIC_SHIFT), values)

    @classmethod
    def total(cls, parts: Sequence["PoissonSeries"]) -> Self:
        """Return the sum of some series. Each one's `names` must be the start of the longest among them."""
        codes = np.concatenate([part.codes for part in parts])
        values = np.concatenate([part.values for part in parts])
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
        """The terms' angles, multiples and degrees, unpacked anew at each use to save memory."""
        return Fields.of(self.codes)

    @cached_property
    def groups(self) -> dict[Key, "PoissonSeries"]:
        """The terms of each group, by its key."""
        starts = runs(self.codes, GROUP_SHIFT).tolist()
        leading = Fields.of(self.codes[starts[:-1]])
        other_angles = zip(leading.first.tolist(), leading.second.tolist(), strict=True)
        return {
            tuple(self.names[index] for index in indices if index): self.part(slice(start, end))
            for indices, (start, end) in zip(other_angles, pairwise(starts), strict=True)
        }

    @cached_property
    def reach(self) -> tuple[int, ...]:
        """For a series of one group: the highest degree, then the highest multiple of each angle, the own last."""
        j, k, own, degree = np.abs(self.fields[2:]).max(axis=1, initial=0).tolist()
        return degree, *(top for top in (j, k) if top), own

    def part(self, chosen: Any) -> Self:
        """Return the series of some of the terms, chosen by a slice, a mask or rising indices."""
        return type(self)(self.names, self.codes[chosen], self.values[chosen])

    def alone(self) -> Self:
        """Return the part that has no angle but its own."""
        return self.part(slice(np.searchsorted(self.codes, group_code(1))))

    def amplitude(self, multiple: int, terms: int = 1) -> Complex:
        """Return the amplitude of exp(i · multiple · θ₀) as Chebyshev coefficients, (quantities, degrees).

        It is padded with zeros to at least `terms` degrees.
        """
        start = CONSTANT + (multiple << HARMONIC_SHIFT)
        found = self.part(slice(*np.searchsorted(self.codes, [start, start + MOST_DEGREE + 1])))
        degree = found.codes & MOST_DEGREE
        out = np.zeros((self.count, max(terms, degree.max(initial=0) + 1)), dtype=complex)
        out[:, degree] = found.values.T
        return out

    def __getitem__(self, quantities: Any) -> Self:
        """Return the series of some of the quantities, chosen by a slice or a list."""
        return type(self)(self.names, self.codes, self.values.take(np.arange(self.count)[quantities], axis=1))

    def __add__(self, other: "PoissonSeries") -> Self:
        return self.added_to(0, other)

    def __sub__(self, other: "PoissonSeries") -> Self:
        return self + replace(other, values=-other.values)

    def mixed(self, matrix: Array) -> Self:
        """Return the series whose quantities are `matrix`, (new, old), times the present ones."""
        return replace(self, values=self.values @ matrix.T)

    def placed(self, at: int, count: int) -> Self:
        """Return a series of `count` quantities, in which the present ones start at index `at` and the rest are 0."""
        values = np.zeros((len(self.codes), count), dtype=complex)
        values[:, at : at + self.count] = self.values
        return replace(self, values=values)

    def added_to(self, quantity: int, other: "PoissonSeries") -> Self:
        """Return this series plus another, whose first quantity is added to this one's at index `quantity`."""
        if quantity + other.count > self.count:
            raise ValueError("The series that is added has too many quantities.")
        names = max(self.names, other.names, key=len)
        values, other_values = np.ascontiguousarray(self.values), np.ascontiguousarray(other.values)
        return type(self)(names, *_added(self.codes, values, other.codes, other_values, quantity))

    def over_terms(self, by_angle: Any) -> Array:
        """Return each term's argument when the angles have the values `by_angle`, in the order of `names`."""
        return arguments(self.codes, np.array(by_angle, dtype=float))

    def frequencies(self, angles: Angles) -> Array:
        """Return the rate of each term's argument, in radians per unit of T."""
        return self.over_terms([angles[name].rate for name in self.names])

    def at(self, angles: Angles, time: float) -> Array:
        """Return each quantity at one T."""
        argument = self.over_terms([angles[name].phase + angles[name].rate * time for name in self.names])
        polynomial = chebyshev.at(time)[0, self.codes & MOST_DEGREE]
        return ((np.exp(1j * argument) * polynomial) @ self.values).real

    def combined(self, factors: Complex, negligible: float = 0.0) -> Self:
        """Return the series whose quantity i is Σ_j f_ij(θ₀) × quantity j, for real periodic functions f_ij.

        `factors`, (new, old, multiples), has each function's c_k of Σ c_k exp(ikθ₀) for k = 0, 1, 2, …, as a real FFT
        gives them. A term is multiplied by the c_k only as far as the products exceed `negligible`.
        """
        # The first quantity is taken in any case, so that the product has a shape when all the factors are zero.
        used = np.flatnonzero(factors.any(axis=(0, 2))) if factors.any() else [0]
        by_multiple = np.ascontiguousarray(factors[:, used].transpose(2, 0, 1))
        sizes = np.abs(by_multiple).max(axis=1)
        largest_from = np.maximum.accumulate(sizes[::-1])[::-1].copy()
        lines = runs(self.codes, LINE_SHIFT)
        codes, values = _convolved(
            self.codes, self[used].values, lines, by_multiple, largest_from, max(negligible, _ROUNDING)
        )
        product = replace(self, codes=codes, values=values)
        # The terms in the own angle alone have come out with negative multiples too. Merge those with the positive.
        alone = product.alone()
        rest = product.part(slice(len(alone.codes), None))
        return self.of(self.names, alone.fields, alone.values) + rest

    def slope(self) -> Self:
        """Return the partial derivative by T, with the angles held still."""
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
        """Return the same functions with the angle `name` redefined: old angle = new angle + lag.phase + lag.rate·T.

        A term with the multiple k of it gains the factor exp(ik·lag), which goes into its amplitude. The
        amplitude's new degrees are kept as far as they exceed `negligible`.
        """
        k = self.over_terms([int(other == name) for other in self.names])
        values = self.values * np.exp(1j * k * lag.phase)[:, None]
        if not (lag.rate and k.any()):
            return replace(self, values=values)
        # exp(iwT) = J_0(w) + 2 Σ i^m J_m(w) T_m, with Bessel's functions, and J_m falls steeply once m passes w.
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
    """Do the work of `_merged`, given the `order` that sorts the codes."""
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
    codes: Integers, values: Complex, other_codes: Integers, other_values: Complex, at: int
) -> tuple[Integers, Complex]:
    """Return the sum of two series by merging their sorted codes. The second's quantities start at index `at`."""
    room = len(codes) + len(other_codes)
    out_codes, out = np.empty(room, np.int64), np.empty((room, values.shape[1]), np.complex128)
    i = j = count = 0
    while i < len(codes) or j < len(other_codes):
        first_has_it = i < len(codes) and (j == len(other_codes) or codes[i] <= other_codes[j])
        out_codes[count] = codes[i] if first_has_it else other_codes[j]
        for quantity in range(values.shape[1]):
            out[count, quantity] = values[i, quantity] if first_has_it else 0j
        if j < len(other_codes) and other_codes[j] == out_codes[count]:
            for quantity in range(other_values.shape[1]):
                out[count, at + quantity] += other_values[j, quantity]
            j += 1
        i, count = i + first_has_it, count + 1
    return out_codes[:count], out[:count]


@compiled()
def _appended(
    work: Complex, first_code: int, negligible: float, codes: Integers, values: Complex, count: int
) -> tuple[Integers, Complex, int]:
    """Append the terms of one line that exceed `negligible` to the first `count` of `codes` and `values`.

    `work` is the line in full, (own multiple, degree, quantity), and `first_code` is the code of `work[0, 0]`.
    Return the two arrays, which are new ones if they had to grow, and the new count.
    """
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
            count += not size <= negligible  # A NaN is kept, so that it shows.
    return codes, values, count


@compiled(fastmath={"contract"})
def _convolved(
    codes: Integers,
    values: Complex,
    lines: Integers,
    factors: Complex,
    largest_from: Array,
    negligible: float,
) -> tuple[Integers, Complex]:
    """Do the work of `combined`, a line at a time: a term at the own multiple n gives terms at n ± k.

    lines: the index at which each line starts, and then the number of terms.
    factors: the c_k, (k, new quantity, old quantity).
    largest_from: the size of the largest c from each k on, (k, old quantity).
    """
    new_quantities, old_quantities = factors.shape[1], values.shape[1]
    out_codes = np.empty(2 * len(codes), np.int64)
    out = np.empty((2 * len(codes), new_quantities), np.complex128)
    count, widths = np.int64(0), np.zeros(values.shape, np.int64)
    for line in range(len(lines) - 1):
        start, end = lines[line], lines[line + 1]
        # Find each value's "width", the highest k that matters, and the range of own multiples that results.
        low, high, degrees = 2**OWN_BITS, 0, 0
        for term in range(start, end):
            own = (codes[term] >> HARMONIC_SHIFT) & _OWN_MASK
            degrees = max(degrees, (codes[term] & MOST_DEGREE) + 1)
            for j in range(old_quantities):
                size, width = abs(values[term, j].real) + abs(values[term, j].imag), 0
                while width + 1 < len(largest_from) and size * largest_from[width + 1, j] > negligible:
                    width += 1
                widths[term, j] = width
                low, high = min(low, own - width), max(high, own + width)
        work = np.zeros((high - low + 1, degrees, new_quantities), np.complex128)
        for term in range(start, end):
            own = ((codes[term] >> HARMONIC_SHIFT) & _OWN_MASK) - low
            degree = codes[term] & MOST_DEGREE
            for j in range(old_quantities):
                for i in range(new_quantities):
                    work[own, degree, i] += values[term, j] * factors[0, i, j]
                    for k in range(1, widths[term, j] + 1):
                        work[own + k, degree, i] += values[term, j] * factors[k, i, j]
                        work[own - k, degree, i] += values[term, j] * factors[k, i, j].conjugate()
        first_code = (codes[start] >> LINE_SHIFT << LINE_SHIFT) + (low << HARMONIC_SHIFT)
        out_codes, out, count = _appended(work, first_code, 0.0, out_codes, out, count)
    return out_codes[:count], out[:count]


@compiled(fastmath={"contract"})
def _modulated(
    codes: Integers, values: Complex, harmonics: Integers, waves: Complex, which: Integers, negligible: float
) -> tuple[Integers, Complex]:
    """Do the work of `rephased`: multiply each amplitude by a Chebyshev series, by 2 T_m T_n = T_(m+n) + T_|m−n|.

    `harmonics` has the index at which each harmonic starts, and then the number of terms. A term's factor is the
    row of `waves` that its entry of `which` names.
    """
    out_codes, out, count = np.empty_like(codes), np.empty_like(values), np.int64(0)
    for harmonic in range(len(harmonics) - 1):
        start, end = harmonics[harmonic], harmonics[harmonic + 1]
        wave, size = waves[which[start]], 0.0
        for term in range(start, end):
            for value in values[term]:
                size = max(size, abs(value.real) + abs(value.imag))
        # The number of the factor's degrees that matter, and that a code has room for.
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
        out_codes, out, count = _appended(work, codes[end - 1] - highest, negligible, out_codes, out, count)
    return out_codes[:count], out[:count]
