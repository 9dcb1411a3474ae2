"""The default back end: SciPy's DOP853, Dormand and Prince's Runge-Kutta pair of order 8."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DOP853, ode

from hansen.constants import Array
from integrators.accelerations import cartesian_rates
from integrators.compiling import compiled
from integrators.forces import Forces
from integrators.stepping import weighted

Rates = Callable[[float, Array], Array]
Accept = Callable[[float, Array], bool]

DEFAULT_TOLERANCE = 1e-15
# An absolute tolerance serves a coordinate that passes through zero. Speeds are near 0.01 au/day.
_ABSOLUTE = 1e-2


def advance(
    rates: Rates, t: float, state: Array, stops: Array, longest_d: float, tolerance: float, accept: Accept
) -> None:
    """Step to the last of `stops`, showing each step's end to `accept`, until that returns False.

    `ode` runs DOP853's loop in compiled code, several times faster than `solve_ivp`.
    """
    raised: list[BaseException] = []

    def after_step(now: float, values: Array) -> int:
        # An exception, even Ctrl-C, must not unwind through the solver's own frames.
        try:
            return 0 if now == t or accept(now, values.copy()) else -1
        except BaseException as error:
            raised.append(error)
            return -1

    # SciPy never releases the functions that it has been given, so they let go of the ephemeris themselves.
    held = [rates]
    solver = ode(lambda now, values: held[0](now, values)).set_integrator(
        "dop853", rtol=tolerance, atol=tolerance * _ABSOLUTE, max_step=longest_d, nsteps=2**31 - 1
    )
    solver.set_solout(after_step)
    solver.set_initial_value(state, t)
    with warnings.catch_warnings():
        # The caller sees that the end was not reached, and says so in the user's terms.
        warnings.filterwarnings("ignore", message="dop853")
        try:
            solver.integrate(stops[-1])
        finally:
            held.clear()
            solver.set_solout(None)
    if raised:
        raise raised[0]


def finish(forces: Forces, node_days: Array, nodes: Array, index: Any, days: Array) -> Array:
    """Return the body's state at each date, by one step from the node `index`, which is the nearest.

    A part of a step is more accurate than DOP853's interpolant, and the dates do not disturb the steps.
    """
    tableau = (np.array(part) for part in (DOP853.A, DOP853.B, DOP853.C))
    return _single_steps(forces, *tableau, node_days, nodes, index, days)


@compiled
def _single_steps(
    forces: Forces, a: Array, b: Array, c: Array, node_days: Array, nodes: Array, index: Any, days: Array
) -> Array:
    out, trial = np.empty((len(days), 6)), np.empty(nodes.shape[1])
    slopes = np.empty((len(b), len(trial)))
    constants, perturbers, coefficients, times, layout, signs = forces
    for date in range(len(days)):
        t, node = node_days[index[date]], nodes[index[date]]
        h = days[date] - t
        for stage in range(len(b)):
            for i in range(len(trial)):
                trial[i] = node[i] + h * weighted(a[stage], slopes, stage, i)
            slope = cartesian_rates(
                constants, perturbers, coefficients, times, layout, signs, t + c[stage] * h, trial
            )
            for i in range(len(trial)):
                slopes[stage, i] = slope[i]
        for i in range(6):
            out[date, i] = node[i] + h * weighted(b, slopes, len(b), i)
    return out
