"""Products of series of matrices with series of vectors, taken term by term and only as far as they matter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.codes import GROUP_SHIFT, Integers
from hansen.series.poisson import Complex, Key, PoissonSeries

_FAST = {"contract", "reassoc", "arcp", "nsz"}
# Knuth's multiplier, 2⁶⁴ over the golden ratio, which spreads neighbouring codes over a table.
_SCRAMBLE, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_BLOCK = 64
# Every matrix has this many rows: with a fixed number the compiler unrolls the innermost loop.
ROWS = 9


class Matrices(NamedTuple):
    """Terms of degree 0, each with a matrix.

    `steps` are what their multipliers add to a code. `values` are real, (terms, 2 × columns, 2 × ROWS), and act on
    a vector's real and imaginary parts. A product of frequency Ω with a unit vector has the squared effect
    `slow` / max(Ω², `slowest`²) + `direct`.
    """

    steps: Integers
    frequency: Array
    values: Array
    slow: Array
    direct: Array
    slowest: float

    @staticmethod
    def real(values: Complex) -> Array:
        """Return complex matrices, (terms, columns, ROWS), in the form of `values`."""
        real = np.empty((*values.shape[:2], 2, ROWS), dtype=complex)
        real[:, :, 0] = values
        real[:, :, 1] = 1j * real[:, :, 0]
        return real.view(float).reshape(len(values), 2 * values.shape[1], 2 * ROWS)


class Vectors(NamedTuple):
    """Terms, each with a vector, from the largest down. Each is there as two conjugate halves.

    `marks` are what a term adds to a code whatever its sign: its group and its degree.
    """

    steps: Integers
    marks: Integers
    frequency: Array
    values: Array
    power: Array

    @classmethod
    def of(cls, steps: Integers, marks: Integers, frequency: Array, values: Complex) -> "Vectors":
        """Return the halves of the terms Re(`values` · T_degree · exp(iθ))."""
        power = (values.real**2 + values.imag**2).sum(axis=1) / 4
        order, sign = np.repeat(np.argsort(-power), 2), np.tile([1, -1], len(power))
        halves = np.ascontiguousarray(values[order] / 2)
        halves.imag[1::2] *= -1
        return cls(
            sign * steps[order], marks[order], sign * frequency[order], halves.view(float), power[order]
        )

    def without(self, group: int) -> "Vectors":
        """Return the terms but for those marked with a group's code."""
        kept = self.marks >> GROUP_SHIFT != group >> GROUP_SHIFT
        return Vectors(*(field[kept] for field in self))


Product = tuple[Matrices, Vectors]


def census(product: Product, least: float, below: float) -> tuple[int, float]:
    """Return how many single products have an effect over `least`, and the sum of its squares up to `below`."""
    left, right = product
    return _census(
        left.frequency, left.slow, left.direct, left.slowest, right.frequency, right.power, least**2, below**2
    )


def summed(names: Key, zero: int, products: Sequence[Product], least: float, expected: int) -> PoissonSeries:
    """Return the sum of the single products that have an effect over `least`, of which there are `expected`.

    `zero` is the code to which the factors' steps are added. A term that has lost an angle keeps its place in
    that group, so the result should go through `PoissonSeries.of`.
    """
    room = 1 << (expected // 6 + 2 * _BLOCK).bit_length()
    while True:
        table, codes, values = (
            np.zeros(2 * room, np.uint32),
            np.empty(room, np.int64),
            np.zeros((room, 2 * ROWS)),
        )
        count = 1
        for left, right in products:
            count = _accumulate(*left, *right, least**2, table, codes, values, count)
        if count < room:
            return PoissonSeries(names, zero + codes[1:count], values[1:count].view(complex))
        room *= 2


@compiled(fastmath=_FAST, error_model="numpy")
def _squared_effects(
    own: float, slow: float, direct: float, slowest: float, frequency: Array, power: Array, least: float, out: Array
) -> int:  # fmt: skip
    """Find the effects of one matrix's products with the vectors that could reach `least`, and return how many."""
    floor, low, high = least / (slow / slowest**2 + direct), 0, len(power)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if power[middle] > floor else (low, middle)
    for j in range(low):
        speed = (own + frequency[j]) ** 2
        out[j] = power[j] * (slow / (speed if speed > slowest**2 else slowest**2) + direct)
    return low


@compiled(fastmath=_FAST)
def _census(
    own: Array, slow: Array, direct: Array, slowest: float, frequency: Array, power: Array, least: float, below: float
) -> tuple[int, float]:  # fmt: skip
    effects, count, total = np.empty(len(power)), 0, 0.0
    for i in range(len(own)):
        for j in range(
            _squared_effects(own[i], slow[i], direct[i], slowest, frequency, power, least, effects)
        ):
            count += effects[j] > least
            total += effects[j] * ((effects[j] > least) & (effects[j] <= below))
    return count, total


@compiled(fastmath=_FAST)
def _accumulate(
    steps: Integers, own: Array, matrices: Array, slow: Array, direct: Array, slowest: float,
    other_steps: Integers, marks: Integers, frequency: Array, vectors: Array, power: Array,
    least: float, table: Integers, codes: Integers, values: Array, count: int,
) -> int:  # fmt: skip
    """Add products to the first `count` terms, found by a hash `table`, and return the new count.

    Term 0 marks an empty slot. The work stops when there is no room left.
    """
    effects, chosen = np.empty(len(power)), np.empty(len(power) + 1, np.int64)
    given, found = np.empty((_BLOCK, vectors.shape[1])), np.empty((_BLOCK, 2 * ROWS))
    terms, signs = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK)
    for i in range(len(steps)):
        many = 0
        for j in range(
            _squared_effects(own[i], slow[i], direct[i], slowest, frequency, power, least, effects)
        ):
            chosen[many] = j
            many += effects[j] > least
        for first in range(0, many, _BLOCK):
            size = min(_BLOCK, many - first)
            if count + size >= len(codes):
                return len(codes)
            for k in range(size):
                other = np.uint64(chosen[first + k])
                step = steps[i] + other_steps[other]
                code = abs(step) + marks[other]
                slot = ((np.uint64(code) * _SCRAMBLE >> _HALF) * np.uint64(len(table))) >> _HALF
                while table[slot] and codes[table[slot]] != code:
                    slot = (slot + np.uint64(1)) & np.uint64(len(table) - 1)
                if not table[slot]:
                    table[slot], codes[count] = count, code
                    count += 1
                terms[k], signs[k] = table[slot], -1.0 if step < 0 else 1.0
                for column in range(vectors.shape[1]):
                    given[k, column] = vectors[other, column]
            np.dot(given[:size], matrices[i], found[:size])
            for k in range(size):
                for row in range(ROWS):
                    values[terms[k], 2 * row] += found[k, 2 * row]
                    values[terms[k], 2 * row + 1] += found[k, 2 * row + 1] * signs[k]
    return count
