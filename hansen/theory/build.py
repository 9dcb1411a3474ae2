"""The front door for theories: `build`, and the checks on its arguments."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from hansen._threads import serial_blas
from hansen.constants import YEAR_D
from hansen.errors import ConvergenceError, InputError, near_misses
from hansen.model import Model
from hansen.observations import Observations
from hansen.observations.loading import loaded_if_table
from hansen.orbits import Orbit
from hansen.orbits.times import as_jd, describe_date
from hansen.theory.dispatch import solve
from hansen.theory.fitting import fit, fit_observations, observed_span
from hansen.theory.request import Request
from hansen.theory.results.base import Theory, positive_arcsec

COMBINATIONS: dict[str, tuple[int | str, ...]] = {
    "time": (1, 2, 3, "converged", "analytic"),
    "eccentric": (1,),
    "partial": (1, "converged"),
}
ELEMENTS = ("osculating", "mean", "fitted")
DEFAULT_TOLERANCE_ARCSEC = 0.005
# Below this, rounding in the angles of a century is no longer negligible.
LEAST_TOLERANCE_ARCSEC = 1e-6
MAX_SPAN_YEARS = 20_000
MAX_REVOLUTIONS = 20_000


def default_span(orbit: Orbit) -> tuple[float, float]:
    """Return the Julian dates 50 years before and after an orbit's epoch."""
    return orbit.epoch - 50 * YEAR_D, orbit.epoch + 50 * YEAR_D


def build(
    orbit: Orbit,
    model: Model | None = None,
    order: int | str = 2,
    elements: str | None = None,
    variable: str = "time",
    span: Any = None,
    *,
    tolerance_arcsec: Any = None,
    reference: Any = None,
    fit_span: Any = None,
    cuts: Any = None,
) -> Theory:
    """Return Hansen's theory of an orbit under a model, by default `Model()`.

    order: 1 or 2, the terms up to that degree in the masses; 3, also those of the third in up to two planets;
        "analytic", all orders from the series alone; or "converged", all orders, but semi-numerical: its secular
        terms are fitted to a numerical solution. In partial anomalies that is the piecewise theory.
    elements: "osculating", "mean" or "fitted" (§8). The default is "mean". It is "osculating" where mean
        elements give no theory over less than a revolution, and for the converged theory in partial anomalies,
        whose positions do not depend on the choice.
    variable: "time" (§7), "eccentric" (§9) or "partial" (closing remarks). `COMBINATIONS` has each one's orders.
    span: two Julian dates in TDB, or Astropy times; by default 50 years each side of the epoch, or that
        of the observations which are fitted.
    tolerance_arcsec: what the truncation of the series may cost, by default 0.005. Grids, pairs of planets,
        degrees and passes follow from it. A theory of all orders that errs by 200 times as much is refused.
    reference, fit_span: for fitted elements, "integration" (the default), "jpl", Observations, or an object with
        heliocentric ICRF `position` in au at `jd`; and the dates to fit on, by default the span.
    cuts: for partial anomalies, the radii in au at which the ellipse is cut; by default they are chosen.

    Raises ConvergenceError, which names the planet and the cause; UnboundOrbitError for e ≥ 1; ImpactError;
    EphemerisError for dates that the ephemeris lacks; and InputError for a wrong argument.
    """
    if not isinstance(orbit, Orbit):
        raise InputError(f"orbit must be an Orbit, such as hansen.load_orbit gives, not {orbit!r:.60}.")
    if not isinstance(model, Model | None):
        raise InputError(f"model must be a hansen.Model, not {model!r:.60}.")
    (model or Model()).require_heliocentric()
    order = checked_kind(order, variable, elements)
    if elements is None and (variable, order) == ("partial", "converged"):
        elements = "osculating"
    if elements != "fitted" and (reference is not None or fit_span is not None):
        raise InputError(
            "reference and fit_span serve elements='fitted' only: no other theory reads a reference."
        )
    tolerance = (
        DEFAULT_TOLERANCE_ARCSEC
        if tolerance_arcsec is None
        else positive_arcsec(tolerance_arcsec, "The tolerance")
    )
    if not LEAST_TOLERANCE_ARCSEC <= tolerance <= 100:
        raise InputError(
            f"The tolerance must lie between {LEAST_TOLERANCE_ARCSEC:g}″ and 100″, not {tolerance:g}″."
        )
    reference = loaded_if_table(reference, orbit)
    if isinstance(reference, Observations) and span is None:
        span = observed_span(reference)
    span = _span(default_span(orbit) if span is None else span, orbit, "span")
    kind = "osculating" if elements == "osculating" else "mean"
    request = Request(
        (model or Model()).acting_on(orbit), order, kind, variable, span, tolerance, _cuts(cuts, variable)
    )
    # A diverging pass overflows before it is found out and reported.
    with serial_blas(), np.errstate(all="ignore"):
        if elements == "fitted":
            dates = None if fit_span is None else _span(fit_span, orbit, "fit_span")
            fitter = fit_observations if isinstance(reference, Observations) else fit
            return fitter(orbit, request, reference, dates)
        if elements is None and span[1] - span[0] < orbit.ellipse.period_d:
            return _mean_or_else_osculating(orbit, request)
        return solve(orbit, request)


