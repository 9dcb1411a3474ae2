"""Fitted elements: the six constants corrected by least squares against a reference (§8, second route)."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import ConvergenceError, InputError
from hansen.jpl import open_ephemeris
from hansen.observations import Observations
from hansen.observations.correction import check_count
from hansen.observations.forces import correct_under
from hansen.observations.outcome import element_errors
from hansen.observations.refinement import refine
from hansen.orbits import Ellipse, Orbit
from hansen.orbits.times import as_jd, describe_date
from hansen.theory.accuracy import EXACT_TAIL, LOOSEST_MARCH, exact_motion, largest_error
from hansen.theory.arcwise.marching import MarchedMotion, march
from hansen.theory.dispatch import solve
from hansen.theory.equations.ellipses import averaged_ellipse, separation
from hansen.theory.harmonic.analytic import SERIES_ALONE
from hansen.theory.harmonic.problem import sample_dates
from hansen.theory.request import Request
from hansen.theory.results.base import Fit, Theory
from hansen.theory.results.poisson_theory import PoissonTheory, restarted

log = logging.getLogger("hansen")

# The number of dates at which a fit reads an integration or JPL's ephemeris.
FIT_DATES = 1201
# A table with more dates than this is thinned.
MOST_FIT_DATES = 6005
# The most corrections in one fit. One that needs more is not a fit to this body's positions.
MOST_FIT_STEPS = 12
# The step by which the partial derivatives are taken, as a fraction of the position or of the velocity.
FIT_STEP = 1e-8
# A fit ends when the next correction would move the body by less than this fraction of the tolerance,
FIT_SHARE = 1 / 10
# plus this fraction of the largest residual.
FIT_RESIDUAL_SHARE = 0.003
# A correction of up to this many tolerances moves the ellipse of a series of all orders, and keeps its terms.
LINEAR_FIT_TOLERANCES = 100


def fit(orbit: Orbit, request: Request, reference: Any, fit_span: tuple[float, float] | None) -> Theory:
    """Return the theory, with mean elements, whose starting state best fits a reference's positions.

    The state is first fitted under the exact equations, which also give the partial derivatives. An analytic theory
    or a finite order is then corrected by its own residuals, to make up as far as it can for what it lacks.
    """
    low, high = fit_span or request.span
    # The theory must reach over the dates that it is fitted on, whatever it is to be judged on.
    request = request._replace(span=(min(low, request.span[0]), max(high, request.span[1])))

    def exact(start: Orbit, jd: Array) -> Array:
        return _exact_states(request, start, jd, orbit.ellipse)[0]

    label, jd, target = _reference(orbit, request, reference, low, high, exact)
    log.info("Fitting to %s", label)
    weight = 1 / np.linalg.norm(target, axis=1, keepdims=True)
    scale = np.repeat([np.linalg.norm(orbit.position), np.linalg.norm(orbit.velocity)], 3)

    def moved(start: Orbit, change: Array) -> Orbit:
        return replace(
            start,
            position=start.position + (scale * change)[:3],
            velocity=start.velocity + (scale * change)[3:],
        )

    def corrected(start: Orbit, positions: Callable[[Orbit], Array]) -> Orbit:
        """Return the state, the last that `positions` saw, at which another step would gain next to nothing."""
        for _ in range(MOST_FIT_STEPS):
            miss = ((target - positions(start)) * weight).ravel()
            change = np.linalg.lstsq(partials, miss, rcond=1e-12)[0]
            negligible = request.tolerance * FIT_SHARE + FIT_RESIDUAL_SHARE * np.abs(miss).max()
            if np.abs(partials @ change).max() < negligible:
                return start
            start = moved(start, change)
        raise ConvergenceError(
            f"The fit to {label} does not converge. Check that it is this body's, and heliocentric."
        )

    base = exact(orbit, jd)
    partials = np.array(
        [
            ((exact(moved(orbit, FIT_STEP * unit), jd) - base) * weight).ravel() / FIT_STEP
            for unit in np.eye(6)
        ]
    ).T
    start = corrected(orbit, lambda trial: exact(trial, jd))
    trials = _TrialTheories(start, request)
    if request.order != "converged":
        start = corrected(start, lambda trial: trials.at(trial).position(jd))
    theory = trials.judged(trials.at(start))
    rms = float(np.sqrt((((theory.position(jd) - target) * weight) ** 2).sum(axis=1).mean())) * ARCSEC_PER_RAD
    note = f"Fitted to {label} from {describe_date(jd.min())} to {describe_date(jd.max())}."
    result = Fit(label, (float(jd.min()), float(jd.max())), rms)
    return replace(theory, elements="fitted", fit=result, notes=_fitted_notes(note, theory))


def _fitted_notes(fitted_to: str, theory: Theory) -> tuple[str, ...]:
    """Return a theory's notes once it is fitted, when its constants no longer come from the series alone."""
    only_terms = "Its terms come from the series alone, and its six constants from the fit."
    return fitted_to, *(only_terms if note == SERIES_ALONE else note for note in theory.notes)


