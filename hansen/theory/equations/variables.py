"""Between Hansen's seven variables, his coordinates, and a Cartesian state.

Coordinates are seven rows: n δz, ν, u, Γ, and the rates a day of the first three.
"""

import math

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.orbits import Ellipse, kepler
from hansen.theory.equations.rates import GAMMA, WC, WS, D, P, Q, Z

QUANTITIES = ("n_dz", "nu", "u", "gamma")


def _plane(e: float, anomaly: Array) -> tuple[Array, Array, Array]:
    """Return (x, y) = (r₀/a₀)(cos f₀, sin f₀) and its first two derivatives by the mean anomaly."""
    sin, versine = kepler._sine_and_versine(anomaly, e)
    cos, eta = 1 - versine, math.sqrt((1 - e) * (1 + e))
    place = np.array([cos - e, eta * sin])
    return place, np.array([-sin, eta * cos]) / (1 - e * cos), -place / (1 - e * cos) ** 3


def coordinates(ellipse: Ellipse, anomaly: Array, variables: Array) -> Array:
    """Return the exact coordinates at unperturbed mean anomalies, by (47), (48), (49), (58) and (81)."""
    d, w_c, w_s, z, p, q, gamma = variables
    (x, y), (x_l, y_l), _ = _plane(ellipse.e, anomaly + z)
    n = ellipse.mean_motion_rad_d
    w_bar = 2 * d * d / (1 + d) - 3 * d + w_c * x + w_s * y
    nu = (d - w_bar) / (w_bar + d + 2)
    z_rate = n * (w_bar + nu * nu) / (1 - nu * nu)
    nu_rate = -n / 2 * (w_c * x_l + w_s * y_l)
    return np.array([z, nu, q * y - p * x, gamma, z_rate, nu_rate, (n + z_rate) * (q * y_l - p * x_l)])


def coordinates_by_order(ellipse: Ellipse, anomaly: Array, orders: Array) -> Array:
    """Return the coordinates through the first or the second order, from the variables of each order (§12)."""
    total, first = orders.sum(axis=0), orders[0] * (len(orders) > 1)
    place, slope, bend = _plane(ellipse.e, anomaly)

    def w(variables: Array, vector: Array) -> Array:
        return variables[WC] * vector[0] + variables[WS] * vector[1]

    def r(variables: Array, vector: Array) -> Array:
        return variables[Q] * vector[1] - variables[P] * vector[0]

    w_first = w(first, place) - 3 * first[D]
    nu_first = (first[D] - w_first) / 2
    w_bar = w(total, place) - 3 * total[D] + 2 * first[D] ** 2 + w(first, slope) * first[Z]
    n = ellipse.mean_motion_rad_d
    return np.array(
        [
            total[Z],
            (total[D] - w_bar - nu_first * (w_first + first[D])) / 2,
            r(total, place) + r(first, slope) * first[Z],
            total[GAMMA],
            n * (w_bar + nu_first**2),
            -n / 2 * (w(total, slope) + w(first, bend) * first[Z]),
            n * (r(total, slope) + r(first, bend) * first[Z] + r(first, slope) * w_first),
        ]
    )


def variables_from_state(ellipse: Ellipse, anomaly: Array, position: Array, velocity: Array) -> Array:
    """Return the variables, (7, N), of successive ICRF states at their unperturbed mean anomalies.

    Γ is (24) summed from state to state, and is zero at the state nearest the ellipse's epoch.
    """
    position, velocity = position @ ellipse.axes.T, velocity @ ellipse.axes.T
    e, mu = ellipse.e, ellipse.mu_au3_d2
    eta2 = (1 - e) * (1 + e)
    momentum = np.cross(position, velocity)
    size, r = np.linalg.norm(momentum, axis=1), np.linalg.norm(position, axis=1)
    p, q, kappa = momentum[:, 0] / size, -momentum[:, 1] / size, 1 + momentum[:, 2] / size

    # Before the turn by Γ is undone, the normal's rate has Γ′ in it too, which leaves κ alone in the divisor.
    gamma = np.cumsum(np.append(0, (q[:-1] * p[1:] - p[:-1] * q[1:]) / kappa[1:]))
    gamma -= gamma[np.abs(anomaly - ellipse.anomaly_rad).argmin()]
    p, q = p * np.cos(gamma) - q * np.sin(gamma), q * np.cos(gamma) + p * np.sin(gamma)

    def in_plane(vector: Array) -> tuple[Array, Array]:
        x, y, z = vector.T
        x, y = x * np.cos(gamma) + y * np.sin(gamma), y * np.cos(gamma) - x * np.sin(gamma)
        return x - p * z / kappa, y + q * z / kappa

    x, y = in_plane(position)
    e_cos, e_sin = in_plane(np.cross(velocity, momentum) / mu - position / r[:, None])
    d = size / math.sqrt(mu * ellipse.a * eta2) - 1
    eccentric = np.arctan2(math.sqrt(eta2) * y, x + e * r)
    z = np.unwrap(kepler.wrap(kepler.mean_anomaly(eccentric, e) - anomaly))
    z -= 2 * np.pi * np.round(z[np.abs(anomaly - ellipse.anomaly_rad).argmin()] / (2 * np.pi))
    scale = 2 / ((1 + d) * eta2)
    return np.array([d, scale * (e_cos - e), scale * e_sin, z, p, q, gamma])


