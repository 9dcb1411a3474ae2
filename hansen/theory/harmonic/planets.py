"""The perturbers' own theories, which the second and higher orders need.

A perturber's position is that on an ellipse, plus a displacement. The displacement is a Poisson series in ICRF
coordinates, in au, and each of its terms has the perturber's mean anomaly and at most one other planet's.

It comes from the perturber's own converged theory under all the others (see `converged`). That takes its secular part
from the motion which the model prescribes: an ephemeris, or the bodies' mutual motion. The theories depend only on
the model and the span, and so are cached on disk.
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
from hansen.theory.harmonic.converged import ConvergedPasses
from hansen.theory.harmonic.problem import HarmonicProblem, PerturberPath, sample_dates
from hansen.theory.harmonic.schedule import converge

log = logging.getLogger("hansen")

# Raise this whenever a change to the engine should renew the cache.
REVISION = 8

# The tolerance of these theories, in radians. An error of 0.01″ in a perturber's position changes even a term of
# 1000″ by less than 0.001″.
PLANET_TOLERANCE = 0.008 / ARCSEC_PER_RAD
# A body with less GM than this, in au³/day², such as Pluto or an asteroid, is left out of the others' periodic terms.
LIGHT_GM = 1e-11


class _Body(NamedTuple):
    """A perturber, with the ellipse that fits its motion best over the span."""

    ellipse: Ellipse
    states: Array
    gm: float
    forces: CentralForces


class PlanetarySystem:
    """Perturbers whose real motion is known between two Julian dates.

    Each is given by name, as its ICRF positions and velocities at `sample_dates`, (2, dates, 3), its GM in au³/day²,
    and the small forces on it that come from no planet.
    """

    def __init__(
        self, bodies: dict[str, tuple[Array, float, CentralForces]], start: float, end: float
    ) -> None:
        self.start, self.end = start, end
        jd = sample_dates(start, end)
        self.bodies: dict[str, _Body] = {}
        for name, (states, gm, forces) in bodies.items():
            ellipse = averaged_ellipse(jd, states, (start + end) / 2, GM_SUN_AU3_D2 + gm)
            self.bodies[name] = _Body(ellipse, states, gm, forces)
        self._paths: dict[str, PerturberPath] = {}

    def paths(self) -> dict[str, PerturberPath]:
        """Return each body's ellipse and displacement, from the cache if they were made from the same inputs."""
        if not self._paths:
            inputs = [
                (name, body.gm, body.forces, hashlib.sha256(body.states.tobytes()).hexdigest())
                for name, body in self.bodies.items()
            ]
            arrays = cached_arrays(repr((REVISION, self.start, self.end, inputs)), self._solve)
            self._paths = {
                name: PerturberPath(body.ellipse, _stored_displacement(name, arrays))
                for name, body in self.bodies.items()
            }
        return self._paths

    def _solve(self) -> Arrays:
        """Return the arrays of all the displacements. They depend on each other, so the bodies take passes in turn."""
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


class _PlanetPasses(ConvergedPasses):
    """One perturber's passes. Each reads the others' latest paths from `paths`, and leaves its own there."""

    def __init__(self, problem: HarmonicProblem, states: Array, paths: dict[str, PerturberPath]) -> None:
        self.paths = paths
        # A planet's theory is never refused: the check of the body's theory shows what its errors cost.
        super().__init__(problem, states, PLANET_TOLERANCE, mean=False, allowed=math.inf, pairs=False)

    def step(self, threshold: float) -> None:
        self.problem = replace(self.problem, paths=dict(self.paths))
        super().step(threshold)

    def integrate(self, threshold: float) -> None:
        super().integrate(threshold)
        self.paths[self.problem.own] = PerturberPath(self.problem.ellipse, _displacement(self, threshold))


def _stored_displacement(name: str, arrays: Arrays) -> PoissonSeries:
    return PoissonSeries(
        tuple(arrays[f"{name} names"].tolist()), arrays[f"{name} codes"], arrays[f"{name} values"]
    )


def _displacement(passes: ConvergedPasses, threshold: float) -> PoissonSeries:
    """Return the series of a body's ICRF displacement from its ellipse, in au, good to `threshold` radians."""
    problem, variables = passes.problem, passes.solved.variables
    ellipse, constants = problem.ellipse, problem.forces.packed(problem.ellipse)
    no_positions, no_gm = np.zeros((0, 3, 1)), np.zeros(0)

    def displacement(values: Array, anomaly: Array) -> Array:
        """Return it on a grid, from the seven variables there. The last axis is that of the mean `anomaly`."""
        cos, sin = problem.cos_and_sin(len(anomaly))
        # The last three of the twelve rows of `rates` are the position, in the frame of the ellipse.
        position = rates(values.reshape(7, -1), cos, sin, no_positions, no_gm, constants, 12)[9:]
        icrf = (ellipse.axes.T @ position).reshape(3, -1, len(anomaly))
        unperturbed = ellipse.state_at_anomaly(anomaly)[0].T[:, None]
        return (icrf - unperturbed).reshape(3, *values.shape[1:])

    groups = list(dict.fromkeys([(), *variables.groups]))
    return transformed(variables, groups, displacement, threshold * ellipse.a)


@lru_cache(maxsize=4)
def jpl_system(ephemeris: Ephemeris, names: tuple[str, ...], start: float, end: float) -> PlanetarySystem:
    """Return the named bodies as an ephemeris has them between two Julian dates."""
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
