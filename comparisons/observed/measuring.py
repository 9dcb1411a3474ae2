"""The numbers of a comparison with observations: each solution's fit, and what an early fit predicts."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

import hansen
from comparisons.candidates.opening import open_side
from comparisons.candidates.sides import Side
from comparisons.compare.ladder import chosen_orders, climb
from comparisons.dates import describe_span
from comparisons.observed.integration import (
    FittedIntegration,
    checked_observations,
    fit_integration,
    integrated_states,
)
from comparisons.observed.residuals import residuals_arcsec
from comparisons.trials import attempt, describe
from hansen.constants import Array
from hansen.errors import ConvergenceError, HansenWarning, InputError
from hansen.observations import Observations
from hansen.observations.astrometry import Mask
from hansen.observations.identity import check_body
from hansen.observations.outcome import Correction
from hansen.observations.places import Sightlines
from hansen.orbits.times import as_jd

log = logging.getLogger("hansen")

INTEGRATION, CANDIDATE = "integration", "candidate"


@dataclass(frozen=True, eq=False)
class SkyFit:
    """One solution beside the observations. Residuals are (N, 2); `predicted` are those of its early fit.

    A candidate is not fitted, so it has no `fitted`, `correction` or `predicted`.
    """

    label: str
    residuals_arcsec: Array
    fitted: "hansen.Theory | FittedIntegration | None" = None
    correction: Correction | None = None
    predicted_arcsec: Array | None = None

    @property
    def theory(self) -> "hansen.Theory | None":
        """The theory, unless this is the integration or a candidate."""
        return self.fitted if isinstance(self.fitted, hansen.Theory) else None


@dataclass(frozen=True, eq=False)
class EarlyFit:
    """The integration fitted to early observations. `later` marks those by which such fits are judged."""

    fit: FittedIntegration
    seen: Observations
    later: Mask


@dataclass(frozen=True, eq=False)
class SkyComparison:
    """Theories, lowest order first, and the integration, each fitted to the same observations: those `used`.

    failures: by label, why a theory, or an early fit, is missing.
    cautions: what the fit of the integration warned of.
    """

    orbit: "hansen.Orbit"
    model: "hansen.Model"
    seen: Observations
    used: Mask
    theories: tuple[SkyFit, ...]
    integration: SkyFit
    candidate: SkyFit | None
    candidate_source: str
    early: EarlyFit | None
    failures: Mapping[str, str]
    cautions: tuple[str, ...]
    asked: Mapping[str, Any]

    @property
    def solutions(self) -> tuple[SkyFit, ...]:
        """The theories, any candidate, and the integration."""
        return (*self.theories, *filter(None, [self.candidate]), self.integration)


def compare_observed(
    orbit: "hansen.Orbit",
    seen: Any,
    model: "hansen.Model | None" = None,
    *,
    orders: Sequence[int | str] | None = None,
    variable: str | None = None,
    tolerance_arcsec: float | None = None,
    cuts: Sequence[float] | None = None,
    early_span: Any = None,
    candidate: Any = None,
) -> SkyComparison:
    """Fit the integration and Hansen's theories to observations; then to early ones alone, to predict the rest.

    seen: Observations, or an Astropy Table or a DataFrame of them.
    early_span: two Julian dates in TDB. By default it is the first half of the time that the observations cover,
        or the first half of their number if that is too short an arc.
    The other options are those of `comparisons.compare.compare`. A series that fails is recorded, and the next
    variable is tried. Raises what `fit_integration` does.
    """
    seen = checked_observations(seen, orbit)
    wanted = chosen_orders(orders, variable, "fitted")
    if cuts is not None and variable != "partial":
        raise InputError("Cuts belong to partial anomalies: choose the variable partial.")
    own = (
        None
        if candidate is None
        else open_side(candidate, body=orbit.body, ephemeris=model.ephemeris if model else None)
    )
    with _recorded_warnings() as cautions:
        whole = fit_integration(orbit, seen, model)
    used, failures = whole.correction.used(seen), dict[str, str]()
    judged = None if own is None else _candidate(own, whole, seen)
    early = _early_fit(whole, seen, early_span, failures)
    predicted = None if early is None else residuals_arcsec(early.fit, seen)
    integration = SkyFit(INTEGRATION, residuals_arcsec(whole, seen), whole, whole.correction, predicted)

    options = {"elements": "fitted", "span": seen.span, "tolerance_arcsec": tolerance_arcsec, "cuts": cuts}
    theories = []
    for trial in climb(whole.orbit, whole.model, {}, wanted, variable, reference=seen.using(used), **options):
        if (theory := trial.theory) is None:
            failures[trial.label] = str(trial.failure)
            continue
        label = name_of(theory)
        predicted = None if early is None else _prediction(theory, early, seen, options, failures)
        theories.append(SkyFit(label, residuals_arcsec(theory, seen), theory, theory.correction, predicted))
    return SkyComparison(
        orbit=orbit,
        model=whole.model,
        seen=seen,
        used=used,
        theories=tuple(theories),
        integration=integration,
        candidate=judged,
        candidate_source="" if own is None else own.describe(seen.span),
        early=early,
        failures=failures,
        cautions=tuple(cautions),
        asked={"orders": wanted, "variable": variable, "tolerance_arcsec": tolerance_arcsec, "cuts": cuts},
    )


def name_of(theory: "hansen.Theory") -> str:
    """Return a theory's name, which for the two that draw on a numerical solution says so."""
    if theory.order == "converged":
        return "piecewise" if theory.piecewise else "semi-numerical"
    return describe(theory.order, theory.variable)


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """List the block's HansenWarnings, for the report, and issue every warning again after it."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    for each in caught:
        warnings.warn(each.message, stacklevel=4)
        if issubclass(each.category, HansenWarning):
            messages.append(str(each.message))


def _candidate(side: Side, whole: FittedIntegration, seen: Observations) -> SkyFit:
    dates, rows = np.unique(seen.jd_tdb, return_inverse=True)
    track = side.at(dates)
    # A velocity serves only to go back by the light time, so the integration's will do for one that has none.
    velocity = (
        integrated_states(whole.model, whole.orbit, dates)[1] if track.velocity is None else track.velocity
    )
    state = np.array([track.position, velocity])[:, rows]
    residuals = Sightlines(seen, whole.model.open_ephemeris()).residuals_arcsec(state)
    try:
        check_body(whole.orbit, seen, residuals)
    except InputError:
        raise side.fault(f"is so far from {seen.label} that it seems to be of another body.") from None
    return SkyFit(CANDIDATE, residuals)


def _early_fit(
    whole: FittedIntegration, seen: Observations, given: Any, failures: dict[str, str]
) -> EarlyFit | None:
    """Return the fit to early observations, whose outliers are found without the later ones."""
    used = whole.correction.used(seen)
    first, last = seen[used].span
    spans = [(first, (first + last) / 2), (first, float(np.median(seen.jd_tdb[used])))]
    if given is not None:
        if (dates := as_jd(given)).shape != (2,):
            raise InputError(f"The span of the early fit must be two Julian dates, not {given!r:.60}.")
        spans = [(float(dates[0]), float(dates[1]))]
    for span in spans:
        early, later = seen.between(*span), used & (seen.jd_tdb > span[1])
        log.info("%s: fitting the observations of %s alone", whole.orbit.name, describe_span(span))
        try:
            if not later.any():
                raise InputError(
                    f"No observation is later than the early fit, {describe_span(span)}, to judge it."
                )
            fit = fit_integration(whole.orbit, early, whole.model)
        except (InputError, ConvergenceError) as error:
            if given is not None:
                raise
            reason = str(error)
        else:
            return EarlyFit(fit, early.using(fit.correction.used(early)), later)
    failures["early fit"] = reason
    return None


def _prediction(
    theory: "hansen.Theory",
    early: EarlyFit,
    seen: Observations,
    options: dict[str, Any],
    failures: dict[str, str],
) -> Array | None:
    """Return the residuals of a theory of the same kind that is fitted to the early observations alone."""
    kind: dict[str, Any] = {"order": theory.order, "variable": theory.variable}
    trial = attempt(early.fit.orbit, early.fit.model, reference=early.seen, **kind, **options)
    if trial.theory is None:
        failures[f"{name_of(theory)}, early fit"] = str(trial.failure)
        return None
    return residuals_arcsec(trial.theory, seen)
