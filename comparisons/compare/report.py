"""A comparison as a report: the values that page.md.jinja words, and what goes into results.json."""

import math
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.candidates.coverage import coverage_fault
from comparisons.candidates.naming import describe_model, fallbacks, perturbers_span
from comparisons.candidates.radius import gross_radius, hides_radius
from comparisons.compare import exhibits, plots
from comparisons.compare.measurements import Measurements
from comparisons.report import Report, ephemerides_used, page_report
from hansen.constants import AU_KM, GM_SUN_AU3_D2
from hansen.jpl import open_ephemeris
from hansen.model import Model

_PAGE = Path(__file__).with_name("page.md.jinja")
# The notes of a theory that say what kind it is, which the page says once for all.
_NOTES_OF_KIND = ("Semi-numerical", "A piecewise theory", "All its terms")


def comparison_report(comparison: Measurements) -> Report:
    """Return the report of a comparison. Its table "summary" is the one to print."""
    orbit, model, span = comparison.orbit, comparison.model, comparison.span
    table, candidate = comparison.references.get("table"), comparison.candidate
    shown = exhibits.tables_and_figures(comparison)
    return page_report(
        _PAGE,
        _values(comparison) | {"tables": [each.name for each in shown]},
        shown,
        inputs={
            "orbit": orbit,
            "osculating_elements": orbit.elements,
            "model": model,
            "span": span,
            "table": table and {"label": table.label, "rows": len(table.jd)},
            "sources": dict(comparison.sources),
            **comparison.asked,
        },
        results={
            "kepler": {name: each.summary() for name, each in comparison.kepler.items()},
            "theories": [
                trial.summary() | {"error_split_arcsec": comparison.budgets.get(trial.label)}
                for trial in comparison.trials
            ],
            "force_model": {name: each.summary() for name, each in comparison.force_model.items()},
            "jpl_model": {name: each.summary() for name, each in comparison.jpl_model.items()},
            "flyby": comparison.flyby,
            "integration_error_arcsec": comparison.integration_error_arcsec,
            "candidate": candidate
            and {
                "source": candidate.description,
                "dates": {name: len(each.jd) for name, each in candidate.residuals.items()},
                "residuals": {name: each.summary() for name, each in candidate.residuals.items()},
            },
        },
        ephemerides=ephemerides_used(Model([]), span, [orbit.body] * ("jpl" in comparison.references))
        | (
            ephemerides_used(Model.jpl(ephemeris=model.ephemeris), span)
            if "jpl-model" in comparison.references
            else {}
        )
        | ephemerides_used(model, span, [orbit.body])
        | ephemerides_used(model, (orbit.epoch, orbit.epoch), [orbit.body]),
    )


def _values(comparison: Measurements) -> dict[str, Any]:
    """Return what the page's slots and guards read."""
    orbit, model, span, built = comparison.orbit, comparison.model, comparison.span, comparison.built
    finite = [trial for trial, theory in built if isinstance(theory.order, int)]
    errors = [comparison.kepler["integration"].max_arcsec, *(trial.max_arcsec() for trial in finite)]
    splits = [
        {"title": comparison.title(label), "budget": budget}
        for label, budget in comparison.budgets.items()
        if math.isfinite(budget.neglected_orders)
    ]
    kinds = {"analytic": "analytic", "converged": "semi-numerical"}
    law = asdict(orbit.nongravitational) if orbit.nongravitational else {}
    return {
        "c": comparison,
        "references": exhibits.REFERENCES,
        "best": built[-1][0] if built else None,
        "kinds": {"piecewise" if theory.piecewise else kinds.get(str(theory.order)) for _, theory in built},
        "finite": finite,
        "finite_errors_fall": all(after < before for before, after in pairwise(errors)),
        "split": splits[-1] if splits else None,
        "failures": len(comparison.trials) - len(built),
        "fit": _fit(comparison),
        "notes": _notes(comparison),
        "unresolved": [
            trial.title for trial, _ in built if trial.max_arcsec() < 3 * comparison.integration_error_arcsec
        ],
        "leaves_gaps": lambda found: bool(coverage_fault(found.jd, span)),
        "hides_radius": lambda found: (
            gross_radius(found) or hides_radius(found, "max_arcsec", found.max_arcsec)
        ),
        "forces": describe_model(orbit, model, span),
        "fallbacks": fallbacks(model, model.names, perturbers_span(orbit, model, span)),
        "law": [f"{key} = {value:g}" for key, value in law.items()],
        "lacks_nongravitational": bool(law) and not model.nongravitational,
        "start_offset_km": _start_offset_km(comparison),
        "sun_gm": GM_SUN_AU3_D2,
        "bins": plots.BINS,
    }


def _fit(comparison: Measurements) -> dict[str, Any] | None:
    """Return the last fit's target and span, and its residuals outside that span from the reference `key`."""
    fitted = [(trial, theory.fit) for trial, theory in comparison.built if theory.fit is not None]
    if not fitted:
        return None
    (trial, fit), references = fitted[-1], comparison.references
    key = comparison.asked["fit_to"] or "integration"
    if "table" in references and key == references["table"].label:
        key = "table"
    if key not in references:
        key = list(references)[-1]
    return {
        "target": exhibits.REFERENCES.get(fit.reference, fit.reference),
        "span": fit.span,
        "key": key,
        "outside": trial.residuals[key].outside(fit.span),
    }


def _notes(comparison: Measurements) -> dict[str, list[str]]:
    """Return the theories' own notes, each with the titles of the theories that have it."""
    owners: dict[str, list[str]] = {}
    for trial, theory in comparison.built:
        for note in theory.notes:
            if not note.startswith(_NOTES_OF_KIND):
                owners.setdefault(note, []).append(trial.title)
    return owners


def _start_offset_km(comparison: Measurements) -> float:
    """Return the distance from JPL's position at the epoch; zero if JPL is no reference, or lacks the epoch."""
    orbit, ephemeris = comparison.orbit, open_ephemeris()
    if (
        "jpl" in comparison.references
        and orbit.body
        and ephemeris.covers(orbit.body, orbit.epoch, orbit.epoch)
    ):
        return float(np.linalg.norm(ephemeris.state(orbit.body, orbit.epoch)[0] - orbit.position)) * AU_KM
    return 0.0
