"""Tables that a library must open: Parquet, FITS, VOTable and workbooks. Each is then read as its CSV would be."""

import gzip
import json
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hansen.errors import HansenError, InputError
from hansen.orbits.readers.columns import heading
from hansen.orbits.readers.dates import MJD_ZERO
from hansen.orbits.readers.formats.delimiting import MAX_TITLE_LINES, find_header
from hansen.orbits.readers.formats.preamble import metadata_pairs
from hansen.orbits.readers.row import DATES
from hansen.orbits.readers.text import MAX_DOCUMENT_BYTES, TextFile, plain_text
from hansen.orbits.times import offline_astropy

_ROWS_AT_ONCE = 10_000
_VOTABLE_FRAMES = {"icrs": "icrf", "eq_fk5": "icrf", "ecl_fk5": "ecliptic", "eq_fk4": "FK4", "ecl_fk4": "FK4"}
_Pairs = list[tuple[str, str]]


class _Contents(NamedTuple):
    """One of a file's tables: its name, a function that yields its lines of CSV, and what is said beside it."""

    name: str
    lines: Callable[[], Iterator[str]]
    metadata: _Pairs
    cautions: tuple[str, ...] = ()


class _RenderedFile(TextFile):
    """A table as text. Its headings are line 1, or a workbook's rows keep their numbers."""

    def __init__(self, path: Path, contents: _Contents) -> None:
        self._lines = contents.lines
        super().__init__(path)
        self.metadata, self.cautions = tuple(contents.metadata), contents.cautions

    def _inspect(self) -> None:
        self.size = self.path.stat().st_size

    def blocks(self) -> Generator[str, None, None]:
        lines = self._lines()
        while some := list(islice(lines, _ROWS_AT_ONCE)):
            yield plain_text("\n".join([*some, ""]))


def open_file(
    source: str | os.PathLike[str], what: str = "orbits", recognises: Callable[[str], object] = find_header
) -> TextFile:
    """Return a file as text, whatever its container. Raises InputError.

    Among several tables, the one of `what` is that whose beginning `recognises` accepts.
    """
    path = Path(source).expanduser()
    if (kind := _kind(path)) is None:
        return TextFile(path)
    read, package = _READERS[kind]
    if find_spec(package) is None:
        raise InputError(
            f"{path.name} is {kind}, which needs the extra `tables`: pip install 'hansen[tables]'. "
            "Or save it as CSV."
        )
    try:
        if _unpacked_size(path) > MAX_DOCUMENT_BYTES:
            raise InputError(
                f"{path.name} is larger than the limit of {MAX_DOCUMENT_BYTES / 1e6:,.0f} MB. Split it."
            )
        with warnings.catch_warnings(), offline_astropy():
            # The libraries remark on every departure from their standards; what matters here is checked later.
            warnings.simplefilter("ignore")
            return _RenderedFile(path, _chosen(path, list(read(path)), what, recognises))
    except (HansenError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path.name} is {kind}, but damaged or cut short: {error!s:.200}") from None


