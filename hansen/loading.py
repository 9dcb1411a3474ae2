"""The front door for orbits: a named body, a body of an SPK file, or a file in any known format."""

import os
import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, islice
from numbers import Integral
from pathlib import Path
from typing import Any

from hansen.constants import DATA_DIR
from hansen.errors import HansenError, HansenWarning, InputError, near_misses
from hansen.jpl.bodies import (
    ASTEROIDS,
    BODIES,
    PLANETS,
    SUN_ID,
    asteroid_id,
    asteroid_number,
    both_ids,
    naif_id,
    title,
)
from hansen.jpl.ephemeris import Paths, open_ephemeris, spk_paths
from hansen.jpl.spk import is_spk_file
from hansen.orbits import NonGravitational, Orbit
from hansen.orbits.naif import known_id
from hansen.orbits.readers.choose import body_rows, dated_row, with_orbits
from hansen.orbits.readers.conventions import ReadingOptions
from hansen.orbits.readers.convert import PositionTable, at_line, to_orbit, to_table
from hansen.orbits.readers.formats import horizons, recognise
from hansen.orbits.readers.formats.binary import open_file
from hansen.orbits.readers.formats.spk import named_orbit, numbered_orbit, spk_file_orbit, spk_target
from hansen.orbits.readers.names import key, spellings
from hansen.orbits.readers.row import Row
from hansen.orbits.readers.text import TextFile
from hansen.orbits.times import describe_date, one_jd

__all__ = [
    "CatalogueEntry",
    "PositionTable",
    "Table",
    "load_orbit",
    "load_table",
    "named_bodies",
    "read_catalogue",
    "spk_target",
]

# The name that version 0.1.0 gave it.
Table = PositionTable
_MOST_LINES_TOLD = 10


@dataclass(frozen=True)
class CatalogueEntry:
    """One record of a catalogue: its orbit, or else why it has none."""

    line: int
    name: str
    orbit: Orbit | None
    error: str | None


def named_bodies() -> tuple[str, ...]:
    """Return the names that `load_orbit` knows without a file."""
    return (*PLANETS, "pluto", *ASTEROIDS, *_published())


def load_orbit(
    source: str | int | os.PathLike[str],
    name: str | int | None = None,
    *,
    epoch: Any = None,
    ephemeris: Paths = None,
    units: str | None = None,
    frame: str | None = None,
    centre: str | None = None,
    timescale: str | None = None,
) -> Orbit:
    """Return a heliocentric ICRF orbit, whose `notes` say how its source was understood.

    source: a named body ("juno", "3", "2P"), the NAIF number of a body in `ephemeris`, or a file, whose
        format is recognised from its content.
    name: the number, name or designation of one of a file's bodies.
    epoch: a Julian date in TDB, or an Astropy time. A body of an ephemeris is taken then, by default at J2000.
        In a table it picks a row, by default the first.
    ephemeris: SPK files that take precedence over DE440.
    units, frame, centre, timescale: what a table leaves unstated, such as "km-s", "ecliptic", "barycentre"
        and "utc". What is assumed instead, and what rounded numbers cost, is told in a HansenWarning.

    The orbit may be a parabola or a hyperbola, for which no series can be built.
    Raises InputError or EphemerisError.
    """
    if not isinstance(source, str | Integral | os.PathLike):
        raise InputError(f"The source must be a body's name or a file's path, not {source!r:.60}.")
    options = ReadingOptions(ephemeris, units, frame, centre, timescale)
    jd = None if epoch is None else one_jd(epoch)
    text = os.fspath(source) if isinstance(source, os.PathLike) else str(source)
    body = None if re.match(r"[-./\\~]", text) or "." in text else _known_spellings().get(key(text))
    path = os.path.expanduser(text)  # noqa: PTH111 (pathlib raises for an unknown user)
    is_file = os.path.isfile(path)  # noqa: PTH113 (pathlib raises for a name that is too long)
    if is_file and (body is None or name is not None or not isinstance(source, str)):
        return _file_orbit(Path(path), None if name is None else str(name), jd, options)
    is_number = bool(ephemeris and re.fullmatch(r"-?[0-9]{1,10}", text.strip()))
    if body is None and not is_number:
        raise _not_found(text, path)
    if name is not None or options != ReadingOptions(ephemeris):
        raise InputError(
            f"name, units, frame, centre and timescale describe a file, and {text!r} is a named body."
        )
    if is_file:
        _warn([f"{text!r} is taken as the named body. For the file of that name, write ./{text}."])
    if is_number and (number := _users_number(int(text), body, ephemeris)) is not None:
        return numbered_orbit(number, jd, spk_paths(ephemeris))
    assert body is not None
    if body not in _published():
        return named_orbit(body, jd, ephemeris)
    if ephemeris and (number := known_id(_published()[body]["name"])) and _is_held(number, ephemeris):
        _warn(
            [f"{text!r} is taken from its published elements. For the body in your SPK file, give {number}."]
        )
    return _published_orbit(body, jd)


