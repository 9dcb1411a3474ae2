"""Summing a table of terms, compiled: at many points, or at one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.codes import Integers
from hansen.series.poisson import Complex

Places = NDArray[np.uint32]
Compiled = tuple[Integers, Places, Places, Complex]
OneDate = tuple[Integers, NDArray[Any], NDArray[Any], int, int]
BLOCK = 128


@compiled()
def packed(
    order: Integers, quantity: Integers, k: Integers, amplitudes: Complex, lengths: Integers
) -> Compiled:
    """Return the highest multiples, the rows in an order, where each one's amplitudes start, and those amplitudes.

    A row names up to three places in the table of exp(ikθ), of which place 0 holds 1, and then its quantity.
    Narrow and unsigned, these cost less memory traffic and no checks for negative indices.
    """
    tops, total = np.zeros(k.shape[1], np.int64), 0
    for row in order:
        total += lengths[row]
        for angle in range(len(tops)):
            tops[angle] = max(tops[angle], abs(k[row, angle]))
    rows, starts = np.zeros((len(order), 4), np.uint32), np.zeros(len(order) + 1, np.uint32)
    values, count = np.empty(total, np.complex128), 0
    for row in order:
        if not lengths[row]:
            continue
        zero, used = 1, 0
        for angle in range(len(tops)):
            top = int(tops[angle])
            if k[row, angle]:
                if used == 3:
                    raise ValueError("A term may have at most three angles.")
                rows[count, used] = zero + top + k[row, angle]
                used += 1
            zero += 2 * top + 1
        rows[count, 3], starts[count + 1] = quantity[row], starts[count] + lengths[row]
        for degree in range(lengths[row]):
            values[starts[count] + degree] = amplitudes[row, degree]
        count += 1
    return tops, rows[:count], starts[: count + 1], values


@compiled(fastmath={"contract"})
def evaluate_many(
    tops: Integers,
    rows: Places,
    starts: Places,
    amplitudes: Complex,
    count: int,
    degrees: int,
    angles: Array,
    x: Array,
) -> Array:
    """Sum the rows, a block of dates at a time so that the inner loops are vector instructions.

    `degrees` is the number of Chebyshev polynomials, or 0 for powers.
    """
    out = np.empty((count, len(x)))
    places = 1
    for top in tops:
        places += 2 * top + 1
    width = min(len(x), BLOCK)
    cos, sin = np.empty((places, width)), np.empty((places, width))
    total = np.empty((count, width))
    work, basis = np.empty((3, BLOCK)), np.empty((max(degrees, 2), BLOCK))
    cos[:], sin[:], basis[:] = 1, 0, 1
    for first in range(0, len(x), BLOCK):
        n = min(BLOCK, len(x) - first)
        zero = 1
        for a in range(len(tops)):
            zero += tops[a]
            for i in range(n if tops[a] else 0):
                work[0, i], work[1, i] = np.cos(angles[a, first + i]), np.sin(angles[a, first + i])
            for k in range(1, tops[a] + 1):
                for i in range(n):
                    c, s = cos[zero + k - 1, i], sin[zero + k - 1, i]
                    c, s = c * work[0, i] - s * work[1, i], s * work[0, i] + c * work[1, i]
                    cos[zero + k, i], cos[zero - k, i], sin[zero + k, i], sin[zero - k, i] = c, c, s, -s
            zero += tops[a] + 1
        total[:] = 0.0
        for i in range(n):
            basis[1, i] = x[first + i]
        for m in range(2, degrees):
            for i in range(n):
                basis[m, i] = 2 * basis[1, i] * basis[m - 1, i] - basis[m - 2, i]
        u = v = w = np.uint32(places)
        for row in range(len(rows)):
            if rows[row, 0] != u or rows[row, 1] != v or rows[row, 2] != w:
                u, v, w = rows[row, 0], rows[row, 1], rows[row, 2]
                for i in range(n):
                    c = cos[u, i] * cos[v, i] - sin[u, i] * sin[v, i]
                    s = sin[u, i] * cos[v, i] + cos[u, i] * sin[v, i]
                    work[0, i], work[1, i] = c * cos[w, i] - s * sin[w, i], s * cos[w, i] + c * sin[w, i]
            quantity, last = rows[row, 3], starts[row + 1] - 1
            if degrees:
                real, imaginary = amplitudes[starts[row]].real, amplitudes[starts[row]].imag
                for i in range(n):
                    total[quantity, i] += real * work[0, i] - imaginary * work[1, i]
                for m in range(1, starts[row + 1] - starts[row]):
                    real, imaginary = amplitudes[starts[row] + m].real, amplitudes[starts[row] + m].imag
                    for i in range(n):
                        total[quantity, i] += basis[m, i] * (real * work[0, i] - imaginary * work[1, i])
                continue
            real, imaginary = amplitudes[last].real, amplitudes[last].imag
            for i in range(n):
                work[2, i] = real * work[0, i] - imaginary * work[1, i]
            for at in range(last - 1, starts[row] - 1, -1):
                real, imaginary = amplitudes[at].real, amplitudes[at].imag
                for i in range(n):
                    work[2, i] = work[2, i] * basis[1, i] + (real * work[0, i] - imaginary * work[1, i])
            for i in range(n):
                total[quantity, i] += work[2, i]
        for quantity in range(count):
            for i in range(n):
                out[quantity, first + i] = total[quantity, i]
    return out


@compiled(fastmath={"contract"})
def evaluate_one(
    plan: Integers, places: Any, amplitudes: Any, count: int, degrees: int, angles: Array, x: float
) -> Array:
    """Sum the rows at one point, where blocks would be all overhead.

    `plan` has each angle's highest multiple, the number of pairs, and each batch's number of rows, length and
    quantity. Each of `places` names two entries in the table of exp(ikθ). The first are the pairs, whose products
    lengthen that table, and the rest are the rows.
    """
    pairs = plan[len(angles)]
    size = 1 + pairs
    for a in range(len(angles)):
        size += 2 * plan[a] + 1
    waves, zero = np.empty(size, np.complex128), 1
    waves[0] = 1
    for a in range(len(angles)):
        zero += plan[a]
        waves[zero], step = 1, complex(np.cos(angles[a]), np.sin(angles[a]))
        for k in range(1, plan[a] + 1):
            waves[zero + k] = waves[zero + k - 1] * step
            waves[zero - k] = waves[zero + k].conjugate()
        zero += plan[a] + 1
    for pair in range(pairs):
        waves[zero + pair] = waves[places[pair, 0]] * waves[places[pair, 1]]
    out, basis = np.zeros((count, 1)), np.empty(degrees + 2)
    basis[0], basis[1] = 1.0, x
    for m in range(2, degrees):
        basis[m] = 2 * x * basis[m - 1] - basis[m - 2]
    first, at = np.uint64(pairs), np.uint64(0)
    for batch in range(len(angles) + 1, len(plan), 3):
        many, length = np.uint64(plan[batch]), np.uint64(plan[batch + 1])
        cosines = sines = 0.0
        for row in range(first, first + many):
            real, imaginary = np.float64(amplitudes[at].real), np.float64(amplitudes[at].imag)
            if length > 1 and degrees:
                for m in range(np.uint64(1), length):
                    real += amplitudes[at + m].real * basis[m]
                    imaginary += amplitudes[at + m].imag * basis[m]
            elif length > 1:
                real = imaginary = np.float64(0)
                for m in range(length):
                    value = amplitudes[at + length - np.uint64(1) - m]
                    real, imaginary = real * x + value.real, imaginary * x + value.imag
            wave = waves[places[row, 0]] * waves[places[row, 1]]
            cosines += real * wave.real
            sines += imaginary * wave.imag
            at += length
        out[plan[batch + 2], 0] += cosines - sines
        first += many
    return out
