"""Astrometric places: those that a motion has from a station, and those that a table gives.

A place is a right ascension and a declination in degrees, in the ICRF. It allows for light time, and for neither
aberration nor the bending of light, like quantity 1 of Horizons.
"""

import csv
import math
import os
import re
from collections.abc import Mapping
from typing import NamedTuple

import erfa
import numpy as np

from hansen.constants import Array
from hansen.errors import InputError
from hansen.jpl.ephemeris import Paths, open_ephemeris
from hansen.observations.places import light_ray
from hansen.observations.rotation import observed_to_tdb
from hansen.observations.stations import cylindrical_site, geocentric_au, station_site
from hansen.orbits.readers.dates import parse_date
from hansen.orbits.readers.text import TextFile

# The MPC's list and Horizons place one station within this of each other.
_SAME_SITE_KM = 2.0
_DEGREES = {"deg": 1.0, "hours": 15.0, "rad": math.degrees(1)}
_DATE = re.compile(r"(?:datetime_|date_)?(m?jd|date|time|epoch)_?(tdb|tt|utc|ut)?(?:_hr_mn\w*)?")
_ANGLE = r"(?:_icrf(?:_j2000_0)?|_j2000)?(?:_(deg|hours|rad))?"
Rows = list[tuple[int, list[str]]]


class Station:
    """An observer at one of the MPC's stations, such as "500" for the geocentre, at Julian dates in TDB.

    position, velocity: the observer's, heliocentric. The velocity is that of the Earth's centre.
    sun_velocity: the Sun's about the barycentre.
    """

    def __init__(self, code: str, jd: Array, ephemeris: Paths = None) -> None:
        site, files = station_site(checked_code(code)), open_ephemeris(ephemeris)
        self.position, self.velocity = files.state("geocentre", jd)
        self.sun_velocity = -files.state(0, jd)[1]
        if any(site.km):
            utc = jd - (observed_to_tdb(jd) - jd)
            self.position = self.position + geocentric_au([site] * len(jd), utc - (observed_to_tdb(utc) - jd))

    def rays(self, position: Array, velocity: Array) -> Array:
        """Return the vectors in au from the observer to where light left a body with these heliocentric states."""
        if not np.linalg.norm(position - self.position, axis=1).all():
            raise InputError("The body is where the observer is, so it has no place on the sky.")
        return light_ray(position, velocity, self.position, self.sun_velocity)

    def places_deg(self, position: Array, velocity: Array) -> Array:
        """Return the places, (N, 2), of a body with these heliocentric ICRF states."""
        east, north = erfa.c2s(self.rays(position, velocity))
        return np.degrees(np.column_stack([erfa.anp(east), north]))


def checked_code(code: object) -> str:
    """Return the code of a fixed station. Raises InputError for anything else."""
    if not isinstance(code, str):
        raise InputError(f'The observer is an MPC station code in quotes, such as "500", not {code!r:.40}.')
    station_site(code)
    return code


def directions(places_deg: Array) -> Array:
    """Return places as unit vectors."""
    return erfa.s2c(*np.radians(places_deg).T)


class PlaceTable(NamedTuple):
    """Places, (N, 2), at Julian dates in TDB, in the order of their file."""

    jd: Array
    places_deg: Array


def load_places(
    path: str | os.PathLike[str], observer: str, reading: Mapping[str, str] | None = None
) -> PlaceTable:
    """Return the places in a CSV file or a Horizons observer table. Raises InputError unless every row is read.

    reading: what the file leaves unsaid: "timescale", and "units" for the right ascension (deg, hours or rad).
        A CSV file may say these in its headings, as jd_utc and ra_deg, or in lines such as "# timescale: utc".
    """
    file, observer = TextFile(path), checked_code(observer)
    try:
        lines = list(file.lines())
        is_horizons = any(line.strip() == "$$SOE" for _, line in lines)
        headings, rows, stated = _horizons(lines, observer) if is_horizons else _plain(lines)
        for key, value in {"observer": observer, **(reading or {})}.items():
            _state(stated, key, value)
        return _places(
            [re.sub(r"[^a-z0-9]+", "_", each.lower()).strip("_") for each in headings], rows, stated
        )
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _state(stated: dict[str, str], key: str, value: str | None) -> None:
    """Note a convention, unless another has been stated."""
    if value and stated.setdefault(key, value := re.sub("^ut$", "utc", value.lower())) != value:
        raise InputError(f"The {key} is given both as {stated[key]} and as {value}.")


def _plain(lines: list[tuple[int, str]]) -> tuple[list[str], Rows, dict[str, str]]:
    comments = "\n".join(line for _, line in lines if line.startswith("#")).lower()
    if re.search(r"(?<!not )\b(apparent|of.date|b1950)\b", comments):
        raise InputError(
            "Its comments speak of apparent places or another equinox. Give astrometric ones in the ICRF."
        )
    stated: dict[str, str] = {}
    for key, value in re.findall(
        r"^#\s*(timescale|units|frame|observer)\s*[:=]\s*(\S+)", comments, re.MULTILINE
    ):
        _state(stated, key, value)
    rows = [(number, next(csv.reader([line]))) for number, line in lines if not line.startswith("#")]
    return rows[0][1] if rows else [], rows[1:], stated


