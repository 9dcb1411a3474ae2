"""What a reader makes of a file's lines, and the fields that the formats spell alike."""

import datetime
import math
import re
from typing import NamedTuple

from hansen.constants import DAY_S
from hansen.errors import InputError
from hansen.observations.astrometry import Selection
from hansen.observations.rotation import FIRST_YEAR, LAST_YEAR
from hansen.observations.stations import Site
from hansen.orbits.readers.dates import MJD_ZERO
from hansen.orbits.times import jd_to_year

Pair = tuple[float, float]
UNKNOWN: Pair = (math.nan, math.nan)

_ORDINAL_ZERO_JD = 1_721_424.5
_DATE = re.compile(r"(\d{4}) ([ \d]\d) ([ \d]\d)(\.\d+) *", re.ASCII)
# Find_Orb also takes a Julian date, a modified one, and a packed day with a fraction or a time.
_COUNTED_DATE = re.compile(r"(\d{7}|M\d{6})(\.\d+) *", re.ASCII)
_PACKED_DATE = re.compile(
    r"([H-K])(\d\d)(\d\d)(\d\d)(?:(\.\d+)|:([0-2]\d)([0-5]\d)([0-5]\d)(\d*)) *", re.ASCII
)
_DECIMAL = re.compile(r"(?: {0,2}\d|[ \d]?\d\d)\.(\d*) *", re.ASCII)
_SEXAGESIMAL = re.compile(r"(\d{3}|[ \d]\d) ([ \d]\d)(?: ([ \d]\d))?(\.\d*)? *", re.ASCII)
# Column 15 of the MPC's format, which OrbFit keeps. Any other letter is a kind of electronic camera.
_TECHNIQUES = {
    **dict.fromkeys(" PAZXx", "photographic"),
    **dict.fromkeys("Nn", "normal place"),
    "M": "micrometer",
    "T": "meridian circle",
    "E": "occultation",
    "H": "Hipparcos",
}
OTHER_KINDS = {"R": "radar", "Q": "radar", "O": "offset"}
REPLACED = ("X", "x")


class Sighting(NamedTuple):
    """One optical observation. `names` are the body's, best first; a pair is α cos δ and δ, in arcseconds."""

    line: int
    names: tuple[str, ...]
    jd_utc: float
    ra_deg: float
    dec_deg: float
    station: str
    site: Site
    technique: str
    last_digit: Pair = (0.0, 0.0)
    sigma: Pair = UNKNOWN
    correlation: float = 0.0
    bias: Pair = UNKNOWN
    time_bias_s: float = 0.0
    selection: Selection = Selection.OPEN
    residual: Pair = UNKNOWN


class OtherKind(NamedTuple):
    """A measurement that is no place on the sky, such as a radar echo."""

    line: int
    names: tuple[str, ...]
    kind: str


class BadLine(NamedTuple):
    """A line that cannot be used, and why."""

    line: int
    reason: str


class Caution(NamedTuple):
    """A doubt about the whole file."""

    text: str


Record = Sighting | OtherKind | BadLine | Caution


def technique_of(letter: str) -> str:
    """Return the technique for which the MPC's letter stands."""
    return _TECHNIQUES.get(letter, "CCD")


def decimal_date(text: str) -> float:
    """Return the Julian date of "2020 07 05.02762", or of one of Find_Orb's forms. Raises InputError."""
    if counted := _COUNTED_DATE.fullmatch(text):
        jd = float(text.removeprefix("M")) + MJD_ZERO * counted[1].startswith("M")
        check_year(jd_to_year(jd), text)
        return jd
    if packed := _PACKED_DATE.fullmatch(text):
        year, month, date = 100 * int(packed[1], 36) + int(packed[2]), int(packed[3]), int(packed[4])
        hour, minute, second, decimals = packed.groups("0")[5:]
        clock_s = 3600 * int(hour) + 60 * int(minute) + float(f"{second}.{decimals}")
        fraction = float(packed[5] or 0) + clock_s / DAY_S
    elif match := _DATE.fullmatch(text):
        year, month, date, fraction = int(match[1]), int(match[2]), int(match[3]), float(match[4])
    else:
        raise InputError(f"The date {text.strip()!r} is not written as 2020 07 05.02762.")
    try:
        day = datetime.date(year, month, date)
    except ValueError:
        raise InputError(f"The date {text.strip()!r} is no day of the calendar.") from None
    check_year(day.year, text)
    return day.toordinal() + _ORDINAL_ZERO_JD + fraction


def check_year(year: float, text: str) -> None:
    """Raise InputError unless the Earth can be placed and turned in this year."""
    if not FIRST_YEAR <= year < LAST_YEAR + 1:
        raise InputError(f"The date {text.strip()!r:.60} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")


def written_place(ra: str, dec: str) -> tuple[float, float, Pair]:
    """Return degrees from "03 38 23.07" and "+16 17 25.5", and a unit of each one's last digit in arcseconds.

    Find_Orb's forms are read too: decimals (03.6397), digits without spaces (03382307), and a right ascension in
    degrees, which has three columns before its first point or space (054.596).
    """
    unit_deg = 1 if re.match(r"[ \d]{2}\d\.|\d{3} ", ra) else 15
    ra_value, ra_digit = _angle(ra, 360 // unit_deg, f"The right ascension {ra.strip()!r}")
    if not dec.startswith(("+", "-")):
        raise InputError(f"The declination {dec.strip()!r} has no sign.")
    degrees, dec_digit = _angle(dec[1:], 90, f"The declination {dec.strip()!r}")
    last_digit = unit_deg * ra_digit * math.cos(math.radians(degrees)), dec_digit
    return unit_deg * ra_value, -degrees if dec[0] == "-" else degrees, last_digit


def _angle(text: str, most: int, what: str) -> tuple[float, float]:
    """Return the value, and a unit of its last digit in seconds. Old places end with the minutes."""
    if not (match := _SEXAGESIMAL.fullmatch(text)):
        # OrbFit prints some seconds that are zero as -0.00.
        text = re.sub(r"-(0\.0+ *)$", r"0\1", text)
        match = _SEXAGESIMAL.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)(\d+ *)$", r"\1 \2 \3.\4", text))
    if match:
        decimals, unit = match[4] or ".", 1 if match[3] else 60
        minutes, seconds = int(match[2]), int(match[3] or 0) + float(f"0{decimals}") * unit
        value, digit = int(match[1]) + minutes / 60 + seconds / 3600, unit * 10.0 ** (1 - len(decimals))
        # Rounding leaves some seconds at 60.
        is_in_range = minutes <= 59 and seconds <= 60
    elif decimal := _DECIMAL.fullmatch(text):
        value, digit, is_in_range = float(text), 3600 * 10.0 ** -len(decimal[1]), True
    else:
        raise InputError(f"{what} is not in its columns, or is not sexagesimal.")
    if not is_in_range or value > most:
        raise InputError(f"{what} is out of range.")
    return value, digit


def checked_sigma(sigma: Pair, correlation: float = 0.0) -> Pair:
    """Return a file's standard errors, of which NaN marks one not given. Raises InputError."""
    if any(each <= 0 for each in sigma):
        raise InputError(f"The standard errors {sigma[0]:g}″ and {sigma[1]:g}″ must be above zero.")
    if not abs(correlation) < 1:
        raise InputError(f"The correlation {correlation:g} must lie between −1 and 1.")
    return sigma
