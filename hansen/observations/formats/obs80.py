"""The Minor Planet Center's 80 columns, with the second lines of satellites and roving observers."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import lru_cache

from hansen.constants import AU_KM
from hansen.errors import InputError
from hansen.observations.astrometry import Selection
from hansen.observations.records import (
    OTHER_KINDS,
    REPLACED,
    BadLine,
    OtherKind,
    Record,
    Sighting,
    decimal_date,
    technique_of,
    written_place,
)
from hansen.observations.stations import Site, celestial_site, geodetic_site, station_site
from hansen.orbits.readers.names import unpack_columns
from hansen.orbits.readers.numbers import parse_number
from hansen.orbits.readers.text import TextFile

DESCRIPTION = "the MPC's 80 columns"
UNITS_KM = {"1": 1.0, "2": AU_KM}

_WIDTH = 80
_DATE = r"(?:\d{4} [ \d]\d [ \d]\d\.|[\dH-KM]\d{6}[.:])\d"
# A date, followed by a place or by a station in the last three columns.
_LIKE_A_RECORD = re.compile(
    rf"{_DATE}[\d ]{{5}}\d\d \d\d[ .\d]{{7}}[-+]\d\d \d\d|(?={_DATE}).{{62}}[\dA-Z]\d\d *$", re.MULTILINE
)
_BEGINS_A_DATE = re.compile(r"\d{4}|[H-KM]\d{3}")
_SIGNED_POSITION = re.compile(r" *([-+] *[\d.]+)" * 3 + " ")
# The heading of a report to the MPC, a comment, and the tags about a page that was saved from a browser.
_NOT_DATA = re.compile(r"(COD|CON|OBS|MEA|TEL|NET|BND|COM|NUM|ACK|AC2) |#|\s*</?[A-Za-z]+>\s*$")
# Letters of column 15.
_IN_SPACE, _ROVING, _NEEDS_SECOND, _SECOND_OF_RADAR = "st", "vw", "SVW", "rq"
_unpacked = lru_cache(maxsize=1024)(unpack_columns)


def recognises(head: str) -> bool:
    """Tell whether a file begins like this format."""
    return bool(_LIKE_A_RECORD.search(head))


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each observation."""
    return parse(file.lines())


def parse(numbered: Iterable[tuple[int, str]]) -> Iterator[Record]:
    """Yield a record for each observation among lines. A second line is found by its body, date and station."""
    firsts: list[tuple[int, str]] = []
    seconds: dict[str, deque[tuple[int, str]]] = defaultdict(deque)
    for number, line in _lines(numbered):
        if _is_second(line):
            seconds[_pairing(line)].append((number, line))
        elif len(line) > _WIDTH:
            yield BadLine(number, f"It is not a record of 80 columns: with {len(line):,}, it is too long.")
        elif not _BEGINS_A_DATE.match(line, 15):
            yield BadLine(number, "It is not a record of 80 columns, with the year in columns 16 to 19.")
        elif line[14] not in _SECOND_OF_RADAR:
            firsts.append((number, line))
    for number, line in firsts:
        if line[14] in OTHER_KINDS:
            yield OtherKind(number, _names(line), OTHER_KINDS[line[14]])
            continue
        waiting = seconds.get(_pairing(line))
        try:
            yield _sighting(number, line, waiting.popleft() if waiting else None)
        except InputError as fault:
            yield BadLine(number, str(fault))
    for waiting in seconds.values():
        for number, _ in waiting:
            yield BadLine(
                number, "It gives an observer's position, and no observation has its date and station."
            )


def _lines(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the lines of data. The station ends a record, so spaces lost or gained before it do no harm."""
    for number, line in numbered:
        if line.strip() and not _NOT_DATA.match(line):
            text = line.strip()
            # The MPC's database keeps both lines of an observation as one.
            is_double = text[-_WIDTH - 3 : -_WIDTH] == text[-3:] and len(text) > _WIDTH + 3
            # An observer's position with many digits pushes the station to the right.
            text = line.rstrip() if _is_second(line) and not is_double else text
            for part in (text[:-_WIDTH], text[-_WIDTH:]) if is_double else (text,):
                yield number, part.rjust(_WIDTH)


def _is_second(line: str) -> bool:
    is_whole = len(line.rstrip()) >= _WIDTH
    return is_whole and line[14] in _IN_SPACE + _ROVING and bool(_BEGINS_A_DATE.match(line, 15))


def _pairing(line: str) -> str:
    return line[:12] + line[15:32] + line[-3:]


def _sighting(number: int, line: str, second: tuple[int, str] | None) -> Sighting:
    letter, station = line[14], line[77:]
    jd_utc = decimal_date(line[15:32])
    ra, dec, last_digit = written_place(line[32:44], line[44:56])
    if second is None and letter in _NEEDS_SECOND:
        raise InputError("Its second line, with the observer's position, is missing.")
    site = station_site(station) if second is None else _site(*second)
    technique = technique_of(letter if second is None or letter == "E" else "C")
    selection = Selection.LEFT_OUT if letter in REPLACED else Selection.OPEN
    return Sighting(
        number, _names(line), jd_utc, ra, dec, station, site, technique, last_digit, selection=selection
    )


def _site(number: int, line: str) -> Site:
    def values(*fields: str) -> list[float]:
        # A sign stands at the head of its field, apart from the digits.
        texts = (re.sub(r"^([-+]) +", r"\1", text.strip()) for text in fields)
        return [parse_number(text, f"On line {number}, the observer's coordinate").value for text in texts]

    signed = None if line[14] in _ROVING else _SIGNED_POSITION.match(line, 33)
    if len(line) > _WIDTH and not signed:
        raise InputError(f"Its second line, {number}, is too long: it has {len(line):,} columns, and not 80.")
    if line[14] in _ROVING:
        return geodetic_site(*values(line[34:44], line[45:55], line[56:61]))
    if line[32] not in UNITS_KM:
        raise InputError(f"On line {number}, column 33 must be 1 for km or 2 for au.")
    fields = signed.groups() if signed else (line[34:46], line[46:58], line[58:70])
    return celestial_site(values(*fields), UNITS_KM[line[32]])


def _names(line: str) -> tuple[str, ...]:
    # A long name may run on over the columns of the discovery's asterisk and the note.
    return _unpacked(line[:14] if line[11:13].isalnum() else line[:12])
