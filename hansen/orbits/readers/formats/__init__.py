"""One module a format, and which of them a file is in."""

from collections.abc import Iterator
from typing import Protocol

from hansen.errors import InputError
from hansen.orbits.readers.formats import (
    astorb,
    cometels,
    findorb,
    horizons,
    jpl_elements,
    json_arrays,
    mpcorb,
    oef,
    oem,
    openorb,
    sbdb,
    table,
    toml,
)
from hansen.orbits.readers.row import Row
from hansen.orbits.readers.text import TextFile

__all__: list[str] = []


class Format(Protocol):
    """What a format's module provides."""

    def recognises(self, head: str) -> bool:
        """Tell whether a file that begins so is in this format."""

    def rows(self, file: TextFile, wanted: str = "") -> Iterator[Row]:
        """Yield the rows. Given a name, a reader may save time by leaving out rows that cannot bear it."""


# The formats with the surest marks come first.
_FORMATS: tuple[Format, ...] = (
    *(json_arrays, sbdb, horizons, oef, oem, jpl_elements, findorb, openorb),
    *(mpcorb, cometels, astorb, table, toml),
)


class _TableInBlocks:
    recognises = staticmethod(table.recognises)

    def rows(self, file: TextFile, wanted: str = "") -> Iterator[Row]:
        return table.rows(file, wanted, in_blocks=True)


def recognise(file: TextFile, *, in_blocks: bool = False) -> Format:
    """Return the reader for a file's content. Raises InputError.

    in_blocks: the caller takes rows that stand for many, each with its `block`.
    """
    for reader in _FORMATS:
        if reader.recognises(file.head):
            return _TableInBlocks() if in_blocks and reader is table else reader
    raise InputError(
        f"{file.name} is in no known format; it begins {file.head.strip()[:60]!r}. These are read: JPL Horizons "
        "and JPL's lists; the MPC's files; astorb; OrbFit, Find_Orb, OpenOrb, Sorcha and layup; CCSDS OEM; SPK; TOML; "
        "and tables with headings such as 'name, epoch, a, e, i, node, peri, M' or 'jd, x, y, z, vx, vy, vz'."
    )