def _mean_or_else_osculating(orbit: Orbit, request: Request) -> Theory:
    """Return the theory with mean elements or, if that is refused, with osculating ones. For a short span.

    A mean ellipse is the best one over many revolutions, but at the epoch it can lie degrees from the body. The
    neglected orders are then large from the start, while those on the osculating ellipse start from nothing.
    """
    try:
        return solve(orbit, request)
    except ConvergenceError:
        theory = solve(orbit, request._replace(elements="osculating"))
    note = "It has osculating elements, because mean elements gave no theory over so short a span."
    return replace(theory, notes=(*theory.notes, note))


def checked_kind(order: Any, variable: Any, elements: Any) -> int | str:
    """Return the order, after raising InputError, with those that exist, unless there is such a kind of theory."""
    if elements not in (None, *ELEMENTS):
        hint = near_misses(str(elements), ELEMENTS)
        raise InputError(f"elements must be one of {', '.join(ELEMENTS)}, not {elements!r}.{hint}")
    if isinstance(order, Integral) and not isinstance(order, bool):
        order = int(order)
    if (
        not isinstance(variable, str)
        or type(order) not in (int, str)
        or order not in COMBINATIONS.get(variable, ())
    ):
        known = "; ".join(
            f"variable={name!r} with order {', '.join(map(repr, orders))}"
            for name, orders in COMBINATIONS.items()
        )
        raise InputError(
            f"There is no theory of order {order!r} in the variable {variable!r}. These exist: {known}."
        )
    return order


def _span(span: Any, orbit: Orbit, what: str) -> tuple[float, float]:
    dates = as_jd(span)
    if dates.shape != (2,) or not dates[1] - dates[0] >= 0.01:
        raise InputError(
            f"{what} must be two Julian dates, the earlier first and 0.01 days or more apart, not {span!r:.80}."
        )
    start, end = float(dates[0]), float(dates[1])
    if -10_000 < start < end < 10_000 < orbit.epoch:
        raise InputError(
            f"{what} = ({start:g}, {end:g}) looks like years. Give Julian dates, or Astropy times."
        )
    days = max(end, orbit.epoch) - min(start, orbit.epoch)
    if days > MAX_SPAN_YEARS * YEAR_D or days > MAX_REVOLUTIONS * orbit.ellipse.period_d:
        raise InputError(
            f"With the epoch, {describe_date(orbit.epoch)}, the {what} covers {days / YEAR_D:.6g} years. "
            f"The limits are {MAX_SPAN_YEARS:,} years and {MAX_REVOLUTIONS:,} revolutions."
        )
    return start, end


def _cuts(cuts: Any, variable: str) -> tuple[float, ...] | None:
    if cuts is None:
        return None
    if variable != "partial":
        raise InputError("cuts serve variable='partial' only.")
    try:
        radii = np.array(cuts.to_value("au") if hasattr(cuts, "to_value") else cuts, dtype=float).ravel()
    except (TypeError, ValueError):
        radii = np.zeros(0)
    if not 0 < len(radii) <= 32 or not all(map(math.isfinite, radii)):
        raise InputError(f"cuts must be from 1 to 32 radii in au, not {cuts!r:.60}.")
    return tuple(radii.tolist())