def _horizons(lines: list[tuple[int, str]], observer: str) -> tuple[list[str], Rows, dict[str, str]]:
    marks = [line.strip() for _, line in lines]
    if marks.count("$$SOE") != 1 or "$$EOE" not in marks:
        raise InputError("It must hold one whole table of Horizons, from $$SOE to $$EOE.")
    start, end = marks.index("$$SOE"), marks.index("$$EOE")
    _check_site("\n".join(marks[:start]), observer)
    heading = next((line for _, line in lines[:start][::-1] if line.strip("* ")), "")
    if "," in heading:
        names, rows = (
            heading.split(","),
            [(number, line.split(",")) for number, line in lines[start + 1 : end]],
        )
    else:
        # Each heading is as wide as its column, and one stands over both angles.
        names, rows = [], [(number, []) for number, _ in lines[start + 1 : end]]
        for found in re.finditer(r"Date\S+|R\.A\._*(\(\S+\))_*DEC", heading):
            names += [f"RA{found[1]}", f"DEC{found[1]}"] if found[1] else [found[0]]
            for (_, cells), (_, line) in zip(rows, lines[start + 1 : end], strict=True):
                words = line[max(found.start() - 1, 0) : found.end() + 1].split()
                half = len(words) // 2
                cells.extend(map(" ".join, [words[:half], words[half:]] if found[1] else [words]))
    return [name.replace("R.A.", "RA") for name in names], rows, {"decimals": "deg"}


def _check_site(header: str, observer: str) -> None:
    centre = re.search(r"Center body name:\s*([^{\n]*)", header)
    site = re.search(r"Center cylindric:\s*([-+.\dE]+),\s*([-+.\dE]+),\s*([-+.\dE]+)", header)
    if centre and "(399)" not in centre[1]:
        raise InputError(f"The table is seen from {centre[1].strip()}, and not from the Earth.")
    if site:
        km = math.dist(cylindrical_site(*map(float, site.groups())).km, station_site(observer).km)
        if km > _SAME_SITE_KM:
            raise InputError(f"The table is for a site {km:,.0f} km from station {observer}.")


def _places(headings: list[str], rows: Rows, stated: dict[str, str]) -> PlaceTable:
    def column(pattern: str | re.Pattern[str]) -> list[tuple[int, re.Match[str]]]:
        return [(k, found) for k, each in enumerate(headings) if (found := re.fullmatch(pattern, each))]

    dates, ra, dec = column(_DATE), column(f"ra{_ANGLE}"), column(f"dec{_ANGLE}")
    if len(ra) != 1 or len(dec) != 1 or stated.get("frame", "icrf") not in ("icrf", "j2000"):
        others = [each for each in headings if re.match("(ra|dec)_", each)] + [stated.get("frame", "")]
        raise InputError(
            "It needs one column each of astrometric ra and dec in the ICRF, which is quantity 1 in Horizons. "
            f"Apparent places and other frames are not read. It has: {', '.join(filter(None, others)) or 'neither'}."
        )
    if not dates or not rows:
        raise InputError("It has no rows under a heading for dates, such as jd_tdb, mjd_utc or date_utc.")
    # A Julian date has more digits than a time of day.
    when, kind = min(dates, key=lambda each: "jd" not in each[1][1])
    _state(stated, "timescale", kind[2])
    _state(stated, "units", ra[0][1][1])
    read = []
    for number, cells in rows:
        try:
            if len(cells) != len(headings):
                raise InputError(f"It has {len(cells)} cells under {len(headings)} headings.")
            date = parse_date(cells[when].strip(), headings[when], kind[1] if "jd" in kind[1] else None)
            _state(stated, "timescale", date.scale)
            read.append((date.jd, *_angle(cells[ra[0][0]]), *_angle(cells[dec[0][0]])))
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
    jd, east, in_hours, north, in_degrees = np.array(read).T
    if stated.get("timescale") not in ("tdb", "tt", "utc"):
        raise InputError(
            "The dates' time scale must be stated as tdb, tt or utc: name the column jd_utc, say."
        )
    unit = stated.get("units") or stated.get("decimals") or ("deg" if east.max() > 24 else None)
    if unit not in _DEGREES and not in_hours.all():
        raise InputError(
            "The right ascension's unit must be stated: name the column ra_deg, ra_hours or ra_rad."
        )
    scale, is_rad = _DEGREES.get(unit or "", 15.0), (dec[0][1][1] or unit) == "rad"
    east = east * np.where(in_hours * ("units" not in stated), 15.0, scale)
    north = north * np.where(in_degrees, 1.0, _DEGREES["rad"] if is_rad else 1.0)
    if (wrong := (np.abs(east) > 360) | (np.abs(north) > 90)).any():
        raise InputError(f"Line {rows[wrong.argmax()][0]} gives no place on the sky.")
    return PlaceTable(
        observed_to_tdb(jd) if stated["timescale"] == "utc" else jd, np.column_stack([east, north])
    )


def _angle(cell: str) -> tuple[float, bool]:
    """Return the number in a cell, and whether it is written with minutes and seconds."""
    if parts := re.fullmatch(r"([-+]?)(\d+)[ :]([0-5]?\d)[ :]([0-5]?\d(?:\.\d*)?)", cell.strip()):
        size = int(parts[2]) + int(parts[3]) / 60 + float(parts[4]) / 3600
        return -size if parts[1] == "-" else size, True
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", cell.strip()):
        raise InputError(f"{cell.strip()!r:.40} is no angle.")
    return float(cell), False
