"""How far one trajectory lies from another, and the dates at which to ask."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, AU_KM, Array
from hansen.errors import InputError
from hansen.jpl import open_ephemeris
from hansen.model import Model
from hansen.orbits import Conic, Orbit, kepler
from hansen.orbits.times import describe_date

__all__ = [
    "STATISTICS",
    "Residuals",
    "Track",
    "angle_arcsec",
    "follow_passages",
    "jpl_track",
    "largest_arcsec",
    "residuals",
    "rows_within",
    "sample_dates",
]

_COMPONENTS = {
    "arcsec": "angle_arcsec",
    "km": "distance_km",
    "radial_km": "radial_km",
    "along_km": "along_km",
    "normal_km": "normal_km",
}
STATISTICS = tuple(f"{kind}_{suffix}" for suffix in _COMPONENTS for kind in ("max", "rms"))
VELOCITY_STATISTICS = ("max_velocity_m_s", "rms_velocity_m_s")
# Beyond this eccentricity a revolution is so long that the mean anomaly says nothing of a shorter span.
_NEARLY_PARABOLIC = 0.99


@dataclass(frozen=True, eq=False)
class Track:
    """Heliocentric ICRF positions in au, and velocities in au/day or None, at Julian dates in TDB.

    Wherever a Track is taken, so is an integration or a loaded table: they have the same attributes.
    `tabulated` means that a table chose the dates, so that their spacing is not to be trusted.
    """

    jd: Array
    position: Array
    velocity: Array | None = None
    label: str = "reference"
    tabulated: bool = False


@dataclass(frozen=True, eq=False)
class Residuals:
    """Candidate less reference at each date: the angle seen from the Sun, and the offset in km.

    The axes are the reference's: radial, normal to its osculating plane, and along-track, which completes
    the two. A NaN at any date makes every statistic of that component NaN.

    radius_ratio: the candidate's distance from the Sun over the reference's.
    weight_d: the time for which each date stands; by default it follows from the dates.
    tabulated: as in Track.
    velocity_m_s: the size of the difference in velocity, where that was measured.
    """

    jd: Array
    angle_arcsec: Array
    distance_km: Array
    radial_km: Array
    along_km: Array
    normal_km: Array
    radius_ratio: Array | None = None
    weight_d: Array | None = None
    tabulated: bool = False
    velocity_m_s: Array | None = None

    @property
    def max_arcsec(self) -> float:
        """The largest heliocentric angle."""
        return self.statistic("max_arcsec")

    @property
    def rms_arcsec(self) -> float:
        """The root mean square of the heliocentric angle over time."""
        return self.statistic("rms_arcsec")

    @property
    def max_km(self) -> float:
        """The largest distance."""
        return self.statistic("max_km")

    @property
    def rms_km(self) -> float:
        """The root mean square of the distance over time."""
        return self.statistic("rms_km")

    def statistic(self, name: str) -> float:
        """Return one of `STATISTICS`, such as "max_along_km"; NaN if there are no dates.

        An RMS is a mean over time. At a table's dates it is at least the mean over the rows, so that errors
        can hide neither in crowded rows nor in lonely ones.
        """
        values = self._sizes(name)
        if not values.size:
            return math.nan
        if name.startswith("max"):
            return float(values.max())
        over_time = np.average(values**2, weights=self._weights())
        return math.sqrt(np.maximum(over_time, np.mean(values**2)) if self.tabulated else over_time)

    def worst(self, name: str) -> int:
        """Return the index of the date at which the quantity of a statistic is largest, or is first NaN."""
        return int(np.argmax(self._sizes(name)))

    def summary(self) -> dict[str, float]:
        """Return every one of `STATISTICS`, and those of the velocity if it was measured."""
        names = STATISTICS if self.velocity_m_s is None else STATISTICS + VELOCITY_STATISTICS
        return {name: self.statistic(name) for name in names}

    def within(self, span: tuple[float, float]) -> "Residuals":
        """Return the residuals at the dates inside a span of Julian dates."""
        return self._where((span[0] <= self.jd) & (self.jd <= span[1]))

    def outside(self, span: tuple[float, float]) -> "Residuals":
        """Return the residuals at the dates outside a span of Julian dates."""
        return self._where((self.jd < span[0]) | (span[1] < self.jd))

    def _where(self, chosen: Any) -> "Residuals":
        # The dates keep their weights, or those beside the part that is taken out would stand for it.
        arrays: dict[str, Any] = vars(self) | {"weight_d": self._weights()}
        return replace(self, **{name: each[chosen] for name, each in arrays.items() if np.ndim(each)})

    def _sizes(self, name: str) -> Array:
        if name in VELOCITY_STATISTICS:
            return np.full_like(self.jd, np.nan) if self.velocity_m_s is None else self.velocity_m_s
        return np.abs(getattr(self, _COMPONENTS[name.split("_", 1)[1]]))

    def _weights(self) -> Array | None:
        return _time_weights(self.jd) if self.weight_d is None else self.weight_d


def _time_weights(jd: Array) -> Array | None:
    """Return the time for which each date stands, so that dates crowded at perihelion do not bias a mean.

    That is the mean of the steps on its two sides, or an end's one step: even dates weigh alike.
    """
    distinct, where, counts = np.unique(jd, return_inverse=True, return_counts=True)
    if len(distinct) < 2:
        return None
    steps = np.diff(distinct)
    return ((np.append(steps[0], steps) + np.append(steps, steps[-1])) / 2 / counts)[where]


def angle_arcsec(position: Array, reference: Array) -> Array:
    """Return the angle between two positions, of shape (..., 3), as seen from the Sun.

    It is NaN where either has no direction, being zero or infinite.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        sine = np.linalg.norm(np.cross(reference, position - reference), axis=-1)
        cosine = np.sum(position * reference, axis=-1)
    size = np.hypot(sine, cosine)
    return np.arctan2(sine, np.where((size > 0) & (size < np.inf), cosine, np.nan)) * ARCSEC_PER_RAD


