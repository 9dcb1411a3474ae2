"""A body's heliocentric state at an epoch: where every theory and integration starts."""

import math
import warnings
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from hansen.constants import GM_SUN_AU3_D2, Array
from hansen.errors import HansenWarning, InputError, UnboundOrbitError
from hansen.orbits.conic import Conic, conic_axes
from hansen.orbits.ellipse import Elements, Ellipse, frozen
from hansen.orbits.times import describe_date, is_masked, one_jd

_LAW_UNITS = {"a1": "au/day2", "a2": "au/day2", "a3": "au/day2", "r0_au": "au", "delay_d": "day"}
# Years and modified Julian dates lie in the first range; Julian dates since 1976 BC lie in the second.
_YEARS_AND_MJDS, _JULIAN_DATES = (1e3, 1e5), (1e6, 1e7)
_DATE_ADVICE = "Give a Julian date in TDB (MJD + 2400000.5), or an astropy.time.Time."


@dataclass(frozen=True)
class NonGravitational:
    """Radial, transverse and normal accelerations g(r)·(A1, A2, A3), in au/day².

    g(r) = alpha (r/r0)^−m (1 + (r/r0)^n)^−k. The defaults are the water-ice law of Marsden, Sekanina
    and Yeomans (1973). `delay_d` is JPL's DT, which only a barycentric model, such as `Model.jpl()`, applies.
    Astropy quantities are converted.
    """

    a1: float = 0.0
    a2: float = 0.0
    a3: float = 0.0
    alpha: float = 0.1112620426
    r0_au: float = 2.808
    m: float = 2.15
    n: float = 5.093
    k: float = 4.6142
    delay_d: float = 0.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            number = _in_unit(getattr(self, name), _LAW_UNITS.get(name, ""), name)
            object.__setattr__(self, name, float(number))
        if self.r0_au <= 0:
            raise InputError(f"Non-gravitational parameters must be finite, with r0 > 0: {self}.")


@dataclass(frozen=True, eq=False)
class Orbit:
    """A heliocentric ICRF state, in au and au/day, at a Julian date in TDB.

    `mass` is in solar masses. `body` is the ephemeris's name for this body, where it has one: that
    keeps the body from perturbing itself, and tells a comparison where JPL's trajectory is.
    `notes` say where the orbit came from and how its file was understood; reports repeat them.
    """

    position: Array
    velocity: Array
    epoch: float
    name: str = "unnamed body"
    mass: float = 0.0
    body: str | None = None
    nongravitational: NonGravitational | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", frozen(_in_unit(self.position, "au", "position", (3,))))
        object.__setattr__(self, "velocity", frozen(_in_unit(self.velocity, "au/day", "velocity", (3,))))
        object.__setattr__(self, "epoch", one_jd(self.epoch))
        if _YEARS_AND_MJDS[0] < self.epoch < _YEARS_AND_MJDS[1]:
            message = f"The epoch is {describe_date(self.epoch)}. Is it a year or an MJD? {_DATE_ADVICE}"
            warnings.warn(message, HansenWarning, stacklevel=3)
        object.__setattr__(self, "mass", _mass(self.mass))
        object.__setattr__(self, "notes", tuple(self.notes))
        if not self.position.any():
            raise InputError("The position is the Sun's centre. States are heliocentric, in au.")

    @classmethod
    def from_state(cls, position: Any, velocity: Any, epoch: Any, **details: Any) -> Self:
        """Return the orbit with this heliocentric ICRF state.

        Plain numbers are au, au/day and a Julian date in TDB; Astropy quantities and times are converted.
        `details` are the other fields of Orbit.
        """
        return cls(position, velocity, epoch, **details)

    @classmethod
    def from_elements(
        cls, *, a: Any, e: Any, i: Any, node: Any, peri: Any, mean_anomaly: Any, epoch: Any, **details: Any
    ) -> Self:
        """Return the orbit with these osculating heliocentric elements on the J2000 ecliptic.

        Plain numbers are au, degrees and a Julian date in TDB. A hyperbola has a < 0, and its mean anomaly is
        e sinh H − H. Raises InputError, which is an UnboundOrbitError if e ≥ 1 and a does not suit it.
        """
        e, a = _eccentricity(e), float(_in_unit(a, "au", "a"))
        if e == 1 or (e > 1 and a >= 0):
            raise UnboundOrbitError(
                f"The orbit is not bound: e = {e:.12g}. A hyperbola needs a < 0, and a parabola has no a. "
                "Orbit.from_perihelion takes either."
            )
        if not 1e-4 < (a if e < 1 else -a) < 1e12:
            raise InputError(
                f"a = {a:g} is no semi-major axis of a heliocentric orbit with e = {e:g}, in au."
            )
        i, node, peri = _angles(i, node, peri)
        mean_anomaly = float(_in_unit(mean_anomaly, "deg", "mean_anomaly"))
        mu = GM_SUN_AU3_D2 * (1 + _mass(details.get("mass", 0.0)))
        if e > 1:
            days = math.radians(mean_anomaly) * math.sqrt(-(a**3) / mu)
            conic = Conic(a * (1 - e), e, days, conic_axes(i, node, peri), one_jd(epoch), mu)
            return cls(*conic.state(conic.epoch), conic.epoch, **details)
        ellipse = Ellipse.from_elements(Elements(a, e, i, node, peri, mean_anomaly, one_jd(epoch)), mu)
        return cls(*ellipse.state_at_anomaly(ellipse.anomaly_rad), ellipse.epoch, **details)

    @classmethod
    def from_perihelion(
        cls, *, q: Any, e: Any, i: Any, node: Any, peri: Any, perihelion_time: Any, epoch: Any, **details: Any
    ) -> Self:
        """Return the orbit with these cometary elements, for any e. Units are those of `from_elements`."""
        e, q = _eccentricity(e), float(_in_unit(q, "au", "q"))
        if q <= 0:
            raise InputError(f"The perihelion distance q = {q:g} au must be positive.")
        mu = GM_SUN_AU3_D2 * (1 + _mass(details.get("mass", 0.0)))
        days = _days_since(perihelion_time, one_jd(epoch))
        if e >= 1:
            conic = Conic(q, e, days, conic_axes(*_angles(i, node, peri)), one_jd(epoch), mu)
            return cls(*conic.state(conic.epoch), conic.epoch, **details)
        a = q / (1 - e)
        anomaly = math.degrees(math.sqrt(mu / a) / a * days)
        return cls.from_elements(
            a=a, e=e, i=i, node=node, peri=peri, mean_anomaly=anomaly, epoch=epoch, **details
        )

    @property
    def mu_au3_d2(self) -> float:
        """GM of the Sun and the body together."""
        return GM_SUN_AU3_D2 * (1 + self.mass)

    @property
    def ellipse(self) -> Ellipse:
        """The osculating ellipse. Raises UnboundOrbitError for e ≥ 1."""
        return Ellipse.from_state(self.position, self.velocity, self.epoch, self.mu_au3_d2)

    @property
    def conic(self) -> Conic:
        """The osculating conic, which is the body's two-body motion whether or not it is bound."""
        return Conic.from_state(self.position, self.velocity, self.epoch, self.mu_au3_d2)

    @property
    def elements(self) -> Elements:
        """The osculating elements on the J2000 ecliptic. Raises UnboundOrbitError for e ≥ 1."""
        return self.ellipse.elements

    def with_notes(self, *notes: str) -> Self:
        """Return this orbit with more notes."""
        return replace(self, notes=(*self.notes, *notes))


