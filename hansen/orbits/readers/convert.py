"""From rows to heliocentric orbits and tables."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from hansen.constants import GM_SUN_AU3_D2, SUN_RADIUS_AU, Array
from hansen.errors import HansenError, InputError, UnboundOrbitError
from hansen.jpl.bodies import BODIES, PLANETS
from hansen.jpl.ephemeris import open_ephemeris
from hansen.orbits.ellipse import Ellipse, frozen, unbound_error
from hansen.orbits.orbit import NonGravitational, Orbit
from hansen.orbits.readers import rounding
from hansen.orbits.readers.blocks import read_block
from hansen.orbits.readers.centres import Move, named_body
from hansen.orbits.readers.conventions import ReadingOptions
from hansen.orbits.readers.names import known_body
from hansen.orbits.readers.reading import Reading
from hansen.orbits.readers.row import LAW, Row
from hansen.orbits.readers.state import read_state
from hansen.orbits.readers.text import TextFile
from hansen.orbits.times import describe_date

MAX_TABLE_ROWS = 2_000_000
# Elements of three digits place a body better than this share of its distance; a wrong frame does not.
_SAME_BODY = 0.02


class FaultyLine(NamedTuple):
    """A line of a table that gave no row, or only part of one, and where it stands beside the rows."""

    line: int
    reason: str
    place: Literal["before", "among", "after"]
    is_blank: bool = False


@dataclass(frozen=True, eq=False)
class PositionTable:
    """One body's heliocentric ICRF positions (N, 3) in au, at increasing Julian dates (N,) in TDB.

    `velocity` is in au/day, or None where the file has none. `notes` say how the file was understood.
    `faulty_lines` were passed over, in whole or in part; whoever judges the table must answer for them.
    `moved_by` has the NAIF numbers of the bodies whose states in the ephemeris made the rows heliocentric.
    """

    jd: Array
    position: Array
    velocity: Array | None
    label: str
    notes: tuple[str, ...]
    faulty_lines: tuple[FaultyLine, ...] = ()
    moved_by: tuple[int, ...] = ()


@contextmanager
def at_line(file: TextFile, row: Row) -> Iterator[None]:
    """Say where in the file an error of the block arose."""
    try:
        yield
    except HansenError as error:
        body = f" ({row.label})" if row.label and row.label != file.path.stem else ""
        raise type(error)(f"{file.name}, line {row.line}{body}: {error}") from None


def to_orbit(
    file: TextFile, row: Row, options: ReadingOptions, *, unbound: bool = True
) -> tuple[Orbit, list[str]]:
    """Return a row's orbit, and the warnings that it deserves. Unless `unbound`, it must be an ellipse."""
    start = _start(row, options)
    body, jd = start.body, start.reading.jd
    if body and row.layout.is_typed and (doubt := _doubt(row, body, start.position, jd, options)):
        start = _start(row._replace(label="", layout=replace(row.layout, target=None)), options)
        start.reading.cautions.append(doubt)
    elif body == "earth" and row.layout.is_typed and _is_geocentre(start.position, jd, options):
        start = _start(row._replace(layout=replace(row.layout, target=BODIES["geocentre"].naif_id)), options)
    if math.hypot(*start.position) < SUN_RADIUS_AU:
        # Catalogues give many comets that graze the Sun as parabolas, at perihelion.
        if not unbound and start.reading.has_elements and (e := start.reading.number("e").value) >= 1:
            raise unbound_error(e)
        raise InputError("The position lies inside the Sun. Check the units and the centre.")
    reading, cautions = start.reading, start.reading.cautions
    law = _law(row, reading)
    try:
        ellipse = Ellipse.from_state(start.position, start.velocity, jd, GM_SUN_AU3_D2 * (1 + start.mass))
    except UnboundOrbitError:
        if not unbound:
            raise
        ellipse = None
    cautions += start.move.cautions(reading.ephemeris, ellipse)
    notes = [
        f"Read from {file.name}, line {row.line}: {row.layout.description}.",
        *_notes(file, row, reading),
        *start.move.notes,
    ]
    if (cost := start.rounding_arcsec) > rounding.NOTE_ARCSEC:
        (cautions if cost > rounding.WARNING_ARCSEC else notes).append(rounding.describe(cost))
    warnings = [text for text in (reading.conventions.caution(file.name), *cautions) if text]
    orbit = Orbit(
        start.position, start.velocity, jd, row.label, start.mass, start.body, law, (*notes, *cautions)
    )
    return orbit, warnings


