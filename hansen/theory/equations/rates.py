"""Hansen's exact equations of perturbed motion, compiled. Every theory draws its rates from `rates`, "the kernel".

A body's motion is described by how it departs from a fixed auxiliary ellipse, with elements a, e and mean motion n.
The ellipse's frame has x towards its perihelion and z along its pole. Seven small variables, all pure numbers or
radians, carry the departure. Numbers in brackets are equations of Brouwer and Clemence (1961), chapter XIV.

    D        d = h₀/h − 1, where h is μ over the angular momentum, and h₀ is the ellipse's h
    WC, WS   w_c and w_s, which measure the change in the eccentricity vector (40)
    Z        n δz, which is added to the mean anomaly before Kepler's equation is solved
    P, Q     p and q, the tilt of the osculating plane (4), whose inclination is I; κ = 1 + cos I
    GAMMA    Γ, a small turn of the origin of longitudes (27)

Let E be the eccentric anomaly that results, and η = √(1 − e²). The point of the ellipse there, in units of a, is
(x, y) = (cos E − e, η sin E). Then

    W̄ = 2/(1 + d) − d − 2 + w_c x + w_s y     Hansen's function (47)
    ν = (d − W̄)/(W̄ + d + 2)                   stretches the radius by the factor 1 + ν, by (44) and (48)
    u = q y − p x                             lifts the body out of the plane (81)
    dZ/dt = n (W̄ + ν²)/(1 − ν²)               (49)

The other six rates are proportional to the disturbing force, and are in `_find_rates`. Units are au and days.

To add a force that depends on the body's state alone, give `CentralForces` and `RateConstants` a field for it, pass
that through `packed` and `unpacked`, and add its acceleration in `_with_solar_terms`.
"""

import math
from typing import NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import GM_SUN_AU3_D2, LIGHT_AU_D, Array
from hansen.model import Model
from hansen.orbits import Ellipse, NonGravitational, Orbit

# The rows of the variables, and of their rates in the kernel's result.
D, WC, WS, Z, P, Q, GAMMA = range(7)
# The next rows of the kernel's result. The position's x, y and z come after them.
NU, U = 7, 8

# The second order is the rates' derivative along the first-order solution, δT and δU of (163), taken as a central
# difference with this step. That leaves errors of 1e-7 of the fourth order and 1e-12 of the first.
SECOND_ORDER_STEP = 2.0**-12

# The kernel takes this many points at a time. Each step is a plain loop over such a block, which the compiler turns
# into vector instructions. A branch or a call of the mathematical library inside such a loop would prevent that.
_BLOCK = 64
# The steps hand on their results in one array, `work`, with a column for each point. Its first rows are the variables.
_COS_E0, _SIN_E0 = 7, 8  # of the eccentric anomaly E at Z = 0
_COS_CHANGE, _SIN_CHANGE = 9, 10  # what Z adds to cos E and sin E
_KEPLER_MISS = 11  # what is left of Kepler's equation, in radians
_RADIUS, _WHOLE_NU = 12, 13  # r in au, and ν
_FORCE_X, _FORCE_Y, _FORCE_Z = 14, 15, 16  # the perturbers' disturbing acceleration
_PLANET_X, _PLANET_Y, _PLANET_Z = 17, 18, 19  # one perturber's position
_GAS_RADIAL, _GAS_TRANSVERSE, _GAS_NORMAL = 20, 21, 22  # the non-gravitational acceleration
_OUT = 23  # The kernel's twelve rows of results begin here.
_BODY_X, _BODY_Y, _BODY_Z = _OUT + 9, _OUT + 10, _OUT + 11
_WORK_ROWS = _OUT + 12

# The largest angle, in radians, that `_versine_and_sine` gets right.
_SMALL_ANGLE = 0.3
_NO_OUTGASSING = NonGravitational()
_FAST = {"contract", "reassoc", "arcp", "nsz"}
# A step is copied into `rates`. There the compiler knows the shape of `work`, and so that its rows do not overlap.
_step = compiled(inline="always")


