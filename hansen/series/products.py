"""The product of two Poisson series, taken term by term and only as far as it matters.

The second order of a perturbation theory is a Jacobian times a vector: the derivatives of the orbital variables' rates,
times the changes that the first order makes in those variables. Both are series. With T the time, scaled to run from
−1 to 1, T_m a Chebyshev polynomial, and α and β sums of whole multiples of some angles:

    Σ Re(M exp(iα)) · Σ Re(v T_m(T) exp(iβ))  =  Σ Σ Re(M (v/2) T_m exp(i(α + β)) + M (v̄/2) T_m exp(i(α − β)))

Each vector term is therefore held as two conjugate halves, and one matrix times one half is a "single product". There
are far too many to form them all. So each one's "effect", roughly how many radians it could move the body by, is
estimated from the factors' sizes, and only those over a limit are formed. `census` counts them, so that the caller can
choose the limit, and `summed` forms them.

A term is named by a "code", an integer that packs its angles, their multiples and its degree m (see `codes.py`).
Adding arguments is then adding integers: a factor's "step" is what its multiples add to a code. A code also says which
angles those are, its "group". All the matrices have the same angles, so only the vectors differ in group.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.codes import GROUP_SHIFT, Integers
from hansen.series.poisson import Complex, Key, PoissonSeries

# Every matrix has a row for each of the theory's nine rates and remainders. With a fixed number
# the compiler unrolls the innermost loop.
ROWS = 9
# A matrix is multiplied by this many vectors in one call of BLAS.
_BLOCK = 64
# About this many single products fall on each term of the result. It only sets the first guess at the room needed.
_PRODUCTS_A_TERM = 6
# Knuth's multiplier, 2⁶⁴ over the golden ratio, which spreads neighbouring codes over a hash table.
_SCRAMBLE, _HALF_WORD = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
# The compiler may fuse and reorder arithmetic, but may not assume that there is no NaN or infinity.
_FAST = {"contract", "reassoc", "arcp", "nsz"}


class Matrices(NamedTuple):
    """The terms Re(M exp(iα)) of the first factor. Each field but the last has an entry for each term.

    steps: what α adds to a code.
    frequency: the rate of α, in radians per unit of T.
    values: M in real numbers, as `real` gives it.
    slow, direct, slowest: a product with a unit vector has the squared effect slow / max(Ω², slowest²) + direct,
        where Ω is its frequency. `slow` is from the rows that will be integrated, and so divided by Ω, and `direct`
        from those that will not. Below `slowest` a term hardly changes over the span, so Ω no longer counts.
    """

    steps: Integers
    frequency: Array
    values: Array
    slow: Array
    direct: Array
    slowest: float

    @staticmethod
    def real(values: Complex) -> Array:
        """Return complex matrices, (terms, columns, ROWS), as real ones, (terms, 2 × columns, 2 × ROWS).

        These act on a vector whose real and imaginary parts alternate, and give another such.
        """
        real = np.empty((*values.shape[:2], 2, ROWS), dtype=complex)
        real[:, :, 0] = values
        real[:, :, 1] = 1j * real[:, :, 0]
        return real.view(float).reshape(len(values), 2 * values.shape[1], 2 * ROWS)


class Vectors(NamedTuple):
    """The halves of the second factor's terms, from the largest down. Each field has an entry for each half.

    steps: what its argument, β or −β, adds to a code.
    marks: what its group of angles and its degree add to a code. Unlike a step, this never changes sign.
    frequency: the rate of its argument, in radians per unit of T.
    values: v/2 or v̄/2, with real and imaginary parts alternating: (halves, 2 × columns).
    power: the squared length of that vector.
    """

    steps: Integers
    marks: Integers
    frequency: Array
    values: Array
    power: Array

    @classmethod
    def of(cls, steps: Integers, marks: Integers, frequency: Array, values: Complex) -> "Vectors":
        """Return the halves of some whole terms, whose vectors v are `values`, (terms, columns)."""
        power = (values.real**2 + values.imag**2).sum(axis=1) / 4
        order, sign = np.repeat(np.argsort(-power), 2), np.tile([1, -1], len(power))
        halves = np.ascontiguousarray(values[order] / 2)
        halves.imag[1::2] *= -1
        return cls(
            sign * steps[order], marks[order], sign * frequency[order], halves.view(float), power[order]
        )

    def without(self, group: int) -> "Vectors":
        """Return all the halves but those of one `codes.group_code`, whose products the caller finds another way."""
        kept = self.marks >> GROUP_SHIFT != group >> GROUP_SHIFT
        return Vectors(*(field[kept] for field in self))


Product = tuple[Matrices, Vectors]


class _Sums(NamedTuple):
    """The terms of the result so far, in the order in which they were met. Term 0 is never used.

    slots: a hash table from a code to the index of its term, with 0 in an empty slot. Its length is a power of two.
    codes: each term's code, less the code that all of them share.
    values: each term's sum, with real and imaginary parts alternating: (room, 2 × ROWS).
    """

    slots: NDArray[np.uint32]
    codes: Integers
    values: Array


def census(product: Product, least: float, below: float) -> tuple[int, float]:
    """Return how many single products have an effect over `least`, and how much the smallest of them matter.

    The second number is the sum of the squared effects that lie between `least` and `below`.
    """
    count, total = _census(*product, least**2, below**2)
    return int(count), float(total)


def summed(names: Key, zero: int, products: Sequence[Product], least: float, expected: int) -> PoissonSeries:
    """Return the sum of the single products that have an effect over `least`, as a series in the angles `names`.

    zero: the code of a term with the matrices' angles and every multiple 0. Steps and marks are added to it.
    expected: about how many such single products there are. Too low a guess only costs time.

    The terms are not sorted, and one in which an angle has cancelled still names that angle. So the result must go
    through `PoissonSeries.of` before it is added to another.
    """
    room = 1 << (expected // _PRODUCTS_A_TERM + 2 * _BLOCK).bit_length()
    while True:
        sums = _Sums(np.zeros(2 * room, np.uint32), np.empty(room, np.int64), np.zeros((room, 2 * ROWS)))
        count = 1
        with np.errstate(over="ignore"):  # The hash overflows on purpose, which plain Python would warn of.
            for matrices, vectors in products:
                count = _add_products(matrices, vectors, least**2, sums, count)
        if count < room:
            return PoissonSeries(names, zero + sums.codes[1:count], sums.values[1:count].view(complex))
        room *= 2


@compiled(fastmath=_FAST, error_model="numpy")
def _census(matrices: Matrices, vectors: Vectors, least2: float, below2: float) -> tuple[int, float]:
    effects2, count, total = np.empty(len(vectors.power)), 0, 0.0
    for matrix in range(len(matrices.steps)):
        for vector in range(_find_squared_effects(matrices, matrix, vectors, least2, effects2)):
            matters = effects2[vector] > least2
            count += matters
            total += effects2[vector] * (matters & (effects2[vector] <= below2))
    return count, total


@compiled(inline="always")
def _find_squared_effects(
    matrices: Matrices, matrix: int, vectors: Vectors, least2: float, out: Array
) -> int:
    """Put in `out` the squared effects of one matrix times each of the leading vectors, and return how many.

    The later vectors are too small to reach `least2` at any frequency.
    """
    slow, direct, slowest2 = matrices.slow[matrix], matrices.direct[matrix], matrices.slowest**2
    own_frequency, frequency, power = matrices.frequency[matrix], vectors.frequency, vectors.power
    # Bisect for the first vector that is too small.
    least_power = least2 / (slow / slowest2 + direct)
    low, high = 0, len(power)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if power[middle] > least_power else (low, middle)
    for vector in range(low):
        speed2 = (own_frequency + frequency[vector]) ** 2
        out[vector] = power[vector] * (slow / (speed2 if speed2 > slowest2 else slowest2) + direct)
    return low


@compiled(fastmath=_FAST, error_model="numpy")
def _add_products(matrices: Matrices, vectors: Vectors, least2: float, sums: _Sums, count: int) -> int:
    """Add to `sums` the single products whose squared effect is over `least2`.

    `count` terms of `sums` are in use. Return how many are afterwards, or all its room if that has run out.
    """
    room, columns = len(sums.codes), vectors.values.shape[1]
    effects2, chosen = np.empty(len(vectors.power)), np.empty(len(vectors.power) + 1, np.int64)
    # For a block of single products: their vectors, their values, the terms that they go to, and with which sign.
    factors, products = np.empty((_BLOCK, columns)), np.empty((_BLOCK, 2 * ROWS))
    terms, signs = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK)
    for matrix in range(len(matrices.steps)):
        candidates = _find_squared_effects(matrices, matrix, vectors, least2, effects2)
        wanted = _choose_over(effects2, candidates, least2, chosen)
        for first in range(0, wanted, _BLOCK):
            size = min(_BLOCK, wanted - first)
            if count + size >= room:
                return room
            for k in range(size):
                vector = np.uint64(chosen[first + k])  # Numba checks a signed index for being negative.
                step = matrices.steps[matrix] + vectors.steps[vector]
                # A term is stored with its step positive: Re(c exp(−iθ)) = Re(c̄ exp(iθ)).
                code, signs[k] = abs(step) + vectors.marks[vector], -1.0 if step < 0 else 1.0
                slot = _slot_for(code, sums.slots, sums.codes)
                if not sums.slots[slot]:
                    sums.slots[slot], sums.codes[count] = count, code
                    count += 1
                terms[k] = sums.slots[slot]
                for column in range(columns):
                    factors[k, column] = vectors.values[vector, column]
            np.dot(factors[:size], matrices.values[matrix], products[:size])
            _add_to_terms(sums.values, terms, products, signs, size)
    return count


@compiled(inline="always")
def _choose_over(values: Array, count: int, limit: float, chosen: Integers) -> int:
    """Put in `chosen` the indices of those of the first `count` values that exceed a limit, and return how many."""
    found = 0
    for index in range(count):
        # Each index is written, and kept by counting it: a branch here would often be mispredicted.
        chosen[found] = index
        found += values[index] > limit
    return found


@compiled(inline="always")
def _slot_for(code: int, slots: NDArray[np.uint32], codes: Integers) -> np.uint64:
    """Return the slot of the hash table that holds a code's term, or else the empty one where it belongs."""
    scrambled = np.uint64(code) * _SCRAMBLE >> _HALF_WORD
    slot = scrambled * np.uint64(len(slots)) >> _HALF_WORD
    while slots[slot] and codes[slots[slot]] != code:
        slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
    return slot


@compiled(inline="always")
def _add_to_terms(
    values: Array, terms: NDArray[np.uint64], products: Array, signs: Array, count: int
) -> None:
    """Add each of `count` products to its term, or its conjugate where its sign is −1."""
    for k in range(count):
        for row in range(ROWS):
            values[terms[k], 2 * row] += products[k, 2 * row]
            values[terms[k], 2 * row + 1] += products[k, 2 * row + 1] * signs[k]
