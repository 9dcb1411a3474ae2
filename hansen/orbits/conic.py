"""Two-body motion on any conic, by one set of formulas that holds through e = 1."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hansen.constants import Array
from hansen.errors import InputError
from hansen.orbits.ellipse import frozen
from hansen.orbits.frames import orbit_axes, rotation_z
from hansen.orbits.times import as_jd

# Stumpff's c₃(z) = Σ (−z)^k / (2k + 3)!, to rounding for |z| < 1. The highest power comes first.
_C3_SERIES = [(-1) ** k / math.factorial(2 * k + 3) for k in reversed(range(9))]
_MOST_NEWTON_STEPS = 100


@dataclass(frozen=True, eq=False)
class Conic:
    """Keplerian motion about the Sun on an ellipse, a parabola or a hyperbola.

    q: the perihelion distance, in au.
    since_perihelion_d: the days from perihelion to `epoch`, which is a Julian date in TDB.
    axes: two ICRF unit vectors as rows: to perihelion, and 90° ahead of it.

    The formulas use the universal anomaly χ. It is E √a on an ellipse, and H √−a on a hyperbola.
    """

    q: float
    e: float
    since_perihelion_d: float
    axes: Array
    epoch: float
    mu_au3_d2: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", frozen(self.axes))

    @classmethod
    def from_state(cls, position: Array, velocity: Array, epoch: float, mu_au3_d2: float) -> Self:
        """Return the conic that osculates to an ICRF state in au and au/day. Raises InputError for a radial one."""
        r, momentum = math.hypot(*position), np.cross(position, velocity)
        if (size := math.hypot(*momentum)) == 0:
            raise InputError("The velocity points along the radius, so the body falls into the Sun.")
        parameter, outwards = size**2 / mu_au3_d2, position / r
        e_cos, e_sin = parameter / r - 1, float(outwards @ velocity) * size / mu_au3_d2
        e, true = math.hypot(e_cos, e_sin), math.atan2(e_sin, e_cos)
        axes = rotation_z(true)[:2, :2] @ [outwards, np.cross(momentum / size, outwards)]
        conic = cls(parameter / (1 + e), e, 0.0, axes, epoch, mu_au3_d2)
        return replace(conic, since_perihelion_d=float(conic.days_at(true)))

    @property
    def period_d(self) -> float:
        """The period of revolution, which is infinite for e ≥ 1."""
        return 2 * math.pi / math.sqrt(self.mu_au3_d2 * self._inverse_a**3) if self.e < 1 else math.inf

    @property
    def _inverse_a(self) -> float:
        return (1 - self.e) / self.q

    def days_at(self, true_anomaly_rad: Any) -> Array:
        """Return the days from perihelion at true anomalies between −π and π. They are NaN beyond an asymptote."""
        tangent = np.tan(np.asarray(true_anomaly_rad) / 2)
        if ratio := math.sqrt(abs(1 - self.e) / (1 + self.e)):
            with np.errstate(invalid="ignore", divide="ignore"):
                tangent = (np.arctan if self.e < 1 else np.arctanh)(ratio * tangent) / ratio
        chi = 2 * math.sqrt(self.q / (1 + self.e)) * np.where(np.isfinite(tangent), tangent, np.nan)
        return (self.q * chi + self.e * self._stumpff(chi)[2]) / math.sqrt(self.mu_au3_d2)

    def state(self, jd: Any) -> tuple[Array, Array]:
        """Return heliocentric ICRF positions and velocities, in au and au/day, at Julian dates in TDB."""
        days = as_jd(jd) - self.epoch + self.since_perihelion_d
        if self.e < 1:
            days = days - self.period_d * np.round(days / self.period_d)
        sine, versine, _ = self._stumpff(self._anomaly(days))
        width = math.sqrt(self.q * (1 + self.e))
        rate = math.sqrt(self.mu_au3_d2) / (self.q + self.e * versine)
        position = np.stack([self.q - versine, width * sine], axis=-1)
        velocity = np.stack([-rate * sine, rate * width * (1 - self._inverse_a * versine)], axis=-1)
        return position @ self.axes, velocity @ self.axes

    def position(self, jd: Any) -> Array:
        """Return heliocentric ICRF positions in au at Julian dates in TDB: (N, 3), or (3,) for one."""
        return self.state(jd)[0]

    def _anomaly(self, days: Array) -> Array:
        """Return χ from Kepler's equation, √μ t = q χ + e χ³ c₃, within half a revolution of perihelion."""
        time, root = math.sqrt(self.mu_au3_d2) * np.abs(days), math.sqrt(abs(self._inverse_a))
        # Each start bounds χ from above, where the equation is convex, so Newton's steps never overshoot.
        chi = np.minimum(time / self.q, np.cbrt(12 * time))
        if root:
            chi = np.minimum(chi, (math.pi if self.e < 1 else np.arcsinh(root * time / self.q)) / root)
        for _ in range(_MOST_NEWTON_STEPS):
            _, versine, excess = self._stumpff(chi)
            step = (self.q * chi + self.e * excess - time) / (self.q + self.e * versine)
            chi = chi - step
            if (np.abs(step) <= 1e-10 * chi).all():
                break
        return np.copysign(chi, days)

    def _stumpff(self, chi: Array) -> tuple[Array, Array, Array]:
        """Return χ c₁, χ² c₂ and χ³ c₃. For a = 1 they are sin E, 1 − cos E and E − sin E."""
        if not (root := math.sqrt(abs(self._inverse_a))):
            return chi, chi**2 / 2, chi**3 / 6
        sin, z = np.sin if self.e < 1 else np.sinh, self._inverse_a * chi**2
        sine = sin(root * chi) / root
        excess = np.where(np.abs(z) < 1, chi**3 * np.polyval(_C3_SERIES, z), (chi - sine) / self._inverse_a)
        return sine, 2 * (sin(root * chi / 2) / root) ** 2, excess


def conic_axes(i: float, node: float, peri: float) -> Array:
    """Return a conic's `axes` from its angles on the J2000 ecliptic, in degrees."""
    return orbit_axes(i, node, peri)[:2]
