"""A propagator that makes chosen mistakes."""

import math
from dataclasses import replace
from enum import Enum, auto

import numpy as np

import hansen
from comparisons.explain.procedure import Hypothesis, Procedure
from comparisons.explain.viewing import View, later, sun_pull
from comparisons.gates.earth import MONTHLY
from hansen.constants import GM_SUN_AU3_D2, Array
from hansen.jpl.bodies import BODIES, PLANETS
from integrators.barycentric import ForceLaws, Relativity, carry
from integrators.barycentric.laws import Switches
from integrators.cartesian import solve
from integrators.forces import pose

# This costs about 0.1 m in 30 years.
_TOLERANCE = 1e-8
_GM_STEP = 1e-6
# Mercury sets the step of an N-body integration, so the body is followed far more closely than this.
_NBODY_TOLERANCE = 1e-13
# An integration's dates are moved by whole steps of this size, and Taylor's series does the rest.
_DELAY_STEP_D = 2**-6


class Scheme(Enum):
    """A propagator's equations. They decide what a missing planet does, so each is tried apart, in this order."""

    TWO_BODY = auto()  # the Sun alone
    BARYCENTRIC = auto()  # the Sun and the perturbers from the ephemeris, as JPL's code has them
    HELIOCENTRIC = auto()  # the perturbers' places about a Sun that they alone attract
    NO_INDIRECT = auto()  # the same about a Sun that nothing attracts
    NBODY = auto()  # only the planets' starting states


class _LawsWithoutIndirectTerm(ForceLaws):
    @property
    def switches(self) -> Switches:
        return super().switches._replace(heliocentric=False)


