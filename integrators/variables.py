"""Hansen's exact equations, compiled. Numbers in brackets are those of Brouwer and Clemence (1961), ch. XIV.

The seven variables, in order, are d = h₀/h − 1, w_c = 2(h/h₀)ξ, w_s = 2(h/h₀)η, Z = n₀δz, p, q and Γ.
The reference plane is the auxiliary ellipse's, and x points to its perihelion. `shape` is that ellipse's
row of `ellipse_rows`. Functions of the variables take real or complex ones.
"""

import math
from typing import Any

import numpy as np

from hansen.constants import Array
from integrators.accelerations import (
    Vector,
    combine,
    cross,
    disturbing_acceleration,
    dot,
    eccentric_anomaly,
    fill_cartesian_rates,
    fill_on_ellipses,
    fill_perturber_rates,
    perturber_places,
)
from integrators.compiling import compiled, inner
from integrators.forces import MOTION, MU, NBODY, Forces
from integrators.stepping import ASKED, STAGE, March, wants_rates

COUNT = 7
D, W_C, W_S, Z, P, Q, GAMMA = range(COUNT)
# A complex step gives a derivative free of cancellation, so any size far below rounding serves.
_COMPLEX_STEP = 1e-30


@inner
def _in_plane(shape: Array, t: float, n_dz: float) -> tuple[float, float, float, float]:
    """Return x = cos E₀ − e₀ and y = √(1 − e₀²) sin E₀ at l + n δz, and their derivatives by l."""
    e = shape[1]
    anomaly = eccentric_anomaly(shape[2] + shape[3] * t + n_dz, e)
    cos, sin, eta = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - e * e)
    return cos - e, eta * sin, -sin / (1 - e * cos), eta * cos / (1 - e * cos)


