"""What the size of an offset, a scale or a rotation suggests. Each function returns a sentence, or none."""

import math

import erfa
import numpy as np

from comparisons.report import number
from hansen.constants import AU_KM, DAY_S, J2000, YEAR_D, Array
from hansen.orbits import Orbit
from hansen.orbits.kepler import mean_anomaly, wrap

# A fitted size is taken for a familiar one within this share of it.
_NEAR = 0.005
_INTERVALS_S: dict[float, str] = {
    18: "GPS − UTC since 2017",
    19: "TAI − GPS",
    32.184: "TT − TAI, 32.184 s",
    37: "TAI − UTC since 2017",
    51.184: "TT − GPS",
    69.184: "TDB − UTC since 2017",
    **{hours * 3600.0: "a whole number of hours, as of a time zone" for hours in range(1, 12)},
    DAY_S / 2: "half a day: a Julian date begins at noon, and an MJD at midnight",
    DAY_S: "one day, as from a miscounted calendar",
    13 * DAY_S: "the 13 days between the Julian and Gregorian calendars",
}
_UNITS_KM = {
    "149,597,870.691 km, its value in DE405": 149_597_870.691,
    "149,597,870.66 km, its value in DE200": 149_597_870.66,
    "149,597,870 km, the IAU's value of 1976": 149_597_870.0,
    "149,597,871 km": 149_597_871.0,
    "149,598,000 km": 149_598_000.0,
    "1.496×10⁸ km, the IAU's value of 1964": 1.496e8,
    "1.5×10⁸ km": 1.5e8,
}


def interval(amounts: Array) -> str:
    """For a clock's offset in days."""
    seconds = abs(amounts[0]) * DAY_S
    return next((f"That is {what}." for size, what in _INTERVALS_S.items() if _is_near(seconds, size)), "")


def scale(amounts: Array) -> str:
    """For the share by which lengths are too great."""
    for words, km in _UNITS_KM.items():
        if _is_near(amounts[0], km / AU_KM - 1) or _is_near(amounts[0], AU_KM / km - 1):
            return f"That is as if the au were {words}."
    return ""


def rotation(amounts: Array) -> str:
    """For a rotation vector in radians."""
    bias = erfa.rm2v(erfa.bp06(J2000, 0.0)[0])
    if _is_near(amounts, bias) or _is_near(-amounts, bias):
        return "That is the frame bias between the ICRF and the mean equator of J2000."
    yearly = erfa.rm2v(erfa.pmat76(J2000, YEAR_D))
    years = float(amounts @ yearly / (yearly @ yearly))
    if not any(
        _is_near(sign * amounts, erfa.rm2v(erfa.pmat76(J2000, sign * years * YEAR_D))) for sign in (1, -1)
    ):
        return ""
    if _is_near(abs(years), 50):
        return "That is the precession between B1950 and J2000."
    return f"That is {number(abs(years))} years of precession, as between J2000 and another equinox."


def anomaly(orbit: Orbit, days: float) -> str:
    """For a start that is so many days further along the orbit's ellipse."""
    if orbit.velocity @ orbit.velocity >= 2 * orbit.mu_au3_d2 / np.linalg.norm(orbit.position):
        return ""
    e, mean = orbit.ellipse.e, orbit.ellipse.anomaly_rad
    eccentric = 2 * math.atan(math.sqrt((1 - e) / (1 + e)) * math.tan(mean / 2))
    for name, angle in {"true": eccentric, "eccentric": mean}.items():
        if _is_near(days * orbit.ellipse.mean_motion_rad_d, wrap(mean_anomaly(angle, e) - mean)):
            return f"That is as if the mean anomaly were given as the {name} anomaly."
    return ""


def _is_near(value: float | Array, familiar: float | Array) -> bool:
    return bool(np.linalg.norm(value - familiar) <= _NEAR * np.linalg.norm(familiar))
