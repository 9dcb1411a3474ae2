"""Making a comparison: the references, the theories, and the residuals between them."""

import logging
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import hansen
from comparisons.candidates.judging import own_span, side_residuals
from comparisons.candidates.opening import open_side
from comparisons.candidates.sides import IntegrationSide, JplSide, Side
from comparisons.candidates.tables import TableSide
from comparisons.compare.budget import split_error
from comparisons.compare.flyby import study_flyby
from comparisons.compare.ladder import chosen_orders, climb
from comparisons.compare.measurements import Measurements
from comparisons.compare.references import (
    dates_held,
    jpl_model_reference,
    judge_candidate,
    refuse_other_scale,
    require_sound,
    spk_reference,
)
from comparisons.compare.report import comparison_report
from comparisons.dates import describe_span
from comparisons.residuals import jpl_track, rows_within
from comparisons.trials import integration, judge
from hansen.errors import HansenWarning, InputError
from hansen.orbits.times import as_jd, describe_date


@dataclass(frozen=True, eq=False)
class Comparison(Measurements):
    """What `compare` measured. A notebook shows it as its report."""

    def _repr_html_(self) -> str:
        return comparison_report(self)._repr_html_()


def compare(
    orbit: "hansen.Orbit",
    model: "hansen.Model | None" = None,
    *,
    orders: Sequence[int | str] | None = None,
    elements: str | None = None,
    variable: str | None = None,
    span: Any = None,
    tolerance_arcsec: float | None = None,
    cuts: Sequence[float] | None = None,
    table: Any = None,
    reference: Any = None,
    fit_span: Any = None,
    spk: Any = None,
    candidate: Any = None,
) -> Comparison:
    """Build theories of a bound orbit, and measure them against the integration, JPL and a table.

    For a body that JPL's files lack, the integration under `Model.jpl()` stands in, if its data are installed.

    orders: by default 1, 2, "converged" and "analytic", as far as the variable has them.
    table: a further reference, as `hansen.load_table` gives; the span, two Julian dates in TDB, is then the
        table's unless given.
    spk: the path of an SPK file as a further reference; by default the model's own, if they hold the body.
    candidate: what `comparisons.gates.check` takes, to be judged beside the theories. It must be as sound as a
        gate demands. With no span and no table, the span is its own, if it has one.
    The other options, `reference` of a fit among them, are those of `hansen.build`.

    A series that fails is recorded, and the next variable is tried. Raises InputError, UnboundOrbitError,
    ImpactError and EphemerisError.
    """
    ellipse = orbit.ellipse
    wanted = chosen_orders(orders, variable, elements)
    _check(elements, variable, tolerance_arcsec, cuts, reference, fit_span)
    model = (model or hansen.Model()).acting_on(orbit)
    model.require_heliocentric()
    sides: dict[str, Side] = {}
    if table is not None:
        sides["table"] = table_side = TableSide(table, str(table.label), model.ephemeris)
        table_side.require_whole()
    own = None if candidate is None else open_side(candidate, body=orbit.body, ephemeris=model.ephemeris)
    span = _span(orbit, span, sides.get("table"), own)
    if own is not None:
        require_sound(own, span)

    logging.getLogger("hansen").info("%s: integrating from %s", orbit.name, describe_span(span))
    path = integration(orbit, model, span)
    references: dict[str, Any] = {"integration": path}
    sides["integration"] = IntegrationSide(
        orbit, model, f"from its state at {describe_date(orbit.epoch)}", path
    )
    no_jpl_model = ""
    if (jpl := jpl_track(orbit, model, path.jd)) is not None:
        references["jpl"], sides["jpl"] = jpl, JplSide(orbit)
    elif isinstance(fuller := jpl_model_reference(orbit, model, path.jd), str):
        no_jpl_model = fuller
    else:
        references["jpl-model"], sides["jpl-model"] = fuller.at(path.jd), fuller
    if (file := spk_reference(spk, orbit, model)) is not None:
        if (held := dates_held(file, path.jd)).size:
            references["spk"], sides["spk"] = file.at(held), file
        else:
            warnings.warn(
                str(file.fault("has no date of the span, so it is not a reference.")), HansenWarning, 2
            )
    if table is not None:
        references["table"] = rows_within(table, span)
    dates = {key: track.jd for key, track in references.items()}
    force_model = {
        key: side_residuals(sides["integration"], sides[key], jd)
        for key, jd in dates.items()
        if key != "integration"
    }
    given = {key: (sides[key], jd) for key, jd in dates.items() if key in ("spk", "table")}
    for key, found in force_model.items():
        if key != "jpl-model":
            refuse_other_scale(sides[key], found)
    judged = (
        None if own is None else judge_candidate(own, {key: sides[key] for key in references}, dates, span)
    )

    asked = {"elements": elements, "tolerance_arcsec": tolerance_arcsec, "cuts": cuts, "fit_span": fit_span}
    if elements == "fitted":
        fit_span = span if fit_span is None else tuple(as_jd(fit_span))
    # A theory starts from the epoch, and must reach the dates of its fit.
    reach = [*span, orbit.epoch, *(fit_span or ())]
    options = asked | {"span": (min(reach), max(reach)), "reference": reference, "fit_span": fit_span}
    trials = climb(orbit, model, references, wanted, variable, **options)
    return Comparison(
        orbit=orbit,
        model=model,
        span=span,
        references=references,
        kepler=judge(ellipse, references),
        trials=tuple(trials),
        force_model=force_model,
        budgets={
            trial.label: split_error(trial.theory, path) for trial in trials if trial.theory is not None
        },
        integration_error_arcsec=path.error_arcsec,
        asked=asked
        | {"orders": wanted, "variable": variable, "fit_to": getattr(reference, "label", reference)},
        table_notes=tuple(getattr(table, "notes", ())),
        sources={key: sides[key].describe(span) for key in references},
        candidate=judged,
        no_jpl_model=no_jpl_model,
        jpl_model={
            key: side_residuals(sides["jpl-model"], *outside)
            for key, outside in given.items()
            if "jpl-model" in sides
        },
        flyby=study_flyby(orbit, model, path, given),
    )


def _check(
    elements: str | None,
    variable: str | None,
    tolerance: float | None,
    cuts: Any,
    reference: Any,
    fit_span: Any,
) -> None:
    if elements != "fitted" and (reference is not None or fit_span is not None):
        raise InputError("A reference or a span for a fit needs fitted elements.")
    if cuts is not None and variable != "partial":
        raise InputError("Cuts belong to partial anomalies: choose the variable partial.")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"The tolerance must be a positive number of arcseconds, not {tolerance}.")


def _span(
    orbit: "hansen.Orbit", span: Any, table: Side | None, candidate: Side | None
) -> tuple[float, float]:
    if span is None:
        span = (table and table.span) or (candidate and own_span(candidate)) or hansen.default_span(orbit)
        if span[0] == span[1]:
            raise InputError("The table has one date, so it gives no span. Give the span as well.")
    dates = as_jd(span)
    if dates.shape != (2,) or dates[0] >= dates[1]:
        raise InputError(f"The span must be two Julian dates, the earlier first, not {span!r}.")
    return float(dates[0]), float(dates[1])
