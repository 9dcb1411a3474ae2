"""Whether velocities agree with the positions beside them."""

import numpy as np

from comparisons.report import number
from hansen.constants import AU_KM, DAY_S, GM_SUN_AU3_D2, Array

M_S_PER_AU_D = 1e3 * AU_KM / DAY_S
# Rows are compared in pairs, between which the body turns about the Sun by about the second of these angles.
# Under the first, the rounding of positions would show; over the third, the path is too far from straight.
_LEAST_TURN_RAD, _TURN_RAD, _MOST_TURN_RAD = 0.002, 0.02, 0.7
# What is allowed for rounding, as a share of the speed, and for the Sun's own motion, which is up to 16 m/s.
_SHARE, _FLOOR_M_S = 1e-3, 30


def velocity_fault(jd: Array, position: Array, velocity: Array) -> str | None:
    """Return the rest of a sentence, if most of the velocities do not carry the body from one row to a later one."""
    rate = np.sqrt(2 * GM_SUN_AU3_D2 / np.linalg.norm(position, axis=1) ** 3)
    later = np.searchsorted(jd, jd + _TURN_RAD / rate).clip(max=len(jd) - 1)
    days, chord = jd[later] - jd, position[later] - position
    length = np.linalg.norm(chord, axis=1)
    turn = np.maximum(days * np.maximum(rate, rate[later]), length / np.linalg.norm(position, axis=1))
    if not (usable := (turn > _LEAST_TURN_RAD) & (turn < _MOST_TURN_RAD)).any():
        return None
    steps = np.diff(jd)[:, None] * (velocity[1:] + velocity[:-1]) / 2
    carried = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
    miss = np.linalg.norm(carried[later] - carried - chord, axis=1)
    # The trapezoidal rule errs by a small part of the turn's square.
    allowed = length * (_SHARE + turn**2) + days * _FLOOR_M_S / M_S_PER_AU_D
    if np.mean(miss[usable] <= allowed[usable]) >= 0.5:
        return None
    miss_m_s, speed_m_s = (np.median(each[usable] / days[usable]) * M_S_PER_AU_D for each in (miss, length))
    return (
        f"has velocities that contradict its positions, typically by {number(miss_m_s)} m/s at a speed of "
        f"{number(speed_m_s)} m/s. Check their sign, units and frame."
    )