class _Start(NamedTuple):
    """A row's heliocentric state, for the body that its label claims, and how it was reached."""

    reading: Reading
    body: str | None
    mass: float
    move: Move
    position: Array
    velocity: Array
    rounding_arcsec: float


def _start(row: Row, options: ReadingOptions) -> _Start:
    reading = Reading(row, options)
    body, mass = _identity(row, reading)
    state = read_state(reading, mass)
    if state.velocity is None:
        raise InputError("There is a position but no velocity (vx, vy, vz), so no orbit.")
    move = Move(reading.centre, row.layout.target, reading.jd, options.ephemeris)
    if body not in ("earth", "geocentre") and (body is None or body != named_body(move.origin)):
        reading.cautions += move.captivity(state.position, state.velocity)
    position, velocity = move.shift()
    return _Start(
        reading, body, mass, move, state.position + position, state.velocity + velocity, state.rounding_arcsec
    )


def to_table(
    file: TextFile, rows: Iterable[Row], left_out: list[Row], options: ReadingOptions
) -> tuple[PositionTable, list[str]]:
    """Return one body's rows as a table, and the warnings that it deserves. Reading `rows` fills `left_out`."""
    numbers, frames, lines = list[Array](), [], list[int]()
    notes: dict[str, None] = {}
    cautions: dict[str | None, None] = {}
    seen, doubts, moved_by = set(), list[str](), set[int]()
    for row, reading, states in _read_rows(file, rows, options):
        numbers.append(states)
        lines += row.block.lines if row.block else [row.line]
        frames.append((reading.centre, row.layout.target, reading.ephemeris))
        if reading.cautions and not doubts:
            doubts = [f"{file.name}, from line {row.line}: {caution}" for caution in reading.cautions]
        if (understood := (row.layout.description, *reading.conventions.applied.items())) not in seen:
            seen.add(understood)
            label = f"{row.label} ({file.name})" if row.label != file.path.stem else file.name
            notes |= dict.fromkeys(
                [f"Read from {file.name}: {row.layout.description}.", *_notes(file, row, reading)]
            )
            cautions[reading.conventions.caution(file.name)] = None
    table, counts = np.concatenate(numbers), [len(states) for states in numbers]
    for centre, target, ephemeris in dict.fromkeys(frames):
        chosen = np.repeat([frame == (centre, target, ephemeris) for frame in frames], counts)
        move = Move(centre, target, table[chosen, 0], options.ephemeris)
        table[chosen, 1:] += np.hstack([*move.shift()])
        moved_by |= {body for body, _ in move.offsets}
        doubts += move.cautions(ephemeris)
        notes |= dict.fromkeys(move.notes)
    notes |= dict.fromkeys(doubts)
    jd, first, inverse = np.unique(table[:, 0], return_index=True, return_inverse=True)
    if (clash := np.any(table[:, 1:4] != table[first[inverse], 1:4], axis=1)).any():
        raise InputError(
            f"{file.name} gives two positions for {describe_date(table[clash][0, 0])}. A table holds one body, "
            "once a date."
        )
    position, velocity = table[first, 1:4], table[first, 4:]
    faulty = _faulty_lines(np.array(lines), np.isnan(table[:, 4]), left_out)
    motion = None if np.isnan(velocity).any() else frozen(velocity)
    result = PositionTable(frozen(jd), frozen(position), motion, label, (*notes,), faulty, (*moved_by,))
    return result, [text for text in (*cautions, *doubts) if text]


