"""Between Hansen's variables, his coordinates, and a Cartesian position and velocity.

A motion is described by how it departs from an auxiliary ellipse, with elements a, e and mean motion n. Numbers in
brackets are equations of Brouwer and Clemence (1961), chapter XIV. Units are au, days and radians.

The seven "variables" are what the equations of motion integrate (see `rates.py`). As rows they are

    d = h₀/h − 1, the change in the angular momentum;  w_c and w_s, the change in the eccentricity vector;
    Z = n δz;  p and q, the tilt of the osculating plane, whose inclination is I;  and Γ.

The seven "coordinates" are what a theory keeps series for, and what give the position. As rows they are

    n δz   is added to the mean anomaly. The ellipse then has the radius r₀ and the true anomaly f.
    ν      stretches the radius: r = r₀(1 + ν).
    u      lifts the body out of the plane: the sine of its latitude is s = u a/r₀.
    Γ      turns the whole about the ellipse's pole.
    and the rates a day of n δz, ν and u.

In the ellipse's frame, with x towards perihelion and κ = 1 + cos I, the position (32) is

    r R_z(Γ) (cos f + p s/κ,  sin f − q s/κ,  s)

An argument `anomaly` is always the ellipse's own mean anomaly, without n δz, at N dates.
"""

import math

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.orbits import Ellipse, kepler
from hansen.theory.equations.rates import GAMMA, WC, WS, D, P, Q, Z

QUANTITIES = ("n_dz", "nu", "u", "gamma")
# The rows of the coordinates, and of the three more that `state` can take. A "bend" is a second derivative.
_N_DZ, _NU, _U, _GAMMA, _N_DZ_RATE, _NU_RATE, _U_RATE, _N_DZ_BEND, _U_BEND, _GAMMA_RATE = range(10)


def _on_ellipse(e: float, anomaly: Array) -> tuple[Array, Array, Array]:
    """Return (x, y) = (r₀/a)(cos f, sin f), and its first two derivatives by the mean anomaly, each (2, N)."""
    sin, versine = kepler._sine_and_versine(anomaly, e)
    cos, eta = 1 - versine, math.sqrt((1 - e) * (1 + e))
    point = np.array([cos - e, eta * sin])
    return point, np.array([-sin, eta * cos]) / (1 - e * cos), -point / (1 - e * cos) ** 3


def coordinates(ellipse: Ellipse, anomaly: Array, variables: Array) -> Array:
    """Return the coordinates, (7, N), from the variables, (7, N), exactly: by (47), (48), (49), (58) and (81).

    W̄ is Hansen's function, and a suffix l marks a derivative by the mean anomaly.
    """
    d, w_c, w_s, z, p, q, gamma = variables
    (x, y), (x_l, y_l), _ = _on_ellipse(ellipse.e, anomaly + z)
    n = ellipse.mean_motion_rad_d
    w_bar = 2 * d * d / (1 + d) - 3 * d + w_c * x + w_s * y
    nu = (d - w_bar) / (w_bar + d + 2)
    z_rate = n * (w_bar + nu * nu) / (1 - nu * nu)
    nu_rate = -n / 2 * (w_c * x_l + w_s * y_l)
    return np.array([z, nu, q * y - p * x, gamma, z_rate, nu_rate, (n + z_rate) * (q * y_l - p * x_l)])


