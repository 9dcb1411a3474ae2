"""The fields of the IAU's Astrometry Data Exchange Standard, however they were written down."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hansen.constants import AU_KM, DAY_S
from hansen.errors import HansenError, InputError
from hansen.jpl.bodies import BODIES
from hansen.jpl.ephemeris import open_ephemeris
from hansen.observations.astrometry import Selection
from hansen.observations.records import (
    OTHER_KINDS,
    REPLACED,
    UNKNOWN,
    BadLine,
    OtherKind,
    Pair,
    Sighting,
    check_year,
    checked_sigma,
    technique_of,
)
from hansen.observations.rotation import observed_to_tdb, tt_ahead_s
from hansen.observations.stations import Site, celestial_site, cylindrical_site, geodetic_site, station_site
from hansen.orbits.readers.dates import parse_date
from hansen.orbits.readers.names import unpack, with_fragment
from hansen.orbits.readers.numbers import parse_number
from hansen.orbits.times import jd_to_year

BLANK = frozenset({"", "-", "--", "null", "none", "nan", "na", "n/a", "\\n"})
_RADAR_FIELDS = ("delay", "doppler", "trx", "rcv")
_EARTH = BODIES["geocentre"].naif_id
_UNITS_KM = {"ICRF_KM": 1.0, "ICRF_AU": AU_KM}
# The units of pos1, pos2 and pos3 in each system.
_POSITION_UNITS = {
    "ICRF_KM": ("km", "km", "km"),
    "ICRF_AU": ("AU", "AU", "AU"),
    "WGS84": ("deg", "deg", "m"),
    "ITRF": ("deg", "km", "km"),
}
_SELECTIONS = {
    "A": Selection.ACCEPTED,
    "a": Selection.FORCED,
    "D": Selection.LEFT_OUT,
    "d": Selection.LEFT_OUT,
}
_TECHNIQUES = {
    **dict.fromkeys(("CCD", "CMO", "VID", "TDI", "ENC", "PMT"), "CCD"),
    "PHO": "photographic",
    "MIC": "micrometer",
    "MER": "meridian circle",
    "OCC": "occultation",
}


def record(
    line: int, cells: Mapping[str, str], units: Mapping[str, str], *, decimal_comma: bool
) -> Sighting | OtherKind | BadLine:
    """Return what one observation's fields, named in lower case, amount to. `units` are those that a table states."""
    fields = _AdesFields(cells, units, decimal_comma=decimal_comma)
    if any(name in fields for name in _RADAR_FIELDS):
        return OtherKind(line, fields.names(), "radar")
    if kind := OTHER_KINDS.get(fields.text("note2", "").upper()):
        return OtherKind(line, fields.names(), kind)
    if "obscenter" in fields:
        return OtherKind(line, fields.names(), "offset")
    try:
        return fields.sighting(line)
    except HansenError as fault:
        return BadLine(line, str(fault))