def largest_arcsec(position: Array, reference: Array) -> float:
    """Return the largest of the angles that `angle_arcsec` gives."""
    return float(angle_arcsec(position, reference).max())


def residuals(position: Array, reference: Any, *, velocity: Array | None = None) -> Residuals:
    """Return the residuals of heliocentric ICRF positions, (N, 3) in au, from a Track at the same dates.

    Where the reference has no velocities, the candidate's `velocity` gives the orbit's plane; with
    neither, the along-track and normal parts are NaN.
    """
    truth = np.atleast_2d(reference.position)
    position = np.atleast_2d(position)
    if position.shape != truth.shape:
        raise InputError(f"Positions of shape {position.shape} cannot be compared with {truth.shape}.")
    motion = velocity if reference.velocity is None else reference.velocity
    radial = _unit(truth)
    normal = np.full_like(truth, np.nan) if motion is None else _unit(np.cross(truth, motion))
    offset = (position - truth) * AU_KM
    axes = radial, np.cross(normal, radial), normal
    radial_km, along_km, normal_km = (np.sum(offset * axis, axis=1) for axis in axes)
    return Residuals(
        jd=np.atleast_1d(reference.jd),
        angle_arcsec=angle_arcsec(position, truth),
        distance_km=np.linalg.norm(offset, axis=1),
        radial_km=radial_km,
        along_km=along_km,
        normal_km=normal_km,
        radius_ratio=np.linalg.norm(position, axis=1) / np.linalg.norm(truth, axis=1),
        tabulated=getattr(reference, "tabulated", False),
    )


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def sample_dates(orbit: Orbit, span: tuple[float, float], count: int = 2000) -> Array:
    """Return increasing Julian dates over a span, ends included, that resolve each perihelion passage.

    An error along the track looks largest from the Sun at perihelion, so the dates are even in the mean of
    the true and mean anomalies of the osculating ellipse. There are about `count`, or 48 a revolution if
    that is more, but at most 50 × count. Where perturbations move the passages, use `follow_passages`.

    On an orbit that is open, or nearly so, `count` dates are even in time, and more are added about perihelion.
    """
    conic = orbit.conic
    if conic.e > _NEARLY_PARABOLIC and span[1] - span[0] < conic.period_d:
        return np.union1d(np.linspace(*span, count), _passage_dates(conic, span, max(count // 4, 36)))
    ellipse = orbit.ellipse
    e, (first, last) = ellipse.e, ellipse.mean_anomaly(span)
    eccentric = np.linspace(-np.pi, np.pi, 4097)
    mean = kepler.mean_anomaly(eccentric, e)
    true = 2 * np.arctan2(math.sqrt(1 + e) * np.sin(eccentric / 2), math.sqrt(1 - e) * np.cos(eccentric / 2))
    blend = (mean + true) / 2

    def convert(angle: Any, given: Array, wanted: Array) -> Array:
        return angle - kepler.wrap(angle) + np.interp(kepler.wrap(angle), given, wanted)

    size = min(max(count, math.ceil(48 * (last - first) / (2 * np.pi))), 50 * count)
    even = np.linspace(convert(first, mean, blend), convert(last, mean, blend), size)
    inner = span[0] + (convert(even[1:-1], blend, mean) - first) / ellipse.mean_motion_rad_d
    return np.unique(np.clip([span[0], *inner, span[1]], *span))


def follow_passages(track: Any, mu_au3_d2: float) -> Array:
    """Return a track's dates, and more about each perihelion passage that they step over.

    The track needs velocities and increasing dates. Each passage is placed by the conic that osculates
    at the date before it, so this serves a comet whose returns are months off their unperturbed dates.
    """
    jd, position, velocity = track.jd, track.position, track.velocity
    turn = angle_arcsec(position[1:], position[:-1]) / 3600
    added = [jd]
    for k in np.flatnonzero(turn > 20):
        near = k + int(np.linalg.norm(position[k + 1]) < np.linalg.norm(position[k]))
        conic = Conic.from_state(position[near], velocity[near], jd[near], mu_au3_d2)
        added.append(_passage_dates(conic, (jd[k], jd[k + 1]), 36))
    return np.unique(np.concatenate(added))


def _passage_dates(conic: Conic, span: tuple[float, float], steps: int) -> Array:
    """Return the dates inside a span, of under a revolution, that divide the true anomaly's circle into steps."""
    days = conic.days_at(np.linspace(-np.pi, np.pi, steps + 1)[1:-1])
    dates = conic.epoch - conic.since_perihelion_d + days
    if conic.e < 1:
        dates += conic.period_d * np.round((sum(span) / 2 - dates) / conic.period_d)
    return dates[(span[0] < dates) & (dates < span[1])]


def jpl_track(orbit: Orbit, model: Model, jd: Array) -> Track | None:
    """Return JPL's trajectory of an orbit's body, or None unless JPL's files have it at all these dates.

    The model's own SPK files are not JPL's, so they are not read.
    """
    ephemeris = open_ephemeris()
    if orbit.body is None or not ephemeris.covers(orbit.body, float(np.min(jd)), float(np.max(jd))):
        return None
    return Track(jd, *ephemeris.state(orbit.body, jd), label="JPL")


def rows_within(table: Any, span: tuple[float, float]) -> Track:
    """Return a table's rows inside a span of Julian dates, in order. Raises InputError if there are none."""
    chosen = np.flatnonzero((span[0] <= table.jd) & (table.jd <= span[1]))
    if not chosen.size:
        raise InputError(
            f"No row of {table.label} lies in the span. "
            f"It runs from {describe_date(np.min(table.jd))} to {describe_date(np.max(table.jd))}."
        )
    chosen = chosen[np.argsort(table.jd[chosen], kind="stable")]
    velocity = None if table.velocity is None else table.velocity[chosen]
    return Track(table.jd[chosen], table.position[chosen], velocity, table.label, tabulated=True)