def coordinates_by_order(ellipse: Ellipse, anomaly: Array, orders: Array) -> Array:
    """Return `coordinates` expanded through the first or the second order in the masses, as in §12.

    `orders` has the variables of each order, (1 or 2, 7, N).
    """
    total = orders.sum(axis=0)
    # `first` appears only in products of two first-order quantities, which a first-order theory leaves out.
    first = orders[0] if len(orders) > 1 else np.zeros_like(total)
    point, slope, bend = _on_ellipse(ellipse.e, anomaly)

    def w_of(variables: Array, xy: Array) -> Array:
        return variables[WC] * xy[0] + variables[WS] * xy[1]

    def u_of(variables: Array, xy: Array) -> Array:
        return variables[Q] * xy[1] - variables[P] * xy[0]

    n = ellipse.mean_motion_rad_d
    w_first = w_of(first, point) - 3 * first[D]
    nu_first = (first[D] - w_first) / 2
    w_bar = w_of(total, point) - 3 * total[D] + 2 * first[D] ** 2 + w_of(first, slope) * first[Z]
    nu = (total[D] - w_bar - nu_first * (w_first + first[D])) / 2
    u = u_of(total, point) + u_of(first, slope) * first[Z]
    z_rate = n * (w_bar + nu_first**2)
    nu_rate = -n / 2 * (w_of(total, slope) + w_of(first, bend) * first[Z])
    u_rate = n * (u_of(total, slope) + u_of(first, bend) * first[Z] + u_of(first, slope) * w_first)
    return np.array([total[Z], nu, u, total[GAMMA], z_rate, nu_rate, u_rate])


def variables_from_state(ellipse: Ellipse, anomaly: Array, position: Array, velocity: Array) -> Array:
    """Return the variables, (7, N), of ICRF positions and velocities, each (N, 3), that follow one another in time.

    Γ depends on the path taken. It is (24) summed from state to state, from 0 at that nearest the ellipse's epoch.
    """
    position, velocity = position @ ellipse.axes.T, velocity @ ellipse.axes.T
    e, mu = ellipse.e, ellipse.mu_au3_d2
    eta2 = (1 - e) * (1 + e)
    at_epoch = np.abs(anomaly - ellipse.anomaly_rad).argmin()
    momentum = np.cross(position, velocity)
    size, r = np.linalg.norm(momentum, axis=1), np.linalg.norm(position, axis=1)
    p, q, kappa = momentum[:, 0] / size, -momentum[:, 1] / size, 1 + momentum[:, 2] / size

    # These p and q are still turned by Γ. In terms of them, dΓ = (q dp − p dq)/κ. Sum that, and then undo the turn.
    gamma = np.cumsum(np.append(0, (q[:-1] * p[1:] - p[:-1] * q[1:]) / kappa[1:]))
    gamma -= gamma[at_epoch]
    p, q = p * np.cos(gamma) - q * np.sin(gamma), q * np.cos(gamma) + p * np.sin(gamma)

    def in_plane(vector: Array) -> tuple[Array, Array]:
        """Return the x and y of vectors in the osculating plane, with the turn by Γ and the tilt undone."""
        x, y, z = vector.T
        x, y = x * np.cos(gamma) + y * np.sin(gamma), y * np.cos(gamma) - x * np.sin(gamma)
        return x - p * z / kappa, y + q * z / kappa

    x, y = in_plane(position)
    e_cos, e_sin = in_plane(np.cross(velocity, momentum) / mu - position / r[:, None])
    d = size / math.sqrt(mu * ellipse.a * eta2) - 1
    eccentric = np.arctan2(math.sqrt(eta2) * y, x + e * r)
    # n δz is made continuous, and less than half a turn at the epoch.
    z = np.unwrap(kepler.wrap(kepler.mean_anomaly(eccentric, e) - anomaly))
    z -= 2 * np.pi * np.round(z[at_epoch] / (2 * np.pi))
    scale = 2 / ((1 + d) * eta2)
    return np.array([d, scale * (e_cos - e), scale * e_sin, z, p, q, gamma])


def state(ellipse: Ellipse, anomaly: Array, values: Array) -> Array:
    """Return ICRF positions and velocities, (2, N, 3), from the coordinates `values`, (7, N) or (10, N).

    With seven rows, the velocity is that of the osculating orbit. If the coordinates are only approximate, that is not
    quite the derivative of the position. Three more rows make it so: the second derivatives of n δz and u, and the
    rate of Γ.
    """
    arrays = (np.ascontiguousarray(array, dtype=float) for array in (anomaly, values))
    return transformed_state(ellipse.a, ellipse.e, ellipse.mean_motion_rad_d, ellipse.axes.copy(), *arrays)


