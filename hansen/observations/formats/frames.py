"""Astropy's Tables and pandas's DataFrames; and ECSV, the text in which Astropy saves a Table with its units."""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from hansen.constants import DAY_S
from hansen.errors import InputError
from hansen.observations.formats import tables
from hansen.observations.formats.headings import understand
from hansen.observations.formats.tables import HeadedRow
from hansen.observations.records import Record
from hansen.observations.rotation import UTC_FROM_JD, tt_ahead_s
from hansen.orbits.readers.text import TextFile, plain_text
from hansen.orbits.times import offline_astropy

DESCRIPTION = "Astropy's ECSV"

# The frames that differ from the ICRS by no parallax and no annual aberration.
_STELLAR_FRAMES = ("icrs", "fk5", "fk4", "fk4noeterms", "galactic")


def is_table(given: object) -> bool:
    """Tell whether something is a Table or a DataFrame, without importing either library."""
    kinds = (("astropy.table", "Table"), ("pandas", "DataFrame"))
    return any(isinstance(given, getattr(sys.modules.get(module), name, ())) for module, name in kinds)


def recognises(head: str) -> bool:
    """Tell whether a file begins like ECSV."""
    return head.lstrip().startswith("# %ECSV")


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each row of an ECSV file."""
    from astropy.table import Table

    lines = [line for _, line in file.lines()]
    try:
        with warnings.catch_warnings(), offline_astropy():
            warnings.simplefilter("ignore")
            table = Table.read(lines, format="ascii.ecsv")
    except Exception as error:
        raise InputError(f"{file.name} is ECSV, but damaged or cut short: {error!s:.200}") from None
    return table_records(table, file.name)


def table_records(table: Any, source: str) -> Iterator[Record]:
    """Yield a record for each row of a Table or a DataFrame. Raises InputError."""
    # Astropy and ERFA remark on every date before 1960.
    with warnings.catch_warnings(), offline_astropy():
        warnings.simplefilter("ignore")
        columns = [each for name, column in _columns(table) for each in _as_text(str(name), column, source)]
    headings = tuple(heading for heading, _ in columns)
    if not understand(headings).holds_observations:
        raise InputError(
            f"{source} holds no observations that can be read: its columns are {', '.join(headings):.200}. It needs "
            "obsTime, stn, ra and dec; or astroquery's epoch, observatory, RA and DEC."
        )
    rows = zip(*(cells for _, cells in columns), strict=True)
    return tables.records((HeadedRow(place, headings, row) for place, row in enumerate(rows, 1)), source)


def text_of(value: Any) -> str:
    """Return a cell as text, which is empty for a missing value."""
    if value is None or np.any(getattr(value, "mask", False)):
        return ""
    if hasattr(value, "jd1"):
        return _utc_texts(value.reshape(1))[0]
    text = value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
    return "" if text in ("<NA>", "NaT") else plain_text(text)


def _columns(table: Any) -> list[tuple[Any, Any]]:
    """Return the named columns. A DataFrame's index is among them, unless it only counts the rows."""
    if hasattr(table, "colnames"):
        return list(table.columns.items())
    index = table.index
    levels = [
        (f"index {level}" if name is None else name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if name not in table.columns
        if name is not None or index.dtype.kind not in "iu"
    ]
    return [(name, np.asarray(column)) for name, column in (*levels, *table.items())]


def _as_text(name: str, column: Any, source: str) -> list[tuple[str, list[str]]]:
    """Return a column's heading, with its unit, and its cells. Coordinates make two such columns."""
    from astropy.coordinates import SkyCoord
    from astropy.time import Time
    from astropy.units import Quantity

    if isinstance(column, SkyCoord):
        if column.frame.name not in _STELLAR_FRAMES:
            raise InputError(
                f"{source}: {name} is in the frame {column.frame.name}. Give places in the ICRS."
            )
        place = column.icrs.spherical
        return [*_as_text("ra", place.lon, source), *_as_text("dec", place.lat, source)]
    if getattr(column, "ndim", 0) != 1:
        return []
    if isinstance(column, Time):
        return [(name, _utc_texts(column))]
    dtype = getattr(column, "dtype", np.dtype(object))
    if (dtype.kind, dtype.itemsize) == ("f", 4) and understand((name,)).names == ("obstime",):
        raise InputError(f"{source}: {name} is in single precision, which rounds a date by minutes or hours.")
    unit = getattr(column, "unit", None)
    cells = list(column.value if isinstance(column, Quantity) else column)
    # A DataFrame can hold a quantity only in each cell.
    if cells and all(isinstance(cell, Quantity) and cell.unit == cells[0].unit for cell in cells):
        unit, cells = cells[0].unit, [cell.value for cell in cells]
    return [(f"{name} ({unit})" if unit is not None and str(unit) else name, list(map(text_of, cells)))]


def _utc_texts(times: Any) -> list[str]:
    """Return Astropy's times as an observer would write them: in UTC, or before 1962 in UT1."""
    if times.scale == "local":
        raise InputError("A time in the scale 'local' is no instant. Give the times in UTC.")
    texts, known = np.full(len(times), "", dtype=object), ~np.broadcast_to(times.mask, times.shape)
    times = times[known]
    utc = times.utc.replicate()
    utc.precision = 6
    written, jd = np.array(utc.isot, dtype=object), np.asarray(times.jd)
    if times.scale != "utc":
        # Astropy's UTC before 1960 is TAI, which does not keep time with the Earth.
        if times.scale != "ut1":
            jd = np.asarray(times.tt.jd)
            jd = jd - tt_ahead_s(jd) / DAY_S
        written[jd < UTC_FROM_JD] = [f"{each:.10f}" for each in jd[jd < UTC_FROM_JD]]
    texts[known] = written
    return list(texts)