class _AdesFields:
    """The fields of one observation that are not blank. Each method takes the standard's spelling of a name.

    Two more come from astroquery: `note2` and `comettype`, which are columns 15 and 5 of the MPC's 80.
    """

    def __init__(self, cells: Mapping[str, str], units: Mapping[str, str], *, decimal_comma: bool) -> None:
        texts = ((name, text.strip()) for name, text in cells.items())
        self._texts = {name: text for name, text in texts if text.lower() not in BLANK}
        self._units, self._decimal_comma = units, decimal_comma
        self._has_letters = "note2" in cells

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._texts

    def text(self, name: str, default: str | None = None) -> str:
        if (text := self._texts.get(name.lower(), default)) is None:
            raise InputError(f"It has no {name}.")
        return text

    def number(self, name: str, unit: str, default: float | None = None) -> float:
        """Return a field in the unit that the standard gives it."""
        if default is not None and name not in self:
            return default
        number = parse_number(self.text(name), name, self._decimal_comma)
        if number.unit:
            raise InputError(f"{name} = {self.text(name)!r:.60} must be a bare number.")
        stated = self._units.get(name.lower())
        return number.value * _factor(name, stated, unit) if stated else number.value

    def pair(self, prefix: str) -> Pair:
        return self.number(f"{prefix}RA", "arcsec", math.nan), self.number(f"{prefix}Dec", "arcsec", math.nan)

    def names(self) -> tuple[str, ...]:
        """Return the designations. An observer's own name counts only alone, as others may use it too."""
        fields = ("permID", "provID", "artSat", "trkSub", "comettype", "fragment")
        return _names(*(self.text(name, "") for name in fields))

    def sighting(self, line: int) -> Sighting:
        # A spreadsheet takes the station 024 for a number.
        jd_utc, station = self.time(), whole(self.text("stn")).zfill(3)
        is_occultation = "ra" not in self and "raStar" in self
        ra, dec = self.place_by_star() if is_occultation else self.place("ra", "dec")
        sigma, correlation = self.errors()
        ra_digit, dec_digit = self.number("precRA", "s", 0.0), self.number("precDec", "arcsec", 0.0)
        return Sighting(
            line,
            self.names(),
            jd_utc,
            ra,
            dec,
            station,
            self.site(jd_utc) if "sys" in self or "pos1" in self else station_site(station),
            "occultation" if is_occultation else self.technique(),
            (15 * math.cos(math.radians(dec)) * ra_digit, dec_digit),
            sigma=sigma,
            correlation=correlation,
            bias=self.pair("bias"),
            time_bias_s=self.number("biasTime", "s", 0.0),
            selection=self.selection(),
            residual=self.pair("res"),
        )

    def technique(self) -> str:
        # Among the MPC's letters, a blank stands for a photograph.
        if "mode" not in self and self._has_letters:
            return technique_of(self.text("note2", " "))
        return _TECHNIQUES.get(self.text("mode", "").upper(), "unknown")

    def errors(self) -> tuple[Pair, float]:
        """Return the standard errors in α cos δ and δ, and their correlation."""
        # The errors that an orbit's computer adopted come before those that the observer reported.
        prefix = "sig" if "sigRA" in self or "sigDec" in self else "rms"
        correlation = self.number(f"{prefix}Corr", "", 0.0)
        if "dist" in self and f"{prefix}RA" not in self and f"{prefix}Dec" not in self:
            return self.polar_errors(correlation)
        return checked_sigma(self.pair(prefix), correlation), correlation

    def polar_errors(self, correlation: float) -> tuple[Pair, float]:
        """Return `errors` from those of a distance and a position angle, whose correlation is given."""
        if "rmsDist" not in self or "rmsPA" not in self:
            return UNKNOWN, 0.0
        along, distance = self.number("rmsDist", "arcsec"), self.number("dist", "arcsec")
        # At no distance the angle means nothing, and the error is taken to be the same in every direction.
        across = distance * math.radians(self.number("rmsPA", "deg")) if distance else along
        checked_sigma((along, across), correlation)
        angle, shared = math.radians(self.number("pa", "deg")), correlation * along * across
        axes = np.array([[math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]])
        covariance = axes @ [[along**2, shared], [shared, across**2]] @ axes.T
        east, north = np.sqrt(np.diag(covariance)).tolist()
        correlation = float(covariance[0, 1]) / (east * north)
        return checked_sigma((east, north), correlation), correlation

    def time(self) -> float:
        text = self.text("obsTime")
        unit = self._units.get("obstime", "").lower()
        count = unit if unit in ("jd", "mjd") else None
        if unit not in ("", "d", "day", "jd", "mjd", "utc", "ut"):
            raise InputError(f"obsTime must be a date, or a count of days, in UTC; not in {unit!r:.20}.")
        date = parse_date(text, "obsTime", count, self._decimal_comma)
        if date.scale not in (None, "utc", "ut"):
            raise InputError(f"obsTime = {text!r:.60} must be in UTC.")
        if ":" not in text and not date.rounding and not re.fullmatch(r"\d{5,7}[.,]0", text):
            raise InputError(f"obsTime = {text!r:.60} has no time of day.")
        check_year(jd_to_year(date.jd), text)
        if date.is_sixtieth and np.diff(tt_ahead_s(date.jd - np.array([2 / DAY_S, 0]))) > 0.5:
            raise InputError(
                f"obsTime = {text!r:.60} is within a leap second, which has no Julian date in UTC."
            )
        return date.jd

    def place(self, ra_name: str, dec_name: str) -> Pair:
        ra, dec = self.number(ra_name, "deg"), self.number(dec_name, "deg")
        if not 0 <= ra <= 360 or abs(dec) > 90:
            raise InputError(f"{ra_name} = {ra:g} and {dec_name} = {dec:g} are no place in degrees.")
        return ra, dec

    def place_by_star(self) -> Pair:
        """Return an occultation's place: the star's, and an offset of well under an arcminute."""
        ra, dec = self.place("raStar", "decStar")
        if "dist" in self:
            distance, angle = self.number("dist", "arcsec"), math.radians(self.number("pa", "deg"))
            east, north = distance * math.sin(angle), distance * math.cos(angle)
        else:
            east, north = self.number("deltaRA", "arcsec"), self.number("deltaDec", "arcsec")
        return (ra + east / 3600 / math.cos(math.radians(dec))) % 360, dec + north / 3600

    def site(self, jd_utc: float) -> Site:
        system, centre = self.text("sys").upper(), round(self.number("ctr", "", _EARTH))
        if system not in _UNITS_KM and (system not in _POSITION_UNITS or centre != _EARTH):
            raise InputError(
                f"sys = {system!r:.20} about body {centre} is not read: give ICRF_KM, ICRF_AU, WGS84 or ITRF."
            )
        position = [self.number(f"pos{k}", unit) for k, unit in enumerate(_POSITION_UNITS[system], 1)]
        if system in _UNITS_KM and centre == _EARTH:
            return celestial_site(position, _UNITS_KM[system])
        if system in _UNITS_KM:
            jd, ephemeris = observed_to_tdb(np.array([jd_utc]))[0], open_ephemeris()
            origin = ephemeris.state(centre, jd)[0] - ephemeris.state(_EARTH, jd)[0]
            return celestial_site(origin * AU_KM + np.array(position) * _UNITS_KM[system], 1.0)
        return geodetic_site(*position) if system == "WGS84" else cylindrical_site(*position)

    def selection(self) -> Selection:
        if self.text("deprecated", "") in REPLACED or self.text("note2", "") in REPLACED:
            return Selection.LEFT_OUT
        if "selAst" not in self:
            return Selection.OPEN
        if (mark := self.text("selAst")) not in _SELECTIONS:
            raise InputError(f"selAst = {mark!r:.20} must be one of {', '.join(_SELECTIONS)}.")
        return _SELECTIONS[mark]


