"""DOP853 with its whole loop compiled, for rates that are cheaper than a call from Python.

The pair, its error estimate and its interpolant are those of Hairer, Nørsett and Wanner (1993), with the
coefficients that SciPy holds. The Cartesian judge does not use this: it keeps to SciPy's own loop.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853

from hansen.constants import Array
from integrators.compiling import inner

MAX_STEPS = 500_000
_SHORTEST_STEP_D = 1e-7
# The entries of a march's `clock` and `counts`.
NOW, STEP, ASKED = range(3)
SERVED, TRIED, STAGE = range(3)
# Compiled code returns to Python after so many steps, so that Ctrl-C is heard.
_STEPS_A_CALL = 2000
# Stages 0 to 11 make a step, stage 12 is the rate at its end, and three more serve the interpolant.
_NO_STAGE, _END, _STAGES = -1, 12, 16
_WEIGHTS = np.zeros((_STAGES, _STAGES))
_WEIGHTS[:_END, :_END], _WEIGHTS[_END, :_END], _WEIGHTS[_END + 1 :] = DOP853.A, DOP853.B, DOP853.A_EXTRA
_FRACTIONS = np.concatenate([DOP853.C, [1.0], DOP853.C_EXTRA])
_ERROR_5, _ERROR_3, _INTERPOLANT = (np.array(part) for part in (DOP853.E5, DOP853.E3, DOP853.D))
# The next step aims this far under the tolerance, and is within these multiples of the last.
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.9, 0.2, 10.0


class March(NamedTuple):
    """An integration from day 0 through `days`, which have one sign and lead away from it. Its arrays change in place.

    absolute, relative: the tolerance of a step, the first for each variable.
    clock: at NOW the day that it has reached, at STEP the signed length of the step in hand, and at ASKED the day
        of `trial`.
    counts: at SERVED the number of days that it has passed, at TRIED that of the steps tried, and at STAGE the row of
        `slopes` that waits for the rates of `trial`.
    state, ahead: at the two ends of the step in hand.
    found: the state at each of `days`.
    """

    days: Array
    absolute: Array
    relative: float
    clock: Array
    counts: Any
    state: Array
    ahead: Array
    trial: Array
    slopes: Array
    found: Array


def march(
    advance: Callable[[March], None], start: Array, days: Array, absolute: Array, relative: float
) -> March:
    """Carry a state to the last of `days`, or as far as the limits on steps allow.

    `advance` is compiled, and supplies the rates for as long as `wants_rates` says. They are not called from here
    because numba optimises them anew for each function that they lie under.
    """
    clock = np.array([0.0, math.copysign(1.0, days[-1]), 0.0])
    states, slopes, found = (
        np.tile(start, (3, 1)),
        np.empty((_STAGES, len(start))),
        np.empty((len(days), len(start))),
    )
    run = March(
        days,
        absolute,
        relative,
        clock,
        np.array([0, 0, _NO_STAGE]),
        states[0],
        states[1],
        states[2],
        slopes,
        found,
    )
    while (
        run.counts[SERVED] < len(days)
        and run.counts[TRIED] < MAX_STEPS
        and abs(clock[STEP]) >= _SHORTEST_STEP_D
    ):
        advance(run)
    return run


@inner
def wants_rates(run: March) -> bool:
    """Take in the rates of the last stage, and set `trial` for the next; or tell that it is time to return."""
    clock, last, before = run.clock, run.days[-1], run.counts[STAGE]
    run.counts[STAGE] = stage = before + 1 if before < _END else _end_step(run, before)
    if stage == _NO_STAGE:
        return False
    if stage == 1 and abs(clock[NOW] + clock[STEP]) >= abs(last):
        clock[STEP] = last - clock[NOW]
    clock[ASKED] = clock[NOW] + _FRACTIONS[stage] * clock[STEP]
    for i in range(len(run.state)):
        run.trial[i] = run.state[i] + clock[STEP] * weighted(_WEIGHTS[stage], run.slopes, stage, i)
        if stage == _END:
            run.ahead[i] = run.trial[i]
    return True


@inner
def weighted(weights: Array, slopes: Array, stages: int, i: int) -> float:
    """Return the weighted sum of variable i's rates at the first so many stages."""
    total = 0.0
    for stage in range(stages):
        total += weights[stage] * slopes[stage, i]
    return total


@inner
def _end_step(run: March, stage: int) -> int:
    """Accept or refuse the step in hand, unless its interpolant needs another stage. Return the stage to come."""
    clock, counts, days = run.clock, run.counts, run.days
    t, h, error = clock[NOW], clock[STEP], _error(run)
    end = days[-1] if h == days[-1] - t else t + h
    if error < 1:  # false for NaN
        while counts[SERVED] < len(days) and abs(days[counts[SERVED]]) <= abs(end):
            if stage + 1 < _STAGES:
                return stage + 1
            _interpolate(run, (days[counts[SERVED]] - t) / h, run.found[counts[SERVED]])
            counts[SERVED] += 1
        clock[NOW] = end
        for i in range(len(run.state)):
            run.state[i], run.slopes[0, i] = run.ahead[i], run.slopes[_END, i]
    growth = _SAFETY * error ** (-1 / 8)
    clock[STEP] *= min(growth, _MOST_GROWTH) if growth > _LEAST_GROWTH else _LEAST_GROWTH
    counts[TRIED] += 1
    stopped = counts[SERVED] == len(days) or abs(clock[STEP]) < _SHORTEST_STEP_D
    return _NO_STAGE if stopped or counts[TRIED] % _STEPS_A_CALL == 0 else 1


@inner
def _error(run: March) -> float:
    """Return a step's error in units of the tolerance, from the embedded formulas of orders 5 and 3."""
    slopes, ahead, fifth, third = run.slopes, run.ahead, 0.0, 0.0
    for i in range(len(ahead)):
        allowed = run.absolute[i] + run.relative * max(abs(run.state[i]), abs(ahead[i]))
        fifth += (weighted(_ERROR_5, slopes, len(_ERROR_5), i) / allowed) ** 2
        third += (weighted(_ERROR_3, slopes, len(_ERROR_3), i) / allowed) ** 2
    return abs(run.clock[STEP]) * fifth / math.sqrt((fifth + third / 100) * len(ahead)) if fifth else 0.0


@inner
def _interpolate(run: March, x: float, out: Array) -> None:
    """Write the state at the share x of the step in hand."""
    slopes, h = run.slopes, run.clock[STEP]
    for i in range(len(out)):
        rest = 0.0
        for row in range(len(_INTERPOLANT) - 1, -1, -1):
            rest = (rest + h * weighted(_INTERPOLANT[row], slopes, len(slopes), i)) * (
                x if row % 2 else 1 - x
            )
        whole, first, last = run.ahead[i] - run.state[i], h * slopes[0, i], h * slopes[_END, i]
        out[i] = run.state[i] + x * (
            whole + (1 - x) * (first - whole + x * (2 * whole - first - last + rest))
        )
