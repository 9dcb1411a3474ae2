"""Differential correction: the starting state whose motion best fits the observations (§8)."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hansen.constants import Array
from hansen.errors import ConvergenceError, ImpactError, InputError, UnboundOrbitError
from hansen.jpl.ephemeris import Ephemeris
from hansen.observations.astrometry import Mask, Observations, Selection
from hansen.observations.identity import BLOCK, check_body, check_same_orbit, misses_outward, other_body
from hansen.observations.least_squares import ConditionEquations, LinearSolution
from hansen.observations.outcome import Correction, element_errors, identities, rms_arcsec
from hansen.observations.parameters import FitParameters, Motion
from hansen.observations.places import Sightlines
from hansen.orbits import Orbit
from hansen.orbits.times import describe_date

log = logging.getLogger("hansen")

# Three places would give six constants, and nothing to judge them by.
LEAST_OBSERVATIONS = 4
# Beyond this share of the position or the velocity, errors are not linear, and a covariance would mislead.
MOST_UNCERTAINTY = 0.01
# A fit starts from the observations about the epoch that are missed by less than this, and then takes in more.
REACH_ARCSEC = 2 * 3600
# A fit that leaves a larger median residual, or more than this share of outliers, is no fit to one body.
WORST_FIT_ARCSEC, MOST_REJECTED = 3600, 1 / 3
# A fit is remarked on if it rejects a greater share, or if its residuals are more standard errors than this.
NOTABLE_REJECTED, NOTABLE_RMS = 0.1, 3
# Partial derivatives are found again after the places have moved by more than this.
STALE_ARCSEC = 20
# In standard errors: a step that is nothing; and one that is the solver's noise, if the steps no longer shrink.
SETTLED_SIGMA, STALLED_SIGMA = 0.01, 0.5
# A step that no observation could show, however small its stated error.
SETTLED_ARCSEC = 1e-5
MOST_STEPS, MOST_HALVINGS = 20, 6


@dataclass(frozen=True, eq=False)
class CorrectedOrbit:
    """An orbit fitted to observations, with its residuals (N, 2), and what is needed to correct it further.

    nearest_au: the body's least distance from an observer.
    """

    orbit: Orbit
    residuals_arcsec: Array
    used: Mask
    sightlines: Sightlines
    parameters: FitParameters
    partials: Array
    nearest_au: float

    @cached_property
    def solution(self) -> LinearSolution:
        """The next step, and the covariance."""
        return ConditionEquations(self.sightlines.seen, self.partials, self.residuals_arcsec).solve(self.used)

    @property
    def rejected(self) -> float:
        """The share of the selected observations that are outliers."""
        return float(1 - self.used.sum() / self.sightlines.seen.selected.sum())

    @property
    def is_poor(self) -> bool:
        """Whether the outliers are many, or the residuals far larger than the standard errors."""
        return self.rejected > NOTABLE_REJECTED or self.solution.normalised_rms > NOTABLE_RMS

    @property
    def correction(self) -> Correction:
        """The fit's statistics."""
        seen, solution = self.sightlines.seen, self.solution
        to_state = self.parameters.state_partials(self.parameters.of(self.orbit))
        covariance = to_state @ solution.covariance @ to_state.T
        return Correction(
            (covariance + covariance.T) / 2,
            element_errors(self.orbit.ellipse, covariance),
            solution.normalised_rms,
            rms_arcsec(self.residuals_arcsec[self.used]),
            int(self.used.sum()),
            seen[seen.selected].span,
            identities(seen)[seen.selected & ~self.used],
        )

    def stepped(self, change: Array) -> Orbit:
        """Return the orbit after a change of the constants. Raises UnboundOrbitError."""
        return self.parameters.orbit(self.parameters.of(self.orbit) + change)


