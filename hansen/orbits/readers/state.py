"""From a row being read to an ICRF state about the file's own centre."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, GM_SUN_AU3_D2, Array
from hansen.errors import InputError, UnboundOrbitError
from hansen.orbits import kepler
from hansen.orbits.conic import Conic, conic_axes
from hansen.orbits.ellipse import Elements, Ellipse
from hansen.orbits.frames import ecliptic_to_icrf, icrf_to_ecliptic
from hansen.orbits.readers import redundancy, rounding
from hansen.orbits.readers.numbers import Number
from hansen.orbits.readers.reading import UNITS_ADVICE, Reading
from hansen.orbits.readers.row import ANGLES, POSITION, VELOCITY

# Beyond this, the Sun's speed of escape, a number is more likely in km/s.
_FASTEST_AU_D = 0.36
# Nearer to the parabola than this, q and the time of perihelion keep their digits better than a and M.
_COMETARY_E = 0.99
# A mean anomaly below this is that of perihelion, as tables round it.
_AT_PERIHELION_DEG = 1e-5
# The MPC's times of perihelion follow its mean anomalies only to this digit of the daily motion.
_MOTION_DIGIT_DEG_D = 1e-7


class State(NamedTuple):
    """A state in au and au/day, and what the rounding of its row's digits costs."""

    position: Array
    velocity: Array | None
    rounding_arcsec: float


def read_state(reading: Reading, mass: float) -> State:
    """Return a row's state, for a body of this many solar masses. Raises InputError."""
    mu = GM_SUN_AU3_D2 * (1 + mass)
    if not all(axis in reading.values for axis in POSITION):
        frame = reading.frame("ecliptic")
        return _to_icrf(_from_elements(reading, mu), frame)
    state = _from_vectors(reading, mu)
    if not reading.has_elements:
        return _to_icrf(state, reading.frame("icrf"))
    other = _from_elements(reading, mu)
    # Elements are ecliptic by custom, so a row that has both shows the frame of its own vectors.
    same, turned = _mismatch(state, other), _mismatch(state, _to_icrf(other, "ecliptic"))
    both = "The elements and the position" if state.velocity is None else "The vectors and the elements"
    gap, arcsec = min(same, turned), state.rounding_arcsec + other.rounding_arcsec
    position_rounding = sum(reading.number(axis).rounding for axis in POSITION) / math.hypot(*other.position)
    # The cost of rounding after 50 years bounds that at the epoch, but must not excuse another orbit.
    allowed = min(arcsec / ARCSEC_PER_RAD, 0.01) + position_rounding
    redundancy.compare(reading, f"{both} differ by {100 * gap:.2g}%", gap, allowed)
    if state.velocity is None:
        return _to_icrf(other, reading.frame("ecliptic"))
    if turned < same:
        reading.conventions.applied["frame", "icrf"] = "of the vectors, as the ecliptic elements show"
        return state
    return _to_icrf(state, reading.frame("ecliptic"))


def _from_vectors(reading: Reading, mu: float) -> State:
    position = [reading.number(axis) for axis in POSITION]
    place = np.array([number.value for number in position])
    reading.check_length("The distance", math.hypot(*place))
    if not (given := [axis for axis in VELOCITY if axis in reading.values]):
        return State(place, None, 0.0)
    if len(given) < 3:
        raise InputError(f"No value is given for {', '.join(sorted({*VELOCITY} - {*given}))}.")
    velocity = [reading.number(axis) for axis in VELOCITY]
    motion = np.array([number.value for number in velocity])
    if reading.conventions.assumed("speed") and (
        math.hypot(*motion) > _FASTEST_AU_D or position[0].unit != "au"
    ):
        raise InputError(
            f"The unit of the velocity is not stated, and seems not to be au/day. {UNITS_ADVICE}"
        )
    return State(
        place, motion, rounding.of_vectors(position, velocity, mu) if reading.centre == "sun" else 0.0
    )


def _angles(reading: Reading) -> dict[str, Number]:
    angles = {field: reading.number(field) for field in ANGLES if field in reading.values}
    sizes = [abs(angle.value) for angle in angles.values()]
    could_be_radians = max(sizes) <= 2 * math.pi and sum(size % 1 > 0 for size in sizes) > 1
    conventions = reading.conventions
    if conventions.assumed("angle") and (could_be_radians or ("angle", "radians") in conventions.applied):
        raise InputError(
            "The unit of the angles is not stated, and they could be radians. Give units (--units) "
            "'deg' or 'rad', or put the unit in each heading."
        )
    if not 0 <= angles["i"].value <= 180 + angles["i"].rounding:
        raise InputError(f"i = {angles['i'].value:g}° must lie between 0 and 180 degrees.")
    # A longitude is the sum of the angles before it.
    for part, longitude, before in (
        ("peri", "long_peri", ["node"]),
        ("mean_anomaly", "mean_longitude", ["node", "peri"]),
    ):
        if longitude in angles:
            rest = angles[longitude].value - sum(angles[field].value for field in before)
            if part in angles:
                slack = sum(angles[field].rounding for field in (longitude, *before))
                names = (f"the {field}".replace("_", " ") for field in (part, longitude))
                redundancy.check_angle(
                    reading,
                    next(names).capitalize(),
                    angles[part],
                    f"that from {next(names)}",
                    Number(rest, slack, ""),
                )
            else:
                angles[part] = angles[longitude]._replace(value=rest)
    return angles


