"""Dates that resolve a body's close approaches: to the Sun, and to each perturber.

A propagator can be far off for an hour of a century, so evenly spread dates would miss it.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from comparisons.residuals import follow_passages, sample_dates
from hansen.constants import AU_KM, GM_SUN_AU3_D2, Array
from hansen.errors import HansenWarning
from hansen.jpl.bodies import BODIES
from hansen.jpl.ephemeris import open_ephemeris
from hansen.model import Model
from hansen.orbits import Orbit

# An approach is close within so many of the perturber's Hill radii: 0.05 au for the Earth, 1.8 au for Jupiter.
HILL_RADII = 5
# It is resolved if no step carries the body past the perturber by more than this share of their least distance.
LONGEST_STEP = 0.25
# The dates that are added are closer than that, so that a path which bends needs few more.
_ADDED_STEP = 0.15
# Over half a step the relative path leaves a straight line by less than this share of the distance.
_BENDING = 0.1
# A flyby takes three or four rounds. Only a satellite, which is always close, could reach the limit on dates.
_MOST_ROUNDS, _MOST_DATES = 8, 200_000

_Path = TypeVar("_Path")


def resolved_path(
    states: Callable[[Array], _Path],
    orbit: Orbit,
    span: tuple[float, float],
    model: Model | None = None,
    count: int = 2000,
) -> _Path:
    """Return a trajectory at `sample_dates`, and at more about each perihelion and close approach.

    states: gives a Track at increasing dates.
    model: says which bodies perturb, and where they are. By default they are all that JPL's files hold.
    """
    if model is None:
        model = Model([name for name in BODIES if open_ephemeris().covers(name, orbit.epoch, orbit.epoch)])
    with warnings.catch_warnings(action="ignore", category=HansenWarning):
        model = model.acting_on(orbit)
    path: Any = states(sample_dates(orbit, span, count))
    for _ in range(_MOST_ROUNDS if path.velocity is not None else 0):
        added = [_approach_dates(path, *each) for each in _perturbers(model, orbit.epoch, path.jd)]
        jd = np.unique(np.concatenate([follow_passages(path, orbit.mu_au3_d2), *added]))
        if not len(path.jd) < len(jd) <= _MOST_DATES:
            break
        path = states(jd)
    return path


def _perturbers(model: Model, epoch: float, jd: Array) -> Iterator[tuple[str, Array, Array]]:
    """Yield each perturber's name, positions and velocities. They are NaN at dates that the ephemeris lacks."""
    ephemeris = model.open_ephemeris()
    for name in model.names:
        if model.motion == "kepler":
            ellipse = model.osculating_ellipse(name, epoch)
            yield name, *ellipse.state_at_anomaly(ellipse.mean_anomaly(jd))
            continue
        state = np.full((2, len(jd), 3), np.nan)
        for start, end in ephemeris.extent(name):
            if (held := (start <= jd) & (jd <= end)).any():
                state[:, held] = ephemeris.state(name, jd[held])
        yield name, state[0], state[1]


def _approach_dates(path: Any, name: str, position: Array, velocity: Array) -> Array:
    """Return more dates inside each step that is too long for an approach to one perturber.

    Over a step the body is taken to pass on a straight line, from the end at which it is nearer.
    """
    jd, apart, motion = path.jd, path.position - position, path.velocity - velocity
    distance, step = np.linalg.norm(apart, axis=1), np.diff(jd)
    near = np.arange(len(step)) + (distance[1:] < distance[:-1])
    apart, motion, distance = apart[near], motion[near], distance[near]
    speed = np.linalg.norm(motion, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        closest = np.clip(jd[near] - np.sum(apart * motion, axis=1) / speed**2, jd[:-1], jd[1:])
    least = np.linalg.norm(apart + (closest - jd[near])[:, None] * motion, axis=1)
    least = np.maximum(least, BODIES[name].radius_km / AU_KM)
    hill = np.linalg.norm(position[near], axis=1) * np.cbrt(BODIES[name].gm_au3_d2 / GM_SUN_AU3_D2 / 3)
    is_close = least - _BENDING * distance < HILL_RADII * hill
    added = [jd[:0]]
    for k in np.flatnonzero(is_close & (speed * step > LONGEST_STEP * least)):
        # On a straight line, equal steps of s in t = τ sinh s are each the same share of the distance.
        scale = least[k] / speed[k]
        ends = np.arcsinh((jd[k : k + 2] - closest[k]) / scale)
        pieces = int(np.ceil((ends[1] - ends[0]) / _ADDED_STEP))
        added.append(closest[k] + scale * np.sinh(np.linspace(ends[0], ends[1], pieces + 1)[1:-1]))
    return np.concatenate(added)
