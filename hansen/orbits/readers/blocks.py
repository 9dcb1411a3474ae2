"""Many lines of bare numbers at once, since a table of vectors may have millions.

A block is only a short cut. Its lines differ in nothing but their numbers, and every check of a number is a limit
on its size. So the extreme rows are read like any others, and the rest follow them. If that is in any doubt, the
block is read a row at a time, which gives each error its line.
"""

import numpy as np

from hansen.constants import Array
from hansen.errors import HansenError
from hansen.orbits.frames import ecliptic_to_icrf
from hansen.orbits.readers.conventions import FACTORS, ReadingOptions
from hansen.orbits.readers.dates import MJD_ZERO
from hansen.orbits.readers.reading import Reading
from hansen.orbits.readers.row import POSITION, VELOCITY, NumberBlock
from hansen.orbits.readers.state import read_state


def read_block(block: NumberBlock, options: ReadingOptions) -> tuple[Reading, Array] | None:
    """Return the reading of a block's first row, and each row's date, position and velocity; or None if in doubt.

    The states are ICRF, about the file's own centre. A velocity that is not given is NaN.
    """
    dates, groups = (
        block.columns["epoch"],
        [axes for axes in (POSITION, VELOCITY) if axes[0] in block.columns],
    )
    try:
        first = _checked(block, 0, options)
        vectors = [
            np.column_stack([block.columns[axis] * FACTORS[first.number(axis).unit] for axis in axes])
            for axes in groups
        ]
        sizes = [-dates, dates, *(np.einsum("ij,ij->i", each, each) for each in vectors)]
        extremes = {row: _checked(block, row, options) for row in {int(size.argmax()) for size in sizes}}
    except HansenError:
        return None
    # Dates in another time scale, or written as 20201217, are no fixed number of days from their Julian dates.
    jd = dates if first.jd == dates[0] else dates + MJD_ZERO
    for row, reading in ({0: first} | extremes).items():
        if reading.jd != jd[row] or reading.conventions.applied != first.conventions.applied:
            return None
    if first.frame("icrf") == "ecliptic":
        # Turned one by one, each is rounded just as a single row's is.
        vectors = [ecliptic_to_icrf(each[:, None])[:, 0] for each in vectors]
    return first, np.column_stack([jd, *vectors, np.full((len(jd), 6 - 3 * len(vectors)), np.nan)])


def _checked(block: NumberBlock, row: int, options: ReadingOptions) -> Reading:
    reading = Reading(block.row(row), options)
    read_state(reading, 0.0)
    return reading
