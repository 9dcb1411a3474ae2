"""One theory from one starting state: pose the problem, hand it to an engine, and have the result checked."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hansen.constants import YEAR_D, Array
from hansen.errors import ConvergenceError
from hansen.jpl.bodies import BODIES, PLANETS
from hansen.orbits import Orbit
from hansen.theory.accuracy import exact_motion
from hansen.theory.arcwise.first_order import build_partial
from hansen.theory.arcwise.marching import ForceField, MarchedMotion
from hansen.theory.arcwise.piecewise import build_piecewise
from hansen.theory.arcwise.tracks import MASSIVE_BODY, Member, members, mutual_states
from hansen.theory.equations.partial_anomalies import cut_anomalies
from hansen.theory.harmonic.analytic import solve_analytic
from hansen.theory.harmonic.assembly import assemble
from hansen.theory.harmonic.converged import solve_converged
from hansen.theory.harmonic.diagnosis import ADVICE
from hansen.theory.harmonic.orders import solve_by_order
from hansen.theory.harmonic.planets import PlanetarySystem, jpl_system
from hansen.theory.harmonic.problem import HarmonicProblem, PerturberPath, sample_dates
from hansen.theory.request import Request
from hansen.theory.results.base import Theory
from hansen.theory.verdicts import judged_piecewise, judged_series, judged_truncation, require_one_ellipse

# A grid is sized by what moves the body within the span. Over a few days the periodic terms hardly do, which would
# leave them, and so the mean elements, undefined. The series is therefore made over at least this many revolutions,
LEAST_MEAN_REVOLUTIONS = 1 / 2
# or over this many years, if that is less.
LEAST_MEAN_YEARS = 10
# In the eccentric anomaly, the scaled time T follows E, which leads or lags the time by up to 2e/n. The span is
# widened at each end by this many times e/n, which also covers the change to mean elements.
ECCENTRIC_MARGIN = 2.1


def solve(orbit: Orbit, request: Request, truth: MarchedMotion | None = None) -> Theory:
    """Return the theory that a request asks for, with its error from `truth`, by default its own exact motion."""
    field = request.field(orbit)
    if request.variable == "partial" and request.order == "converged":
        return judged_piecewise(*build_piecewise(field, request.cuts, **request.fields(orbit)))
    motion = truth or exact_motion(orbit, field, request)
    problem = pose(orbit, field, request)
    theory, initial = unchecked_series(orbit, problem, motion, request)
    theory = judged_series(theory, problem, motion)
    return theory if initial is None else judged_truncation(theory, field, initial)


def pose(orbit: Orbit, field: ForceField, request: Request) -> HarmonicProblem:
    """Return the problem on the osculating ellipse, with a path for each body whose angle the series may need."""
    model, own_path = request.model, None
    start, end = _posed_dates(orbit, field, request)
    if {"moon", "geocentre"} & set(model.names):
        raise ConvergenceError(
            f"The Moon follows no heliocentric ellipse, so no series takes it as a perturber. {ADVICE}"
        )
    if model.motion == "kepler" or not model.names:
        paths = {name: PerturberPath(model.osculating_ellipse(name, orbit.epoch)) for name in model.names}
    else:
        if model.motion == "nbody":
            system = _mutual_system(members(orbit, model), orbit.epoch, start, end)
            itself = MASSIVE_BODY if orbit.mass else None
        else:
            names = tuple(name for name in BODIES if name in PLANETS or name in model.names)
            system = jpl_system(model.open_ephemeris(), names, start, end)
            itself = orbit.body if orbit.body in PLANETS else None
        if request.order == 1:
            paths = {name: PerturberPath(system.bodies[name].ellipse) for name in model.names}
        else:
            paths, own_path = system.paths(), itself
    return HarmonicProblem(orbit.ellipse, start, end, field.forces, field.gm, paths, own_path=own_path)


def _posed_dates(orbit: Orbit, field: ForceField, request: Request) -> tuple[float, float]:
    """Return the dates over which the series is made: the field's, or more where those cannot define mean elements."""
    least = min(LEAST_MEAN_REVOLUTIONS * orbit.ellipse.period_d, LEAST_MEAN_YEARS * YEAR_D)
    margin = (least - (field.end - field.start)) / 2
    if margin > 0 and request.elements == "mean" and isinstance(request.order, int):
        wider, ephemeris = (field.start - margin, field.end + margin), request.model.open_ephemeris()
        if all(ephemeris.covers(name, *wider) for name in request.model.names):
            return wider
    return field.start, field.end


@lru_cache(maxsize=4)
def _mutual_system(bodies: tuple[Member, ...], epoch: float, start: float, end: float) -> PlanetarySystem:
    states = mutual_states(bodies, start - epoch, end - epoch, sample_dates(start, end) - epoch)
    known = {body.name: (own, body.gm, body.forces) for body, own in zip(bodies, states, strict=True)}
    return PlanetarySystem(known, start, end)


def unchecked_series(
    orbit: Orbit, problem: HarmonicProblem, motion: MarchedMotion, request: Request
) -> tuple[Theory, Array | None]:
    """Return the theory and, for a finite order, the variables at the epoch, a row an order."""
    mean, fields = request.elements == "mean", request.fields(orbit)
    if request.variable != "time":
        margin = ECCENTRIC_MARGIN * problem.ellipse.e / problem.ellipse.mean_motion_rad_d
        problem = replace(problem, eccentric=True, start=problem.start - margin, end=problem.end + margin)
    if request.variable == "partial":
        initial = np.zeros(7)
        if mean:
            solution = solve_by_order(orbit, problem, 1, request.tolerance, mean=True)
            assert solution.initial is not None
            problem, initial = solution.problem, solution.initial[0]
        cuts = None if request.cuts is None else cut_anomalies(problem.ellipse, request.cuts)
        return build_partial(problem, initial, cuts, **fields), initial[None]
    if isinstance(request.order, int):
        solution = solve_by_order(orbit, problem, request.order, request.tolerance, mean=mean)
    else:
        require_one_ellipse(problem, motion)
        if request.order == "analytic":
            solution = solve_analytic(orbit, problem, motion.approaches, request.tolerance, mean=mean)
        else:
            states = motion.state(sample_dates(problem.start, problem.end) - orbit.epoch)
            solution = solve_converged(
                orbit, problem, states, motion.approaches, request.tolerance, mean=mean
            )
    return assemble(solution, **fields), solution.initial
