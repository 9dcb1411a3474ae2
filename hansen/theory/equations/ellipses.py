"""Auxiliary ellipses: finding one that suits a motion, and comparing two."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hansen.constants import Array
from hansen.orbits import Ellipse, Orbit, kepler
from hansen.theory.equations.rates import WC, WS, P, Q, Z
from hansen.theory.equations.variables import coordinates, state, variables_from_state


def perihelion_gain(e: float) -> float:
    """Return the most by which the true anomaly outruns the mean one: what an error in n δz is multiplied by."""
    return math.sqrt(1 + e) / (1 - e) ** 1.5


def anomaly_at(ellipse: Ellipse, epoch: float, t: Any) -> Any:
    """Return the mean anomaly at days from an epoch, with no loss to the size of a Julian date."""
    return ellipse.anomaly_rad + ellipse.mean_motion_rad_d * (t - (ellipse.epoch - epoch))


def positions_on(ellipse: Ellipse, anomaly: Array, axes: Array) -> Array:
    """Return positions in au, (3, N), at mean anomalies, along three ICRF unit vectors that are the rows of `axes`."""
    plane, e = kepler._sine_and_versine(anomaly, ellipse.e), ellipse.e
    plane[1] -= 1 - e
    return axes @ (ellipse.axes[1::-1].T * [ellipse.a * math.sqrt((1 - e) * (1 + e)), -ellipse.a]) @ plane


def ellipse_through(orbit: Orbit, guess: Ellipse, values: Array) -> Ellipse:
    """Return the ellipse from which the coordinates `values`, of shape (7, 1), lead to an orbit's state."""
    ellipse, shift = guess, float(values[0, 0])
    for _ in range(60):
        position, velocity = state(ellipse, np.array([ellipse.anomaly_rad]), values)[:, 0]
        miss = orbit.position - position, orbit.velocity - velocity
        if (
            math.hypot(*miss[0]) / math.hypot(*position) + math.hypot(*miss[1]) / math.hypot(*velocity)
            < 2e-14
        ):
            break
        own = ellipse.state_at_anomaly(ellipse.anomaly_rad + shift)
        ellipse = Ellipse.from_state(own[0] + miss[0], own[1] + miss[1], orbit.epoch, orbit.mu_au3_d2)
        ellipse = replace(ellipse, anomaly_rad=ellipse.anomaly_rad - shift)
    return ellipse


def ellipse_of(ellipse: Ellipse, variables: Array) -> Ellipse:
    """Return the ellipse that osculates, at the epoch, to these values of the variables."""
    anomaly = np.array([ellipse.anomaly_rad])
    position, velocity = state(ellipse, anomaly, coordinates(ellipse, anomaly, variables[:, None]))[:, 0]
    return Ellipse.from_state(position, velocity, ellipse.epoch, ellipse.mu_au3_d2)


def averaged_ellipse(jd: Array, states: Array, epoch: float, mu: float) -> Ellipse:
    """Return the ellipse about which a motion, given as positions and velocities (2, N, 3), varies least."""
    nearest = int(np.abs(jd - epoch).argmin())
    ellipse = Ellipse.from_state(states[0, nearest], states[1, nearest], jd[nearest], mu)
    ellipse = replace(ellipse, anomaly_rad=float(ellipse.mean_anomaly(epoch)), epoch=epoch)
    weights = np.gradient(jd)
    for _ in range(3):
        variables = variables_from_state(ellipse, ellipse.mean_anomaly(jd), *states)
        average = np.average(variables, axis=1, weights=weights)
        drift, average[Z] = np.polyfit(jd - epoch, variables[Z], 1, w=np.sqrt(weights))
        motion = ellipse.mean_motion_rad_d + drift
        ellipse = replace(ellipse_of(ellipse, average), a=float(np.cbrt(mu / motion**2)))
    return ellipse


def perihelion_turn(old: Ellipse, new: Ellipse) -> float:
    """Return the angle by which a nearly coplanar ellipse's perihelion lies ahead. It is large where e is near 0."""
    return math.atan2(new.axes[0] @ old.axes[1], new.axes[0] @ old.axes[0])


def perihelion_rotation(turn: float) -> Array:
    """Return the matrix that refers the variables to a perihelion `turn` radians ahead."""
    matrix = np.eye(7)
    cos, sin = math.cos(turn), math.sin(turn)
    matrix[np.ix_([WC, WS], [WC, WS])] = matrix[np.ix_([Q, P], [Q, P])] = [[cos, sin], [-sin, cos]]
    return matrix


def separation(first: Ellipse, second: Ellipse, days: float) -> float:
    """Return roughly the angle, in radians, by which the motions on two nearby ellipses part within some days."""
    (r1, v1), (r2, v2) = (ellipse.state_at_anomaly(ellipse.anomaly_rad) for ellipse in (first, second))
    drift = abs(first.mean_motion_rad_d - second.mean_motion_rad_d) * days
    return drift + math.dist(r1, r2) / math.hypot(*r1) + math.dist(v1, v2) / math.hypot(*v1)


def least_distance(first: Ellipse, second: Ellipse) -> float:
    """Return the least distance between two ellipses, in au, by a grid search that zooms in."""
    centres, width = [0.0, 0.0], math.pi
    for count in (361, 41, 41):
        steps = [centre + np.linspace(-width, width, count) for centre in centres]
        one, other = (
            ellipse.state_at_anomaly(kepler.mean_anomaly(anomaly, ellipse.e))[0]
            for ellipse, anomaly in zip((first, second), steps, strict=True)
        )
        apart = np.linalg.norm(one[:, None] - other, axis=2)
        nearest = np.unravel_index(apart.argmin(), apart.shape)
        centres, width = [step[i] for step, i in zip(steps, nearest, strict=True)], 8 * width / count
    return float(apart.min())


def variables_at_epoch(orbit: Orbit, ellipse: Ellipse) -> Array:
    """Return the seven variables that take an ellipse of the same epoch to an orbit's state."""
    anomaly = np.array([ellipse.anomaly_rad])
    return variables_from_state(ellipse, anomaly, orbit.position[None], orbit.velocity[None])[:, 0]
