"""One body's perturbation problem, in the terms that the series engine works in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from hansen.constants import Array
from hansen.orbits import Ellipse, kepler
from hansen.series import chebyshev
from hansen.series.poisson import Angle, Complex, PoissonSeries
from hansen.series.terms import TermList
from hansen.theory.equations.rates import CentralForces, linear_factors

SELF = "self"

# The number of dates at which a numerical solution is read, to fit secular polynomials or a mean ellipse to it.
MOTION_SAMPLES = 512


class PerturberPath(NamedTuple):
    """A perturber's motion: an ellipse, and a series for its ICRF displacement from it in au, if it has one."""

    ellipse: Ellipse
    displacement: PoissonSeries | None = None


@dataclass(frozen=True, eq=False)
class HarmonicProblem:
    """An auxiliary ellipse, the forces on it, and the dates over which T runs from −1 to 1.

    `gm` has the bodies that attract, and `paths` also those whose angles enter the others' motion.
    `own_path` names the path that is the body's own. `drift` is taken out of n δz and put into the angle `own`,
    in radians a day, so that amplitudes vary slowly even where the ellipse has the wrong mean motion.
    With `eccentric` the own angle is E, and T runs in step with E instead of with time (§9).
    """

    ellipse: Ellipse
    start: float
    end: float
    forces: CentralForces
    gm: Mapping[str, float]
    paths: Mapping[str, PerturberPath]
    own: str = SELF
    own_path: str | None = None
    drift: float = 0.0
    eccentric: bool = False

    def on(self, ellipse: Ellipse) -> "HarmonicProblem":
        """Return the same problem for another auxiliary ellipse."""
        return replace(self, ellipse=ellipse)

    @property
    def half_d(self) -> float:
        """The days in a unit of T."""
        return (self.end - self.start) / 2

    @property
    def epoch_time(self) -> float:
        """T at the epoch."""
        return (self.ellipse.epoch - self.start) / self.half_d - 1

    @property
    def others(self) -> tuple[str, ...]:
        """The angles besides the body's own."""
        return tuple(name for name in self.paths if name not in (self.own, self.own_path))

    @property
    def perturber_ellipses(self) -> dict[str, Ellipse]:
        """The ellipses of the bodies that attract."""
        return {name: self.paths[name].ellipse for name in self.gm}

    @cached_property
    def arguments(self) -> dict[str, tuple[float, float]]:
        """Each angle's value at the epoch and its rate a day."""
        ellipse = self.ellipse
        n, anomaly = ellipse.mean_motion_rad_d, ellipse.anomaly_rad
        own = float(kepler.eccentric_anomaly(anomaly, ellipse.e)) if self.eccentric else anomaly
        found = {self.own: (own, n + self.drift)}
        for name, path in self.paths.items():
            rate = path.ellipse.mean_motion_rad_d
            phase = path.ellipse.anomaly_rad + rate * (
                ellipse.epoch - path.ellipse.epoch + (own - anomaly) / n
            )
            found.setdefault(name, (math.remainder(phase, 2 * math.pi), rate))
        return found

    @cached_property
    def angles(self) -> dict[str, Angle]:
        """Each angle as a function of T."""
        return {
            name: Angle(phase - rate * self.half_d * self.epoch_time, rate * self.half_d)
            for name, (phase, rate) in self.arguments.items()
        }

    @cached_property
    def displacements(self) -> dict[str, PoissonSeries]:
        """The displacements of the attracting bodies, with the body's own angle in place of that of its own path."""
        found = {name: series for name in self.gm if (series := self.paths[name].displacement) is not None}
        if self.own_path is None:
            return found
        lag = Angle(*np.subtract(self.angles[self.own_path], self.angles[self.own]))
        return {
            name: series.rephased(self.own_path, lag).renamed(self.own_path, self.own)
            for name, series in found.items()
        }

    def cos_and_sin(self, size: int) -> tuple[Array, Array]:
        """Return cos E and sin E at `size` equal steps of the own angle."""
        angle = 2 * np.pi / size * np.arange(size)
        sin, versine = kepler._sine_and_versine(angle, 0 if self.eccentric else self.ellipse.e)
        return 1 - versine, sin

    def days_per_unit(self, cos: Array) -> Array:
        """Return dt/dT from cos E."""
        return self.half_d * (1 - self.ellipse.e * self.eccentric * cos)

    @cached_property
    def linear(self) -> Complex:
        """The harmonics of the factors by which dZ/dT, ν and u are linear in the variables."""
        e = self.ellipse.e
        eta = math.sqrt((1 - e) * (1 + e))
        # In the mean anomaly they fall off as exp(−k (artanh η − η)); this many reach about 1e-14.
        top = 3 if self.eccentric or e < 1e-7 else min(3 + int(28 / (math.atanh(eta) - eta)), 50_000)
        cos, sin = self.cos_and_sin(2 * fft.next_fast_len(top + 1))
        factors = linear_factors(e, cos, sin)
        factors[0] *= self.ellipse.mean_motion_rad_d * self.days_per_unit(cos)
        harmonics = fft.rfft(factors, norm="forward")[..., :top]
        harmonics[np.ptp(factors, axis=2) == 0, 1:] = 0
        return harmonics

    def drift_term(self, rate: float) -> PoissonSeries:
        """Return the series of one quantity that is zero at the epoch and gains `rate` a day."""
        return PoissonSeries.polynomial(self.own, rate * self.half_d * np.array([[-self.epoch_time, 1]]))

    def along_motion(self, series: PoissonSeries, times: Array, floor: float) -> Array:
        """Return a series' quantities, (quantities, N), at some T, from its terms that exceed `floor`."""
        names = series.names
        angles = np.array([self.angles[name].phase + self.angles[name].rate * times for name in names])
        return TermList.of(series, floor, (-1.0, 1.0)).evaluate(angles, times)

    def in_time(self, series: PoissonSeries) -> PoissonSeries:
        """Return a series with amplitudes that are polynomials in the time, which T is not where it follows E."""
        if not self.eccentric:
            return series
        # T = t + σ(E) by Kepler's equation, and Taylor's series in σ ends with the polynomial's degree.
        scale = self.ellipse.e / self.angles[self.own].rate
        sigma = np.eye(series.count, dtype=complex)[..., None] * [
            -scale * math.sin(self.arguments[self.own][0]),
            -0.5j * scale,
        ]
        total = term = series
        for power in range(1, series.reach[0] + 1):
            term = term.slope().combined(sigma / power)
            total += term
        return total


def sample_dates(start: float, end: float) -> Array:
    """Return the Julian dates at which a numerical solution is wanted, to take secular polynomials from."""
    return start + (end - start) * (chebyshev.nodes(MOTION_SAMPLES) + 1) / 2
