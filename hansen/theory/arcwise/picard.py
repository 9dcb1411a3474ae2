"""Picard's iteration of Hansen's exact equations on one arc of an orbit.

The seven variables y, which are d, w_c, w_s, Z = n δz, p, q and Γ, are held at the Chebyshev nodes of a coordinate s
that runs from −1 to 1 along the arc. One sweep evaluates their rates there, and integrates:

    y(s) ← y(−1) + ∫ rates(y, s) (dt/ds) ds

The rates are of the order of the perturbing masses, so each sweep gains several digits. Errors are in radians.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series import chebyshev
from hansen.theory.equations.rates import NU, WC, WS, D, Z, rates

# A sweep is one integration of the rates along the arc. An arc that needs more sweeps than this is too long.
MOST_SWEEPS = 30
# The iteration has settled when a sweep changes the variables by less than this fraction of the error allowed.
SWEEP_SHARE = 1 / 3
# An arc's nodes resolve the motion only if this many of its last Chebyshev coefficients are negligible.
GUARD_TERMS = 8


@compiled()
def _sweep(
    first: Array, rate: Array, cos: Array, sin: Array, days: Array, constants: Array, quadrature: Array
) -> Array:
    """Return the variables at the nodes by integrating `rate` from their `first` values.

    Z comes last, since the linear part of its rate, (63), is taken from the others' new values.
    `days` is dt/ds at the nodes, and `quadrature` integrates in s.
    """
    count, e = len(days), constants[1]
    n, eta = math.sqrt(constants[2] / constants[0] ** 3), math.sqrt((1 - e) * (1 + e))
    values, slope = np.empty((7, count)), np.empty(count)
    for row in (0, 1, 2, 4, 5, 6, Z):
        for i in range(count):
            slope[i] = rate[row, i]
            if row == Z:
                slope[i] += n * (
                    values[WC, i] * (cos[i] - e) + values[WS, i] * eta * sin[i] - 3 * values[D, i]
                )
            slope[i] *= days[i]
        for i in range(count):
            values[row, i] = first[row] + _dot(quadrature[i], slope)
    return values


@compiled(fastmath={"contract", "reassoc"})
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled()
def _degrees_used(
    values: Array, rate: Array, weights: Array, to_degrees: Array, allowed: float, e: float
) -> int:
    """Return how many Chebyshev coefficients the weighted variables, ν and u need for a tail under `allowed`."""
    # Each row's first value is taken off, or rounding would spread it over all the coefficients.
    changes, floor = np.empty((9, values.shape[1])), allowed
    # Rounding leaves noise in proportion to the change: in a near planet's position, and in cos E − e.
    noise = 3e-11 + 1e-15 / (1 - e)
    for row in range(9):
        for i in range(values.shape[1]):
            changes[row, i] = (
                weights[row] * (values[row, i] - values[row, 0]) if row < NU else rate[row, i] - rate[row, 0]
            )
            floor = max(floor, allowed + noise * abs(changes[row, i]))
    for degree in range(len(to_degrees) - 1, 0, -1):
        for row in range(9):
            if abs(_dot(to_degrees[degree], changes[row])) > floor:
                return degree + 1
    return 1


@compiled()
def _largest_change(new: Array, old: Array, weights: Array) -> float:
    """Return the largest weighted difference between two tables, or infinity if one holds a NaN."""
    largest = 0.0
    for row in range(len(new)):
        for i in range(new.shape[1]):
            change = weights[row] * abs(new[row, i] - old[row, i])
            largest = max(largest, change if change == change else math.inf)
    return largest


class BodyOnArc:
    """One body on the nodes of an arc, with the latest `values` of its variables, (7, nodes), and their `rate`.

    `first` has the variables at the first node, `anomaly` is E at Z = 0, and `days` is dt/ds at the nodes.
    `weights` say how much each variable counts.
    """

    rate: Array

    def __init__(self, first: Array, anomaly: Array, days: Array, constants: Array, weights: Array) -> None:
        self.first, self.days, self.constants, self.weights = first, days, constants, weights
        self.cos, self.sin = np.cos(anomaly), np.sin(anomaly)
        self.values = first[:, None].repeat(len(anomaly), axis=1)

    @property
    def position(self) -> Array:
        """Where the last sweep found the body, (3, nodes), in its ellipse's frame."""
        return self.rate[9:]

    def sweep(self, others: Array, gm: Array) -> float:
        """Integrate once, under perturbers at `others` in the ellipse's frame, and return the change."""
        self.rate = rates(self.values, self.cos, self.sin, others, gm, self.constants, 12)
        quadrature, last = chebyshev.closed_quadrature(len(self.days)), self.values
        self.values = _sweep(self.first, self.rate, self.cos, self.sin, self.days, self.constants, quadrature)
        return _largest_change(self.values, last, self.weights)

    def terms_needed(self, allowed: float) -> int:
        """Return how many Chebyshev coefficients leave a tail under `allowed`."""
        to_degrees = chebyshev.from_closed_nodes(len(self.days))
        return _degrees_used(self.values, self.rate, self.weights, to_degrees, allowed, self.constants[1])


def iterate(
    bodies: Sequence[BodyOnArc], pull: Callable[[int], tuple[Array, Array]], allowed: float
) -> int | None:
    """Sweep some bodies in turn until each is good to `allowed`, and return the most coefficients that any needs.

    `pull(i)` gives the positions and the GM of what attracts body i. Return None if the arc is too long:
    the iteration does not converge, or leaves too few coefficients to spare.
    """
    for sweeps in range(MOST_SWEEPS):
        change = max([body.sweep(*pull(i)) for i, body in enumerate(bodies)])
        if change > 1:
            return None
        settled = change < allowed * SWEEP_SHARE
        # Two sweeps already show an arc that is too long for its nodes.
        if settled or sweeps == 1:
            used = max(body.terms_needed(allowed) for body in bodies)
            if used > len(bodies[0].days) - GUARD_TERMS:
                return None
            if settled:
                return used
    return None
