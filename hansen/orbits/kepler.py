"""Kepler's equation, accurate up to the parabolic limit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hansen._compiling import compiled
from hansen.constants import Array

# h − sin h = h³ Σ c_k h^2k and 1 − cos h = h² Σ d_k h^2k, to rounding for |h| ≤ π/2. These vectorise.
_EXCESS = tuple((-1) ** k / math.factorial(2 * k + 3) for k in reversed(range(10)))
_VERSINE = tuple((-1) ** k / math.factorial(2 * k + 2) for k in reversed(range(10)))
_BLOCK = 64


def mean_anomaly(eccentric: ArrayLike, e: float) -> Array:
    """Return E − e sin E in radians, without the cancellation that it suffers near e = 1."""
    anomaly = np.asarray(eccentric, dtype=float)
    return _means(anomaly.flatten(), float(e)).reshape(anomaly.shape)[()]


def eccentric_anomaly(mean: ArrayLike, e: float) -> Array:
    """Return E from the mean anomaly, in radians and in the same revolution, for 0 ≤ e < 1."""
    anomaly = np.asarray(mean, dtype=float)
    return _roots(anomaly.flatten(), float(e))[0].reshape(anomaly.shape).copy()[()]


def _sine_and_versine(mean: ArrayLike, e: float) -> Array:
    """Return sin E and 1 − cos E, on a new first axis, from the mean anomaly."""
    anomaly = np.asarray(mean, dtype=float)
    return _roots(anomaly.flatten(), float(e))[1:].reshape(2, *anomaly.shape)


@compiled(error_model="numpy")
def solve(mean: float, e: float) -> float:
    """Return `eccentric_anomaly` of one number. Compiled code can call it."""
    return _roots(np.full(1, float(mean)), float(e))[0, 0]


@compiled(fastmath={"contract"})
def _circular(anomaly: float) -> tuple[float, float, float]:
    """Return E − sin E, sin E and 1 − cos E for |E| ≤ π, with no cancellation near 0."""
    half = anomaly / 2
    square, excess, versine = half * half, 0.0, 0.0
    for k in range(len(_EXCESS)):
        excess, versine = excess * square + _EXCESS[k], versine * square + _VERSINE[k]
    excess, versine = excess * square * half, versine * square
    sine = half - excess
    return 2 * (excess + sine * versine), 2 * sine * (1 - versine), 2 * sine * sine


@compiled(error_model="numpy", fastmath={"contract"})
def _roots(mean: Array, e: float) -> Array:
    """Return the rows E, sin E and 1 − cos E. No root depends on what others are found beside it."""
    out, work = np.empty((3, len(mean))), np.empty((3, _BLOCK))
    for first in range(0, len(mean), _BLOCK):
        given = mean[first : first + _BLOCK]
        root, size, going = work[0], work[1], work[2]
        # Each start bounds the root from above, where the equation is convex, so Newton's steps never overshoot.
        for i in range(len(given)):
            size[i] = abs(given[i] - 2 * math.pi * np.rint(given[i] / (2 * math.pi)))
            root[i], going[i] = min(size[i] + e, size[i] / (1 - e), math.pi), 1.0
        for i in range(len(given) if e > 0.5 else 0):
            root[i] = min(root[i], (12 * size[i]) ** (1 / 3))
        for _ in range(60):
            left = 0
            for i in range(len(given)):
                excess, _, versine = _circular(root[i])
                step = going[i] * ((1 - e) * root[i] + e * excess - size[i]) / (1 - e + e * versine)
                root[i] -= step
                # Newton's method squares the error, so a step this small has left only rounding.
                going[i] = abs(step) > 1e-9 * root[i]
                left += abs(step) > 1e-9 * root[i]
            if not left:
                break
        anomalies, sines, versines = out[0, first:], out[1, first:], out[2, first:]
        for i in range(len(given)):
            turns = 2 * math.pi * np.rint(given[i] / (2 * math.pi))
            signed = math.copysign(root[i], given[i] - turns)
            anomalies[i] = signed + turns
            _, sines[i], versines[i] = _circular(signed)
    return out


@compiled()
def _means(angles: Array, e: float) -> Array:
    for i, angle in enumerate(angles):
        angles[i] = (
            (1 - e) * angle + e * _circular(angle)[0] if abs(angle) < 1 else angle - e * math.sin(angle)
        )
    return angles


def wrap(angle: ArrayLike) -> Array:
    """Return an angle, in radians, brought between −π and π."""
    value = np.asarray(angle, dtype=float)
    return value - 2 * np.pi * np.round(value / (2 * np.pi))