def gamma_rate(ellipse: Ellipse, anomaly: Array, values: Array) -> float:
    """Return the rate of Γ at which `state` gives the osculating velocity, as (27) requires, at one anomaly.

    `values` has at least the nine rows before that rate. The velocity is linear in the rate, so two trials find it.
    """

    def velocity_at(rate: float) -> Array:
        return state(ellipse, anomaly, np.vstack([values[:_GAMMA_RATE], [[rate]]]))[1, 0]

    without = velocity_at(0.0)
    per_unit = velocity_at(1.0) - without
    osculating = state(ellipse, anomaly, values[:_N_DZ_BEND])[1, 0]
    return float((osculating - without) @ per_unit / (per_unit @ per_unit))


@compiled(error_model="numpy")
def transformed_state(a: float, e: float, n: float, axes: Array, anomaly: Array, values: Array) -> Array:
    """Do the work of `state`, by Hansen's transformation (32). The rows of `axes` are the ellipse's, in the ICRF."""
    out = np.empty((2, len(anomaly), 3))
    eta = math.sqrt((1 - e) * (1 + e))
    mean = np.empty(len(anomaly))
    for i in range(len(anomaly)):
        mean[i] = anomaly[i] + values[_N_DZ, i]
    roots = kepler._roots(mean, e)
    for i in range(len(anomaly)):
        # On the ellipse: sin E, 1 − cos E, rho = r₀/a and f, and their rates.
        sin, versine = roots[1, i], roots[2, i]
        rho = 1 - e + e * versine
        cos_f, sin_f = (1 - e - versine) / rho, eta * sin / rho
        motion = n + values[_N_DZ_RATE, i]
        rho_rate, f_rate = e * sin * motion / rho, eta * motion / rho**2

        r = a * rho * (1 + values[_NU, i])
        r_rate = a * (rho_rate * (1 + values[_NU, i]) + rho * values[_NU_RATE, i])

        # The tilt, from s and ds/df by (30).
        s = values[_U, i] / rho
        s_rate = (values[_U_RATE, i] - s * rho_rate) / rho
        s_by_f = s_rate / f_rate
        p, q = s_by_f * sin_f - s * cos_f, s * sin_f + s_by_f * cos_f
        cos_i = np.sqrt(1 - p * p - q * q)
        kappa = 1 + cos_i

        # The direction (x, y, s) and the osculating velocity, before the turn by Γ.
        x, y = cos_f + p * s / kappa, sin_f - q * s / kappa
        vx = r_rate * x + r * f_rate * (p * s_by_f / kappa - sin_f)
        vy = r_rate * y + r * f_rate * (cos_f - q * s_by_f / kappa)
        vz = r_rate * s + r * s_rate
        if len(values) > _N_DZ_BEND:
            # The tilt's change turns the position about the pole, and in an exact solution Γ's rate cancels that.
            # What is left over is the "slip". `tipping` is the rate of the tilt, f′ (d²s/df² + s).
            motion_growth = values[_N_DZ_BEND, i] / motion
            rho_bend = rho_rate * motion_growth + e * cos_f * motion**2 / rho**2
            s_bend = (values[_U_BEND, i] - 2 * s_rate * rho_rate - s * rho_bend) / rho
            tipping = s_bend / f_rate - s_by_f * (motion_growth - 2 * rho_rate / rho) + s * f_rate
            slip = r * (values[_GAMMA_RATE, i] - tipping * s / (kappa * cos_i))
            vx, vy = vx - slip * y, vy + slip * x

        cos_gamma, sin_gamma = math.cos(values[_GAMMA, i]), math.sin(values[_GAMMA, i])
        for axis in range(3):
            x_axis = cos_gamma * axes[0, axis] + sin_gamma * axes[1, axis]
            y_axis = cos_gamma * axes[1, axis] - sin_gamma * axes[0, axis]
            out[0, i, axis] = r * (x * x_axis + y * y_axis + s * axes[2, axis])
            out[1, i, axis] = vx * x_axis + vy * y_axis + vz * axes[2, axis]
    return out