class RateConstants(NamedTuple):
    """What the kernel needs to know of the auxiliary ellipse and the central forces, in au and days.

    A new field goes last, since callers may index the packed array for a, e and mu, which is GM of the Sun and body.
    """

    a: float
    e: float
    mu: float
    # GM/c² of the Sun, or 0 without relativity.
    schwarzschild: float
    # The Sun's pull is greater by the factor 1 + quadrupole/r². That is the Moon's effect on the Earth-Moon barycentre.
    quadrupole: float
    # Outgassing has the radial, transverse and normal parts g(r)·(a1, a2, a3), by Marsden, Sekanina and
    # Yeomans (1973), where g(r) = alpha (r/r0)^−m (1 + (r/r0)^n)^−k.
    a1: float
    a2: float
    a3: float
    alpha: float
    r0: float
    m: float
    n: float
    k: float


class CentralForces(NamedTuple):
    """The small forces that depend on the body's own state alone: relativity, the Moon's effect and outgassing."""

    relativity: bool
    quadrupole_au2: float = 0.0
    law: NonGravitational | None = None

    @classmethod
    def on(cls, orbit: Orbit, model: Model) -> "CentralForces":
        """Return the forces that a model applies to an orbit."""
        return cls(model.relativity, model.lunar_quadrupole_au2(orbit.body), model.nongravitational_on(orbit))

    def packed(self, ellipse: Ellipse) -> Array:
        """Return the kernel's `RateConstants` as an array, which numba takes from Python a microsecond sooner."""
        law = self.law or _NO_OUTGASSING
        schwarzschild = GM_SUN_AU3_D2 / LIGHT_AU_D**2 if self.relativity else 0.0
        central = ellipse.a, ellipse.e, ellipse.mu_au3_d2, schwarzschild, self.quadrupole_au2
        outgassing = law.a1, law.a2, law.a3, law.alpha, law.r0_au, law.m, law.n, law.k
        return np.array(RateConstants(*central, *outgassing))


@compiled(inline="always")
def unpacked(c: Array) -> RateConstants:
    """Return the array of `CentralForces.packed` with its fields named again."""
    return RateConstants(c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9], c[10], c[11], c[12])


@compiled(fastmath=_FAST, error_model="numpy")
def rates(
    variables: Array, cos: Array, sin: Array, perturbers: Array, gm: Array, packed: Array, rows: int
) -> Array:
    """Return the rates of the variables at N points, and what was found on the way, as (rows, N).

    variables: (7, N).
    cos, sin: of the eccentric anomaly at Z = 0. If they are shorter than N, they repeat from their start.
    perturbers: heliocentric positions in the ellipse's frame, (bodies, 3, M). Each of the M serves N/M points in a row.
    gm: the perturbers' GM, (bodies,).
    packed: the ellipse and the central forces, from `CentralForces.packed`.
    rows: how many of these twelve to return: the seven rates a day; ν and u; the body's x, y and z.

    Of dZ/dt, ν and u, only the part that is not linear in the variables is returned. The linear part is far larger,
    and the caller adds it exactly, with `linear_factors`.
    """
    constants, total = unpacked(packed), variables.shape[1]
    points_per_position = total // max(perturbers.shape[2], 1)
    has_outgassing = constants.a1 != 0 or constants.a2 != 0 or constants.a3 != 0
    e = constants.e
    eta = math.sqrt((1 - e) * (1 + e))
    mean_motion, h0 = math.sqrt(constants.mu / constants.a**3), math.sqrt(constants.mu / constants.a) / eta
    out = np.empty((rows, total))
    work = np.zeros((_WORK_ROWS, _BLOCK))
    for first in range(0, total, _BLOCK):
        count = min(_BLOCK, total - first)
        _load_block(work, count, first, variables, cos, sin)
        _solve_kepler(work, count, e)
        _find_position(work, count, constants, eta, mean_motion)
        for body in range(len(gm)):
            _load_perturber(work, count, first, perturbers, body, points_per_position)
            _add_attraction(work, count, gm[body])
        if has_outgassing:
            _find_outgassing(work, count, constants)
        _find_rates(work, count, constants, eta, h0)
        for row in range(rows):
            target = out[row, first : first + count]
            for i in range(count):
                target[i] = work[_OUT + row, i]
    return out


