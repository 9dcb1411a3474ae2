"""A fixed Keplerian ellipse: Hansen's auxiliary ellipse, or a perturber's."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from hansen.constants import Array
from hansen.errors import InputError, UnboundOrbitError
from hansen.orbits import kepler
from hansen.orbits.frames import ecliptic_to_icrf, icrf_to_ecliptic, orbit_axes
from hansen.orbits.times import as_jd

# A parabola's state, once rounded, may have an eccentricity a few units of 1e-16 under 1.
_PARABOLIC_E = 1 - 1e-14


class Elements(NamedTuple):
    """Heliocentric elements on the J2000 ecliptic: a in au, angles in degrees, the epoch a JD in TDB.

    Where the node is undefined (i = 0 or 180°) it is 0, and where the perihelion is (e = 0) it lies at the node.
    """

    a: float
    e: float
    i: float
    node: float
    peri: float
    mean_anomaly: float
    epoch: float


def unbound_error(e: float) -> UnboundOrbitError:
    """Return the error for an orbit with e ≥ 1."""
    return UnboundOrbitError(
        f"The orbit is not bound: e = {e:.12g}, and e ≥ 1 is a parabola or a hyperbola. "
        "Hansen's method needs an ellipse (e < 1)."
    )


def frozen(values: Any) -> Array:
    """Return a read-only copy of an array."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Ellipse:
    """Keplerian motion about the Sun, with n²a³ = μ.

    `axes` has three ICRF unit vectors as rows: to perihelion, 90° ahead of it, and the normal.
    `anomaly_rad` is the mean anomaly at `epoch`, the chapter's c₀.
    """

    a: float
    e: float
    anomaly_rad: float
    axes: Array
    epoch: float
    mu_au3_d2: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", frozen(self.axes))

    @classmethod
    def from_elements(cls, elements: Elements, mu_au3_d2: float) -> Self:
        """Return the ellipse with these ecliptic elements."""
        a, e, i, node, peri, anomaly, epoch = elements
        axes = orbit_axes(i, node, peri)
        return cls(a, e, math.radians(math.remainder(anomaly, 360)), axes, epoch, mu_au3_d2)

    @classmethod
    def from_state(cls, position: Array, velocity: Array, epoch: float, mu_au3_d2: float) -> Self:
        """Return the ellipse that osculates to an ICRF state in au and au/day.

        Raises UnboundOrbitError for e ≥ 1.
        """
        r = math.hypot(*position)
        momentum = _cross(position, velocity)
        size = math.hypot(*momentum)
        if size == 0:
            raise InputError("The velocity points along the radius, so the body falls into the Sun.")
        normal = momentum / size
        to_perihelion = _cross(velocity, momentum) / mu_au3_d2 - position / r
        to_perihelion -= normal * (to_perihelion @ normal)
        e = math.hypot(*to_perihelion)
        inverse_a = 2 / r - float(velocity @ velocity) / mu_au3_d2
        if e >= _PARABOLIC_E or inverse_a <= 0:
            raise unbound_error(e)
        a = 1 / inverse_a
        if e < 1e-14:
            e, to_perihelion = 0.0, _node_direction(normal)
        x_axis = to_perihelion / math.hypot(*to_perihelion)
        y_axis = _cross(normal, x_axis)
        if e < 0.5:
            anomaly = math.atan2(position @ y_axis / math.sqrt(1 - e * e), position @ x_axis + a * e)
        else:
            anomaly = math.atan2(position @ velocity / math.sqrt(mu_au3_d2 * a), 1 - r / a)
        mean = float(kepler.mean_anomaly(anomaly, e))
        return cls(a, e, mean, np.array([x_axis, y_axis, normal]), epoch, mu_au3_d2)

    @property
    def mean_motion_rad_d(self) -> float:
        """The mean motion n."""
        return math.sqrt(self.mu_au3_d2 / self.a**3)

    @property
    def period_d(self) -> float:
        """The period of revolution."""
        return 2 * math.pi / self.mean_motion_rad_d

    @property
    def elements(self) -> Elements:
        """The elements on the J2000 ecliptic."""
        x_axis, _, normal = icrf_to_ecliptic(self.axes)
        node = icrf_to_ecliptic(_node_direction(self.axes[2]))
        angles = (
            math.atan2(node[1], node[0]),
            math.atan2(x_axis @ _cross(normal, node), x_axis @ node),
            self.anomaly_rad,
        )
        inclination = math.degrees(math.atan2(math.hypot(normal[0], normal[1]), normal[2]))
        # The second remainder turns the 360.0 that a tiny negative angle rounds to into 0.
        longitude, peri, anomaly = (math.degrees(angle) % 360 % 360 for angle in angles)
        return Elements(self.a, self.e, inclination, longitude, peri, anomaly, self.epoch)

    def mean_anomaly(self, jd: Any) -> Array:
        """Return l = n t + c₀ in radians, counting whole revolutions, at Julian dates in TDB."""
        return self.anomaly_rad + self.mean_motion_rad_d * (as_jd(jd) - self.epoch)

    def state_at_anomaly(self, mean_anomaly_rad: Any) -> tuple[Array, Array]:
        """Return the ICRF position and velocity, in au and au/day, at mean anomalies of any shape."""
        e, (sine, versine) = self.e, kepler._sine_and_versine(mean_anomaly_rad, self.e)
        eta = math.sqrt((1 - e) * (1 + e))
        speed = self.a * self.mean_motion_rad_d / (1 - e + e * versine)
        plane = np.empty((2, *sine.shape, 2))
        plane[0, ..., 0], plane[0, ..., 1] = self.a * (1 - e - versine), self.a * eta * sine
        plane[1, ..., 0], plane[1, ..., 1] = -speed * sine, speed * eta * (1 - versine)
        return plane[0] @ self.axes[:2], plane[1] @ self.axes[:2]

    def position(self, jd: Any) -> Array:
        """Return heliocentric ICRF positions in au at Julian dates in TDB: (N, 3), or (3,) for one."""
        return self.state_at_anomaly(self.mean_anomaly(jd))[0]

    def velocity(self, jd: Any) -> Array:
        """Return heliocentric ICRF velocities in au/day at Julian dates in TDB."""
        return self.state_at_anomaly(self.mean_anomaly(jd))[1]


def _cross(first: Array, second: Array) -> Array:
    """Return the cross product of two single vectors, in a tenth of NumPy's time."""
    (a, b, c), (x, y, z) = np.asarray(first).tolist(), np.asarray(second).tolist()
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x], dtype=float)


def _node_direction(normal: Array) -> Array:
    """Return the ICRF direction of a plane's ascending node on the ecliptic."""
    x, y, _ = icrf_to_ecliptic(normal)
    size = math.hypot(x, y)
    return ecliptic_to_icrf([-y / size, x / size, 0] if size > 1e-14 else [1, 0, 0])
