"""Hansen's exact equations, compiled. Every theory draws its rates from here.

The reference plane is the auxiliary ellipse's, with x to its perihelion. Seven small variables carry the motion:
d = h₀/h − 1, w_c = 2(h/h₀)ξ, w_s = 2(h/h₀)η, Z = n₀δz, p, q and Γ.
"""

import math
from typing import NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import GM_SUN_AU3_D2, LIGHT_AU_D, Array
from hansen.model import Model
from hansen.orbits import Ellipse, NonGravitational, Orbit

D, WC, WS, Z, P, Q, GAMMA = range(7)
# The kernel's rows after the rates: what ν and u have beyond their parts linear in the variables.
NU, U = 7, 8

# The second order is the rates' derivative along the first-order solution, δT and δU of (163), taken as a central
# difference with this step. That leaves errors of 1e-7 of the fourth order and 1e-12 of the first.
SECOND_ORDER_STEP = 2.0**-12

_NO_LAW = NonGravitational()
_BLOCK = 64
_FAST = {"contract", "reassoc", "arcp", "nsz"}
# Rows of the kernel's work space, after the seven variables.
_COS0, _SIN0, _COS, _SIN, _LEFT, _R, _NU, _FX, _FY, _FZ, _PX, _PY, _PZ, _GAS_R, _GAS_S, _GAS_N, _OUT = range(
    7, 24
)
_X, _Y, _Z = range(_OUT + 9, _OUT + 12)


class CentralForces(NamedTuple):
    """The small forces that depend on the body's own state alone."""

    relativity: bool
    quadrupole_au2: float = 0.0
    law: NonGravitational | None = None

    @classmethod
    def on(cls, orbit: Orbit, model: Model) -> "CentralForces":
        """Return the forces that a model applies to an orbit."""
        return cls(model.relativity, model.lunar_quadrupole_au2(orbit.body), model.nongravitational_on(orbit))

    def packed(self, ellipse: Ellipse) -> Array:
        """Return the constants that `rates` reads."""
        law = self.law or _NO_LAW
        schwarzschild = GM_SUN_AU3_D2 / LIGHT_AU_D**2 * self.relativity
        own = [ellipse.a, ellipse.e, ellipse.mu_au3_d2, schwarzschild, self.quadrupole_au2]
        return np.array([*own, law.a1, law.a2, law.a3, law.alpha, law.r0_au, law.m, law.n, law.k])


@compiled(fastmath=_FAST)
def _small_turn(angle: float) -> tuple[float, float]:
    """Return 1 − cos and sin, to rounding for |angle| ≤ 0.3. Unlike the library's, these vectorise."""
    a = angle * angle
    versine = a * (1 / 2 - a * (1 / 24 - a * (1 / 720 - a * (1 / 40320 - a * (1 / 3628800 - a / 479001600)))))
    return versine, angle * (
        1 - a * (1 / 6 - a * (1 / 120 - a * (1 / 5040 - a * (1 / 362880 - a / 39916800))))
    )


