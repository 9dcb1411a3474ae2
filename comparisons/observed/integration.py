"""The Cartesian integration, fitted to observations."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import integrators
from hansen.constants import Array
from hansen.errors import InputError
from hansen.model import Model
from hansen.observations import Observations
from hansen.observations.correction import correct
from hansen.observations.outcome import Correction
from hansen.orbits import Orbit
from hansen.studies import serial_blas


@dataclass(frozen=True, eq=False)
class FittedIntegration:
    """The corrected orbit, the model under which it fits, and the fit's statistics."""

    orbit: Orbit
    model: Model
    correction: Correction


def fit_integration(orbit: Orbit, seen: Observations, model: Model | None = None) -> FittedIntegration:
    """Return the state at a bound orbit's epoch whose integration, by default under `Model()`, fits best.

    Raises InputError for too short an arc and for observations of another body, and ConvergenceError for a fit
    that does not settle.
    """
    check_observations(seen)
    if not isinstance(orbit, Orbit) or not isinstance(model, Model | None):
        raise InputError("fit_integration takes an Orbit, Observations and, if any, a Model, in that order.")
    model = (model or Model()).acting_on(orbit)
    with serial_blas():
        fit = correct(orbit, seen, partial(integrated_states, model), model.open_ephemeris())
    return FittedIntegration(fit.orbit.with_notes(f"Corrected to fit {seen.label}."), model, fit.correction)


def integrated_states(model: Model, orbit: Orbit, jd: Array) -> Array:
    """Return heliocentric ICRF positions and velocities, (2, N, 3)."""
    path = integrators.integrate(orbit, model, jd)
    return np.array([path.position, path.velocity])


def check_observations(seen: object) -> None:
    """Raise InputError for anything but observations."""
    if not isinstance(seen, Observations):
        raise InputError(
            f"Observations, such as hansen.load_observations gives, are needed, not {seen!r:.60}."
        )
