"""An integrator's own error, and the other faults that look like it."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from comparisons.explain.procedure import DECOY, FITTED_PRICE, Mistake, Procedure
from comparisons.report import number
from hansen.constants import GM_SUN_AU3_D2, Array
from hansen.orbits import NonGravitational

DRIFT = "integrator-drift"
LIKE_A_DRIFT = "an integrator's own error, or a further force in the orbit's plane"
_DETAIL = "The error grows {} as an integrator's own does. Tighten the tolerance, or shorten the step."
# Most mistakes look much like the first, so it is allowed at no price: none is then named for its drift alone.
ALONG_TRACK = Mistake(DRIFT, "drift", _DETAIL.format("along the track"), lambda *_: None, price=1.0)
OF_ELEMENTS = Mistake(
    DRIFT, "drift", _DETAIL.format("in the orbit's plane"), lambda *_: None, price=FITTED_PRICE
)
CLOCK_RATE = Mistake(
    DECOY, "drift", "a clock that runs at the wrong rate", lambda *_: None, price=FITTED_PRICE
)


def fixed_steps() -> Iterator[Mistake]:
    """Yield the errors of the usual methods of fixed step h, to the order h².

    A leapfrog follows the motion under a further outward force h²μ²/(6r⁵), in variables that differ from the true
    ones by ε times the Sun's pull. ε is h²/12 if a step begins with a kick, and −h²/24 if with a drift.
    The semi-implicit Euler method is the first of these, from a velocity that is half a kick off.
    """
    for share, order in ((1 / 12, "kick, drift, kick"), (-1 / 24, "drift, kick, drift")):
        detail = partial(_leapfrog_words, order)
        yield Mistake(DRIFT, "push", detail, partial(_leapfrog, share), (1e-3,), FITTED_PRICE)
    yield Mistake(DRIFT, "push", _euler_words, _euler, (1e-5,), FITTED_PRICE)


def _leapfrog(share: float, procedure: Procedure, amounts: Array) -> None:
    _push("a1", 5, procedure, amounts * GM_SUN_AU3_D2**2 / 6)
    procedure.leapfrog_d2 = share * amounts[0]


def _euler(procedure: Procedure, amounts: Array) -> None:
    _leapfrog(1 / 12, procedure, amounts**2)
    procedure.kick_d = amounts[0] / 2


def _leapfrog_words(order: str, amounts: Array) -> str:
    if amounts[0] <= 0:
        return ""
    return f"The error is that of a leapfrog ({order}) with a fixed step of {number(math.sqrt(amounts[0]))} days."


def _euler_words(amounts: Array) -> str:
    return f"The error is that of the semi-implicit Euler method, with a fixed step of {number(abs(amounts[0]))} days."


def decoys() -> Iterator[Mistake]:
    """Yield faults that would otherwise pass for an integrator's drift, a wrong mass or relativity."""
    for part, words, powers in (
        ("a1", "a further force along the radius", (0, 3, 4)),
        ("a2", LIKE_A_DRIFT, (0, 2)),
    ):
        for power in powers:
            yield Mistake(DECOY, "push", words, partial(_push, part, power), (1e-12,), FITTED_PRICE)


def _push(part: str, power: int, procedure: Procedure, amounts: Array) -> None:
    """Add a force that falls as a power of the distance from the Sun."""
    procedure.push = NonGravitational(**{part: amounts[0]}, alpha=1, r0_au=1, m=power, n=0, k=0)


def drift_shapes(days: Array, states: Array) -> dict[Mistake, Array]:
    """Return each kind's shapes, as (shapes, dates, 3), for states at some days from the epoch.

    The first is an error of timing in t and t². The second adds steady changes of a, e and the perihelion, and
    offsets along the track in t and t². An integration each way from the epoch drifts in its own way.
    A clock's rate is the same each way, and has the Sun's pull in its term in t².
    """
    r, v = states[:, :3], states[:, 3:]
    radius, momentum = np.linalg.norm(r, axis=1, keepdims=True), np.cross(r, v)
    ahead, heading = _unit(np.cross(momentum, r)), _unit(v)
    t = days[:, None] / np.abs(days).max()
    timing = [v * t, v * t**2]
    secular = [r * t, ahead * radius * t, _eccentricity_shape(r, v, ahead) * t]
    offsets = [direction * t**power for direction in (ahead, heading) for power in (1, 2)]
    sides = [side for side in (t > 0, t < 0) if side.any()]
    kinds = {ALONG_TRACK: timing, OF_ELEMENTS: timing + secular + offsets}
    return {CLOCK_RATE: np.array([v * t, r * t**2 / radius**3])} | {
        kind: np.array([shape * side for shape in shapes for side in sides]) for kind, shapes in kinds.items()
    }


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _eccentricity_shape(r: Array, v: Array, ahead: Array) -> Array:
    """Return e (1 − e²) ∂r/∂e, at fixed a and mean anomaly: −p e cos f outwards, and r e sin f (2 + e cos f) ahead."""
    radius = np.linalg.norm(r, axis=1, keepdims=True)
    momentum = np.linalg.norm(np.cross(r, v), axis=1, keepdims=True)
    p = momentum**2 / GM_SUN_AU3_D2
    e_cos, e_sin = p / radius - 1, np.sum(r * v, axis=1, keepdims=True) * p / (radius * momentum)
    return -p * e_cos * r / radius + radius * e_sin * (2 + e_cos) * ahead
