"""The formats of observations. The module of each has `DESCRIPTION`, `recognises(head)` and `records(file)`."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from hansen.errors import InputError
from hansen.observations.formats import ades_table, ades_xml, documents, frames, obs80, rwo
from hansen.observations.formats.frames import is_table
from hansen.observations.records import Caution, Record
from hansen.orbits.readers.formats.binary import open_file
from hansen.orbits.readers.text import MAX_DOCUMENT_BYTES, TextFile

__all__ = ["RecordSource", "is_table", "open_source"]

# Every record is held until the body is known, at about ten times its size in the file.
_MOST_BYTES = MAX_DOCUMENT_BYTES // 2


class RecordSource(NamedTuple):
    """A file or a table: its name, its format, its records, and whether they are numbered by "line" or by "row"."""

    name: str
    description: str
    records: Iterable[Record]
    item: str


def open_source(given: Any) -> RecordSource:
    """Return the records of a file, of a table in memory, or of decoded JSON. Raises InputError."""
    if is_table(given):
        name = f"<{type(given).__name__}>"
        return RecordSource(name, ades_table.DESCRIPTION, frames.table_records(given, name), "row")
    if isinstance(given, list | Mapping):
        name = f"<{type(given).__name__}>"
        return RecordSource(name, documents.DESCRIPTION, documents.document_records(given, name), "row")
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"Observations are read from a file's path, an Astropy Table or a DataFrame, not from {given!r:.60}."
        )
    file = open_file(given, "observations", ades_table.recognises)
    if file.size > _MOST_BYTES:
        raise InputError(
            f"{file.name} is larger than the limit of {_MOST_BYTES / 1e6:.0f} MB. Keep only the body's own lines."
        )
    for reader in (documents, frames, ades_xml, rwo, ades_table, obs80):
        if reader.recognises(file.head):
            item = "row" if reader in (documents, frames) else "line"
            return RecordSource(
                file.name, reader.DESCRIPTION, _with_cautions(list(reader.records(file)), file), item
            )
    raise InputError(
        f"{file.name} holds no observations that can be read. The formats are the MPC's 80 columns and its JSON, "
        "OrbFit's .rwo, ADES, and tables with astroquery's headings or with obsTime, stn, ra and dec."
    )


def _with_cautions(records: list[Record], file: TextFile) -> Iterator[Record]:
    yield from records
    yield from map(Caution, file.cautions)
    if file.is_legacy and not all(name.isascii() for each in records for name in getattr(each, "names", ())):
        yield Caution(
            f"{file.name} is not in UTF-8. It was read as Windows-1252, which may misspell its names."
        )
