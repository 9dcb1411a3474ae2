"""The perturbers' own theories, which the second and higher orders need.

Each is a converged Hansen theory in two angles, under all the others, with its secular part taken from the
motion that the model prescribes. They depend on the model and the span only, and so are cached.
"""

import hashlib
import logging
import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, GM_SUN_AU3_D2, Array
from hansen.jpl.bodies import BODIES
from hansen.jpl.ephemeris import Ephemeris
from hansen.model import Model
from hansen.orbits import Ellipse
from hansen.series.grid import transformed
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.ellipses import averaged_ellipse
from hansen.theory.equations.rates import CentralForces, rates
from hansen.theory.harmonic.cache import Arrays, cached_arrays
from hansen.theory.harmonic.converged import GuidedPasses
from hansen.theory.harmonic.passes import converge
from hansen.theory.harmonic.problem import HarmonicProblem, PerturberPath, sample_dates

log = logging.getLogger("hansen")

# Raise this whenever a change to the engine should renew the cache.
REVISION = 8

# The tolerance of these theories, in radians. An error of 0.01″ in a perturber's position changes even a term of
# 1000″ by less than 0.001″.
PLANET_TOLERANCE = 0.008 / ARCSEC_PER_RAD
# A body with less GM than this, in au³/day², such as Pluto or an asteroid, is left out of the others' periodic terms.
LIGHT_GM = 1e-11


class _Body(NamedTuple):
    ellipse: Ellipse
    states: Array
    gm: float
    forces: CentralForces


class PlanetarySystem:
    """Bodies whose real motion is known: each has its states, (2, N, 3), at `sample_dates`, its GM and its forces."""

    def __init__(
        self, bodies: dict[str, tuple[Array, float, CentralForces]], start: float, end: float
    ) -> None:
        self.start, self.end = start, end
        jd = sample_dates(start, end)
        self.bodies = {
            name: _Body(
                averaged_ellipse(jd, states, (start + end) / 2, GM_SUN_AU3_D2 + gm), states, gm, forces
            )
            for name, (states, gm, forces) in bodies.items()
        }
        self._paths: dict[str, PerturberPath] = {}

    def paths(self) -> dict[str, PerturberPath]:
        """Return the bodies' theories. The cache's key is all that they are made from."""
        if not self._paths:
            inputs = [
                (name, body.gm, body.forces, hashlib.sha256(body.states.tobytes()).hexdigest())
                for name, body in self.bodies.items()
            ]
            arrays = cached_arrays(repr((REVISION, self.start, self.end, inputs)), self._solve)
            self._paths = {
                name: PerturberPath(body.ellipse, _unpacked(name, arrays))
                for name, body in self.bodies.items()
            }
        return self._paths

    def _solve(self) -> Arrays:
        paths = {name: PerturberPath(body.ellipse) for name, body in self.bodies.items()}
        log.info("The perturbers' own theories (made once for a span)")
        solving = []
        for name, body in self.bodies.items():
            gm = {other: its.gm for other, its in self.bodies.items() if other != name and its.gm > LIGHT_GM}
            problem = HarmonicProblem(
                body.ellipse, self.start, self.end, body.forces, gm, dict(paths), own=name
            )
            solving.append(_PlanetPasses(problem, body.states, paths))
        converge(solving)
        return {
            f"{name} {part}": np.asarray(getattr(path.displacement, part))
            for name, path in paths.items()
            for part in ("names", "codes", "values")
        }


class _PlanetPasses(GuidedPasses):
    """One perturber's passes. Each reads the others' latest paths from `paths`, and leaves its own there."""

    def __init__(self, problem: HarmonicProblem, states: Array, paths: dict[str, PerturberPath]) -> None:
        self.paths = paths
        super().__init__(problem, states, PLANET_TOLERANCE, mean=False, allowed=math.inf, pairs=False)

    def step(self, threshold: float) -> None:
        self.problem = replace(self.problem, paths=dict(self.paths))
        super().step(threshold)

    def integrate(self, threshold: float) -> None:
        super().integrate(threshold)
        self.paths[self.problem.own] = PerturberPath(self.problem.ellipse, _displacement(self, threshold))


def _unpacked(name: str, arrays: Arrays) -> PoissonSeries:
    return PoissonSeries(
        tuple(arrays[f"{name} names"].tolist()), arrays[f"{name} codes"], arrays[f"{name} values"]
    )


def _displacement(passes: GuidedPasses, threshold: float) -> PoissonSeries:
    """Return a body's ICRF displacement from its ellipse, in au."""
    problem, variables = passes.problem, passes.solved.variables
    constants = problem.forces.packed(problem.ellipse)

    def shift(values: Array, angle: Array) -> Array:
        placed = rates(
            values.reshape(7, -1),
            *problem.cos_and_sin(len(angle)),
            np.zeros((0, 3, 1)),
            np.zeros(0),
            constants,
            12,
        )
        icrf = (problem.ellipse.axes.T @ placed[9:]).reshape(3, -1, len(angle))
        return (icrf - problem.ellipse.state_at_anomaly(angle)[0].T[:, None]).reshape(3, *values.shape[1:])

    return transformed(
        variables, list(dict.fromkeys([(), *variables.groups])), shift, threshold * problem.ellipse.a
    )


@lru_cache(maxsize=4)
def jpl_system(ephemeris: Ephemeris, names: tuple[str, ...], start: float, end: float) -> PlanetarySystem:
    """Return the named bodies as an ephemeris has them."""
    jd, full = sample_dates(start, end), Model()
    bodies = {
        name: (
            np.array(ephemeris.state(name, jd)),
            BODIES[name].gm_au3_d2,
            CentralForces(relativity=True, quadrupole_au2=full.lunar_quadrupole_au2(name)),
        )
        for name in names
    }
    return PlanetarySystem(bodies, start, end)
