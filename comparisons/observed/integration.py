"""The Cartesian integration, fitted to observations."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import integrators
from hansen.constants import Array
from hansen.errors import InputError
from hansen.model import Model
from hansen.observations import Observations
from hansen.observations.forces import correct_under
from hansen.observations.loading import loaded_if_table
from hansen.observations.outcome import Correction
from hansen.orbits import Orbit
from hansen.studies import serial_blas


@dataclass(frozen=True, eq=False)
class FittedIntegration:
    """The corrected orbit, the model under which it fits, and the fit's statistics."""

    orbit: Orbit
    model: Model
    correction: Correction


def fit_integration(orbit: Orbit, seen: Any, model: Model | None = None) -> FittedIntegration:
    """Return the state at a bound orbit's epoch whose integration, by default under `Model()`, fits best.

    seen: Observations, or an Astropy Table or a DataFrame of them.

    Raises InputError for too short an arc and for observations of another body, and ConvergenceError for a fit
    that does not settle.
    """
    if not isinstance(orbit, Orbit) or not isinstance(model, Model | None):
        raise InputError("fit_integration takes an Orbit, Observations and, if any, a Model, in that order.")
    seen, model = checked_observations(seen, orbit), (model or Model()).acting_on(orbit)
    with serial_blas():
        fit = correct_under(model, orbit, seen, lambda forces: partial(integrated_states, forces))
    return FittedIntegration(fit.orbit.with_notes(f"Corrected to fit {seen.label}."), model, fit.correction)


def integrated_states(model: Model, orbit: Orbit, jd: Array) -> Array:
    """Return heliocentric ICRF positions and velocities, (2, N, 3)."""
    path = integrators.integrate(orbit, model, jd)
    return np.array([path.position, path.velocity])


def checked_observations(given: Any, orbit: Orbit) -> Observations:
    """Return observations as they are, or an orbit's from a table. Raises InputError for anything else."""
    if not isinstance(seen := loaded_if_table(given, orbit), Observations):
        raise InputError(
            f"Observations, such as hansen.load_observations gives, are needed, not {given!r:.60}."
        )
    return seen
