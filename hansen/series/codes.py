"""A term's multipliers and degree as one integer, so that a series is a sorted array and a sum is a merge.

A term has the series' own angle and up to two others. From the highest bits down, its code holds the places of
those two among the series' angles (0 for none), their multiples, the own angle's multiple, and the degree.
So the terms of a group of angles are neighbours, and so are those of a harmonic.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array

Integers = NDArray[np.int64]

DEGREE_BITS, OWN_BITS, _OTHER_BITS, _PLACE_BITS = 8, 18, 13, 5
# What lies above each of these shifts names a harmonic, a harmonic but for the own angle, and a group.
HARMONIC_SHIFT = DEGREE_BITS
LINE_SHIFT = HARMONIC_SHIFT + OWN_BITS
GROUP_SHIFT = LINE_SHIFT + 2 * _OTHER_BITS
# The largest multiples that a grid may hold. The own angle's leaves room for a product.
MOST_OTHER, MOST_OWN = 2 ** (_OTHER_BITS - 1) - 1, 2 ** (OWN_BITS - 2) - 1
MOST_DEGREE = 2**DEGREE_BITS - 1
OWN_ZERO, _OTHER_ZERO = 2 ** (OWN_BITS - 1), 2 ** (_OTHER_BITS - 1)


class Fields(NamedTuple):
    """What some codes hold. Each field is an array, or a number that serves for all."""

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
        """Return the one code of each term, and the factor for its value's imaginary part.

        An angle whose multiple is 0 has no place, places rise, and the first multiple that is not 0 is positive.
        The factor is −1 where the argument had to change sign for that, and 0 where there is no argument.
        """
        table = np.empty((6, *np.broadcast(*self).shape), dtype=np.int64)
        for row, field in zip(table, self, strict=True):
            row[:] = field
        return _standard(table)


@register_jitable
def group_code(first: Any = 0, second: Any = 0) -> Any:
    """Return the least code of the group with the angles at these places."""
    return ((first << _PLACE_BITS) + second) << GROUP_SHIFT


@register_jitable
def multiple_steps(first: Any, second: Any, own: Any) -> Any:
    """Return what these multiples add to a code. Its sign is that of the first that is not 0."""
    return (first << (LINE_SHIFT + _OTHER_BITS)) + (second << LINE_SHIFT) + (own << HARMONIC_SHIFT)


@compiled()
def runs(codes: Integers, shift: int) -> Integers:
    """Return where each run of sorted codes that agree above a shift begins, and after those the end."""
    starts, count = np.empty(len(codes) + 1, np.int64), 0
    for term in range(len(codes)):
        starts[count] = term
        count += term == 0 or codes[term] >> shift != codes[term - 1] >> shift
    starts[count] = len(codes)
    return starts[: count + 1]


# The code of the constant term.
CONSTANT = multiple_steps(_OTHER_ZERO, _OTHER_ZERO, OWN_ZERO)


@register_jitable
def split(code: int) -> tuple[int, int, int, int, int, int]:
    """Return one code's `Fields`. Compiled code can call it."""
    return (
        code >> (GROUP_SHIFT + _PLACE_BITS),
        (code >> GROUP_SHIFT) & (2**_PLACE_BITS - 1),
        ((code >> (LINE_SHIFT + _OTHER_BITS)) & (2**_OTHER_BITS - 1)) - _OTHER_ZERO,
        ((code >> LINE_SHIFT) & (2**_OTHER_BITS - 1)) - _OTHER_ZERO,
        ((code >> HARMONIC_SHIFT) & (2**OWN_BITS - 1)) - OWN_ZERO,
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
    """Return, for each code, the sum of its multipliers times a number for each angle."""
    out = np.empty(len(codes))
    for i, code in enumerate(codes):
        first, second, j, k, own, _ = split(code)
        out[i] = j * by_angle[first] + k * by_angle[second] + own * by_angle[0]
    return out


@compiled()
def _standard(fields: Integers) -> tuple[Integers, Array]:
    codes, signs = np.empty(fields.shape[1], np.int64), np.empty(fields.shape[1])
    for i in range(len(codes)):
        j, k = fields[2, i], fields[3, i]
        first, second = fields[0, i] * (j != 0), fields[1, i] * (k != 0)
        if second and (not first or second < first):
            first, second, j, k = second, first, k, j
        steps = multiple_steps(j, k, fields[4, i])
        codes[i] = CONSTANT + group_code(first, second) + abs(steps) + fields[5, i]
        signs[i] = np.sign(steps)
    return codes, signs
