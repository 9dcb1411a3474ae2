"""The tables and figures of a comparison. Their captions are in page.md.jinja."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from comparisons.compare import plots
from comparisons.compare.measurements import Measurements
from comparisons.report import Figure, Table
from comparisons.report.values import Exhibit
from comparisons.residuals import Residuals
from comparisons.terms import term_table
from hansen.constants import GM_SUN_AU3_D2, YEAR_D
from hansen.orbits.times import describe_date

# Each reference as a sentence names it, and as a table's heading does.
REFERENCES = {
    "integration": "the integration",
    "jpl": "JPL",
    "jpl-model": "JPL's force model",
    "spk": "the SPK file",
    "table": "the table",
}
_NAMES = {
    "integration": "integration",
    "jpl": "JPL",
    "jpl-model": "JPL's model",
    "spk": "SPK file",
    "table": "table",
}
_PARTS = {"radial_km": "Radial", "along_km": "Along-track", "normal_km": "Normal"}


def tables_and_figures(comparison: Measurements) -> list[Exhibit]:
    """Return every table and figure for which a comparison has something to show."""
    makers = (_accuracy, _candidate, _failures, _budget, _flyby, _fit, _terms, _components, _inputs)
    return [exhibit for make in makers for exhibit in make(comparison)]


def _accuracy(comparison: Measurements) -> Iterator[Exhibit]:
    rows: dict[str, dict[str, Any]] = {"Kepler": {"Terms": None, "Tolerance (″)": math.nan}}
    rows |= {
        trial.label: {"Terms": theory.term_count, "Tolerance (″)": theory.tolerance_arcsec}
        for trial, theory in comparison.built
    }
    curves = {name: comparison.residuals_from(name) for name in comparison.references}
    for name, each in comparison.candidate.residuals.items() if comparison.candidate else ():
        curves[name]["candidate"] = each
    for name in comparison.references:
        for label, each in curves[name].items():
            row = rows.setdefault(label, {})
            row[f"Largest from {_NAMES[name]} (″)"] = each.max_arcsec
            row[f"RMS from {_NAMES[name]} (″)"] = each.rms_arcsec
    for trial, theory in comparison.built:
        rows[trial.label] |= {"Check (″)": theory.error_arcsec, "Build (s)": trial.seconds}
    data = pd.DataFrame([{"Theory": comparison.title(label), **row} for label, row in rows.items()]).astype(
        {"Terms": "Int64"}
    )
    panels = {REFERENCES[name]: _titled(comparison, each) for name, each in curves.items()}
    yield Table("summary", "", data, formats={"Terms": ",d", "Tolerance (″)": "g", "Build (s)": ".1f"})
    yield Figure("angles", "", partial(plots.draw_angles, panels), aspect=0.43)


def _titled(comparison: Measurements, curves: dict[str, Residuals]) -> dict[str, Residuals]:
    return {comparison.title(label): each for label, each in curves.items()}


def _flyby(comparison: Measurements) -> Iterator[Exhibit]:
    rows = [
        {"Forces": rung.forces, "Moves the body (km)": rung.shift_km}
        | {f"From {_NAMES[name]} (km)": km for name, km in rung.from_km.items()}
        for rung in (comparison.flyby.rungs if comparison.flyby else ())
    ]
    if rows:
        yield Table("flyby", "", pd.DataFrame(rows))


def _candidate(comparison: Measurements) -> Iterator[Exhibit]:
    if comparison.candidate is None:
        return
    rows = []
    for name, each in comparison.candidate.residuals.items():
        worst = each.worst("max_km")
        rows.append(
            {
                "Reference": _NAMES[name],
                "Dates": len(each.jd),
                "RMS (km)": each.rms_km,
                "Largest (km)": each.max_km,
            }
            | {"At": describe_date(each.jd[worst])}
            | {f"{word} there (km)": getattr(each, part)[worst] for part, word in _PARTS.items()}
        )
        data = pd.DataFrame({"jd_tdb": each.jd, **_columns("candidate", each)})
        yield Table(f"candidate-{name}", "", data, shown=0)
    yield Table("candidate", "", pd.DataFrame(rows), formats={"Dates": ",d"})
    curves = {f"against {REFERENCES[name]}": each for name, each in comparison.candidate.residuals.items()}
    yield _component_figure("components-candidate", curves)


def _columns(label: str, found: Residuals) -> dict[str, list[float]]:
    start = label.lower().replace(",", "").replace(" ", "_")
    return {
        f"{start}_{part}": [float(f"{value:.6g}") for value in getattr(found, part)]
        for part in ("angle_arcsec", *_PARTS)
    }


def _component_figure(name: str, curves: dict[str, Residuals]) -> Figure:
    aspect = 0.05 + 0.27 * plots.component_rows(len(curves))
    return Figure(name, "", partial(plots.draw_components, curves), aspect=aspect)


def _failures(comparison: Measurements) -> Iterator[Exhibit]:
    titles: dict[str, list[str]] = {}
    for trial in comparison.trials:
        if trial.failure is not None:
            titles.setdefault(trial.failure, []).append(trial.title)
    if titles:
        theories = ["; ".join(each) for each in titles.values()]
        yield Table("failures", "", pd.DataFrame({"Theory": theories, "Reason": list(titles)}))


def _budget(comparison: Measurements) -> Iterator[Exhibit]:
    rows = []
    for trial, _ in comparison.built:
        budget = comparison.budgets[trial.label]
        row = {
            "Theory": trial.title,
            "Series truncation (″)": budget.truncation,
            "Neglected orders (″)": budget.neglected_orders,
            **({} if math.isnan(budget.fit) else {"Change of starting state (″)": budget.fit}),
            "Total from integration (″)": trial.max_arcsec(),
        }
        for name, each in comparison.force_model.items():
            row[f"Force model against {_NAMES[name]} (″)"] = each.max_arcsec
            row[f"Total from {_NAMES[name]} (″)"] = trial.max_arcsec(name)
        rows.append(row)
    if rows:
        yield Table("error-split", "", pd.DataFrame(rows))


def _fit(comparison: Measurements) -> Iterator[Exhibit]:
    rows = [
        {
            "Theory": trial.title,
            "Reference": _NAMES[name],
            "Largest inside (″)": each.within(theory.fit.span).max_arcsec,
            "RMS inside (″)": each.within(theory.fit.span).rms_arcsec,
            "Largest outside (″)": each.outside(theory.fit.span).max_arcsec,
            "RMS outside (″)": each.outside(theory.fit.span).rms_arcsec,
        }
        for trial, theory in comparison.built
        if theory.fit is not None
        for name, each in trial.residuals.items()
    ]
    if rows:
        yield Table("fit", "", pd.DataFrame(rows))


def _terms(comparison: Measurements) -> Iterator[Exhibit]:
    series = [theory for _, theory in comparison.built if not theory.piecewise and theory.term_count]
    if not series:
        return
    yield term_table(theory := series[-1])
    if theory.variable != "partial" and len(divisors := theory.small_divisors()):
        data = {
            "Argument": divisors["argument"].str.replace("-", "−"),
            "Period (yr)": divisors["period_days"].abs() / YEAR_D,
            "Amplitude in n δz (″)": divisors["amplitude_arcsec"],
            "Merged into the secular terms": divisors["folded"],
        }
        yield Table("small-divisors", "", pd.DataFrame(data), shown=8)


def _components(comparison: Measurements) -> Iterator[Exhibit]:
    rows: list[dict[str, Any]] = []
    for name, track in comparison.references.items():
        curves, columns = comparison.residuals_from(name), {"jd_tdb": track.jd}
        for label, each in curves.items():
            rows.append({"Theory": comparison.title(label), "Reference": _NAMES[name]})
            for part, word in _PARTS.items():
                rows[-1][f"{word} largest (km)"] = each.statistic(f"max_{part}")
                rows[-1][f"{word} RMS (km)"] = each.statistic(f"rms_{part}")
            columns |= _columns(label, each)
        # Seen from an outside reference the lower orders look as they do from the integration.
        drawn = curves if name == "integration" else dict(list(curves.items())[-2:])
        yield _component_figure(f"components-{name}", _titled(comparison, drawn))
        yield Table(f"residuals-{name}", "", pd.DataFrame(columns), shown=0)
    yield Table("components", "", pd.DataFrame(rows))


def _inputs(comparison: Measurements) -> Iterator[Exhibit]:
    orbit, model = comparison.orbit, comparison.model
    headings = ("a (au)", "e", "i (°)", "Node (°)", "Perihelion (°)", "Mean anomaly (°)")
    ellipses = {"osculating": orbit.elements}
    ellipses |= {trial.title: theory.ellipse.elements for trial, theory in comparison.built}
    elements = pd.DataFrame(
        [(label, *each[:6]) for label, each in ellipses.items()], columns=["Ellipse", *headings]
    )
    formats = dict.fromkeys(headings, ".6f") | dict.fromkeys(headings[:2], ".8f")
    yield Table("elements", "", elements, formats=formats)
    gm = {orbit.name: orbit.mass * GM_SUN_AU3_D2} if orbit.mass else {}
    gm |= {name.capitalize(): value for name, value in model.gm_au3_d2.items()}
    if gm:
        ratio = "Sun's mass / body's"
        masses = pd.DataFrame({"Body": list(gm), ratio: [GM_SUN_AU3_D2 / value for value in gm.values()]})
        yield Table("masses", "", masses, formats={ratio: ",.3f"})