def correct(orbit: Orbit, seen: Observations, motion: Motion, ephemeris: Ephemeris) -> CorrectedOrbit:
    """Return the orbit whose motion fits the observations best, by weighted least squares with outliers rejected.

    The motion must be smooth in the starting state, as a numerical solution is. Raises InputError for too short
    an arc and for observations of another body, and ConvergenceError if the fit does not settle.
    """
    check_count(seen)
    corrector = _Corrector(orbit, Sightlines(seen, ephemeris), motion)
    taken = 0
    while (window := corrector.next_window(taken)).sum() < seen.selected.sum():
        corrector.settle(window)
        taken = int(window.sum())
    corrector.centre_on(seen.selected)
    if not corrector.is_determined(seen.selected):
        raise corrector.too_short(seen.selected)
    fit = corrector.settle(seen.selected)
    if not corrector.is_determined(fit.used):
        raise corrector.too_short(fit.used)
    _judge(orbit, fit)
    return fit


def check_count(seen: Observations) -> None:
    """Raise InputError if there are too few observations for any fit."""
    if (count := int(seen.selected.sum())) < LEAST_OBSERVATIONS:
        raise InputError(
            f"The arc is too short: six constants need at least {LEAST_OBSERVATIONS} observations, and {count} of "
            f"{seen.label} can be used."
        )


class _Corrector:
    """The orbit as it stands, with its motion, its residuals and, once they are wanted, its partial derivatives."""

    def __init__(self, orbit: Orbit, sightlines: Sightlines, motion: Motion) -> None:
        self._sightlines, self._seen, self._motion = sightlines, sightlines.seen, motion
        self._known_partials: Array | None = None
        self._take(orbit)
        self._linear_about = self._residuals
        check_body(orbit, self._seen, self._residuals)
        self.centre_on(self._seen.selected)

    def centre_on(self, window: Mask) -> None:
        """Vary the orbit at the middle of some observations."""
        self._parameters = FitParameters(self._orbit, float(np.median(self._seen.jd_tdb[window])))
        self._known_partials = None

    def next_window(self, taken: int) -> Mask:
        """Return the observations about the epoch, as far out as the orbit still comes near them.

        They are at least twice as many as were last `taken`, and are enough to fix the orbit.
        """
        blocks, misses = zip(*misses_outward(self._orbit, self._seen, self._residuals), strict=True)
        outward = np.concatenate(blocks)
        within_reach = np.maximum.accumulate(misses) <= REACH_ARCSEC
        count = max(BLOCK * int(within_reach.sum()), 2 * taken, BLOCK)
        while count < len(outward):
            window = np.isin(np.arange(len(self._seen)), outward[:count])
            self.centre_on(window)
            if self.is_determined(window):
                return window
            count *= 2
        return self._seen.selected

    def is_determined(self, used: Mask) -> bool:
        return used.sum() >= LEAST_OBSERVATIONS and self._uncertainty(used) < MOST_UNCERTAINTY

    def too_short(self, used: Mask) -> InputError:
        first, last = self._seen[used].span
        share = self._uncertainty(used)
        known = f"only to {share:.1%}" if share < 1 else "hardly at all"
        return InputError(
            f"The arc is too short: {used.sum():,} observations in {last - first:.3g} days, from "
            f"{describe_date(first)}, fix the state of {self._orbit.name} at its epoch {known}, and a fit needs "
            f"{MOST_UNCERTAINTY:.0%}. Add observations of other dates, or start from an epoch nearer to them."
        )

    def settle(self, allowed: Mask) -> CorrectedOrbit:
        """Step until the orbit fits some of the observations, less their outliers, as well as it can."""
        log.info("%s: correcting the orbit from %s observations", self._orbit.name, f"{allowed.sum():,}")
        used, last_sigma = allowed, np.inf
        for _ in range(MOST_STEPS):
            equations = ConditionEquations(self._seen, self._partials(), self._residuals)
            # Once the steps are within the errors, an observation on the limit would only flicker in and out.
            if last_sigma > 1:
                used = equations.without_outliers(allowed)
            step = equations.solve(used)
            stalled = last_sigma / 2 < step.step_sigma < STALLED_SIGMA
            if step.step_sigma < SETTLED_SIGMA or step.shift_arcsec < SETTLED_ARCSEC or stalled:
                nearest = float(self._sightlines.distances_au(self._state).min())
                return CorrectedOrbit(
                    self._orbit,
                    self._residuals,
                    used,
                    self._sightlines,
                    self._parameters,
                    self._partials(),
                    nearest,
                )
            self._move(step.change)
            last_sigma = step.step_sigma
        raise not_settled(
            self._orbit,
            self._seen,
            f"after {MOST_STEPS} steps it still moves the places by {step.shift_arcsec:.3g}″",
        )

    def _take(self, orbit: Orbit) -> None:
        self._state = self._motion(orbit, self._seen.jd_tdb)
        self._orbit, self._residuals = orbit, self._sightlines.residuals_arcsec(self._state)

    def _move(self, change: Array) -> None:
        """Take a step, or as large a part of it as leaves a motion that can be followed."""
        for halvings in range(MOST_HALVINGS):
            try:
                self._take(self._parameters.orbit(self._parameters.of(self._orbit) + change / 2**halvings))
                break
            except (UnboundOrbitError, ImpactError, ConvergenceError):
                continue
        else:
            raise not_settled(
                self._orbit, self._seen, "it leads to orbits that are unbound, or that end in an impact"
            )
        if rms_arcsec(self._residuals - self._linear_about) > STALE_ARCSEC:
            self._known_partials = None

    def _partials(self) -> Array:
        if self._known_partials is None:
            values = self._parameters.of(self._orbit)
            steps, motions = self._parameters.varied(values, self._motion, self._seen.jd_tdb, self._state)
            shifts = np.stack([self._sightlines.shift_arcsec(self._state, each) for each in motions], axis=2)
            self._known_partials, self._linear_about = shifts @ np.linalg.inv(steps).T, self._residuals
        return self._known_partials

    def _uncertainty(self, used: Mask) -> float:
        """Return the largest formal error of the state at the epoch, as a share of the position or the velocity."""
        covariance = (
            ConditionEquations(self._seen, self._partials(), 0 * self._residuals).solve(used).covariance
        )
        lengths = np.repeat(np.linalg.norm([self._orbit.position, self._orbit.velocity], axis=1), 3)
        to_state = self._parameters.state_partials(self._parameters.of(self._orbit)) / lengths[:, None]
        return float(np.sqrt(np.linalg.norm(to_state @ covariance @ to_state.T, 2)))