class Imitator:
    """Carries one orbit to the dates of a view under any hypothesis, and remembers each integration."""

    def __init__(self, orbit: "hansen.Orbit", model: "hansen.Model", view: View) -> None:
        self.orbit, self.view, self.jd = orbit, view, view.jd
        self.laws = ForceLaws.of(model, orbit)
        self.integrates = orbit.body not in MONTHLY
        self._carried: dict[tuple[object, ...], Array] = {}
        self._wanderings: dict[hansen.Model, Array] = {}
        self._wandering_by_gm: Array | None = None
        self._nbody_orbit = orbit

    def seen(self, scheme: Scheme, hypothesis: Hypothesis) -> Array:
        """Return what such a propagator would give, as `View.seen` has it. Raises HansenError, as for an impact."""
        return self.view.seen(self.states(scheme, hypothesis), self._procedure(hypothesis))

    def states(self, scheme: Scheme, hypothesis: Hypothesis) -> Array:
        """Return its heliocentric positions and velocities, (N, 6)."""
        procedure = self._procedure(hypothesis)
        delay = self.view.delay_d(procedure)
        if not self.integrates:
            return self.view.given_out(self.view.state(str(self.orbit.body), delay), procedure)
        whole = np.round(delay / _DELAY_STEP_D) * _DELAY_STEP_D
        laws, start, jd = self._laws(scheme, procedure), self._start(procedure), self.jd + whole
        states = self._carry(laws, start, jd)
        if procedure.push:
            # A comet's own law stays as it is, so the push is felt apart from it.
            pushed, plain = (replace(laws, nongravitational=each) for each in (procedure.push, None))
            states = states + self._carry(pushed, start, jd) - self._carry(plain, start, jd)
            states[:, :3] -= procedure.leapfrog_d2 * sun_pull(states[:, :3])
        if scheme == Scheme.NBODY:
            states = states + self._wandering(laws)
        return self.view.given_out(later(states, delay - whole), procedure)

    def start_nbody_from(self, hypothesis: Hypothesis) -> None:
        """Choose the state from which the planets' wandering is felt. One serves, as each integration is slow."""
        self._nbody_orbit = replace(self._start(self._procedure(hypothesis)), epoch=self.orbit.epoch)
        self._wanderings, self._wandering_by_gm = {}, None

    def _procedure(self, hypothesis: Hypothesis) -> Procedure:
        procedure = Procedure(self.laws, dict(self.laws.perturbers))
        for mistake in sorted(hypothesis, key=lambda each: len(each.steps)):
            mistake.make(procedure, *([hypothesis[mistake]] if mistake.steps else []))
        return procedure

    def _laws(self, scheme: Scheme, procedure: Procedure) -> ForceLaws:
        perturbers = tuple((name, procedure.gm[name]) for name in BODIES if name in procedure.gm)
        laws = replace(procedure.laws, perturbers=perturbers)
        if scheme == Scheme.TWO_BODY:
            laws = ForceLaws((), Relativity.NONE, False, False, None, 0.0, laws.ephemeris, laws.gm_sun_au3_d2)
        if scheme == Scheme.NO_INDIRECT:
            laws = _LawsWithoutIndirectTerm(**vars(laws))
        return laws if scheme == Scheme.BARYCENTRIC else self._heliocentric(laws)

    def _heliocentric(self, laws: ForceLaws) -> ForceLaws:
        return replace(laws, heliocentric=True, gm_sun_au3_d2=laws.gm_sun_au3_d2 * (1 + self.orbit.mass))

    def _carry(self, laws: ForceLaws, orbit: "hansen.Orbit", jd: Array) -> Array:
        if (key := (laws, orbit.epoch, *orbit.position, *orbit.velocity, jd.tobytes())) not in self._carried:
            self._carried[key] = carry(orbit, laws, jd, _TOLERANCE)
        return self._carried[key]

    def _wandering(self, laws: ForceLaws) -> Array:
        """Return what it does to the body that the planets are integrated, and so leave the ephemeris."""
        names = {"earth" if name == "geocentre" else name for name in laws.names} & set(PLANETS)
        has_relativity = laws.relativity != Relativity.NONE
        model = hansen.Model(
            names, "nbody", has_relativity, lunar_term="moon" in laws.names, ephemeris=laws.ephemeris
        )
        if model not in self._wanderings:
            self._wanderings[model] = self._nbody_less_followed(model, 0.0)
        if not (excess := laws.gm_sun_au3_d2 / self.laws.gm_sun_au3_d2 - 1):
            return self._wanderings[model]
        if self._wandering_by_gm is None:
            self._wandering_by_gm = (
                self._nbody_less_followed(model, _GM_STEP) - self._wanderings[model]
            ) / _GM_STEP
        return self._wanderings[model] + excess * self._wandering_by_gm

    def _nbody_less_followed(self, model: "hansen.Model", excess: float) -> Array:
        """Return an N-body integration less one that follows the ephemeris, with the Sun's GM too large by a share."""
        orbit, pace = self._nbody_orbit, math.sqrt(1 + excess)
        # A heavier Sun gives the motion that the true one gives to slower, lighter bodies in a longer time.
        problem = pose(orbit, replace(model, mass_scale=1 / pace**2), self.jd)
        scale = np.repeat([1, pace], 3)
        problem = problem._replace(
            start=(problem.start.reshape(-1, 6) / scale).ravel(), days=problem.days * pace
        )
        relativity = Relativity.SCHWARZSCHILD if model.relativity else Relativity.NONE
        laws = replace(
            ForceLaws.of(model, orbit), relativity=relativity, gm_sun_au3_d2=GM_SUN_AU3_D2 * pace**2
        )
        followed = self._carry(self._heliocentric(laws), orbit, self.jd)
        return solve(problem, "dop853", _NBODY_TOLERANCE) * scale - followed

    def _start(self, procedure: Procedure) -> "hansen.Orbit":
        state, epoch = self.view.taken_in(np.append(self.orbit.position, self.orbit.velocity), procedure)
        r, v = state[:3], state[3:]
        pull, epsilon = sun_pull(r), procedure.leapfrog_d2
        jerk = -GM_SUN_AU3_D2 * (v - 3 * r * (r @ v) / (r @ r)) / (r @ r) ** 1.5
        velocity = v - epsilon * jerk + procedure.kick_d * pull
        return replace(self.orbit, position=r + epsilon * pull, velocity=velocity, epoch=epoch)