@_step
def _load_block(work: Array, count: int, first: int, variables: Array, cos: Array, sin: Array) -> None:
    """Copy in the variables and the unperturbed anomaly of `count` points, from point `first` on."""
    for row in range(7):
        source = variables[row, first : first + count]
        for i in range(count):
            work[row, i] = source[i]
    column = first % len(cos)
    for i in range(count):
        work[_COS_E0, i], work[_SIN_E0, i] = cos[column], sin[column]
        column = column + 1 if column + 1 < len(cos) else 0


@_step
def _solve_kepler(work: Array, count: int, e: float) -> None:
    """Find the changes in cos E and sin E when Z is added to the mean anomaly (35), by Halley's method.

    Solving for the changes, and not for E, keeps their relative precision however small Z is.
    """
    for i in range(count):
        work[_COS_CHANGE, i], work[_SIN_CHANGE, i], work[_KEPLER_MISS, i] = 0.0, 0.0, work[Z, i]
    for _ in range(100):
        squared_steps = 0.0
        for i in range(count):
            cos, sin = work[_COS_E0, i] + work[_COS_CHANGE, i], work[_SIN_E0, i] + work[_SIN_CHANGE, i]
            miss, slope = work[_KEPLER_MISS, i], 1 - e * cos
            # The bounds keep a step safe far from the root: at most twice Newton's, and a small angle.
            step = miss * slope / max(slope * slope + 0.5 * e * sin * miss, 0.5 * slope * slope)
            step = min(max(step, -_SMALL_ANGLE), _SMALL_ANGLE)
            versine, sine = _versine_and_sine(step)
            sin_gain = cos * sine - sin * versine
            work[_COS_CHANGE, i] -= sin * sine + cos * versine
            work[_SIN_CHANGE, i] += sin_gain
            work[_KEPLER_MISS, i] -= step - e * sin_gain
            squared_steps += step * step
        # Halley's method cubes the error, so steps of 1e-5 leave only rounding. A NaN ends the loop too.
        if not squared_steps > 1e-10 * (1 - e):
            break


@_step
def _find_position(work: Array, count: int, constants: RateConstants, eta: float, n: float) -> None:
    """Find the non-linear parts of dZ/dt, ν and u, and the body's position (32). Set the force to zero."""
    a, e = constants.a, constants.e
    for i in range(count):
        d, w_c, w_s, p, q = work[D, i], work[WC, i], work[WS, i], work[P, i], work[Q, i]
        # The point of the ellipse is (x0, y0) at Z = 0, and Z moves it by (dx, dy).
        x0, y0 = work[_COS_E0, i] - e, eta * work[_SIN_E0, i]
        dx, dy = work[_COS_CHANGE, i], eta * work[_SIN_CHANGE, i]
        w_nonlinear = 2 * d * d / (1 + d) + w_c * dx + w_s * dy
        w_bar = w_nonlinear - 3 * d + w_c * x0 + w_s * y0
        nu = (d - w_bar) / (w_bar + d + 2)
        work[_OUT + Z, i] = n * (w_nonlinear + nu * nu * (1 + w_bar) / (1 - nu * nu))
        work[_OUT + NU, i] = -0.5 * (w_nonlinear + nu * (w_bar + d))
        work[_OUT + U, i] = q * dy - p * dx

        x, y = x0 + dx, y0 + dy
        u = q * y - p * x
        u_by_kappa = u / (1 + np.sqrt(1 - p * p - q * q))
        size = a * (1 + nu)
        along, across = size * (x + p * u_by_kappa), size * (y - q * u_by_kappa)
        versine, sine = _versine_and_sine(work[GAMMA, i])
        work[_BODY_X, i] = along - along * versine - across * sine
        work[_BODY_Y, i] = across - across * versine + along * sine
        work[_BODY_Z, i] = size * u
        work[_RADIUS, i], work[_WHOLE_NU, i] = size * (eta * eta - e * x), nu
        work[_FORCE_X, i], work[_FORCE_Y, i], work[_FORCE_Z, i] = 0.0, 0.0, 0.0