@inner
def _w_bar_and_nu(v: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """Return W̄ by (47), arranged so that nothing cancels, and ν by (44) and (48)."""
    w_bar = -v[D] * (3 + v[D]) / (1 + v[D]) + v[W_C] * x + v[W_S] * y
    return w_bar, (v[D] - w_bar) / (w_bar + v[D] + 2)


@inner
def _to_icrf(shape: Array, gamma: Any, vector: Vector) -> Vector:
    """Turn a vector by Γ about the auxiliary ellipse's normal, and refer it to the ICRF."""
    first, second = (shape[4], shape[5], shape[6]), (shape[7], shape[8], shape[9])
    cos, sin = np.cos(gamma), np.sin(gamma)
    flat = combine(cos * vector[0] - sin * vector[1], first, sin * vector[0] + cos * vector[1], second)
    return combine(1.0, flat, vector[2], cross(first, second))


@inner
def _directions(shape: Array, v: Any, cos_f: Any, sin_f: Any) -> tuple[Vector, Vector, Vector]:
    """Return the radial, transverse and normal unit vectors, by (32)."""
    p, q = v[P], v[Q]
    s, cos_i = q * sin_f - p * cos_f, np.sqrt(1 - p * p - q * q)
    radial = _to_icrf(shape, v[GAMMA], (cos_f + p * s / (1 + cos_i), sin_f - q * s / (1 + cos_i), s))
    normal = _to_icrf(shape, v[GAMMA], (p, -q, cos_i))
    return radial, cross(normal, radial), normal


@inner
def _state(shape: Array, v: Any, x: Any, y: Any) -> tuple[Vector, Vector]:
    """Return the ICRF position and velocity. h is μ over the angular momentum."""
    a, e, n = shape[0], shape[1], shape[3]
    ratio, h0 = np.sqrt(x * x + y * y), n * a / math.sqrt(1 - e * e)
    cos_f, sin_f, h = x / ratio, y / ratio, h0 / (1 + v[D])
    radial, transverse, _ = _directions(shape, v, cos_f, sin_f)
    r = a * ratio * (1 + _w_bar_and_nu(v, x, y)[1])
    # The osculating eccentricity vector, times h, on the axes from which f₀ is counted.
    h_ex, h_ey = h * e + h0 * (1 - e * e) * v[W_C] / 2, h0 * (1 - e * e) * v[W_S] / 2
    velocity = combine(h_ex * sin_f - h_ey * cos_f, radial, n * n * a**3 / (h * r), transverse)
    return (r * radial[0], r * radial[1], r * radial[2]), velocity


@inner
def _fill_slow_rates(forces: Forces, shape: Array, places: Any, v: Any, x: Any, y: Any, rates: Any) -> None:
    """Write the rates of all the variables but Z, by (71), (76), (26) and (27)."""
    position, velocity = _state(shape, v, x, y)
    force = disturbing_acceleration(forces.constants, forces.perturbers, places, position, velocity)
    e, mu, ratio = shape[1], forces.constants[MU], np.sqrt(x * x + y * y)
    cos_f, sin_f, r = x / ratio, y / ratio, np.sqrt(dot(position, position))
    radial, transverse, normal = _directions(shape, v, cos_f, sin_f)
    f_r, f_s, f_n = dot(force, radial), dot(force, transverse), dot(force, normal)
    h0 = shape[3] * shape[0] / math.sqrt(1 - e * e)
    h, cos_i = h0 / (1 + v[D]), np.sqrt(1 - v[P] * v[P] - v[Q] * v[Q])
    g, k, tilt = r * h * h / mu, 2 / (h0 * (1 - e * e)), h * r * f_n / mu
    rates[D] = h0 * r * f_s / mu
    rates[W_C] = k * (sin_f * f_r + (cos_f + g * (cos_f + e)) * f_s)
    rates[W_S] = k * (-cos_f * f_r + (1 + g) * sin_f * f_s)
    rates[P], rates[Q] = tilt * cos_i * sin_f, tilt * cos_i * cos_f
    rates[GAMMA] = tilt * (v[Q] * sin_f - v[P] * cos_f) / (1 + cos_i)


@inner
def _fill_exact_rates(forces: Forces, shape: Array, t: float, state: Array, rates: Array) -> None:
    """Write the derivative of the seven variables, followed under motion="nbody" by the perturbers' states."""
    places = perturber_places(forces, t, state)
    x, y, _, _ = _in_plane(shape, t, state[Z])
    _fill_slow_rates(forces, shape, places, state, x, y, rates)
    w_bar, nu = _w_bar_and_nu(state, x, y)
    rates[Z] = shape[3] * (w_bar + nu * nu) / (1 - nu * nu)  # (49)
    fill_perturber_rates(forces, places, _state(shape, state, x, y)[0], state, rates)


@compiled
def advance_exactly(forces: Forces, shape: Array, run: March) -> None:
    """Take the next steps of the exact equations, as `march` asks."""
    while wants_rates(run):
        _fill_exact_rates(forces, shape, run.clock[ASKED], run.trial, run.slopes[run.counts[STAGE]])


@compiled
def exact_results(shape: Array, t: Array, states: Array) -> Array:
    """Return a row a date: ν, u, the position and the velocity."""
    out = np.empty((len(t), 8))
    for i in range(len(t)):
        v = states[i]
        x, y, _, _ = _in_plane(shape, t[i], v[Z])
        position, velocity = _state(shape, v, x, y)
        out[i, 0], out[i, 1] = _w_bar_and_nu(v, x, y)[1], v[Q] * y - v[P] * x
        out[i, 2], out[i, 3], out[i, 4] = position
        out[i, 5], out[i, 6], out[i, 7] = velocity
    return out


@inner
def _taylor_terms(shape: Array, t: float, state: Array) -> tuple[Vector, Vector]:
    """Return Z′/n₀, ν and u of the first degree, then of the second, from the variables of both degrees."""
    one, two = state[:COUNT], state[COUNT : 2 * COUNT]
    x, y, dx, dy = _in_plane(shape, t, 0.0)
    w1 = -3 * one[D] + one[W_C] * x + one[W_S] * y
    w2 = -3 * two[D] + two[W_C] * x + two[W_S] * y
    w2 += 2 * one[D] * one[D] + one[Z] * (one[W_C] * dx + one[W_S] * dy)
    nu1 = (one[D] - w1) / 2
    nu2 = (two[D] - w2 - nu1 * (w1 + one[D])) / 2
    u2 = two[Q] * y - two[P] * x + one[Z] * (one[Q] * dy - one[P] * dx)
    return (w1, nu1, one[Q] * y - one[P] * x), (w2 + nu1 * nu1, nu2, u2)


@inner
def _fill_order_rates(
    forces: Forces, shape: Array, rows: Array, t: float, state: Array, rates: Array
) -> None:
    """Write the derivative of the variables of the first degree, then of the second.

    The second-degree rates are the derivative of the first along the first-degree solution and the
    perturbers' displacements from the ellipses in `rows`. Under motion="nbody" the state goes on
    with the true Cartesian states of the body and the perturbers, which give those displacements.
    """
    step = 1j * _COMPLEX_STEP
    true = perturber_places(forces, t, state)
    fixed, places = np.empty(true.shape), np.empty(true.shape, dtype=np.complex128)
    fill_on_ellipses(rows, 0, t, fixed)
    for j in range(len(true)):
        for axis in range(3):
            places[j, axis] = fixed[j, axis] + step * (true[j, axis] - fixed[j, axis])
    v, slow = np.empty(COUNT, dtype=np.complex128), np.zeros(COUNT, dtype=np.complex128)
    for i in range(COUNT):
        v[i] = step * state[i]
    x, y, dx, dy = _in_plane(shape, t, 0.0)
    _fill_slow_rates(forces, shape, places, v, x + v[Z] * dx, y + v[Z] * dy, slow)
    for i in range(COUNT):
        rates[i], rates[COUNT + i] = slow[i].real, slow[i].imag / _COMPLEX_STEP
    first, second = _taylor_terms(shape, t, state)
    rates[Z], rates[COUNT + Z] = shape[3] * first[0], shape[3] * second[0]
    if forces.constants[MOTION] == NBODY:
        fill_cartesian_rates(forces, true, state[2 * COUNT :], rates[2 * COUNT :])


@compiled
def advance_by_order(forces: Forces, shape: Array, rows: Array, run: March) -> None:
    """Take the next steps of the equations of the first and second degree, as `march` asks."""
    while wants_rates(run):
        _fill_order_rates(forces, shape, rows, run.clock[ASKED], run.trial, run.slopes[run.counts[STAGE]])


@compiled
def order_results(shape: Array, order: int, t: Array, states: Array) -> Array:
    """Return a row a date: ν and u of the first degree, those of the second, and the position to `order`."""
    out, total, keep = np.empty((len(t), 7)), np.empty(COUNT), float(order - 1)
    for i in range(len(t)):
        first, second = _taylor_terms(shape, t[i], states[i])
        for k in range(COUNT):
            total[k] = states[i, k] + keep * states[i, COUNT + k]
        x, y, _, _ = _in_plane(shape, t[i], total[Z])
        ratio, p, q = math.sqrt(x * x + y * y), total[P], total[Q]
        s = (first[2] + keep * second[2]) / ratio
        bend = s / (1 + math.sqrt(1 - p * p - q * q))
        direction = _to_icrf(shape, total[GAMMA], (x / ratio + p * bend, y / ratio - q * bend, s))  # (32)
        r = shape[0] * ratio * (1 + first[1] + keep * second[1])
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = first[1], first[2], second[1], second[2]
        out[i, 4], out[i, 5], out[i, 6] = r * direction[0], r * direction[1], r * direction[2]
    return out