@lru_cache(maxsize=1024)
def _names(
    number: str, designation: str, satellite: str, own: str, comet: str, fragment: str
) -> tuple[str, ...]:
    number, designation = unpack(whole(number)), unpack(whole(designation))
    if comet and number.isdecimal():
        number = f"{int(number)}{comet}"
    if comet and designation[:4].isdecimal():
        # astroquery writes the fragment 1994 P1b as 1994 Pb1.
        designation = f"{comet}/" + re.sub(r"([a-z])(\d+)$", r"\2\1", designation)
    elif comet and re.fullmatch(r"[a-z]{1,2}", designation):
        designation, fragment = "", designation
    official = list(filter(None, [number, designation, whole(satellite)]))
    if official or (own and fragment):
        return with_fragment(official or [own], fragment)
    return (own,) if own else ()


@lru_cache(maxsize=64)
def _factor(name: str, stated: str, wanted: str) -> float:
    """Return what turns a number in a stated unit into one in the wanted unit. Raises InputError."""
    from astropy import units

    word = {"degrees": "deg", "radians": "rad", "″": "arcsec", '"': "arcsec", "°": "deg"}.get(stated, stated)
    if wanted == "deg" and word in ("h", "hour", "hours"):
        word = "hourangle"
    try:
        return float(units.Unit(word).to(wanted))
    except (ValueError, TypeError):
        raise InputError(f"{name} cannot be in {stated!r:.20}. Give it in {wanted or 'no unit'}.") from None


def whole(text: str) -> str:
    """Return a code without the decimals that a data frame gives to a column of numbers."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)
