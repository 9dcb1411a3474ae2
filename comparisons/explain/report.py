"""An explanation as a report: the values that page.md.jinja words, its tables and its figure."""

from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from comparisons.candidates.radius import gross_radius
from comparisons.explain.explanation import Explanation
from comparisons.explain.naming import SHARPNESS
from comparisons.explain.searching import FEWEST_DATES_TO_FIT
from comparisons.gates.earth import MONTHLY
from comparisons.report import Figure, Report, Table, arcsec, ephemerides_used, number, page_report, style
from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.orbits.times import jd_to_year

_CAUSES_DRAWN = 4


def explanation_report(explanation: Explanation) -> Report:
    """Return the report of an explanation. Its table "causes" is the one to print."""
    orbit, model, span = explanation.orbit, explanation.model, explanation.span
    residual, growth = explanation.residual, explanation.growth
    is_first = np.abs(residual.jd - orbit.epoch) == growth.first_days
    values = {
        "e": explanation,
        "size": partial(_size, explanation),
        "integrated": orbit.body not in MONTHLY,
        "first": SimpleNamespace(distance_km=explanation.remainder.distance_km * is_first),
        "first_is_off": growth.first_km > explanation.agreement_km,
        "few_dates": len(residual.jd) <= FEWEST_DATES_TO_FIT,
        "gross_radius": gross_radius(residual),
        "sharpness": SHARPNESS,
    }
    return page_report(
        Path(__file__).with_name("page.md.jinja"),
        values,
        [*_tables(explanation), Figure("causes", "", partial(_draw, explanation), aspect=0.42)],
        inputs={
            "orbit": orbit,
            "model": model,
            "span": span,
            "candidate": explanation.candidate,
            "observer": explanation.observer,
        },
        results={
            "verdict": explanation.verdict,
            "causes": [cause.summary() for cause in explanation.causes],
            "residual": residual.summary(),
            "remainder": explanation.remainder.summary(),
            "growth": growth._asdict(),
            "cancelling": [cause.summary() for cause in explanation.cancelling],
            "minor": [cause.summary() for cause in explanation.minor],
            "likeness": explanation.likeness,
            "evidence_needed": explanation.evidence_needed,
            "dates": len(residual.jd),
            "close_pass": explanation.close_pass,
        },
        ephemerides=ephemerides_used(model, span),
    )


def _as_shown(explanation: Explanation, difference: Any) -> Array:
    """Return a cause's or a residual's distances in km, or in arcseconds if there is an observer."""
    if explanation.range_km is None:
        return difference.distance_km
    return 2 * np.arcsin(np.minimum(difference.distance_km / explanation.range_km / 2, 1)) * ARCSEC_PER_RAD


def _size(explanation: Explanation, difference: Any) -> str:
    largest = _as_shown(explanation, difference).max()
    return arcsec(largest) if explanation.observer else f"{number(largest)} km"


def _tables(explanation: Explanation) -> list[Table]:
    causes, residual, remainder = explanation.causes, explanation.residual, explanation.remainder
    rows: dict[str, Any] = {
        "the whole residual": residual,
        **{cause.name: cause for cause in causes},
        "what remains": remainder,
    }
    sizes = {"Cause": list(rows), "Largest (km)": [each.distance_km.max() for each in rows.values()]}
    if explanation.observer:
        sizes["Largest (″)"] = [_as_shown(explanation, each).max() for each in rows.values()]
    sizes["Evidence"] = [None, *(cause.evidence for cause in causes), None]
    columns = {
        "jd_tdb": residual.jd,
        "residual_km": residual.distance_km,
        "remainder_km": remainder.distance_km,
    }
    columns |= {f"{cause.name}_km": cause.distance_km for cause in causes}
    return [Table("causes", "", pd.DataFrame(sizes)), Table("distances", "", pd.DataFrame(columns), shown=0)]


def _draw(explanation: Explanation, figure: Any) -> None:
    axes, years = figure.subplots(), jd_to_year(explanation.residual.jd)
    drawn = {
        "residual": explanation.residual,
        **{cause.name: cause for cause in explanation.causes[:_CAUSES_DRAWN]},
    }
    if explanation.causes:
        drawn["what remains"] = explanation.remainder
    curves = {label: _as_shown(explanation, each) for label, each in drawn.items()}
    # Every curve falls to nothing at the epoch; the axis need not follow.
    least = max(min(float(np.median(each)) for each in curves.values()) / 30, 1e-6)
    for index, (label, each) in enumerate(curves.items()):
        look = style.line(-1 if label == "what remains" else index, marker=len(years) < 30)
        axes.plot(years, np.maximum(each, least / 10), label=label, **look)
    top = 4 * max(least, *(each.max() for each in curves.values()))
    label = "Angle on the sky (″)" if explanation.observer else "Distance (km)"
    axes.set(xlabel="Year", ylabel=label, yscale="log", ylim=(least, top))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=6)
    axes.minorticks_off()
    figure.legend(loc="outside right upper")