def state(ellipse: Ellipse, anomaly: Array, values: Array) -> Array:
    """Return ICRF positions and velocities, (2, N, 3), from the coordinates at unperturbed mean anomalies.

    The velocity is that of the osculating orbit. Three more rows, the second derivatives of n δz and u and
    the rate of Γ, make it the exact derivative of the position even where the coordinates are approximate.
    """
    arrays = (np.ascontiguousarray(array, dtype=float) for array in (anomaly, values))
    return transformed_state(ellipse.a, ellipse.e, ellipse.mean_motion_rad_d, ellipse.axes.copy(), *arrays)


def gamma_rate(ellipse: Ellipse, anomaly: Array, values: Array) -> float:
    """Return the rate of Γ that (27) asks of the nine first rows of `state`'s values at one anomaly."""
    without, unit = (state(ellipse, anomaly, np.vstack([values[:9], [[rate]]]))[1, 0] for rate in (0.0, 1.0))
    wanted = state(ellipse, anomaly, values[:7])[1, 0]
    return float((wanted - without) @ (unit - without) / ((unit - without) @ (unit - without)))


@compiled(error_model="numpy")
def transformed_state(a: float, e: float, n: float, axes: Array, anomaly: Array, values: Array) -> Array:
    """Hansen's transformation (32), with p and q from s by (30)."""
    out = np.empty((2, len(anomaly), 3))
    eta = math.sqrt((1 - e) * (1 + e))
    mean = np.empty(len(anomaly))
    for i in range(len(anomaly)):
        mean[i] = anomaly[i] + values[0, i]
    roots = kepler._roots(mean, e)
    for i in range(len(anomaly)):
        sin, versine = roots[1, i], roots[2, i]
        rho = 1 - e + e * versine
        cos_f, sin_f = (1 - e - versine) / rho, eta * sin / rho
        motion = n + values[4, i]
        rho_rate, f_rate = e * sin * motion / rho, eta * motion / rho**2
        r = a * rho * (1 + values[1, i])
        r_rate = a * (rho_rate * (1 + values[1, i]) + rho * values[5, i])
        s = values[2, i] / rho
        s_rate = (values[6, i] - s * rho_rate) / rho
        ahead = s_rate / f_rate
        p, q = ahead * sin_f - s * cos_f, s * sin_f + ahead * cos_f
        cos_i = math.sqrt(1 - p * p - q * q)
        kappa = 1 + cos_i
        x, y = cos_f + p * s / kappa, sin_f - q * s / kappa
        vx = r_rate * x + r * f_rate * (p * ahead / kappa - sin_f)
        vy = r_rate * y + r * f_rate * (cos_f - q * ahead / kappa)
        vz = r_rate * s + r * s_rate
        if len(values) > 7:
            gain = values[7, i] / motion
            rho_bend = rho_rate * gain + e * cos_f * motion**2 / rho**2
            s_bend = (values[8, i] - 2 * s_rate * rho_rate - s * rho_bend) / rho
            tipping = s_bend / f_rate - ahead * (gain - 2 * rho_rate / rho) + s * f_rate
            slip = r * (values[9, i] - tipping * s / (kappa * cos_i))
            vx, vy = vx - slip * y, vy + slip * x
        cos_g, sin_g = math.cos(values[3, i]), math.sin(values[3, i])
        for axis in range(3):
            x_axis = cos_g * axes[0, axis] + sin_g * axes[1, axis]
            y_axis = cos_g * axes[1, axis] - sin_g * axes[0, axis]
            out[0, i, axis] = r * (x * x_axis + y * y_axis + s * axes[2, axis])
            out[1, i, axis] = vx * x_axis + vy * y_axis + vz * axes[2, axis]
    return out