@_step
def _load_perturber(
    work: Array, count: int, first: int, perturbers: Array, body: int, points_per_position: int
) -> None:
    """Copy in one perturber's position for each of `count` points, from point `first` on."""
    column, served = divmod(first, points_per_position)
    for i in range(count):
        for axis in range(3):
            work[_PLANET_X + axis, i] = perturbers[body, axis, column]
        served += 1
        if served == points_per_position:
            column, served = column + 1, 0


@_step
def _add_attraction(work: Array, count: int, gm: float) -> None:
    """Add a perturber's pull on the body, less its pull on the Sun: the gradient of the disturbing function (130)."""
    for i in range(count):
        x, y, z = work[_PLANET_X, i], work[_PLANET_Y, i], work[_PLANET_Z, i]
        dx, dy, dz = x - work[_BODY_X, i], y - work[_BODY_Y, i], z - work[_BODY_Z, i]
        from_body2, from_sun2 = dx * dx + dy * dy + dz * dz, x * x + y * y + z * z
        direct = gm / (from_body2 * math.sqrt(from_body2))
        indirect = gm / (from_sun2 * math.sqrt(from_sun2))
        work[_FORCE_X, i] += direct * dx - indirect * x
        work[_FORCE_Y, i] += direct * dy - indirect * y
        work[_FORCE_Z, i] += direct * dz - indirect * z


@_step
def _find_outgassing(work: Array, count: int, law: RateConstants) -> None:
    """Find the non-gravitational acceleration. It is a step of its own because its powers do not vectorise."""
    for i in range(count):
        ratio = work[_RADIUS, i] / law.r0
        g = law.alpha * ratio**-law.m * (1 + ratio**law.n) ** -law.k
        work[_GAS_RADIAL, i] = g * law.a1
        work[_GAS_TRANSVERSE, i] = g * law.a2
        work[_GAS_NORMAL, i] = g * law.a3


@_step
def _find_rates(work: Array, count: int, constants: RateConstants, eta: float, h0: float) -> None:
    """Resolve the force along the osculating orbit, and find the six slow rates by (71), (76), (26) and (27)."""
    a, e, mu = constants.a, constants.e, constants.mu
    for i in range(count):
        d, p, q, r = work[D, i], work[P, i], work[Q, i], work[_RADIUS, i]
        per_r, h = 1 / r, h0 / (1 + d)
        # f is the true anomaly on the ellipse, whose radius there is r₀ = r/(1 + ν).
        a_by_radius = a * (1 + work[_WHOLE_NU, i]) * per_r
        cos_f = a_by_radius * (work[_COS_E0, i] + work[_COS_CHANGE, i] - e)
        sin_f = a_by_radius * eta * (work[_SIN_E0, i] + work[_SIN_CHANGE, i])
        cos_i = np.sqrt(1 - p * p - q * q)
        per_kappa = 1 / (1 + cos_i)
        # The sine of the latitude, and what it would be a quarter of a turn ahead.
        s, s_ahead = q * sin_f - p * cos_f, q * cos_f + p * sin_f

        # Undo the turn by Γ, and then the tilt.
        versine, sine = _versine_and_sine(work[GAMMA, i])
        fx = work[_FORCE_X, i] - work[_FORCE_X, i] * versine + work[_FORCE_Y, i] * sine
        fy = work[_FORCE_Y, i] - work[_FORCE_Y, i] * versine - work[_FORCE_X, i] * sine
        lift = (p * fx - q * fy) * per_kappa + work[_FORCE_Z, i]
        radial = fx * cos_f + fy * sin_f + lift * s + work[_GAS_RADIAL, i]
        transverse = fy * cos_f - fx * sin_f + lift * s_ahead + work[_GAS_TRANSVERSE, i]
        normal = p * fx - q * fy + cos_i * work[_FORCE_Z, i] + work[_GAS_NORMAL, i]

        v_radial = h * e * sin_f + 0.5 * h0 * eta * eta * (work[WC, i] * sin_f - work[WS, i] * cos_f)
        v_transverse = mu * per_r * (1 + d) / h0
        radial, transverse = _with_solar_terms(radial, transverse, constants, per_r, v_radial, v_transverse)

        g, k, tipping = r * h * h / mu, 2 / (h0 * eta * eta), h * r * normal / mu
        work[_OUT + D, i] = h0 * r * transverse / mu
        work[_OUT + WC, i] = k * (sin_f * radial + (cos_f + g * (cos_f + e)) * transverse)
        work[_OUT + WS, i] = k * ((1 + g) * sin_f * transverse - cos_f * radial)
        work[_OUT + P, i] = tipping * cos_i * sin_f
        work[_OUT + Q, i] = tipping * cos_i * cos_f
        work[_OUT + GAMMA, i] = tipping * s * per_kappa


