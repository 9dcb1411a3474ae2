"""Hansen's partial anomalies: cutting an ellipse into arcs, each with a variable of its own.

On a very eccentric ellipse, series in the mean anomaly converge slowly. They converge fast if the ellipse is cut into
arcs, and each arc has its own angle k, its "partial anomaly", such that sin k runs from −1 to 1 along it.
A Fourier series in k is a Chebyshev series in sin k. With E and f the eccentric and true anomalies, and q and Q the
distances at perihelion and aphelion, there are two kinds of arc:

    "inferior", on the side of perihelion:  sin(E/2), which is a multiple of √(r − q), is linear in sin k;
    "superior", on the side of aphelion:    cos(f/2), which is a multiple of √(1/r − 1/Q), is linear in sin k.

That sine or cosine is the arc's "variable". `cuts` are the rising values of E, between 0 and π, at which the outward
half of the ellipse is cut; the inward half is cut at −E. Angles are in radians.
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

# The default cut, where r = a. There both kinds of arc have their nearest singularity equally far off, for any e.
MIDDLE_CUT = math.pi / 2


def cut_anomalies(ellipse: Ellipse, radii: Sequence[float]) -> Array:
    """Return the cuts at which an ellipse reaches some radii, in au. Raises InputError if it never reaches one."""
    low, high = ellipse.a * (1 - ellipse.e), ellipse.a * (1 + ellipse.e)
    for radius in radii:
        if not low < radius < high:
            raise InputError(
                f"A cut at {radius:g} au is off the ellipse, which runs from {low:.6g} to {high:.6g} au."
            )
    return np.unique(np.arccos((1 - np.array(radii) / ellipse.a) / ellipse.e))


@register_jitable
def arc_variable(anomaly: Any, e: Any, superior: Any) -> Any:
    """Return an arc's variable at the eccentric anomaly E: sin(E/2), or if `superior` cos(f/2).

    E must lie between −π and π for the first, and between 0 and 2π for the second. The arguments may be arrays,
    which is why the choice is made by multiplying.
    """
    sin, cos = np.sin(anomaly / 2), np.cos(anomaly / 2)
    return superior * cos / np.sqrt(cos * cos + (1 + e) / (1 - e) * sin * sin) + (1 - superior) * sin


class Nodes(NamedTuple):
    """The points of one arc at which sin k is at the Chebyshev nodes, both ends included.

    superior: whether the arc is a superior one.
    ends: the arc's variable at its start and at its end.
    eccentric, mean: the two anomalies at each node, less whole turns.
    slope: the derivative of the mean anomaly by sin k at each node.
    """

    superior: bool
    ends: tuple[float, float]
    eccentric: Array
    mean: Array
    slope: Array


def arc_nodes(first: float, last: float, e: float, count: int) -> Nodes:
    """Return `count` nodes on the arc from one eccentric anomaly to another.

    The arc must not hold both apsides. Its kind is that of the apsis that it holds, or else of the nearest.
    """
    # In half turns, perihelia are at the even numbers and aphelia at the odd.
    low, high = sorted((first / math.pi, last / math.pi))
    holds_an_apsis = math.floor(high) >= low
    apsis = math.floor(high) if holds_an_apsis else round((low + high) / 2)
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
    """Return the last four fields of `Nodes` for the arc from E = `first` to `last`, where sin k is `sines`."""
    start, end = arc_variable(first, e, superior), arc_variable(last, e, superior)
    anomaly, slope = np.empty(len(sines)), np.empty(len(sines))
    for i, sine in enumerate(sines):
        value = (end + start) / 2 + (end - start) / 2 * sine
        # cos(E/2) on an inferior arc, and sin(f/2) on a superior one.
        complement = math.sqrt(1 - value * value)
        if superior:
            anomaly[i] = 2 * math.atan2(math.sqrt(1 - e) * complement, math.sqrt(1 + e) * value)
            slope[i] = -((1 - e * math.cos(anomaly[i])) ** 2) / math.sqrt(1 - e * e)
        else:
            anomaly[i] = 2 * math.asin(value)
            slope[i] = 1 - e * math.cos(anomaly[i])
        slope[i] *= (end - start) / complement
    return (start, end), anomaly, kepler._means(anomaly.copy(), e), slope


def arc_edges(cuts: Array) -> Array:
    """Return the eccentric anomalies that bound the arcs of one revolution, the arc about perihelion first."""
    return np.concatenate([-cuts[:1], cuts, 2 * np.pi - cuts[::-1]])


def revolution_of(ellipse: Ellipse, cuts: Array, t: Array) -> Array:
    """Return the number of the revolution in which each of some days from the ellipse's epoch falls.

    A revolution starts with its arc about perihelion. Number 0 has the passage that is nearest the epoch.
    """
    mean = kepler.wrap(ellipse.anomaly_rad) + ellipse.mean_motion_rad_d * t
    return np.floor((mean + kepler.mean_anomaly(cuts[0], ellipse.e)) / (2 * np.pi))


def passage_anomalies(ellipse: Ellipse, perturbers: Mapping[str, Ellipse], turns: Array) -> Array:
    """Return each perturber's mean anomaly, (perturbers, N), at the body's perihelion in N revolutions, `turns`."""
    t = (2 * np.pi * turns - kepler.wrap(ellipse.anomaly_rad)) / ellipse.mean_motion_rad_d
    anomalies = [anomaly_at(other, ellipse.epoch, t) for other in perturbers.values()]
    return np.array(anomalies).reshape(-1, len(turns))
