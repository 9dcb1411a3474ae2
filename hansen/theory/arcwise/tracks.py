"""The perturbers' positions over a span, as the Chebyshev records, called tracks, that the arc-by-arc solver reads.

    motion="jpl"      the ephemeris's own records;
    motion="kepler"   records fitted to each perturber's osculating ellipse;
    motion="nbody"    records of their motion under each other, found from Hansen's equations in equal steps of time.

Positions are heliocentric, in the ICRF, in au. `low` and `high` are the ends of the span, in days from the epoch.
"""

import logging
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen.constants import GM_SUN_AU3_D2, Array
from hansen.errors import ConvergenceError
from hansen.jpl.tracks import Piece, Tracks, pack_tracks, track_positions
from hansen.model import Model
from hansen.orbits import Ellipse, Orbit, kepler
from hansen.series import chebyshev
from hansen.series.records import fit_records
from hansen.theory.arcwise.marching import ForceField
from hansen.theory.arcwise.picard import BodyOnArc, iterate
from hansen.theory.equations.ellipses import anomaly_at
from hansen.theory.equations.rates import CentralForces, Z

log = logging.getLogger("hansen")
# The name under which a body with mass joins its perturbers.
MASSIVE_BODY = "twin"

# A perturber on an ellipse is tabulated in this many Chebyshev records a revolution,
RECORDS_PER_REVOLUTION = 12
# each with this many coefficients. At a planet's eccentricity that gives its position to 1e-13 of its distance.
RECORD_TERMS = 16
# The perturbers' mutual motion is solved in equal steps, each with this many Chebyshev nodes.
MUTUAL_NODES = 40
# The error allowed in one step, in radians.
MUTUAL_TAIL = 3e-13
# How many times the step may be halved before the motion is refused as having a close approach.
MUTUAL_HALVINGS = 4


class Member(NamedTuple):
    """One of the bodies that attract each other under motion="nbody"."""

    name: str
    state: tuple[float, ...]
    gm: float
    forces: CentralForces


def members(orbit: Orbit, model: Model) -> tuple[Member, ...]:
    """Return the perturbers at an orbit's epoch, and after them the body itself if it has mass."""
    found = []
    for name, gm in model.gm_au3_d2.items():
        forces = CentralForces(model.relativity, model.lunar_quadrupole_au2(name))
        found.append(
            Member(name, tuple(np.concatenate(model.open_ephemeris().state(name, orbit.epoch))), gm, forces)
        )
    if orbit.mass:
        state = (*orbit.position, *orbit.velocity)
        found.append(Member(MASSIVE_BODY, state, orbit.mass * GM_SUN_AU3_D2, CentralForces.on(orbit, model)))
    return tuple(found)


def force_field(orbit: Orbit, model: Model, start: float, end: float) -> ForceField:
    """Return what pulls on a body between two dates, one of which may be its epoch."""
    low, high = start - orbit.epoch, end - orbit.epoch
    if model.motion == "jpl" or not model.names:
        tracks = model.open_ephemeris().tracks(model.names, start, end, orbit.epoch)
    elif model.motion == "kepler":
        ellipses = [model.osculating_ellipse(name, orbit.epoch) for name in model.names]
        tracks = pack_tracks(
            [_on_ellipse(i, ellipse, low, high) for i, ellipse in enumerate(ellipses)], np.eye(len(ellipses))
        )
    else:
        tracks = mutual_tracks(members(orbit, model), low, high)
        tracks = tracks._replace(signs=tracks.signs[: len(model.names)])
    return ForceField(CentralForces.on(orbit, model), model.gm_au3_d2, tracks, start, end)


def _on_ellipse(link: int, ellipse: Ellipse, low: float, high: float) -> Piece:
    def position(t: Array) -> Array:
        return ellipse.state_at_anomaly(anomaly_at(ellipse, ellipse.epoch, t))[0]

    count = math.ceil(RECORDS_PER_REVOLUTION * (high - low) / ellipse.period_d)
    fit = fit_records(position, low, high, count, RECORD_TERMS)
    return Piece.unbounded(link, low, fit.length, fit.coefficients)