@_step
def _with_solar_terms(
    radial: float, transverse: float, constants: RateConstants, per_r: float, v_r: float, v_t: float
) -> tuple[float, float]:
    """Return two parts of an acceleration, plus what relativity and the quadrupole add to the Sun's pull.

    `per_r` is 1/r, and `v_r` and `v_t` are the radial and transverse parts of the velocity.
    """
    field = constants.schwarzschild * per_r * per_r
    radial += field * (4 * GM_SUN_AU3_D2 * per_r + 3 * v_r * v_r - v_t * v_t)
    radial -= constants.mu * constants.quadrupole * per_r**4
    transverse += 4 * field * v_r * v_t
    return radial, transverse


@compiled(fastmath=_FAST)
def _versine_and_sine(x: float) -> tuple[float, float]:
    """Return 1 − cos x and sin x by their Taylor series, which vectorise, for |x| up to `_SMALL_ANGLE`."""
    s = x * x
    versine = s * (1 / 2 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40320 - s * (1 / 3628800 - s / 479001600)))))
    sine = x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s / 39916800)))))
    return versine, sine


@compiled()
def second_order(ahead: Array, behind: Array) -> Array:
    """Return the part of the kernel's first nine rows, (9, N), that is of the second order in the masses.

    `ahead` and `behind` are those rows at plus and minus `SECOND_ORDER_STEP` times the first-order solution.
    The result is written over `ahead`.
    """
    for row in range(9):
        if row in (Z, NU, U):
            # These rows have no force in them, and begin with the squares of the variables: a second difference.
            sign, scale = 1, 0.5 / SECOND_ORDER_STEP**2
        else:
            # These have a mass as a factor already, so their first derivative is wanted.
            sign, scale = -1, 0.5 / SECOND_ORDER_STEP
        for i in range(ahead.shape[1]):
            ahead[row, i] = (ahead[row, i] + sign * behind[row, i]) * scale
    return ahead


def linear_factors(e: float, cos: Array, sin: Array) -> Array:
    """Return the linear parts that the kernel leaves out, as factors of the variables: (3, 7, N).

    `cos` and `sin`, (N,), are those of the eccentric anomaly at Z = 0. The three rows give (dZ/dt)/n, which is
    W̄₀ of (63); ν, from (44); and u, from (81).
    """
    x, y = cos - e, math.sqrt((1 - e) * (1 + e)) * sin
    factors = np.zeros((3, 7, len(cos)))
    factors[0, D], factors[0, WC], factors[0, WS] = -3, x, y
    factors[1, D], factors[1, WC], factors[1, WS] = 2, -x / 2, -y / 2
    factors[2, P], factors[2, Q] = -x, y
    return factors