def _gm(reading: Reading, mu: float) -> float:
    """Return the GM under which the elements osculate."""
    if reading.layout.mu_au3_d2:
        return reading.layout.mu_au3_d2
    if reading.centre not in ("sun", "barycentre"):
        raise InputError("Elements about a planet need its GM, which the file lacks. Give vectors instead.")
    return redundancy.SYSTEM_GM_AU3_D2 if reading.centre == "barycentre" else mu


def _size(reading: Reading, e: float, mu: float) -> tuple[str, Number]:
    """Return the field that sets the orbit's size, and its value: q for "q", and a for any other."""
    values = reading.values
    field = "q" if "q" in values and (e > _COMETARY_E or "a" not in values) else "a"
    if field in values:
        return field, reading.number(field)
    motion = reading.number("daily_motion")
    if motion.value <= 0:
        raise InputError("Neither the semi-major axis nor the daily motion is given.")
    a = (mu / math.radians(motion.value) ** 2) ** (1 / 3)
    size = Number(a, 2 / 3 * a * motion.rounding / motion.value, "au")
    reading.cautions.append(f"No a is given. The daily motion makes it {a:.8g} ± {size.rounding:.1g} au.")
    return "daily_motion", size


def _from_elements(reading: Reading, mu: float) -> State:
    """Return the state in the frame of the elements."""
    reading.check_osculating()
    e, mu = reading.number("e"), _gm(reading, mu)
    if e.value < 0:
        raise InputError(f"e = {e.value:g} must not be negative.")
    if (
        e.value >= 1
        and "q" not in reading.values
        and (e.value == 1 or _size(reading, e.value, mu)[1].value >= 0)
    ):
        raise UnboundOrbitError(
            f"The orbit is not bound: e = {e.value:.12g}. It needs q or, for a hyperbola, a negative a."
        )
    (field, size), angles = _size(reading, e.value, mu), _angles(reading)
    q = size.value if field == "q" else size.value * (1 - e.value)
    reading.check_length(field, q)
    if not 1e-6 < q < 1e9:
        raise InputError(f"{field} = {size.value:g} au is not the size of an orbit with e = {e.value:g}.")
    i, node, peri = (angles[name].value for name in ("i", "node", "peri"))
    if e.value >= 1:
        conic = Conic(q, e.value, 0.0, conic_axes(i, node, peri), reading.jd, mu)
        share = size.rounding / abs(size.value) + (0 if field == "q" else e.rounding / (e.value - 1))
        return _on_open_conic(reading, conic, angles, share, e)
    a = q / (1 - e.value) if field == "q" else size.value
    share = size.rounding / size.value + (e.rounding / (1 - e.value) if field == "q" else 0)
    redundancy.check_size(reading, field, Number(a, a * share, "au"), e, mu)
    motion = math.degrees(math.sqrt(mu / a) / a)
    anomaly = _mean_anomaly(reading, angles, e, Number(motion, 1.5 * share * motion, ""))
    ellipse = Ellipse.from_elements(Elements(a, e.value, i, node, peri, anomaly.value, reading.jd), mu)
    position, velocity = icrf_to_ecliptic(ellipse.state_at_anomaly(ellipse.anomaly_rad))
    turns = [anomaly, angles["i"], angles["node"], angles["peri"]]
    return State(position, velocity, rounding.of_elements(share, e, turns, math.radians(motion)))


