"""One body's perturbation problem, as the series engine takes it: an ellipse, its perturbers, and a span.

A series is a sum of terms A(T) cos(k·θ + phase). T is the time, scaled to run from −1 to 1 over the span, and A is a
polynomial. The angles θ are known by name: the body's own anomaly, and the mean anomaly of each planet.

A problem is immutable. A build that moves the ellipse makes a new one with `on`.
"""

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
    """A body's auxiliary ellipse, and all that perturbs it over a span.

    start, end: the Julian dates at which T is −1 and 1.
    forces: the small forces that come from no planet, such as relativity.
    gm: the GM, in au³/day², of each perturber that attracts the body.
    paths: the motion of those perturbers, and of any other planet whose angle enters their displacements.
    own: the name of the body's own angle.
    own_path: if the body is itself among `paths`, as a planet is, its name there.
    drift: the radians a day by which the own angle outruns the ellipse's mean anomaly. That much is taken out of
        n δz, so that amplitudes vary slowly even where the ellipse has the wrong mean motion.
    eccentric: whether the own angle is the eccentric anomaly E (§9). T and the other angles then advance in step
        with E, and not with the time.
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
        """Half the span, in days, which is a unit of T."""
        return (self.end - self.start) / 2

    @property
    def epoch_time(self) -> float:
        """T at the epoch."""
        return (self.ellipse.epoch - self.start) / self.half_d - 1

    @property
    def others(self) -> tuple[str, ...]:
        """The names of the angles besides the body's own."""
        return tuple(name for name in self.paths if name not in (self.own, self.own_path))

    @property
    def perturber_ellipses(self) -> dict[str, Ellipse]:
        """The ellipses of the bodies that attract."""
        return {name: self.paths[name].ellipse for name in self.gm}

    @cached_property
    def arguments(self) -> dict[str, tuple[float, float]]:
        """Each angle's value at the epoch, in radians, and its mean rate, in radians a day."""
        ellipse = self.ellipse
        n, anomaly = ellipse.mean_motion_rad_d, ellipse.anomaly_rad
        own = float(kepler.eccentric_anomaly(anomaly, ellipse.e)) if self.eccentric else anomaly
        # An angle that advances in step with E is ahead of its mean anomaly by as many days as E is ahead of l.
        lead_d = (own - anomaly) / n
        found = {self.own: (own, n + self.drift)}
        for name, path in self.paths.items():
            rate = path.ellipse.mean_motion_rad_d
            phase = path.ellipse.anomaly_rad + rate * (ellipse.epoch - path.ellipse.epoch + lead_d)
            found.setdefault(name, (math.remainder(phase, 2 * math.pi), rate))
        return found

    @cached_property
    def angles(self) -> dict[str, Angle]:
        """Each angle as phase + rate × T, in radians."""
        return {
            name: Angle(phase - rate * self.half_d * self.epoch_time, rate * self.half_d)
            for name, (phase, rate) in self.arguments.items()
        }

    @cached_property
    def displacements(self) -> dict[str, PoissonSeries]:
        """Each attracting perturber's ICRF displacement from its ellipse, in au, if it has one.

        Where the body is itself a planet, the terms that it causes are rewritten in its own angle.
        """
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
        """Return dt/dT, in days, from cos E. It is `half_d`, unless T follows E."""
        return self.half_d * (1 - self.ellipse.e * self.eccentric * cos)

    @cached_property
    def linear(self) -> Complex:
        """The factors by which d(n δz)/dT, ν and u are linear in Hansen's seven variables, by (63), (44) and (81).

        Each is a function of the own angle, given by its real FFT. The shape is (3, 7, harmonics).
        """
        e = self.ellipse.e
        eta = math.sqrt((1 - e) * (1 + e))
        # In E they end at the second harmonic. In the mean anomaly they fall off as exp(−k (artanh η − η)),
        # and this many reach about 1e-14.
        count = 3 if self.eccentric or e < 1e-7 else min(3 + int(28 / (math.atanh(eta) - eta)), 50_000)
        cos, sin = self.cos_and_sin(2 * fft.next_fast_len(count + 1))
        factors = linear_factors(e, cos, sin)
        factors[0] *= self.ellipse.mean_motion_rad_d * self.days_per_unit(cos)
        harmonics = fft.rfft(factors, norm="forward")[..., :count]
        # A constant factor has no harmonics but for rounding.
        harmonics[np.ptp(factors, axis=2) == 0, 1:] = 0
        return harmonics

    def drift_term(self, rate: float) -> PoissonSeries:
        """Return the series of one quantity that is zero at the epoch and gains `rate` a day."""
        return PoissonSeries.polynomial(self.own, rate * self.half_d * np.array([[-self.epoch_time, 1]]))

    def along_motion(self, series: PoissonSeries, times: Array, floor: float) -> Array:
        """Return a series' values, (quantities, N), at N `times` T, from those of its terms that exceed `floor`."""
        names = series.names
        angles = np.array([self.angles[name].phase + self.angles[name].rate * times for name in names])
        return TermList.of(series, floor, (-1.0, 1.0)).evaluate(angles, times)

    def in_time(self, series: PoissonSeries) -> PoissonSeries:
        """Return a series with its amplitudes as polynomials in the scaled time t. T differs from t if it follows E."""
        if not self.eccentric:
            return series
        # By Kepler's equation T = t + σ, where σ = scale × (sin E − sin E at the epoch). An amplitude A(T) is then
        # Σ σᵐ A⁽ᵐ⁾(t) / m!, which ends with the polynomial's degree.
        scale = self.ellipse.e / self.angles[self.own].rate
        harmonics = [-scale * math.sin(self.arguments[self.own][0]), -0.5j * scale]
        sigma = np.eye(series.count, dtype=complex)[..., None] * harmonics
        total = term = series
        for power in range(1, series.reach[0] + 1):
            term = term.slope().combined(sigma / power)
            total += term
        return total


def sample_dates(start: float, end: float) -> Array:
    """Return the Julian dates at which a numerical solution is read: the Chebyshev nodes between two dates."""
    return start + (end - start) * (chebyshev.nodes(MOTION_SAMPLES) + 1) / 2
