"""Calling a function again, for single dates.

One call at dense dates hides two faults: state that is kept between calls, and an integrator that takes one step
to each date. The new answers are judged against the reference, and not against the first ones, since a sound
adaptive integrator gives slightly different numbers when it is asked for other dates.
"""

from collections.abc import Callable

import numpy as np

from comparisons.candidates.radius import position_fault
from hansen.constants import Array
from hansen.errors import InputError
from hansen.orbits.times import describe_date


def repeated_rows(count: int) -> list[int]:
    """Return which of so many dates are asked for again: a late one, an early one, and one between.

    An end of the span is often the function's epoch, where it has nothing to do, so the ends are left out.
    """
    return list(dict.fromkeys([count - 2, 1, 2 * count // 3 - 1])) if count > 3 else [*range(count)][::-1]


def asked_again(ask: Callable[[Array], Array], jd: Array, first: Array) -> Array:
    """Return a function's first answer, with a few rows replaced by what it gives for their dates alone.

    A row begins with a position. Raises InputError if a call fails, or gives a position that no body has.
    """
    again = np.array(first)
    for row in repeated_rows(len(jd)):
        try:
            answer = ask(jd[[row]])
            if answer.shape[1:] != first.shape[1:]:
                raise InputError("It gives another count of numbers than at first.")
            if fault := position_fault(jd[[row]], answer[:, :3]):
                raise InputError(f"It {fault}")
        except InputError as error:
            raise InputError(
                f"It failed when called again for {describe_date(jd[row])} alone. {error}"
            ) from None
        again[row] = answer[0]
    return again