@compiled(fastmath=_FAST, error_model="numpy")
def rates(
    variables: Array, cos: Array, sin: Array, perturbers: Array, gm: Array, constants: Array, rows: int
) -> Array:
    """Return the first `rows` of: the rate a day of each variable; ν and u; x, y and z in the ellipse's frame.

    For Z′, ν and u only the part beyond the linear one is given; `linear_factors` has the rest.
    `variables` is (7, N). `cos` and `sin` are those of the eccentric anomaly at Z = 0, and repeat until N.
    `perturbers` is (bodies, 3, M), in au in the ellipse's frame; each column serves N/M points in a row.
    """
    # Unpacking a slice here would keep the compiler from making vector instructions of the loops below.
    a, e, mu, schwarzschild, quadrupole = constants[0], constants[1], constants[2], constants[3], constants[4]
    a1, a2, a3, alpha = constants[5], constants[6], constants[7], constants[8]
    r0, law_m, law_n, law_k = constants[9], constants[10], constants[11], constants[12]
    outgassing = a1 != 0 or a2 != 0 or a3 != 0
    eta = math.sqrt((1 - e) * (1 + e))
    n = math.sqrt(mu / a**3)
    h0 = math.sqrt(mu / a) / eta
    total = variables.shape[1]
    repeat = total // max(perturbers.shape[2], 1)
    out = np.empty((rows, total))
    w = np.zeros((_OUT + 12, _BLOCK))
    for first in range(0, total, _BLOCK):
        count = min(_BLOCK, total - first)
        for row in range(7):
            source = variables[row, first : first + count]
            for i in range(count):
                w[row, i] = source[i]
        column = first % len(cos)
        for i in range(count):
            w[_COS0, i], w[_SIN0, i] = cos[column], sin[column]
            column = column + 1 if column + 1 < len(cos) else 0

        # Kepler's equation (35) for the change that Z makes in E, by Halley's method with bounded steps.
        for i in range(count):
            w[_COS, i], w[_SIN, i], w[_LEFT, i] = 0.0, 0.0, w[Z, i]
        for _ in range(100):
            moved = 0.0
            for i in range(count):
                c, s = w[_COS0, i] + w[_COS, i], w[_SIN0, i] + w[_SIN, i]
                slope = 1 - e * c
                step = (
                    w[_LEFT, i] * slope / max(slope * slope + 0.5 * e * s * w[_LEFT, i], 0.5 * slope * slope)
                )
                step = min(max(step, -0.3), 0.3)
                versine, sine = _small_turn(step)
                gain = c * sine - s * versine
                w[_COS, i] -= s * sine + c * versine
                w[_SIN, i] += gain
                w[_LEFT, i] -= step - e * gain
                moved += step * step
            if not moved > 1e-10 * (1 - e):
                break

        # W̄ (47), ν (44) and (48), the position (32), and Z′ (49).
        for i in range(count):
            d, p, q = w[D, i], w[P, i], w[Q, i]
            dx, dy = w[_COS, i], eta * w[_SIN, i]
            x0, y0 = w[_COS0, i] - e, eta * w[_SIN0, i]
            w_rest = 2 * d * d / (1 + d) + w[WC, i] * dx + w[WS, i] * dy
            w_bar = w_rest - 3 * d + w[WC, i] * x0 + w[WS, i] * y0
            nu = (d - w_bar) / (w_bar + d + 2)
            w[_OUT + Z, i] = n * (w_rest + nu * nu * (1 + w_bar) / (1 - nu * nu))
            w[_OUT + NU, i] = -0.5 * (w_rest + nu * (w_bar + d))
            w[_OUT + U, i] = q * dy - p * dx
            x, y = x0 + dx, y0 + dy
            u = q * y - p * x
            tilt = u / (1 + math.sqrt(1 - p * p - q * q))
            size = a * (1 + nu)
            along, across = size * (x + p * tilt), size * (y - q * tilt)
            versine, sine = _small_turn(w[GAMMA, i])
            w[_X, i] = along - along * versine - across * sine
            w[_Y, i] = across - across * versine + along * sine
            w[_Z, i], w[_NU, i], w[_R, i] = size * u, nu, size * (eta * eta - e * x)
            w[_FX, i], w[_FY, i], w[_FZ, i] = 0.0, 0.0, 0.0

        # The gradient of the disturbing function (130).
        for body in range(len(gm)):
            column, used = divmod(first, repeat)
            for i in range(count):
                for axis in range(3):
                    w[_PX + axis, i] = perturbers[body, axis, column]
                used += 1
                if used == repeat:
                    column, used = column + 1, 0
            mass = gm[body]
            for i in range(count):
                px, py, pz = w[_PX, i], w[_PY, i], w[_PZ, i]
                dx, dy, dz = px - w[_X, i], py - w[_Y, i], pz - w[_Z, i]
                apart, from_sun = dx * dx + dy * dy + dz * dz, px * px + py * py + pz * pz
                direct, indirect = mass / (apart * math.sqrt(apart)), mass / (from_sun * math.sqrt(from_sun))
                w[_FX, i] += direct * dx - indirect * px
                w[_FY, i] += direct * dy - indirect * py
                w[_FZ, i] += direct * dz - indirect * pz

        for i in range(count if outgassing else 0):
            ratio = w[_R, i] / r0
            g = alpha * ratio**-law_m * (1 + ratio**law_n) ** -law_k  # Marsden, Sekanina and Yeomans (1973)
            w[_GAS_R, i], w[_GAS_S, i], w[_GAS_N, i] = g * a1, g * a2, g * a3

        # The force's radial, transverse and normal parts, and from them (71), (76), (26) and (27).
        for i in range(count):
            d, p, q, r = w[D, i], w[P, i], w[Q, i], w[_R, i]
            per_r, h = 1 / r, h0 / (1 + d)
            scale = a * (1 + w[_NU, i]) * per_r
            cos_f, sin_f = scale * (w[_COS0, i] + w[_COS, i] - e), scale * eta * (w[_SIN0, i] + w[_SIN, i])
            cos_i = math.sqrt(1 - p * p - q * q)
            per_kappa = 1 / (1 + cos_i)
            s, s_ahead = q * sin_f - p * cos_f, q * cos_f + p * sin_f
            versine, sine = _small_turn(w[GAMMA, i])
            fx = w[_FX, i] - w[_FX, i] * versine + w[_FY, i] * sine
            fy = w[_FY, i] - w[_FY, i] * versine - w[_FX, i] * sine
            lift = (p * fx - q * fy) * per_kappa + w[_FZ, i]
            radial = fx * cos_f + fy * sin_f + lift * s + w[_GAS_R, i]
            transverse = fy * cos_f - fx * sin_f + lift * s_ahead + w[_GAS_S, i]
            normal = p * fx - q * fy + cos_i * w[_FZ, i] + w[_GAS_N, i]
            v_r = h * e * sin_f + 0.5 * h0 * eta * eta * (w[WC, i] * sin_f - w[WS, i] * cos_f)
            v_t = mu * per_r * (1 + d) / h0
            field = schwarzschild * per_r * per_r
            radial += field * (4 * GM_SUN_AU3_D2 * per_r + 3 * v_r * v_r - v_t * v_t)
            radial -= mu * quadrupole * per_r**4
            transverse += 4 * field * v_r * v_t
            g, k, torque = r * h * h / mu, 2 / (h0 * eta * eta), h * r * normal / mu
            w[_OUT + D, i] = h0 * r * transverse / mu
            w[_OUT + WC, i] = k * (sin_f * radial + (cos_f + g * (cos_f + e)) * transverse)
            w[_OUT + WS, i] = k * ((1 + g) * sin_f * transverse - cos_f * radial)
            w[_OUT + P, i] = torque * cos_i * sin_f
            w[_OUT + Q, i] = torque * cos_i * cos_f
            w[_OUT + GAMMA, i] = torque * s * per_kappa

        for row in range(rows):
            target = out[row, first : first + count]
            for i in range(count):
                target[i] = w[_OUT + row, i]
    return out


