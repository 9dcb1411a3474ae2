"""A term's "code": one integer that says which term of a Poisson series it is.

A series has a list of angles. The first, at index 0, is its "own" angle θ₀, which any term may have. A term may also
have up to two of the others, with the indices `first` and `second`. With T_m a Chebyshev polynomial in the time, it is

    Re(value · T_degree · exp(i (first_multiple θ_first + second_multiple θ_second + own_multiple θ₀)))

Its code holds those six integers. From the highest bits down:

    first   second   first_multiple   second_multiple   own_multiple   degree
    5       5        13               13                18             8       bits

An index of 0 means "no such angle". A multiple is stored with half its field's range added, so that it is never
negative. A series is then a sorted array of codes, and adding two series is a merge. Sorting also makes neighbours of

    a "group":     the terms with the same other angles,
    a "line":      those that differ only in the own multiple and the degree, and
    a "harmonic":  those that differ only in the degree.

The fields take 62 of an int64's 63 bits, so widening them by more than one bit in all means narrowing another.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array

Integers = NDArray[np.int64]

DEGREE_BITS, OWN_BITS, _OTHER_BITS, _INDEX_BITS = 8, 18, 13, 5
# Two terms are of one harmonic, line or group if their codes are equal once shifted right by this much.
HARMONIC_SHIFT = DEGREE_BITS
LINE_SHIFT = HARMONIC_SHIFT + OWN_BITS
GROUP_SHIFT = LINE_SHIFT + 2 * _OTHER_BITS
# The largest multiples that a grid may hold. The own angle's leaves room for a product.
MOST_OTHER, MOST_OWN = 2 ** (_OTHER_BITS - 1) - 1, 2 ** (OWN_BITS - 2) - 1
MOST_DEGREE = 2**DEGREE_BITS - 1
# What is stored for a multiple of 0.
_OWN_ZERO, _OTHER_ZERO = 2 ** (OWN_BITS - 1), 2 ** (_OTHER_BITS - 1)


class Fields(NamedTuple):
    """The six integers of some terms. Each field is an array with an entry for each term, or one number for all."""

    first: Any
    second: Any
    first_multiple: Any
    second_multiple: Any
    own_multiple: Any
    degree: Any

    @classmethod
    def of(cls, codes: Integers) -> "Fields":
        """Return the fields of some codes."""
        return cls(*_unpacked(codes))

    def standard(self) -> tuple[Integers, Array]:
        """Return each term's code in its standard form, and the factor for the imaginary part of its value.

        One term can be written in several ways. In the standard one, an angle whose multiple is 0 is not named,
        `first` is less than `second` if both are named, and the first multiple that is not 0 is positive. The factor
        is −1 if the argument had to change sign for that, 0 if the argument is 0, and otherwise 1.
        """
        table = np.empty((6, *np.broadcast(*self).shape), dtype=np.int64)
        for row, field in zip(table, self, strict=True):
            row[:] = field
        return _standard(table)


@register_jitable
def group_code(first: Any = 0, second: Any = 0) -> Any:
    """Return what the indices of a term's other angles add to its code. No code of that group is less."""
    return ((first << _INDEX_BITS) + second) << GROUP_SHIFT


@register_jitable
def multiple_steps(first: Any, second: Any, own: Any) -> Any:
    """Return what a term's three multiples add to its code. It has the sign of the first of them that is not 0."""
    return (first << (LINE_SHIFT + _OTHER_BITS)) + (second << LINE_SHIFT) + (own << HARMONIC_SHIFT)


@compiled()
def runs(codes: Integers, shift: int) -> Integers:
    """Return the index at which each harmonic, line or group of some sorted codes begins, and then their length.

    `shift` says which of the three: run i is `codes[starts[i] : starts[i + 1]]`.
    """
    starts, count = np.empty(len(codes) + 1, np.int64), 0
    for term in range(len(codes)):
        # Each index is written, and kept by counting it: a branch here would often be mispredicted.
        starts[count] = term
        count += term == 0 or codes[term] >> shift != codes[term - 1] >> shift
    starts[count] = len(codes)
    return starts[: count + 1]


# The code of the constant term. Any other is this + group_code(...) + multiple_steps(...) + its degree.
CONSTANT = multiple_steps(_OTHER_ZERO, _OTHER_ZERO, _OWN_ZERO)


@register_jitable
def split(code: int) -> tuple[int, int, int, int, int, int]:
    """Return the six integers of one code, in the order of `Fields`. Compiled code can call it."""
    return (
        code >> (GROUP_SHIFT + _INDEX_BITS),
        (code >> GROUP_SHIFT) & (2**_INDEX_BITS - 1),
        ((code >> (LINE_SHIFT + _OTHER_BITS)) & (2**_OTHER_BITS - 1)) - _OTHER_ZERO,
        ((code >> LINE_SHIFT) & (2**_OTHER_BITS - 1)) - _OTHER_ZERO,
        ((code >> HARMONIC_SHIFT) & (2**OWN_BITS - 1)) - _OWN_ZERO,
        code & MOST_DEGREE,
    )


@compiled()
def _unpacked(codes: Integers) -> Integers:
    out = np.empty((6, len(codes)), np.int64)
    for i, code in enumerate(codes):
        out[0, i], out[1, i], out[2, i], out[3, i], out[4, i], out[5, i] = split(code)
    return out


@compiled()
def arguments(codes: Integers, by_angle: Array) -> Array:
    """Return, for each code, Σ multiple × `by_angle[index]`: its argument from the angles, or its rate from theirs."""
    out = np.empty(len(codes))
    for i, code in enumerate(codes):
        first, second, j, k, own, _ = split(code)
        out[i] = j * by_angle[first] + k * by_angle[second] + own * by_angle[0]
    return out


@compiled()
def _standard(fields: Integers) -> tuple[Integers, Array]:
    """Do the work of `Fields.standard` on a table, (6, terms)."""
    codes, signs = np.empty(fields.shape[1], np.int64), np.empty(fields.shape[1])
    for i in range(len(codes)):
        j, k, own, degree = fields[2, i], fields[3, i], fields[4, i], fields[5, i]
        first = fields[0, i] if j else 0
        second = fields[1, i] if k else 0
        out_of_order = second != 0 and (first == 0 or second < first)
        if out_of_order:
            first, second, j, k = second, first, k, j
        steps = multiple_steps(j, k, own)
        codes[i] = CONSTANT + group_code(first, second) + abs(steps) + degree
        signs[i] = np.sign(steps)
    return codes, signs
