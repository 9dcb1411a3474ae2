"""Hansen's partial anomalies: cutting an ellipse into arcs, and each arc's variable.

On an inferior arc, about perihelion, √(r − q) is linear in sin k; on a superior arc, about aphelion,
√(1/r − 1/Q) is. These are multiples of sin(E/2) and cos(f/2), which serve here as each arc's variable.
A Fourier series in the partial anomaly k is a Chebyshev series in sin k.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.errors import InputError
from hansen.orbits import Ellipse, kepler
from hansen.series import chebyshev
from hansen.theory.equations.ellipses import anomaly_at

# At r = a both kinds of arc have their nearest singularity equally far off, whatever the eccentricity.
MIDDLE_CUT = math.pi / 2


def cut_anomalies(ellipse: Ellipse, radii: Sequence[float]) -> Array:
    """Return the eccentric anomalies, between 0 and π, at which an ellipse reaches some radii."""
    low, high = ellipse.a * (1 - ellipse.e), ellipse.a * (1 + ellipse.e)
    for radius in radii:
        if not low < radius < high:
            raise InputError(
                f"A cut at {radius:g} au is off the ellipse, which runs from {low:.6g} to {high:.6g} au."
            )
    return np.unique(np.arccos((1 - np.array(radii) / ellipse.a) / ellipse.e))


@register_jitable
def arc_variable(anomaly: Any, e: Any, superior: Any) -> Any:
    """Return sin(E/2), for −π < E < π, or on a superior arc cos(f/2), for 0 < E < 2π."""
    sin, cos = np.sin(anomaly / 2), np.cos(anomaly / 2)
    return superior * cos / np.sqrt(cos * cos + (1 + e) / (1 - e) * sin * sin) + (1 - superior) * sin


class Nodes(NamedTuple):
    """An arc's Chebyshev nodes: E, the mean anomaly, and its derivative by sin k. `ends` are the variable's."""

    superior: bool
    ends: tuple[float, float]
    eccentric: Array
    mean: Array
    slope: Array


def arc_nodes(first: float, last: float, e: float, count: int) -> Nodes:
    """Return the nodes of the arc between two eccentric anomalies, which must not hold both apsides."""
    low, high = sorted((first / math.pi, last / math.pi))
    apsis = math.floor(high) if math.floor(high) >= low else round((low + high) / 2)
    superior = apsis % 2 == 1
    turns = 2 * math.pi * (apsis // 2)
    ends, anomaly, mean, slope = _anomalies(
        float(first - turns), float(last - turns), chebyshev.closed_nodes(count), float(e), superior
    )
    return Nodes(superior, ends, anomaly, mean, slope)


@compiled(error_model="numpy")
def _anomalies(
    first: float, last: float, sines: Array, e: float, superior: bool
) -> tuple[tuple[float, float], Array, Array, Array]:
    """Return the variable's ends; and E, the mean anomaly and its derivative by sin k, at some values of sin k."""
    start, end = arc_variable(first, e, superior), arc_variable(last, e, superior)
    anomaly, slope = np.empty(len(sines)), np.empty(len(sines))
    for i, sine in enumerate(sines):
        value = (end + start) / 2 + (end - start) / 2 * sine
        other = math.sqrt(1 - value * value)
        if superior:
            anomaly[i] = 2 * math.atan2(math.sqrt(1 - e) * other, math.sqrt(1 + e) * value)
            slope[i] = -((1 - e * math.cos(anomaly[i])) ** 2) / math.sqrt(1 - e * e)
        else:
            anomaly[i] = 2 * math.asin(value)
            slope[i] = 1 - e * math.cos(anomaly[i])
        slope[i] *= (end - start) / other
    return (start, end), anomaly, kepler._means(anomaly.copy(), e), slope


def arc_edges(cuts: Array) -> Array:
    """Return the eccentric anomalies that bound the arcs of one revolution, the arc about perihelion first."""
    return np.concatenate([-cuts[:1], cuts, 2 * np.pi - cuts[::-1]])


def revolution_of(ellipse: Ellipse, cuts: Array, t: Array) -> Array:
    """Return the revolution in which days from the epoch fall."""
    mean = kepler.wrap(ellipse.anomaly_rad) + ellipse.mean_motion_rad_d * t
    return np.floor((mean + kepler.mean_anomaly(cuts[0], ellipse.e)) / (2 * np.pi))


def passage_anomalies(ellipse: Ellipse, perturbers: Mapping[str, Ellipse], turns: Array) -> Array:
    """Return each perturber's mean anomaly at the perihelion passages of some revolutions."""
    t = (2 * np.pi * turns - kepler.wrap(ellipse.anomaly_rad)) / ellipse.mean_motion_rad_d
    return np.array([anomaly_at(other, ellipse.epoch, t) for other in perturbers.values()]).reshape(
        -1, len(turns)
    )