def _read_rows(
    file: TextFile, rows: Iterable[Row], options: ReadingOptions
) -> Iterator[tuple[Row, Reading, Array]]:
    """Yield each row, its reading, and the dates, positions and velocities of the lines that it stands for."""
    count = 0
    for given in rows:
        block = given.block
        if block and count + len(block.lines) <= MAX_TABLE_ROWS and (read := read_block(block, options)):
            count += len(block.lines)
            yield given, *read
            continue
        for row in map(block.row, range(len(block.lines))) if block else [given]:
            with at_line(file, row):
                if (count := count + 1) > MAX_TABLE_ROWS:
                    raise InputError(
                        f"The table has more rows than the limit of {MAX_TABLE_ROWS:,}. Thin it."
                    )
                reading = Reading(row, options)
                state = read_state(reading, _identity(row, reading)[1] if "e" in row.values else 0.0)
            velocity = [math.nan] * 3 if state.velocity is None else state.velocity
            yield row, reading, np.array([[reading.jd, *state.position, *velocity]])


def _faulty_lines(lines: Any, lacks_velocity: Any, left_out: list[Row]) -> tuple[FaultyLine, ...]:
    first, last = lines.min(), lines.max()
    found = [
        FaultyLine(
            row.line,
            row.error or "It names no body.",
            "before" if row.line < first else "after" if row.line > last else "among",
            row.is_blank,
        )
        for row in left_out
    ]
    if not lacks_velocity.all():
        reason = "Its velocity is empty, though other rows have one."
        found += [FaultyLine(int(line), reason, "among") for line in lines[lacks_velocity]]
    return tuple(sorted(found))


def mass_of(body: str | None) -> float:
    """Return the mass, in solar masses, that a named body's orbit carries: only a planet has one."""
    return BODIES[body].gm_au3_d2 / GM_SUN_AU3_D2 if body is not None and body in PLANETS else 0.0


def _identity(row: Row, reading: Reading) -> tuple[str | None, float]:
    target = row.layout.target
    body = known_body(row.label, row.layout.is_typed) if target is None else named_body(target)
    mass = reading.number("mass").value if "mass" in row.values else mass_of(body)
    if not 0 <= mass < 0.1:
        raise InputError(f"mass = {mass:g} must lie between 0 and 0.1; it is in solar masses.")
    return body, mass


def _doubt(row: Row, body: str, position: Array, jd: float, options: ReadingOptions) -> str | None:
    """Return why a typed name should not be believed, if the ephemeris has that body elsewhere."""
    ephemeris = open_ephemeris(options.ephemeris)
    if not ephemeris.covers(body, jd, jd):
        return None
    gap = math.dist(position, ephemeris.state(body, jd)[0])
    if gap < _SAME_BODY * math.hypot(*position):
        return None
    return (
        f"{row.label} lies {gap:.3g} au from JPL's {body.capitalize()}, so it is taken to be another body. "
        "If it is the same, check the epoch, the frame and the units."
    )


def _is_geocentre(position: Array, jd: float, options: ReadingOptions) -> bool:
    """Tell whether a position is clearly that of the Earth's centre, and not of the Earth-Moon barycentre."""
    ephemeris = open_ephemeris(options.ephemeris)
    if not ephemeris.covers("geocentre", jd, jd):
        return False
    centre, barycentre = (ephemeris.state(body, jd)[0] for body in ("geocentre", "earth"))
    return math.dist(position, centre) < 0.1 * math.dist(position, barycentre)


def _law(row: Row, reading: Reading) -> NonGravitational | None:
    if not any(name in row.values for name in ("A1", "A2", "A3")):
        return None
    law = {field: reading.number(name).value for name, field in LAW.items() if name in row.values}
    if not any(law.get(field) for field in ("a1", "a2", "a3")):
        return None
    if row.layout.is_typed and "alpha" not in law:
        reading.cautions.append(
            "A1, A2 and A3 are taken in au/day², with the water-ice law of comets, since no law is given."
        )
    return NonGravitational(**law)


def _notes(file: TextFile, row: Row, reading: Reading) -> list[str]:
    notes = [reading.conventions.note(), *row.layout.notes]
    if file.is_legacy and not row.label.isascii():
        notes.append(
            "The file is not UTF-8, so the name was read as Windows-1252. No number depends on that."
        )
    return notes