def _kind(path: Path) -> str | None:
    with suppress(OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(4096)
        if start.startswith(b"PAR1"):
            return "a Parquet file"
        if start.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                return "a workbook" if "xl/workbook.xml" in archive.namelist() else None
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                start = packed.read(4096)
        if start.startswith(b"SIMPLE  ="):
            return "a FITS file"
        if re.search(rb"<(\w+:)?VOTABLE\b", start):
            return "a VOTable"
    return None


def _unpacked_size(path: Path) -> int:
    with path.open("rb") as file:
        mark = file.read(2)
    if mark == b"PK":
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    if mark == b"\x1f\x8b":
        with gzip.open(path) as packed:
            return packed.seek(MAX_DOCUMENT_BYTES + 1)
    return path.stat().st_size


def _chosen(path: Path, tables: list[_Contents], what: str, recognises: Callable[[str], object]) -> _Contents:
    """Return the one table that fits. Short lines of the others, such as a sheet of notes, are said beside it."""
    heads = ["\n".join(islice(each.lines(), MAX_TITLE_LINES)) for each in tables]
    fitting = [each for each, head in zip(tables, heads, strict=True) if recognises(head)]
    if len(fitting) > 1:
        names = ", ".join(each.name for each in fitting)
        raise InputError(
            f"{path.name} holds several tables of {what} ({names}). Save the one that is meant by itself."
        )
    if not tables:
        raise InputError(f"{path.name} holds no table.")
    chosen = (fitting or tables)[0]
    notes = [
        line
        for each, head in zip(tables, heads, strict=True)
        if each is not chosen
        for line in head.split("\n")
    ]
    return chosen._replace(
        metadata=[*chosen.metadata, *(("comments", line) for line in notes if line.count(",") < 3)]
    )


def _cell(value: Any) -> str:
    if value is None or value is np.ma.masked or (isinstance(value, float | np.floating) and np.isnan(value)):
        return ""
    text = value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
    if re.search(r'[,"\r\n]|^[#!]\S', text):
        return '"' + " ".join(text.replace('"', '""').split()) + '"'
    return text


def _from_columns(name: str, columns: Mapping[str, Any], metadata: _Pairs) -> _Contents:
    def lines() -> Iterator[str]:
        yield ",".join(map(_cell, columns))
        for row in zip(*columns.values(), strict=True):
            yield ",".join(map(_cell, row))

    cautions = tuple(
        f"The column {text} is in single precision, which rounds it to {np.spacing(np.nanmax(values)):.2g} days."
        for text, values in columns.items()
        if (dtype := getattr(values, "dtype", None)) is not None and (dtype.kind, dtype.itemsize) == ("f", 4)
        if len(values)
        and (re.search("jd", text, re.IGNORECASE) or getattr(heading(text), "field", "") in DATES)
    )
    return _Contents(name, lines, metadata, cautions)


def _from_astropy(name: str, table: Any, metadata: _Pairs) -> _Contents:
    from astropy.time import Time

    columns = {}
    for text, column in table.columns.items():
        if isinstance(column, Time):
            time = (column if column.scale in ("utc", "tai", "tt") else column.tdb).replicate()
            time.precision = 9
            dates = zip(np.asarray(time.isot), np.broadcast_to(time.mask, time.shape), strict=True)
            columns[text] = [None if masked else f"{date} {time.scale}" for date, masked in dates]
        elif getattr(column, "ndim", 0) == 1 and hasattr(column, "dtype"):
            unit = column.unit.to_string() if getattr(column, "unit", None) is not None else ""
            columns[f"{text} ({unit})" if unit else text] = getattr(column, "value", column)
    return _from_columns(name, columns, [*metadata, *metadata_pairs(table.meta)])


def _parquet(path: Path) -> Iterator[_Contents]:
    import pyarrow
    from pyarrow import parquet

    table = parquet.read_table(path)
    metadata = {k.decode(): v.decode(errors="replace") for k, v in (table.schema.metadata or {}).items()}
    if "table_meta_yaml" in metadata:
        from astropy.table import Table

        yield _from_astropy("", Table.read(path, format="parquet"), [])
        return
    while any(pyarrow.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    columns = {
        name: column.to_numpy() if pyarrow.types.is_floating(column.type) else column.to_pylist()
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not pyarrow.types.is_nested(column.type)
    }
    # Pandas keeps a DataFrame's `attrs` as JSON.
    attributes = json.loads(metadata.pop("PANDAS_ATTRS", "{}"))
    metadata.pop("pandas", None)
    yield _from_columns("", columns, metadata_pairs(metadata | attributes))


def _fits(path: Path) -> Iterator[_Contents]:
    from astropy.io import fits
    from astropy.table import Table

    with fits.open(path, memmap=False) as parts:
        common = {
            name: value for name, value in parts[0].header.items() if name not in ("COMMENT", "HISTORY")
        }
        for place, part in enumerate(parts):
            if isinstance(part, fits.BinTableHDU | fits.TableHDU):
                # Only a column that declares a time coordinate counts from the header's own zero and scale.
                has_times = any(name.startswith(("TCTYP", "TRPOS")) for name in part.header) or any(
                    column.dim == "(2)" and column.unit == "d" for column in part.columns
                )
                table = Table.read(part, astropy_native=has_times, unit_parse_strict="silent")
                table.meta = common | dict(table.meta)
                for name in ("TIMESYS", "JDREF", "MJDREF") if has_times else ():
                    table.meta.pop(name, None)
                yield _from_astropy(part.name or f"extension {place}", table, [])


def _votable(path: Path) -> Iterator[_Contents]:
    from astropy.io import votable

    document = votable.parse(str(path), verify="ignore")
    metadata = [(str(each.name), _cell(each.value).strip('"')) for each in document.iter_info()]
    metadata += [
        (str(each.name), _cell(each.value).strip('"'))
        for each in document.iter_fields_and_params()
        if isinstance(each, votable.tree.Param)
    ]
    for system in document.iter_coosys():
        metadata += [("ref_frame", _VOTABLE_FRAMES.get(str(system.system).lower(), str(system.system)))]
        metadata += [("equinox", str(system.equinox))] * bool(system.equinox)
    for system in document.iter_timesys():
        origin = {"MJD-origin": MJD_ZERO, "JD-origin": 0, None: 0}.get(system.timeorigin, system.timeorigin)
        metadata += [("timescale", str(system.timescale))]
        metadata += [("units", "mjd") if float(origin) == MJD_ZERO else ("timeorigin", str(origin))]
    for place, each in enumerate(document.iter_tables(), 1):
        table = each.to_table(use_names_over_ids=True)
        table.meta = {"comments": table.meta.get("description", "")}
        yield _from_astropy(each.name or f"table {place}", table, metadata)


def _workbook(path: Path) -> Iterator[_Contents]:
    import pandas

    with path.open("rb") as file:
        sheets = pandas.read_excel(
            file, None, header=None, dtype=object, engine="openpyxl", keep_default_na=False
        )
    for name, sheet in sheets.items():
        lines = [",".join(map(_cell, row)) for row in sheet.itertuples(index=False)]
        lines = [line if line.strip(",") else "" for line in lines]
        yield _Contents(name, lines.__iter__, [])


_READERS = {
    "a Parquet file": (_parquet, "pyarrow"),
    "a workbook": (_workbook, "openpyxl"),
    "a FITS file": (_fits, "astropy"),
    "a VOTable": (_votable, "astropy"),
}