def _is_held(number: int, ephemeris: Paths) -> bool:
    return bool(open_ephemeris(ephemeris).extent(number))


def _users_number(number: int, body: str | None, ephemeris: Paths) -> int | None:
    """Return the NAIF number that a number given beside SPK files stands for, or None if it is a named body's."""
    if body is not None:
        if 0 < number < SUN_ID:
            major = next(name for name, each in BODIES.items() if each.naif_id == number)
            told = f"{number} is taken as the minor planet {title(body)}. For NAIF body {number}, give {major!r}."
            _warn([told], stacklevel=4)
        is_naif_number = body in _published() and naif_id(number) == known_id(_published()[body]["name"])
        return number if is_naif_number and _is_held(number, ephemeris) else None
    is_minor = number > 0 and asteroid_number(number) is None and not _is_held(number, ephemeris)
    return asteroid_id(number) if is_minor and _is_held(asteroid_id(number), ephemeris) else number


def load_table(
    path: str | os.PathLike[str],
    *,
    name: str | int | None = None,
    ephemeris: Paths = None,
    units: str | None = None,
    frame: str | None = None,
    centre: str | None = None,
    timescale: str | None = None,
) -> PositionTable:
    """Return one body's positions from a table of vectors or elements: heliocentric ICRF, au, TDB.

    The options are those of `load_orbit`. Raises InputError, with its line, for any row that cannot be read,
    and EphemerisError if the table's centre cannot be placed.
    """
    options, file = ReadingOptions(ephemeris, units, frame, centre, timescale), open_file(path)
    left_out: list[Row] = []
    rows = body_rows(file, recognise(file, in_blocks=True), None if name is None else str(name), left_out)
    first = next(rows)
    if first.layout.description == horizons.HEADER_ELEMENTS:
        raise InputError(f"{file.name} has no table of vectors or elements. Ask Horizons for a vector table.")
    table, cautions = to_table(file, chain([first], rows), left_out, options)
    skipped = _told(file, left_out)
    _warn(cautions + skipped)
    return replace(table, notes=(*table.notes, *skipped))


def read_catalogue(
    path: str | os.PathLike[str],
    *,
    ephemeris: Paths = None,
    units: str | None = None,
    frame: str | None = None,
    centre: str | None = None,
    timescale: str | None = None,
    unbound: bool = False,
) -> Iterator[CatalogueEntry]:
    """Return the entries of a file one at a time, in its order, with orbits as from `load_orbit`.

    A bad record gives an entry with an `error`, and reading goes on. A Horizons table gives one entry, from
    its first row. Raises InputError at once for a file that cannot be read at all.

    unbound: take parabolas and hyperbolas too. Otherwise each is an entry with an `error`, so that every
        orbit that is returned has `elements`.
    """
    options, file = ReadingOptions(ephemeris, units, frame, centre, timescale), open_file(path)
    rows = (row for row in recognise(file).rows(file) if not row.is_blank)
    if (first := next(rows, None)) is None:
        raise InputError(f"{file.name} has no rows of data.")
    return _entries(file, with_orbits(chain([first], rows)), options, unbound)