def _mean_anomaly(reading: Reading, angles: dict[str, Number], e: Number, motion: Number) -> Number:
    """Return the mean anomaly from the field that gives it best, after checking it against the others."""
    # Each source's value, and how far it may be from the others by rounding alone.
    sources: dict[str, tuple[Number, float]] = {}
    if given := angles.get("mean_anomaly"):
        sources["the mean anomaly"] = given, given.rounding
    if "perihelion_time" in reading.values:
        written, passage, uncertain = reading.date("perihelion_time")
        days = reading.jd - passage
        is_bare_day = not uncertain and written % 0.5 == 0
        slack = motion.value * (0.5 if is_bare_day else uncertain) + max(
            motion.rounding, _MOTION_DIGIT_DEG_D
        ) * abs(days)
        timed = {
            "that from the time of perihelion": (
                Number(motion.value * days, motion.value * uncertain, ""),
                slack,
            )
        }
        sources = timed | sources if e.value > _COMETARY_E else sources | timed
    if true := angles.get("true_anomaly"):
        mean = _mean_from_true(true.value, e.value)
        moved = [(true.value + true.rounding, e.value), (true.value, max(e.value - e.rounding, 0))]
        slack = sum(abs(math.remainder(_mean_from_true(*each) - mean, 360)) for each in moved)
        sources["that from the true anomaly"] = true._replace(value=mean), slack
    (used, (anomaly, own_slack)), *others = sources.items()
    for spare, (other, slack) in others:
        gap = abs(math.remainder(anomaly.value - other.value, 360))
        if "epoch" not in reading.values and gap > anomaly.rounding + other.rounding + _AT_PERIHELION_DEG:
            raise InputError(
                f"The anomaly puts the body {gap:.6g}° of mean anomaly from perihelion, so the elements hold at an "
                "epoch other than the time of perihelion, and none is given. Add their epoch, from their source."
            )
        first = used.replace("that from", "the mean anomaly from").capitalize()
        redundancy.check_angle(
            reading, first, anomaly._replace(rounding=own_slack), spare, other._replace(rounding=slack)
        )
    return anomaly


def _mismatch(one: State, other: State) -> float:
    """Return the larger of the relative differences in position and in velocity."""
    pairs = [(one.position, other.position), (one.velocity, other.velocity)]
    return max(math.dist(a, b) / math.hypot(*b) for a, b in pairs if a is not None and b is not None)


def _mean_from_true(true_deg: float, e: float) -> float:
    half = math.radians(true_deg) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return math.degrees(kepler.mean_anomaly(eccentric, e))


def _on_open_conic(
    reading: Reading, conic: Conic, angles: dict[str, Number], share: float, e: Number
) -> State:
    """Return the state on a parabola or a hyperbola whose q is rounded by `share` of itself.

    Each field that places the body on it is checked against the one that is used.
    """
    # The days since perihelion, and their rounding. Near e = 1 the mean anomaly has the fewest digits.
    sources: dict[str, tuple[float, float]] = {}
    if true := angles.get("true_anomaly"):
        days, later = conic.days_at(np.radians([true.value, true.value + true.rounding]))
        if math.isnan(later - days):
            raise InputError("The true anomaly lies beyond the asymptote of the hyperbola.")
        sources["the true anomaly"] = days, abs(later - days)
    if "perihelion_time" in reading.values:
        written, passage, uncertain = reading.date("perihelion_time")
        is_bare_day = not uncertain and written % 0.5 == 0
        timed = {"the time of perihelion": (reading.jd - passage, 0.5 if is_bare_day else uncertain)}
        # About a planet a passage takes minutes, which a date's digits place less well than the anomaly's.
        sources = timed | sources if reading.centre in ("sun", "barycentre") else sources | timed
    if (mean := angles.get("mean_anomaly")) and conic.e > 1:
        motion = math.degrees(math.sqrt(conic.mu_au3_d2 * ((conic.e - 1) / conic.q) ** 3))
        slack = mean.rounding + 1.5 * abs(mean.value) * e.rounding / (conic.e - 1)
        sources["the mean anomaly"] = mean.value / motion, slack / motion
    if not sources:
        raise InputError("A parabola has no mean anomaly. Give the time of perihelion (tp).")
    (used, (days, own_slack)), *others = sources.items()
    position, velocity = icrf_to_ecliptic(replace(conic, since_perihelion_d=days).state(conic.epoch))
    pace = math.hypot(*velocity) / math.hypot(*position)
    shape = 1.5 * share + e.rounding * math.hypot(*position) / conic.q
    for spare, (other, slack) in others:
        what = f"{used.capitalize()} and {spare} differ by {abs(other - days):.3g} days"
        redundancy.compare(reading, what, pace * abs(other - days), pace * (own_slack + slack) + shape)
    if reading.values.keys() >= {"a", "q"} and conic.e > 1 and (a := reading.number("a")).value:
        gap = abs(conic.q / abs(a.value) - (conic.e - 1))
        slack = e.rounding + (conic.e - 1) * (share + a.rounding / abs(a.value))
        redundancy.compare(reading, f"e and that from q and a differ by {gap:.3g}", gap, slack)
    # The cost of rounding is that of the mean longitude, and an open orbit has none.
    return State(position, velocity, 0.0)


def _to_icrf(state: State, frame: str) -> State:
    if frame == "icrf":
        return state
    velocity = None if state.velocity is None else ecliptic_to_icrf(state.velocity)
    return State(ecliptic_to_icrf(state.position), velocity, state.rounding_arcsec)