class _TrialTheories:
    """The theories from the states that a fit tries, after the exact equations have led it to `start`."""

    def __init__(self, start: Orbit, request: Request) -> None:
        self._request = request
        is_piecewise = (request.variable, request.order) == ("partial", "converged")
        self._truth = None if is_piecewise else exact_motion(start, request.field(start), request)
        self._built = self._last = solve(start, request, self._truth)

    def at(self, trial: Orbit) -> Theory:
        """Return the theory that starts from a state."""
        if trial is self._last.orbit:
            return self._last
        request, built = self._request, self._built
        # A build's grids change with its state, at the level of the tolerance, so the last steps must not rebuild.
        moved_by = separation(built.orbit.ellipse, trial.ellipse, (request.span[1] - request.span[0]) / 2)
        is_near = moved_by < LINEAR_FIT_TOLERANCES * request.tolerance
        if is_near and isinstance(request.order, str) and isinstance(built, PoissonTheory):
            self._last = restarted(built, trial)
        else:
            # A converged theory takes its secular terms from the exact motion, so it must have its own.
            self._built = self._last = solve(
                trial, request, None if request.order == "converged" else self._truth
            )
        return self._last

    def judged(self, theory: Theory) -> Theory:
        """Return a series with its error from the exact motion that was fitted, wherever its own state now is."""
        if self._truth is None:
            return theory
        return replace(
            theory, error_arcsec=largest_error(theory.position, theory.span, self._truth) * ARCSEC_PER_RAD
        )


def fit_observations(
    orbit: Orbit, request: Request, seen: Observations, fit_span: tuple[float, float] | None
) -> Theory:
    """Return the theory, with mean elements, whose places best fit the observations within a span.

    As in `fit`, the exact equations give the first fit and the partial derivatives; here they find the outliers too.
    """
    seen = seen.between(*(fit_span or request.span))
    check_count(seen)
    low, high = seen.span
    request = request._replace(span=(min(low, request.span[0]), max(high, request.span[1])))
    # The exact motion is wanted only among the observations.
    among = request._replace(span=(low, high))
    numerical = correct_under(
        request.model, orbit, seen, lambda model: partial(_exact_states, among._replace(model=model))
    )
    start = numerical.orbit
    trials = _TrialTheories(start, request)
    theory, fitted = refine(numerical, trials.at, request.tolerance_arcsec)
    theory = trials.judged(theory)
    correction = fitted.correction
    errors = element_errors(theory.ellipse, correction.covariance)
    errors = errors._replace(a=_mean_axis_error(start, request, correction.covariance))
    correction = replace(correction, element_errors=errors)
    first, last = map(describe_date, correction.span)
    note = (
        f"Fitted to {correction.count:,} of {seen.label}, from {first} to {last}. A numerical solution gave the "
        "partial derivatives and the outliers."
    )
    result = Fit(seen.label, correction.span, correction.rms_arcsec)
    return replace(
        theory, elements="fitted", fit=result, correction=correction, notes=_fitted_notes(note, theory)
    )