@lru_cache(maxsize=4)
def mutual_tracks(bodies: tuple[Member, ...], low: float, high: float) -> Tracks:
    """Return the motion of bodies that attract each other, from Hansen's equations for all of them at once."""
    log.info("The perturbers' mutual motion")
    ellipses = [
        Ellipse.from_state(np.array(body.state[:3]), np.array(body.state[3:]), 0.0, GM_SUN_AU3_D2 + body.gm)
        for body in bodies
    ]
    longest = min(ellipse.period_d * (1 - ellipse.e) ** 1.5 for ellipse in ellipses) / 2
    for _ in range(MUTUAL_HALVINGS + 1):
        sides = [_mutual_side(bodies, ellipses, stop, longest) for stop in (low, high) if stop]
        if all(sides):
            if len(sides) == 2:
                sides[0] = [piece._replace(end_d=0.0) for piece in sides[0]]
            return pack_tracks([piece for side in sides for piece in side], np.eye(len(bodies)))
        longest /= 2
    names = ", ".join(body.name for body in bodies)
    raise ConvergenceError(
        f"The mutual motion of {names} does not converge: two of them have a close approach."
    )


def _mutual_side(
    bodies: Sequence[Member], ellipses: Sequence[Ellipse], stop: float, longest: float
) -> list[Piece]:
    """Return each body's piece from the epoch to `stop`, or nothing if steps of `longest` days are too long."""
    count = math.ceil(abs(stop) / longest)
    length = stop / count
    days, s = np.full(MUTUAL_NODES, length / 2), (chebyshev.closed_nodes(MUTUAL_NODES) + 1) / 2
    gm = np.array([body.gm for body in bodies])
    constants = [body.forces.packed(ellipse) for body, ellipse in zip(bodies, ellipses, strict=True)]
    first, lag = np.zeros((len(bodies), 7)), np.zeros(len(bodies))
    positions = np.empty((count, len(bodies), 3, MUTUAL_NODES))
    for step, icrf in enumerate(positions):
        moving = []
        for i, ellipse in enumerate(ellipses):
            mean = kepler.wrap(anomaly_at(ellipse, 0.0, length * (step + s)) + lag[i])
            moving.append(
                BodyOnArc(first[i], kepler.eccentric_anomaly(mean, ellipse.e), days, constants[i], np.ones(7))
            )
        if not _settled_together(moving, ellipses, gm, icrf):
            return []
        first = np.array([body.values[:, -1] for body in moving])
        # Z goes into the anomaly of the next step, so that it stays small.
        lag = lag + first[:, Z]
        first[:, Z] = 0
    if stop < 0:
        positions = positions[::-1, ..., ::-1]
    records = positions @ chebyshev.from_closed_nodes(MUTUAL_NODES).T
    return [Piece.unbounded(i, min(stop, 0), abs(length), records[:, i]) for i in range(len(bodies))]


def _settled_together(
    moving: Sequence[BodyOnArc], ellipses: Sequence[Ellipse], gm: Array, icrf: Array
) -> bool:
    """Iterate bodies that attract each other on one step, and leave their ICRF positions in `icrf`."""

    def locate(i: int) -> None:
        icrf[i] = ellipses[i].axes.T @ moving[i].position

    def pull(i: int) -> tuple[Array, Array]:
        locate(i - 1)
        others = np.arange(len(gm)) != i
        return ellipses[i].axes @ icrf[others], gm[others]

    # A first sweep with no perturbers only locates the bodies.
    for i, body in enumerate(moving):
        body.sweep(icrf[:0], gm[:0])
        locate(i)
    settled = iterate(moving, pull, MUTUAL_TAIL) is not None
    locate(-1)
    return settled


def mutual_states(bodies: tuple[Member, ...], low: float, high: float, t: Array) -> Array:
    """Return ICRF positions and velocities, (bodies, 2, N, 3), at days `t` between `low` and `high`."""
    tracks = mutual_tracks(bodies, low, high)
    # The tracks hold positions only. This difference of the fourth order gives velocities to about 1e-10.
    step = min(2.0**-4, (high - low) / 1000)
    near, far = (
        track_positions(tracks, t + k * step) - track_positions(tracks, t - k * step) for k in (1, 2)
    )
    states = np.array([track_positions(tracks, t), (8 * near - far) / (12 * step)])
    return np.ascontiguousarray(np.moveaxis(states, 2, 0))
