"""Marching: a numerical solution of Hansen's exact equations along the real motion, one arc of the orbit at a time.

It checks every series, guides the converged one, and is itself the piecewise theory. On each arc the seven variables,
d, w_c, w_s, Z = n δz, p, q and Γ, are Chebyshev series in a partial anomaly (see `equations.partial_anomalies`), which
`picard` finds by iteration. This file chooses the arcs:

- An arc ends at each cut, a fixed value of the eccentric anomaly E, and is halved until it converges.
- A new auxiliary ellipse is taken when the variables grow large, as they do in a close encounter.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen._compiling import compiled
from hansen.constants import AU_KM, SUN_RADIUS_AU, Array
from hansen.errors import ConvergenceError, ImpactError, InputError, UnboundOrbitError
from hansen.jpl.bodies import BODIES, title
from hansen.jpl.tracks import Tracks, track_positions
from hansen.orbits import Ellipse, Orbit, kepler
from hansen.orbits.times import describe_date
from hansen.series import chebyshev
from hansen.theory.arcwise.picard import GUARD_TERMS, BodyOnArc, iterate
from hansen.theory.equations.ellipses import anomaly_at, ellipse_of, perihelion_gain, variables_at_epoch
from hansen.theory.equations.partial_anomalies import MIDDLE_CUT, Nodes, arc_nodes
from hansen.theory.equations.rates import NU, WC, WS, CentralForces, Z
from hansen.theory.equations.variables import coordinates, state
from hansen.theory.results.arcs import Arcs

# What rounding can leave of a time in days, or of an anomaly in radians.
_ROUNDING = 1e-9
# The most eccentric anomaly, in radians, that is shared out among equal arcs at one time.
_NEARLY_A_TURN = 6.0

# The number of Chebyshev nodes on an arc.
ARC_NODES = 64
# The next arc is sized to leave this many coefficients unused, beyond the GUARD_TERMS, so that few are tried in vain.
SPARE_TERMS = 6
# An arc is at most this many times as long as the one before it.
ARC_GROWTH = 2
# The longest arc, in radians of the eccentric anomaly.
LONGEST_ARC = 4.0
# The march has failed if even an arc this short, in radians of the eccentric anomaly, does not converge.
SHORTEST_ARC = 1e-11
# The most arcs on one side of the epoch, which bounds the memory.
MOST_ARCS = 1_000_000
# Near perihelion an error in the mean anomaly is magnified in the true one, by `perihelion_gain`. Up to this factor,
# all the variables are held to a tolerance that much closer. Beyond it, only n δz is.
MOST_PERIHELION_GAIN = 100
# The smallest error asked of an arc, in radians. Rounding leaves about this much.
LEAST_TAIL = 2e-15
# A new auxiliary ellipse is taken when a slow variable, which has no unit, has grown this large. The equations fail as
# d nears −1, or as the plane tilts through a right angle.
LARGEST_VARIABLE = 0.3
# One is also taken when a slow variable jumps by this much between two cuts, as it does in a close encounter.
LARGEST_JUMP = 0.05


class ForceField(NamedTuple):
    """All that pulls on a body between two dates; the tracks count days from its epoch."""

    forces: CentralForces
    gm: dict[str, float]
    tracks: Tracks
    start: float
    end: float


class _Arc(NamedTuple):
    ellipse: Ellipse
    nodes: Nodes
    t: Array
    variables: Array
    distances: Array


@dataclass(frozen=True, eq=False)
class MarchedMotion:
    """The solved motion.

    arcs: the Chebyshev series of the seven variables on each arc.
    times, values: the days from `epoch` of the nodes, (arcs, nodes), and the variables there, (arcs, 7, nodes).
    approaches: for each perturber, the least distance in au, and its Julian date.
    """

    epoch: float
    arcs: Arcs
    times: Array
    values: Array
    approaches: dict[str, tuple[float, float]]

    def full_arcs(self) -> Arcs:
        """Return the arcs with ν and u after the seven variables."""
        out = np.concatenate([self.values, self.values[:, :2]], axis=1)
        for index, ellipse in enumerate(self.arcs.ellipses):
            own = self.arcs.ellipse == index
            anomaly = anomaly_at(ellipse, self.epoch, self.times[own])
            out[own, NU:] = coordinates(ellipse, anomaly, self.values[own].swapaxes(0, 1))[1:3].swapaxes(0, 1)
        return replace(self.arcs, coefficients=out @ chebyshev.from_closed_nodes(ARC_NODES).T)

    def state(self, t: Array) -> Array:
        """Return ICRF positions and velocities, (2, N, 3), at days from the epoch."""
        serving, variables = self.arcs.evaluate(t)
        out = np.empty((2, len(t), 3))
        for index in np.unique(serving):
            ellipse, here = self.arcs.ellipses[index], serving == index
            anomaly = anomaly_at(ellipse, self.epoch, t[here])
            out[:, here] = state(ellipse, anomaly, coordinates(ellipse, anomaly, variables[:, here]))
        return out


def march(
    orbit: Orbit, field: ForceField, tolerance: float, ellipse: Ellipse, cuts: Array | None = None
) -> MarchedMotion:
    """Solve the motion over a field's dates, starting on `ellipse`, with Chebyshev tails under `tolerance` radians.

    Arcs end at the eccentric anomalies ±`cuts`, which lie between 0 and π. By default that is where r = a.
    """
    halves = np.array([MIDDLE_CUT]) if cuts is None else cuts
    marcher = _Marcher(orbit, field, tolerance, [*(-halves).tolist(), *halves.tolist()])
    before = marcher.run(ellipse, field.start - orbit.epoch)
    after = marcher.run(ellipse, field.end - orbit.epoch)
    arcs = [_reversed(arc) for arc in reversed(before)] + after
    ellipses = tuple(dict.fromkeys([ellipse, *(arc.ellipse for arc in arcs)]))
    times, values = np.array([arc.t for arc in arcs]), np.array([arc.variables for arc in arcs])
    table = Arcs(
        ellipses,
        np.append(times[:, 0], times[-1, -1]),
        np.array([ellipses.index(arc.ellipse) for arc in arcs]),
        np.array([arc.nodes.superior for arc in arcs]),
        np.array([arc.nodes.ends for arc in arcs]),
        np.array([arc.nodes.mean[0] for arc in arcs]),
        values @ chebyshev.from_closed_nodes(ARC_NODES).T,
    )
    distances = np.concatenate([arc.distances for arc in arcs], axis=1)
    approaches = {
        name: (float(row.min()), orbit.epoch + float(times.ravel()[row.argmin()]))
        for name, row in zip(field.gm, distances, strict=True)
    }
    return MarchedMotion(orbit.epoch, table, times, values, approaches)


def _reversed(arc: _Arc) -> _Arc:
    nodes = arc.nodes._replace(ends=arc.nodes.ends[::-1], mean=arc.nodes.mean[::-1])
    return _Arc(arc.ellipse, nodes, arc.t[::-1], arc.variables[:, ::-1], arc.distances[:, ::-1])


@compiled()
def _in_frame(axes: Array, positions: Array) -> Array:
    """Return ICRF positions, (nodes, bodies, 3), along the rows of `axes`: (bodies, 3, nodes)."""
    out = np.empty((positions.shape[1], 3, len(positions)))
    for i in range(len(positions)):
        for body in range(len(out)):
            x, y, z = positions[i, body, 0], positions[i, body, 1], positions[i, body, 2]
            for axis in range(3):
                out[body, axis, i] = axes[axis, 0] * x + axes[axis, 1] * y + axes[axis, 2] * z
    return out


@compiled()
def _distances(position: Array, others: Array, radii: Array) -> tuple[Array, bool]:
    """Return the distances from each perturber and then from the Sun, and whether any is within its radius."""
    out, within = np.empty((len(radii), position.shape[1])), False
    for body in range(len(radii)):
        for i in range(position.shape[1]):
            square = 0.0
            for axis in range(3):
                apart = position[axis, i] - (others[body, axis, i] if body < len(others) else 0.0)
                square += apart * apart
            out[body, i] = math.sqrt(square)
            within |= out[body, i] < radii[body]
    return out, within


def _next_longest(longest: float, length: float, terms_used: int) -> float:
    """Return the length to try after an arc of `length` needed so many coefficients, when `longest` was allowed."""
    growth = (ARC_NODES - GUARD_TERMS - SPARE_TERMS) / terms_used
    if growth < ARC_GROWTH:
        return min(length * growth, LONGEST_ARC)
    # An easy arc may have been short only because a cut ended it, so it is no reason to try less than before.
    return min(max(length * ARC_GROWTH, longest), LONGEST_ARC)


class _Marcher:
    """Solves one arc after another, away from the epoch. Times `t` are days from the epoch."""

    def __init__(self, orbit: Orbit, field: ForceField, tolerance: float, cuts: list[float]) -> None:
        self.orbit, self.field, self.tolerance, self.cuts = orbit, field, tolerance, cuts
        self.gm = np.array(list(field.gm.values()))
        self._weights: dict[Ellipse, Array] = {}
        self.constants = lru_cache(maxsize=1)(field.forces.packed)
        self.radii = np.array([*(BODIES[name].radius_km / AU_KM for name in field.gm), SUN_RADIUS_AU])

    def run(self, ellipse: Ellipse, stop: float) -> list[_Arc]:
        """Return the arcs from the epoch to `stop` days from it, in the order in which they were solved."""
        orbit, sign = self.orbit, math.copysign(1, stop)
        variables = at_last_cut = variables_at_epoch(orbit, ellipse)
        t, last_cut = 0.0, math.nan
        longest = math.pi  # the length of arc to try, in radians of E
        arcs: list[_Arc] = []
        while sign * (stop - t) > _ROUNDING + 2 * LEAST_TAIL / ellipse.mean_motion_rad_d:
            mean = math.remainder(anomaly_at(ellipse, orbit.epoch, t) + variables[Z], 2 * math.pi)
            here = kepler.solve(mean, ellipse.e)
            goal = kepler.solve(mean + ellipse.mean_motion_rad_d * (stop - t), ellipse.e)
            to_cut, cut = self.next_cut(here, sign, last_cut)
            room = min(to_cut, abs(goal - here), _NEARLY_A_TURN)
            while True:
                length = room / math.ceil(room / longest)
                if solved := self.solve(ellipse, t, variables, here, sign * length):
                    break
                longest = length / 2
                if longest < SHORTEST_ARC:
                    raise self.failure(ellipse, t, variables)
            arc, terms_used = solved
            arcs.append(arc)
            if len(arcs) > MOST_ARCS:
                raise InputError(f"{orbit.name} needs more than {MOST_ARCS:,} arcs. Shorten the span.")
            longest = _next_longest(longest, length, terms_used)
            t, variables = float(arc.t[-1]), arc.variables[:, -1]

            encounter = False
            if length == to_cut:
                encounter = self.size(ellipse, variables - at_last_cut) > LARGEST_JUMP
                last_cut, at_last_cut = cut, variables
            strayed = self.size(ellipse, variables) > LARGEST_VARIABLE
            if (encounter or strayed) and (new := self.osculating(ellipse, t, variables)):
                ellipse, last_cut = new, math.nan
                variables = at_last_cut = np.zeros(7)
        return arcs

    def next_cut(self, here: float, sign: float, last_cut: float) -> tuple[float, float]:
        """Return the radians of E from `here` to the next cut in the direction `sign`, and that cut."""
        # Each arc takes Z into its anomaly afresh, so the cut just reached may seem to lie a little ahead.
        return min(
            ((sign * (cut - here) - _ROUNDING) % (2 * math.pi) + _ROUNDING, cut)
            for cut in self.cuts
            if cut != last_cut
        )

    def weights(self, ellipse: Ellipse) -> Array:
        """Return the seven weights by which an error in each variable moves the body.

        w_c and w_s act in proportion to x and y. Near the parabola they are huge, but those stay small over the span,
        while Z is minute, and is greatly magnified in the true anomaly.
        """
        if ellipse not in self._weights:
            days = np.array([self.field.start, self.field.end]) - self.orbit.epoch
            anomaly = anomaly_at(ellipse, self.orbit.epoch, days)
            anomaly -= 2 * np.pi * round(anomaly.mean() / (2 * np.pi))
            farthest = kepler.solve(min(np.abs(anomaly).max(), np.pi), ellipse.e)
            weights = self._weights[ellipse] = np.ones(7)
            weights[Z] = max(perihelion_gain(ellipse.e) / MOST_PERIHELION_GAIN, 1)
            weights[WC] = min(1 - ellipse.e * math.cos(farthest), 1)
            weights[WS] = min(math.sqrt((1 - ellipse.e**2) * 2 * weights[WC]), 1)
        return self._weights[ellipse]

    def size(self, ellipse: Ellipse, variables: Array) -> float:
        """Return the largest of the slow variables, weighted."""
        sizes = (variables * self.weights(ellipse)).tolist()
        sizes[Z] = 0.0
        return max(map(abs, sizes))

    def osculating(self, ellipse: Ellipse, t: float, variables: Array) -> Ellipse | None:
        """Return the ellipse that osculates at days from the epoch, or None while the motion is unbound."""
        epoch = self.orbit.epoch
        try:
            new = ellipse_of(replace(ellipse, anomaly_rad=anomaly_at(ellipse, epoch, t)), variables)
        except UnboundOrbitError:
            return None
        # The new epoch is rounded to a Julian date, and the anomaly makes up for that.
        late = new.mean_motion_rad_d * ((epoch + t) - epoch - t)
        return replace(new, epoch=epoch + t, anomaly_rad=new.anomaly_rad + late)

    def solve(
        self, ellipse: Ellipse, t0: float, first: Array, begin: float, length: float
    ) -> tuple[_Arc, int] | None:
        """Return an arc and the number of Chebyshev coefficients that it needs, or None if it is too long.

        It starts at the time `t0` with the variables `first`, and runs from the eccentric anomaly `begin` for `length`.
        """
        # No partial anomaly serves an arc that holds both perihelion and aphelion.
        if abs(math.floor((begin + length) / math.pi) - math.floor(begin / math.pi)) > 1:
            return None
        n = ellipse.mean_motion_rad_d
        nodes = arc_nodes(begin, begin + length, ellipse.e, ARC_NODES)
        t = t0 + (nodes.mean - nodes.mean[0]) / n
        others = _in_frame(ellipse.axes, track_positions(self.field.tracks, t))
        # Z so far is already in `begin`.
        start = first.copy()
        start[Z] = 0
        allowed = max(self.tolerance / min(perihelion_gain(ellipse.e), MOST_PERIHELION_GAIN), LEAST_TAIL)
        body = BodyOnArc(
            start, nodes.eccentric, nodes.slope / n, self.constants(ellipse), self.weights(ellipse)
        )
        if (used := iterate([body], lambda _: (others, self.gm), allowed)) is None:
            return None
        values, position = body.values, body.position
        values[Z] += first[Z]
        distances, within = _distances(position, others, self.radii)
        if within:
            raise self.impact(t, distances)
        return _Arc(ellipse, nodes, t, values, distances[:-1]), used

    def impact(self, t: Array, distances: Array) -> ImpactError:
        inside = distances < self.radii[:, None]
        node = inside.any(axis=0).argmax()
        name = [*map(title, self.field.gm), "the Sun"][inside[:, node].argmax()]
        date = describe_date(self.orbit.epoch + t[node])
        return ImpactError(
            f"{self.orbit.name} strikes {name} on {date}: no theory goes past an impact. End the span before it."
        )

    def failure(self, ellipse: Ellipse, t: float, first: Array) -> Exception:
        date = describe_date(self.orbit.epoch + t)
        if self.osculating(ellipse, t, first) is None:
            return UnboundOrbitError(
                f"{self.orbit.name} is thrown on to an unbound orbit (e ≥ 1) before {date}. End the span earlier."
            )
        return ConvergenceError(
            f"The arcs of {self.orbit.name} do not converge at {date}, however short they are made."
        )