def not_settled(orbit: Orbit, seen: Observations, symptom: str) -> ConvergenceError:
    """Return the error for a fit that does not settle."""
    return ConvergenceError(
        f"The fit of {orbit.name} to {seen.label} does not settle: {symptom}. A force may be missing, or some "
        "may be of another body. Or else start from a better orbit, or fit a shorter span."
    )


def _judge(start: Orbit, fit: CorrectedOrbit) -> None:
    """Raise InputError for a fit that has left the body, and ConvergenceError for one that rejects too many."""
    seen = fit.sightlines.seen
    check_same_orbit(start, fit.orbit, seen)
    if (miss := np.median(np.linalg.norm(fit.residuals_arcsec[fit.used], axis=1))) > WORST_FIT_ARCSEC:
        raise other_body(
            start, seen, f"the best fit under these forces still misses them by {miss / 3600:.3g}°"
        )
    if fit.rejected > MOST_REJECTED:
        raise not_settled(start, seen, f"it would have to reject {fit.rejected:.0%} of them")


def cautions(start: Orbit, fit: CorrectedOrbit) -> list[str]:
    """Return what is to be said of a poor fit, and of one that rejects observations which their file accepts."""
    seen, told = fit.sightlines.seen, []
    if fit.is_poor:
        told.append(
            f"{start.name} fits {seen.label} poorly: {fit.rejected:.0%} are rejected, and the rest are off by "
            f"{fit.solution.normalised_rms:.2g} times their standard errors. A force may be missing, or some may "
            "be of another body."
        )
    # Rejection can hide a missing force, by dropping the few old observations that show it.
    if (disputed := (seen.selection == Selection.ACCEPTED) & ~fit.used).any():
        first, last = map(describe_date, seen[disputed].span)
        told.append(
            f"The fit of {start.name} rejects {disputed.sum():,} of the observations that their file accepts, from "
            f"{first} to {last}. The model may lack a force that the file's maker had, such as an asteroid's."
        )
    return told
