"""The compiled sums behind `TermList.evaluate`: at many dates, or at one.

A table has rows. Each row belongs to one of several quantities, and adds to it

    Re(Σ_m amplitudes[m] B_m(x) · exp(i Σ_a k_a θ_a))

where the θ_a are angles in radians, and the k_a are whole multiples of which at most three are not 0. B_m is the
Chebyshev polynomial T_m, or the power x^m if the argument `degrees` is 0.

Taking a sine and a cosine for each row would be slow. So for each date a "table of waves" is made first, by repeated
multiplication. Its entry 0 is 1. Then, angle after angle, come exp(ikθ) for k from −top to top, where `top` is that
angle's highest multiple. A row names three entries of that table, and their product is the row's wave.

Indices are unsigned in the inner loops, because numba checks a signed one for being negative.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.codes import Integers
from hansen.series.poisson import Complex

Indices = NDArray[np.uint32]
# `evaluate_many` takes this many dates at a time. Its inner loops run over them, and become vector instructions.
BLOCK = 128
# The column of `PackedRows.rows` that follows the three indices of waves.
QUANTITY = 3
# A step is copied into the function that calls it, so it costs no call.
_step = compiled(inline="always")


class PackedRows(NamedTuple):
    """The leading arguments of `evaluate_many`.

    tops: the highest multiple of each angle.
    rows: for each row, three indices in the table of waves and then its quantity: (rows, 4).
    starts: where each row's amplitudes start, and after those where the last row's end.
    amplitudes: all the rows' amplitudes, end to end.
    """

    tops: Integers
    rows: Indices
    starts: Indices
    amplitudes: Complex


class OneDate(NamedTuple):
    """The leading arguments of `evaluate_one`, laid out so that a lone date reads little memory.

    Many rows share their last two waves. The product of each such "pair" is found once, and appended to the table of
    waves, so that a row names only two entries. Rows of one quantity and number of amplitudes stand together in
    a "batch", or the time would go on mispredicting where each row ends.

    plan: each angle's highest multiple; the number of pairs; and for each batch, its number of rows, their number
        of amplitudes, and their quantity. They share an array because each argument adds to the cost of a call.
    factors: the two indices in the table of waves of each pair, and then of each row: (pairs + rows, 2).
    amplitudes: all the rows' amplitudes, end to end, in single or double precision.
    quantities, degrees: as for `evaluate_many`.
    """

    plan: Integers
    factors: NDArray[Any]
    amplitudes: NDArray[Any]
    quantities: int
    degrees: int


@compiled()
def packed(
    order: Integers, quantity: Integers, multipliers: Integers, amplitudes: Complex, lengths: Integers
) -> tuple[Integers, Indices, Indices, Complex]:
    """Return the fields of `PackedRows` for a table's rows in some order, but for the rows with no amplitudes.

    `multipliers` is (rows, angles), and `lengths` says how many of each row's `amplitudes`, (rows, degrees), to keep.
    """
    tops, total = np.zeros(multipliers.shape[1], np.int64), 0
    for row in order:
        total += lengths[row]
        for angle in range(len(tops)):
            tops[angle] = max(tops[angle], abs(multipliers[row, angle]))
    rows, starts = np.zeros((len(order), 4), np.uint32), np.zeros(len(order) + 1, np.uint32)
    values, count = np.empty(total, np.complex128), 0
    for row in order:
        if not lengths[row]:
            continue
        first_wave, angles_used = 1, 0
        for angle in range(len(tops)):
            top = int(tops[angle])
            if multipliers[row, angle]:
                if angles_used == 3:
                    raise ValueError("A term may have at most three angles.")
                rows[count, angles_used] = first_wave + top + multipliers[row, angle]
                angles_used += 1
            first_wave += 2 * top + 1
        rows[count, QUANTITY], starts[count + 1] = quantity[row], starts[count] + lengths[row]
        for degree in range(lengths[row]):
            values[starts[count] + degree] = amplitudes[row, degree]
        count += 1
    return tops, rows[:count], starts[: count + 1], values


@compiled(fastmath={"contract"})
def evaluate_many(
    tops: Integers,
    rows: Indices,
    starts: Indices,
    amplitudes: Complex,
    quantities: int,
    degrees: int,
    angles: Array,
    x: Array,
) -> Array:
    """Return the sums, (quantities, N), at `angles`, (angles, N), and `x`, (N,).

    The first four arguments are a `PackedRows`. `degrees` is the number of Chebyshev polynomials, or 0 for powers.
    """
    out = np.empty((quantities, len(x)))
    waves = 1
    for top in tops:
        waves += 2 * top + 1
    # Each of these has a column for each date of a block: the table of waves, B_m(x), and the sums so far.
    width = min(len(x), BLOCK)
    cos, sin = np.empty((waves, width)), np.empty((waves, width))
    basis, total = np.empty((max(degrees, 2), BLOCK)), np.empty((quantities, width))
    cos[:], sin[:], basis[:] = 1, 0, 1
    # The cosine and the sine of the present row's argument, and the row's value by Horner's rule.
    row_cos, row_sin, horner = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for first in range(0, len(x), BLOCK):
        dates = min(BLOCK, len(x) - first)
        _fill_waves(cos, sin, tops, angles, first, dates)
        for i in range(dates):
            basis[1, i] = x[first + i]
        for m in range(2, degrees):
            for i in range(dates):
                basis[m, i] = 2 * basis[1, i] * basis[m - 1, i] - basis[m - 2, i]
        total[:] = 0.0
        u = v = w = np.uint32(waves)  # No row has this index.
        for row in range(len(rows)):
            # Rows with the same argument are neighbours, and share its cosine and sine.
            if rows[row, 0] != u or rows[row, 1] != v or rows[row, 2] != w:
                u, v, w = rows[row, 0], rows[row, 1], rows[row, 2]
                for i in range(dates):
                    c = cos[u, i] * cos[v, i] - sin[u, i] * sin[v, i]
                    s = sin[u, i] * cos[v, i] + cos[u, i] * sin[v, i]
                    row_cos[i], row_sin[i] = c * cos[w, i] - s * sin[w, i], s * cos[w, i] + c * sin[w, i]
            quantity, start, end = rows[row, QUANTITY], np.int64(starts[row]), np.int64(starts[row + 1])
            if degrees:
                real, imaginary = amplitudes[start].real, amplitudes[start].imag
                for i in range(dates):
                    total[quantity, i] += real * row_cos[i] - imaginary * row_sin[i]
                for m in range(1, end - start):
                    real, imaginary = amplitudes[start + m].real, amplitudes[start + m].imag
                    for i in range(dates):
                        total[quantity, i] += basis[m, i] * (real * row_cos[i] - imaginary * row_sin[i])
            else:
                horner[:] = 0.0
                for at in range(end - 1, start - 1, -1):
                    real, imaginary = amplitudes[at].real, amplitudes[at].imag
                    for i in range(dates):
                        horner[i] = horner[i] * basis[1, i] + (real * row_cos[i] - imaginary * row_sin[i])
                for i in range(dates):
                    total[quantity, i] += horner[i]
        for quantity in range(quantities):
            for i in range(dates):
                out[quantity, first + i] = total[quantity, i]
    return out


@_step
def _fill_waves(cos: Array, sin: Array, tops: Integers, angles: Array, first: int, dates: int) -> None:
    """Fill the table of waves for some dates, from date `first` on. Its entries for k = 0 must hold 1 already."""
    step_cos, step_sin = np.empty(dates), np.empty(dates)
    zero = 1  # The index of the angle's entry for k = 0.
    for angle in range(len(tops)):
        zero += tops[angle]
        if tops[angle]:
            for i in range(dates):
                step_cos[i], step_sin[i] = np.cos(angles[angle, first + i]), np.sin(angles[angle, first + i])
        for k in range(1, tops[angle] + 1):
            for i in range(dates):
                c, s = cos[zero + k - 1, i], sin[zero + k - 1, i]
                c, s = c * step_cos[i] - s * step_sin[i], s * step_cos[i] + c * step_sin[i]
                cos[zero + k, i], sin[zero + k, i] = c, s
                cos[zero - k, i], sin[zero - k, i] = c, -s
        zero += tops[angle] + 1


@compiled(fastmath={"contract"})
def evaluate_one(
    plan: Integers, factors: Any, amplitudes: Any, quantities: int, degrees: int, angles: Array, x: float
) -> Array:
    """Return the sums, (quantities, 1), at one date, where blocks would be all overhead.

    The first five arguments are a `OneDate`, and `angles` has one value for each angle.
    """
    pairs = plan[len(angles)]
    waves = _waves_and_pairs(plan, pairs, factors, angles)
    out, basis = np.zeros((quantities, 1)), np.empty(degrees + 2)
    basis[0], basis[1] = 1.0, x
    for m in range(2, degrees):
        basis[m] = 2 * x * basis[m - 1] - basis[m - 2]
    first_row, start = np.uint64(pairs), np.uint64(0)
    for batch in range(len(angles) + 1, len(plan), 3):
        rows, length = np.uint64(plan[batch]), np.uint64(plan[batch + 1])
        cosines = sines = 0.0
        for row in range(first_row, first_row + rows):
            # The row's amplitude at x.
            real, imaginary = np.float64(amplitudes[start].real), np.float64(amplitudes[start].imag)
            if length > 1 and degrees:
                for m in range(np.uint64(1), length):
                    real += amplitudes[start + m].real * basis[m]
                    imaginary += amplitudes[start + m].imag * basis[m]
            elif length > 1:  # Powers, by Horner's rule.
                real = imaginary = np.float64(0)
                for m in range(length):
                    value = amplitudes[start + length - np.uint64(1) - m]
                    real, imaginary = real * x + value.real, imaginary * x + value.imag
            wave = waves[factors[row, 0]] * waves[factors[row, 1]]
            cosines += real * wave.real
            sines += imaginary * wave.imag
            start += length
        quantity = plan[batch + 2]
        out[quantity, 0] += cosines - sines
        first_row += rows
    return out


@_step
def _waves_and_pairs(tops: Integers, pairs: int, factors: Any, angles: Array) -> Complex:
    """Return the table of waves at one date, followed by the products that the first `pairs` of `factors` name."""
    first_pair = 1
    for angle in range(len(angles)):
        first_pair += 2 * tops[angle] + 1
    waves = np.empty(first_pair + pairs, np.complex128)
    waves[0] = 1
    zero = 1  # The index of the angle's entry for k = 0.
    for angle in range(len(angles)):
        zero += tops[angle]
        waves[zero], step = 1, complex(np.cos(angles[angle]), np.sin(angles[angle]))
        for k in range(1, tops[angle] + 1):
            waves[zero + k] = waves[zero + k - 1] * step
            waves[zero - k] = waves[zero + k].conjugate()
        zero += tops[angle] + 1
    for pair in range(pairs):
        waves[first_pair + pair] = waves[factors[pair, 0]] * waves[factors[pair, 1]]
    return waves
