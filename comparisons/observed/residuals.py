"""Observed less computed."""

from typing import Any

import pandas as pd

from comparisons.observed.integration import FittedIntegration, checked_observations, integrated_states
from hansen import Theory
from hansen.constants import Array
from hansen.errors import InputError
from hansen.model import Model
from hansen.observations import Observations
from hansen.observations.identity import check_body
from hansen.observations.places import Sightlines
from hansen.observations.refinement import states
from hansen.orbits import Orbit

Computed = Theory | FittedIntegration | Orbit


def observed_minus_computed(theory: Computed, seen: Any, *, model: Model | None = None) -> pd.DataFrame:
    """Return a row an observation: jd_utc, station, ra_arcsec (times cos δ), dec_arcsec and used.

    theory: a Theory; the result of `fit_integration`; or an Orbit, which is integrated as it is under `model`.
    seen: Observations, or an Astropy Table or a DataFrame of them.

    The file's biases are subtracted. `used` is the file's selection; after a fit to observations, it is also
    false outside the fit's dates and for its outliers. Raises SpanError for a date outside a theory's span, and
    InputError for observations of another body.
    """
    seen = checked_observations(seen, _orbit_and_model(theory, model)[0])
    residuals = residuals_arcsec(theory, seen, model)
    correction = getattr(theory, "correction", None)
    return pd.DataFrame(
        {
            "jd_utc": seen.jd_utc,
            "station": seen.station,
            "ra_arcsec": residuals[:, 0],
            "dec_arcsec": residuals[:, 1],
            "used": seen.selected if correction is None else correction.used(seen),
        }
    )


def residuals_arcsec(theory: Computed, seen: Observations, model: Model | None = None) -> Array:
    """Return observed less computed, (N, 2)."""
    orbit, model = _orbit_and_model(theory, model)
    motion = (
        states(theory, seen.jd_tdb)
        if isinstance(theory, Theory)
        else integrated_states(model, orbit, seen.jd_tdb)
    )
    residuals = Sightlines(seen, model.open_ephemeris()).residuals_arcsec(motion)
    check_body(orbit, seen, residuals)
    return residuals


def _orbit_and_model(theory: Computed, model: Model | None) -> tuple[Orbit, Model]:
    if isinstance(theory, Orbit):
        return theory, model or Model()
    if not isinstance(theory, Theory | FittedIntegration):
        raise InputError(
            f"Places are computed from a Theory, an Orbit or a fitted integration, not {theory!r:.60}."
        )
    if model is not None:
        raise InputError("A theory or a fit has its own model. `model` serves an Orbit only.")
    return theory.orbit, theory.model