def _mean_axis_error(start: Orbit, request: Request, covariance: Array) -> float:
    """Return the standard error of the mean a, in au.

    The other mean elements vary as the osculating ones do, to the order of the perturbations. But a long arc fixes
    the mean motion far better than it fixes the osculating a, so that has to be found from the motion itself.
    """
    # The average is over the dates that the first auxiliary ellipse serves, which a close approach ends.
    arcs = _exact_march(request, start).arcs
    served = np.flatnonzero(arcs.ellipse == 0)
    jd = sample_dates(*(start.epoch + arcs.edges[[served[0], served[-1] + 1]]))

    def axis(state: Array) -> float:
        moved = replace(start, position=state[:3], velocity=state[3:])
        return averaged_ellipse(jd, _exact_states(request, moved, jd), start.epoch, start.mu_au3_d2).a

    state = np.concatenate([start.position, start.velocity])
    steps = FIT_STEP * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
    gradient = (np.array([axis(state + step) for step in np.diag(steps)]) - axis(state)) / steps
    return float(np.sqrt(gradient @ covariance @ gradient))


def observed_span(seen: Observations) -> tuple[float, float]:
    """Return the span of a theory that is to fit these observations: theirs, or a day if that is less."""
    check_count(seen)
    first, last = seen.span
    return first, max(last, first + 1)


def _exact_states(request: Request, start: Orbit, jd: Array, ellipse: Ellipse | None = None) -> Array:
    """Return positions and velocities, (2, N, 3), under the exact equations."""
    return _exact_march(request, start, ellipse).state(jd - start.epoch)


def _exact_march(request: Request, start: Orbit, ellipse: Ellipse | None = None) -> MarchedMotion:
    """Return the motion under the exact equations, begun on `ellipse` or else on the osculating one."""
    tail = min(request.tolerance, LOOSEST_MARCH) * EXACT_TAIL
    return march(start, request.field(start), tail, ellipse or start.ellipse)


def _reference(
    orbit: Orbit,
    request: Request,
    reference: Any,
    low: float,
    high: float,
    exact: Callable[[Orbit, Array], Array],
) -> tuple[str, Array, Array]:
    """Return the reference's name, and its dates and positions between two dates."""
    if reference is None or isinstance(reference, str):
        # Uneven steps, so that no period of the motion is sampled always at one phase.
        jd = low + (high - low) * np.append(np.sort(np.arange(FIT_DATES) * (5**0.5 - 1) / 2 % 1), 1)
        if reference in (None, "integration"):
            return "the integration of Hansen's exact equations", jd, exact(orbit, jd)
        if reference != "jpl":
            raise InputError(
                f"reference must be 'integration', 'jpl', a table from hansen.load_table or observations from "
                f"hansen.load_observations, not {reference!r}."
            )
        if orbit.body is None:
            raise InputError(
                f"JPL's ephemerides do not hold {orbit.name}. Fit to 'integration' or to a table."
            )
        return "JPL's ephemeris", jd, open_ephemeris().state(orbit.body, jd)[0]
    try:
        jd, position = np.atleast_1d(as_jd(reference.jd)), np.asarray(reference.position, dtype=float)
    except AttributeError:
        raise InputError(
            "A reference must be 'integration', 'jpl', or have the attributes jd and position."
        ) from None
    if position.shape != (len(jd), 3) or not np.isfinite(position).all() or not position.any(axis=1).all():
        raise InputError("The reference must have one finite heliocentric position for each of its dates.")
    inside = np.flatnonzero((low <= jd) & (jd <= high))
    if len(np.unique(jd[inside])) < 3:
        raise InputError(
            f"The reference has fewer than three dates from {describe_date(low)} to {describe_date(high)}."
        )
    inside = inside[:: len(inside) // MOST_FIT_DATES + 1]
    return str(getattr(reference, "label", "a table")), jd[inside], position[inside]