@compiled()
def second_order(ahead: Array, behind: Array) -> Array:
    """Return the kernel's nine rows of the second order, from those `SECOND_ORDER_STEP` each way along the first.

    `ahead` is overwritten. Of Z′, ν and u the kernel gives only the part that is quadratic in the variables.
    """
    for row in range(9):
        sign, scale = (1, 0.5 / SECOND_ORDER_STEP**2) if row in (Z, NU, U) else (-1, 0.5 / SECOND_ORDER_STEP)
        for i in range(ahead.shape[1]):
            ahead[row, i] = (ahead[row, i] + sign * behind[row, i]) * scale
    return ahead


def linear_factors(e: float, cos: Array, sin: Array) -> Array:
    """Return the factors, (3, 7, N), by which Z′/n, ν and u are linear in the variables, from cos E and sin E.

    The first row is W̄₀ of (63), the second follows from (44), and the third is (81).
    """
    x, y = cos - e, math.sqrt((1 - e) * (1 + e)) * sin
    factors = np.zeros((3, 7, len(cos)))
    factors[0, D], factors[0, WC], factors[0, WS] = -3, x, y
    factors[1, D], factors[1, WC], factors[1, WS] = 2, -x / 2, -y / 2
    factors[2, P], factors[2, Q] = -x, y
    return factors