def _in_unit(value: Any, unit: str, what: str, shape: tuple[int, ...] = ()) -> Array:
    """Return finite numbers in `unit`, converting an Astropy quantity."""
    try:
        if isinstance(value, list | tuple):
            value = [item.to_value(unit) if hasattr(item, "to_value") else item for item in value]
        numbers = np.asarray(value.to_value(unit) if hasattr(value, "to_value") else value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what} = {value!r:.80} cannot be read in {unit or 'pure numbers'}: {error}"
        ) from None
    if numbers.shape != shape or not np.isfinite(numbers).all() or is_masked(value):
        wanted = "three finite numbers" if shape else "one finite number"
        raise InputError(f"{what} must be {wanted}, not {value!r:.80}.")
    return numbers


def _days_since(perihelion_time: Any, epoch: float) -> float:
    """Return the days from perihelion to the epoch. Raises InputError unless both count days alike."""
    passage, (low, high) = one_jd(perihelion_time), _JULIAN_DATES
    is_unlike = (low <= passage < high) != (low <= epoch < high)
    if (is_unlike or _YEARS_AND_MJDS[0] < passage < _YEARS_AND_MJDS[1]) and not hasattr(
        perihelion_time, "tdb"
    ):
        raise InputError(
            f"perihelion_time = {passage} and epoch = {epoch} are not both Julian dates: one seems to be a year, "
            f"an MJD or a calendar date. {_DATE_ADVICE}"
        )
    return epoch - passage


def _eccentricity(value: Any) -> float:
    e = float(_in_unit(value, "", "e"))
    if e < 0:
        raise InputError(f"e = {e:g} must not be negative.")
    return e


def _angles(i: Any, node: Any, peri: Any) -> tuple[float, float, float]:
    angles = {"i": i, "node": node, "peri": peri}
    i, node, peri = (float(_in_unit(angle, "deg", key)) for key, angle in angles.items())
    if not 0 <= i <= 180:
        raise InputError(f"i = {i:g}° must lie between 0 and 180 degrees.")
    return i, node, peri


def _mass(value: Any) -> float:
    mass = float(_in_unit(value, "solMass", "mass"))
    if not 0 <= mass < 0.1:
        raise InputError(f"mass = {mass:g} must lie between 0 and 0.1; it is in solar masses.")
    return mass
