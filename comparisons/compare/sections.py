"""A comparison as a report."""

import math
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from comparisons.compare import plots, wording
from comparisons.compare.measurements import Measurements
from comparisons.compare.wording import REFERENCES
from comparisons.dates import describe_span
from comparisons.report import Block, Bullets, Figure, Report, Section, Table, ephemerides_used
from comparisons.residuals import Residuals
from comparisons.terms import term_table
from hansen.constants import GM_SUN_AU3_D2, YEAR_D
from hansen.model import Model
from hansen.orbits.times import describe_date

_NAMES = {
    "integration": "integration",
    "jpl": "JPL",
    "jpl-model": "JPL's model",
    "spk": "SPK file",
    "table": "table",
}
_PARTS = {"radial_km": "Radial", "along_km": "Along-track", "normal_km": "Normal"}


def comparison_report(comparison: Measurements) -> Report:
    """Return the report of a comparison. Its table "summary" is the one to print."""
    orbit, model, span = comparison.orbit, comparison.model, comparison.span
    sections = [
        Section("Accuracy", _accuracy(comparison)),
        Section("The candidate", _candidate(comparison)),
        Section("Theories that could not be built", _failures(comparison)),
        Section("Where the error comes from", _budget(comparison)),
        Section("The pass of the Earth", _flyby(comparison)),
        Section("Inside and outside the fit", _fit(comparison)),
        Section("Leading terms", _terms(comparison)),
        Section("Radial, along-track and normal residuals", _components(comparison)),
        Section("Inputs", _inputs(comparison)),
    ]
    table, candidate = comparison.references.get("table"), comparison.candidate
    works = [
        "brouwer1961",
        "park2021",
        "hairer1993",
        *["holman2023"] * ("jpl-model" in comparison.references),
    ]
    findings = wording.findings(comparison)
    return Report(
        f"Hansen's theory of {orbit.name}" + " beside a candidate" * (candidate is not None),
        findings,
        abstract=wording.abstract(comparison),
        question=f"How closely does Hansen's method follow {orbit.name} from {describe_span(span)}?",
        method=wording.method(comparison),
        sections=sections,
        limits=wording.limits(comparison),
        references=works + ["marsden1973"] * (model.nongravitational_on(orbit) is not None),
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


def _accuracy(comparison: Measurements) -> list[Block]:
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
    return [
        Table(
            "summary",
            f"Heliocentric angle from each reference, {describe_span(comparison.span)}. “Check” is a theory's largest "
            "angle from a numerical solution of Hansen's exact equations, which it records when it is built.",
            data,
            formats={"Terms": ",d", "Tolerance (″)": "g", "Build (s)": ".1f"},
        ),
        Figure(
            "angles",
            f"Heliocentric angle between each theory of {comparison.orbit.name} and each reference"
            f"{wording.tolerance(comparison)}. Where there are more than {plots.BINS} dates, a curve "
            f"joins the largest values in {plots.BINS} equal parts of the span.",
            partial(plots.draw_angles, panels),
        ),
        Bullets(wording.sources(comparison)),
        *([Bullets(notes)] if (notes := wording.notes(comparison.built)) else []),
    ]


def _titled(comparison: Measurements, curves: dict[str, Residuals]) -> dict[str, Residuals]:
    return {comparison.title(label): each for label, each in curves.items()}


def _flyby(comparison: Measurements) -> list[Block]:
    if (flyby := comparison.flyby) is None:
        return []
    rows = [
        {"Forces": rung.forces, "Moves the body (km)": rung.shift_km}
        | {f"From {_NAMES[name]} (km)": km for name, km in rung.from_km.items()}
        for rung in flyby.rungs
    ]
    caption = f"The body {flyby.nearest}. Each row adds forces to the one above; distances are the largest."
    return [Table("flyby", caption, pd.DataFrame(rows))] if rows else []


def _candidate(comparison: Measurements) -> list[Block]:
    if comparison.candidate is None:
        return []
    rows, blocks = [], list[Block]()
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
        caption = f"The candidate's residuals from {REFERENCES[name]} at every date."
        data = pd.DataFrame({"jd_tdb": each.jd, **_columns("candidate", each)})
        blocks.append(Table(f"candidate-{name}", caption, data, shown=0))
    curves = {f"against {REFERENCES[name]}": each for name, each in comparison.candidate.residuals.items()}
    return [
        Table(
            "candidate",
            "The candidate's distance from each reference.",
            pd.DataFrame(rows),
            formats={"Dates": ",d"},
        ),
        _component_figure("components-candidate", "The candidate's residuals.", curves),
        *blocks,
    ]


def _columns(label: str, found: Residuals) -> dict[str, list[float]]:
    start = label.lower().replace(",", "").replace(" ", "_")
    return {
        f"{start}_{part}": [float(f"{value:.6g}") for value in getattr(found, part)]
        for part in ("angle_arcsec", *_PARTS)
    }


def _component_figure(name: str, caption: str, curves: dict[str, Residuals]) -> Figure:
    return Figure(
        name,
        f"{caption} Each panel has its own scale.",
        partial(plots.draw_components, curves),
        aspect=0.05 + 0.27 * plots.component_rows(len(curves)),
    )


def _failures(comparison: Measurements) -> list[Block]:
    labels: dict[str, list[str]] = {}
    for trial in comparison.trials:
        if trial.failure is not None:
            labels.setdefault(trial.failure, []).append(trial.label)
    return [Bullets([f"{'; '.join(each).capitalize()}: {reason}" for reason, each in labels.items()])]


def _budget(comparison: Measurements) -> list[Block]:
    if not comparison.built:
        return []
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
    return [
        "Series truncation is the theory less the same orders integrated numerically, with no series. Neglected "
        "orders are that solution less the Cartesian integration. The analytic, semi-numerical and piecewise "
        "theories neglect no order, so all their distance from the integration counts as truncation. "
        "The force model's part is the integration less the outside reference. The parts peak at different dates "
        "and may cancel, so they need not add up.",
        Table(
            "error-split",
            f"The largest heliocentric angle due to each cause{wording.tolerance(comparison)}.",
            pd.DataFrame(rows),
        ),
        *(
            f"No split for the {label}. {each.remark}"
            for label, each in comparison.budgets.items()
            if each.remark
        ),
    ]


def _fit(comparison: Measurements) -> list[Block]:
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
    caption = (
        f"Fitted theories inside and outside the span of the fit{wording.tolerance(comparison)}. "
        "Only the dates outside test a prediction."
    )
    return [Table("fit", caption, pd.DataFrame(rows))] if rows else []


def _terms(comparison: Measurements) -> list[Block]:
    series = [theory for _, theory in comparison.built if not theory.piecewise and theory.term_count]
    if not series:
        return ["There is no series that holds for the whole span, so there are no leading terms to show."]
    blocks: list[Block] = [term_table(theory := series[-1])]
    if theory.variable != "partial" and len(divisors := theory.small_divisors()):
        data = {
            "Argument": divisors["argument"].str.replace("-", "−"),
            "Period (yr)": divisors["period_days"].abs() / YEAR_D,
            "Amplitude in n δz (″)": divisors["amplitude_arcsec"],
            "Merged into the secular terms": divisors["folded"],
        }
        caption = "Near-commensurabilities: the arguments whose small divisors matter most."
        blocks.append(Table("small-divisors", caption, pd.DataFrame(data), shown=8))
    return blocks


def _components(comparison: Measurements) -> list[Block]:
    rows: list[dict[str, Any]] = []
    blocks: list[Block] = []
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
        blocks += [
            _component_figure(
                f"components-{name}",
                f"Residuals from {REFERENCES[name]}{wording.tolerance(comparison)}.",
                _titled(comparison, drawn),
            ),
            Table(
                f"residuals-{name}",
                f"Residuals from {REFERENCES[name]} at every date.",
                pd.DataFrame(columns),
                shown=0,
            ),
        ]
    return [
        Table(
            "components",
            f"The largest and RMS residual along each axis{wording.tolerance(comparison)}.",
            pd.DataFrame(rows),
        ),
        *blocks,
    ]


def _inputs(comparison: Measurements) -> list[Block]:
    orbit, model = comparison.orbit, comparison.model
    headings = ("a (au)", "e", "i (°)", "Node (°)", "Perihelion (°)", "Mean anomaly (°)")
    ellipses = {"osculating": orbit.elements}
    ellipses |= {trial.title: theory.ellipse.elements for trial, theory in comparison.built}
    elements = pd.DataFrame(
        [(label, *each[:6]) for label, each in ellipses.items()], columns=["Ellipse", *headings]
    )
    blocks: list[Block] = [
        Bullets([f"The epoch is {describe_date(orbit.epoch)}.", *orbit.notes]),
        Table(
            "elements",
            "The osculating ellipse, and each theory's auxiliary ellipse, at the epoch on the J2000 ecliptic.",
            elements,
            formats=dict.fromkeys(headings, ".6f") | dict.fromkeys(headings[:2], ".8f"),
        ),
    ]
    if (table := comparison.references.get("table")) is not None:
        blocks.append(f"The table is {table.label}, of which {len(table.jd):,} rows lie in the span.")
        blocks += comparison.table_notes
    if (law := orbit.nongravitational) is not None:
        values = ", ".join(f"{key} = {value:g}" for key, value in asdict(law).items())
        blocks.append(f"The orbit's non-gravitational law, with accelerations in au/day²: {values}.")
    gm = {orbit.name: orbit.mass * GM_SUN_AU3_D2} if orbit.mass else {}
    gm |= {name.capitalize(): value for name, value in model.gm_au3_d2.items()}
    if gm:
        ratio = "Sun's mass / body's"
        masses = pd.DataFrame({"Body": list(gm), ratio: [GM_SUN_AU3_D2 / value for value in gm.values()]})
        caption = f"Masses. The Sun's GM is {GM_SUN_AU3_D2:.19f} au³/day²."
        blocks.append(Table("masses", caption, masses, formats={ratio: ",.3f"}))
    return blocks
