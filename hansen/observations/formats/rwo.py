"""OrbFit's residuals, weights and observations, which AstDyS, NEODyS and ESA's NEOCC publish."""

import math
import re
from collections.abc import Iterator

from hansen.errors import InputError
from hansen.observations.astrometry import Selection
from hansen.observations.formats.obs80 import UNITS_KM
from hansen.observations.records import (
    BadLine,
    OtherKind,
    Record,
    Sighting,
    checked_sigma,
    decimal_date,
    technique_of,
    written_place,
)
from hansen.observations.stations import Site, celestial_site, geodetic_site, station_site
from hansen.orbits.readers.numbers import parse_number
from hansen.orbits.readers.text import TextFile

DESCRIPTION = "OrbFit's .rwo"

_LIKE_A_RECORD = re.compile(r"[OS] .{4}\d{4} \d\d \d\d\.\d+ +\d\.\d+E[-+]\d\d \d\d \d\d ")
# The kind, the technique, a note and the date. The name before them has a wider field in version 3 than in 2.
_AFTER_NAME = re.compile(r"[OSRV] . . \d{4} [ \d]\d [ \d]\d[. ]")
_NOT_DATA = re.compile(r"\s*(!|#|\w+\s*=|END_OF_HEADER)")
# The columns are those of version 2.
_KIND, _TECHNIQUE, _SELECTION = 11, 13, 194
_DATE, _RA, _DEC, _STATION = slice(17, 38), slice(50, 62), slice(103, 115), slice(180, 183)
# In right ascension, and in declination.
_SIGMA = slice(73, 82), slice(126, 135)
_BIAS = slice(84, 93), slice(137, 146)
_RESIDUAL = slice(93, 102), slice(146, 155)
_SELECTIONS = {"0": Selection.LEFT_OUT, "1": Selection.ACCEPTED, "2": Selection.ACCEPTED}
# A second line has fewer decimals of the day than its first.
_SAME_TIME_D = 2e-5


def recognises(head: str) -> bool:
    """Tell whether a file begins like this format."""
    return bool(re.search(r"^! Design +K T N ", head, re.MULTILINE) or _LIKE_A_RECORD.search(head))


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each observation."""
    lines = [(number, *_divided(line)) for number, line in file.lines() if not _NOT_DATA.match(line)]
    after_first = False
    for (number, name, line), (*_, following) in zip(lines, [*lines[1:], (0, "", "")], strict=False):
        if line[_KIND : _KIND + 1] in ("R", "V"):
            yield OtherKind(number, (name,), "radar")
        elif not _is_second(line):
            try:
                yield _sighting(number, name, line, following if _is_second(following) else None)
            except InputError as fault:
                yield BadLine(number, str(fault))
        elif not after_first:
            yield BadLine(number, "It gives an observer's position, and follows no observation.")
        after_first = not _is_second(line)


def _divided(line: str) -> tuple[str, str]:
    """Return a line's name, and the rest of it in the columns of version 2."""
    start = found.start() if (found := _AFTER_NAME.search(line)) else _KIND
    return line[:start].strip(), " " * _KIND + line[start:].rstrip()


def _is_second(line: str) -> bool:
    return line[_KIND : _TECHNIQUE + 1] in ("S s", "O s", "S v", "O v")


def _sighting(number: int, name: str, line: str, second: str | None) -> Sighting:
    if len(line) <= _SELECTION or line[_KIND] not in "OS" or line[_SELECTION] not in _SELECTIONS:
        raise InputError("It is not an optical record, with 0 or 1 for its selection near its end.")
    jd_utc, station = decimal_date(line[_DATE]), line[_STATION]
    ra, dec, last_digit = written_place(line[_RA], line[_DEC])
    site = _site(second, jd_utc) if second and second.endswith(station) else None
    if site is None and line[_KIND] == "S":
        raise InputError("Its second line, with the observer's position, is missing.")
    return Sighting(
        number,
        (name,),
        jd_utc,
        ra,
        dec,
        station,
        site or station_site(station),
        technique_of(line[_TECHNIQUE]),
        last_digit,
        sigma=checked_sigma(_pair(line, _SIGMA, "The standard error")),
        bias=_pair(line, _BIAS, "The bias"),
        selection=_SELECTIONS[line[_SELECTION]],
        # Fortran prints stars for a residual that is too large for its field.
        residual=_pair(line.replace("*", " "), _RESIDUAL, "The residual"),
    )


def _pair(line: str, columns: tuple[slice, slice], what: str) -> tuple[float, float]:
    texts = (line[each].strip() for each in columns)
    ra, dec = (parse_number(text, what).value if text else math.nan for text in texts)
    return ra, dec


def _site(line: str, jd_utc: float) -> Site | None:
    """Return the site that a second line gives, or None if it is of another time."""
    words = line[_DATE.start :].split()
    if len(words) < 7:
        raise InputError("Its second line lacks some of the observer's three coordinates.")
    if abs(decimal_date(" ".join(words[:3])) - jd_utc) > _SAME_TIME_D:
        return None
    position = [parse_number(word, "The observer's coordinate").value for word in words[-4:-1]]
    if line[_TECHNIQUE] == "v":
        return geodetic_site(*position)
    if words[-5] not in UNITS_KM:
        raise InputError("Its second line must have 1 for km or 2 for au before the coordinates.")
    return celestial_site(position, UNITS_KM[words[-5]])