def _entries(
    file: TextFile, rows: Iterable[Row], options: ReadingOptions, unbound: bool
) -> Iterator[CatalogueEntry]:
    previous, has_warned = None, False
    for row in rows:
        if row.layout.is_series and row.layout is previous:
            continue
        previous = row.layout
        try:
            orbit, cautions = to_orbit(file, row, options, unbound=unbound)
        except HansenError as error:
            yield CatalogueEntry(row.line, row.label or f"line {row.line}", None, str(error))
            continue
        # Every orbit has its own notes; a warning a row would bury the one that matters.
        if cautions and not has_warned:
            has_warned = True
            _warn(f"{file.name}, from line {row.line}: {caution}" for caution in cautions)
        yield CatalogueEntry(row.line, row.label, orbit, None)


def _told(file: TextFile, left_out: list[Row]) -> list[str]:
    """Return a sentence for each of the first lines that held something and were left out."""
    filled = islice((row for row in left_out if not row.is_blank), _MOST_LINES_TOLD)
    return [f"{file.name}, line {row.line} was left out. {row.error}" for row in filled]


def _warn(messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in messages:
        warnings.warn(message, HansenWarning, stacklevel=stacklevel)


def _not_found(text: str, path: str) -> InputError:
    if os.path.isdir(path):  # noqa: PTH112
        return InputError(f"{text} is a folder. Give a file or a named body.")
    if os.path.exists(path):  # noqa: PTH110
        return InputError(f"{text} is a pipe or a device. Save its content to a file.")
    return InputError(
        f"{text!r} is no named body, and there is no such file.{near_misses(text, named_bodies())} "
        "Any other body is read from a file, such as MPCORB.DAT or a Horizons table."
    )


def _file_orbit(path: Path, name: str | None, epoch: float | None, options: ReadingOptions) -> Orbit:
    if is_spk_file(path):
        return spk_file_orbit(path, name, epoch, options.ephemeris)
    file, left_out = open_file(path), list[Row]()
    row, count = dated_row(
        file, with_orbits(body_rows(file, recognise(file), name, left_out)), epoch, options
    )
    skipped = _told(file, left_out) if name is None else []
    with at_line(file, row):
        orbit, cautions = to_orbit(file, row, options)
    _warn(cautions + skipped, stacklevel=4)
    chosen = [f"Of the body's {count:,} rows, that of {describe_date(orbit.epoch)} is used."] * (count > 1)
    return orbit.with_notes(*chosen, *skipped)


@cache
def _known_spellings() -> dict[str, str]:
    """Return the named body for each name, number and designation. A small number is a minor planet's."""
    labels = {body: [body] for body in named_bodies()}
    for body in ASTEROIDS:
        labels[body] += spellings(f"{asteroid_number(BODIES[body].naif_id)} {body}")
    for body, entry in _published().items():
        labels[body] += spellings(entry["name"])
    for body, texts in labels.items():
        if (
            number := BODIES[body].naif_id
            if body in ASTEROIDS
            else known_id(_published().get(body, {}).get("name", ""))
        ):
            texts += map(str, both_ids(number))
    return {key(label): body for body, texts in labels.items() for label in texts}


@cache
def _published() -> dict[str, dict[str, Any]]:
    return tomllib.loads((DATA_DIR / "orbits.toml").read_text(encoding="utf-8"))


def _published_orbit(body: str, epoch: float | None) -> Orbit:
    entry = dict(_published()[body])
    if epoch is not None and epoch != entry["epoch"]:
        raise InputError(
            f"{entry['name']}'s published elements hold at JD {entry['epoch']} only; leave out the epoch."
        )
    law = entry.pop("nongravitational", None)
    note = f"Osculating elements on the J2000 ecliptic, epoch in TDB, from {entry.pop('source')}."
    make = Orbit.from_perihelion if "q" in entry else Orbit.from_elements
    return make(**entry, nongravitational=law and NonGravitational(**law), notes=(note,))
