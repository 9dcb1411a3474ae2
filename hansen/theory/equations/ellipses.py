"""Auxiliary ellipses: finding one that suits a motion, and comparing two.

Hansen's method describes a motion by how it departs from a fixed Keplerian ellipse, the "auxiliary" one. Any ellipse
near the motion will do, but the nearer it is, the smaller the perturbations. The departure is given in two ways, each
as an array of seven rows (see `variables.py`):

    "variables":    d, w_c, w_s, Z = n δz, p, q and Γ, which the equations of motion integrate;
    "coordinates":  n δz, ν, u, Γ, and the rates of the first three, which give the position and the velocity.

n δz is added to the mean anomaly. (w_c, w_s) and (q, p) are vectors in the ellipse's plane, for the change in the
eccentricity and for the tilt. Units are au, days and radians. The rows of an ellipse's `axes` point to its
perihelion, a quarter of a turn ahead, and to its pole, in the ICRF.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hansen.constants import Array
from hansen.orbits import Ellipse, Orbit, kepler
from hansen.theory.equations.rates import WC, WS, P, Q, Z
from hansen.theory.equations.variables import coordinates, state, variables_from_state

# `ellipse_through` corrects its ellipse until the relative miss is down to rounding, but at most so many times.
_ROUNDING_MISS, _MOST_CORRECTIONS = 2e-14, 60
# `averaged_ellipse` averages so many times, each time about the ellipse that the last one gave.
_AVERAGINGS = 3


def perihelion_gain(e: float) -> float:
    """Return df/dl at perihelion: the most by which an error in the mean anomaly l grows in the true anomaly f."""
    return math.sqrt(1 + e) / (1 - e) ** 1.5


def anomaly_at(ellipse: Ellipse, epoch: float, t: Any) -> Any:
    """Return the mean anomaly at `t` days from an epoch. No Julian date is formed, as that would round `t`."""
    return ellipse.anomaly_rad + ellipse.mean_motion_rad_d * (t - (ellipse.epoch - epoch))


def positions_on(ellipse: Ellipse, anomaly: Array, axes: Array) -> Array:
    """Return positions, (3, N), at N mean anomalies, in the frame whose ICRF axes are the rows of `axes`."""
    a, e = ellipse.a, ellipse.e
    # The position is b sin E along the ellipse's second axis, and −a (e − cos E) along its first.
    plane = kepler._sine_and_versine(anomaly, e)
    plane[1] -= 1 - e
    semi_axes = ellipse.axes[1::-1].T * [a * math.sqrt((1 - e) * (1 + e)), -a]
    return axes @ semi_axes @ plane


def ellipse_through(orbit: Orbit, guess: Ellipse, values: Array) -> Ellipse:
    """Return the ellipse from which the coordinates `values`, (7, 1), lead to an orbit's state at its epoch.

    Starting from `guess`, what the result misses that state by is added to the ellipse's own state, again and again.
    """
    ellipse, n_dz = guess, float(values[0, 0])
    for _ in range(_MOST_CORRECTIONS):
        position, velocity = state(ellipse, np.array([ellipse.anomaly_rad]), values)[:, 0]
        position_miss, velocity_miss = orbit.position - position, orbit.velocity - velocity
        relative_miss = math.hypot(*position_miss) / math.hypot(*position)
        relative_miss += math.hypot(*velocity_miss) / math.hypot(*velocity)
        if relative_miss < _ROUNDING_MISS:
            break
        position, velocity = ellipse.state_at_anomaly(ellipse.anomaly_rad + n_dz)
        ellipse = Ellipse.from_state(
            position + position_miss, velocity + velocity_miss, orbit.epoch, orbit.mu_au3_d2
        )
        ellipse = replace(ellipse, anomaly_rad=ellipse.anomaly_rad - n_dz)
    return ellipse


def ellipse_of(ellipse: Ellipse, variables: Array) -> Ellipse:
    """Return the osculating ellipse of a body that has these variables, (7,), at the epoch of `ellipse`."""
    anomaly = np.array([ellipse.anomaly_rad])
    position, velocity = state(ellipse, anomaly, coordinates(ellipse, anomaly, variables[:, None]))[:, 0]
    return Ellipse.from_state(position, velocity, ellipse.epoch, ellipse.mu_au3_d2)


def averaged_ellipse(jd: Array, states: Array, epoch: float, mu: float) -> Ellipse:
    """Return the ellipse about which a motion varies least: its variables average 0, and n δz has no drift.

    `states` has ICRF positions and velocities, (2, N, 3), at the N Julian dates `jd`. `mu` is GM, in au³/day².
    """
    nearest = int(np.abs(jd - epoch).argmin())
    ellipse = Ellipse.from_state(states[0, nearest], states[1, nearest], jd[nearest], mu)
    ellipse = replace(ellipse, anomaly_rad=float(ellipse.mean_anomaly(epoch)), epoch=epoch)
    weights = np.gradient(jd)
    for _ in range(_AVERAGINGS):
        variables = variables_from_state(ellipse, ellipse.mean_anomaly(jd), *states)
        average = np.average(variables, axis=1, weights=weights)
        # A line through n δz corrects the mean anomaly at the epoch, and by its slope the mean motion.
        drift, average[Z] = np.polyfit(jd - epoch, variables[Z], 1, w=np.sqrt(weights))
        motion = ellipse.mean_motion_rad_d + drift
        ellipse = replace(ellipse_of(ellipse, average), a=float(np.cbrt(mu / motion**2)))
    return ellipse


def perihelion_turn(old: Ellipse, new: Ellipse) -> float:
    """Return the angle by which the perihelion of `new` lies ahead of that of `old`, in nearly the same plane.

    Where e is near 0 this can be large, however alike the ellipses are.
    """
    return math.atan2(new.axes[0] @ old.axes[1], new.axes[0] @ old.axes[0])


def perihelion_rotation(turn: float) -> Array:
    """Return the matrix, (7, 7), that refers the variables to a perihelion `turn` radians ahead."""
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
    """Return the least distance between two ellipses, in au.

    It is sought on a grid of both eccentric anomalies, in steps of a degree, then on two finer grids round the best.
    """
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
