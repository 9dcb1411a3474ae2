"""The tables of the suite `planets`, and the values that page.md.jinja words."""

import math
from collections.abc import Iterator

import pandas as pd

from comparisons.report import Figure, Report, Table
from comparisons.suites.planets import published
from comparisons.suites.planets.drawing import giants_figure, jpl_figure
from comparisons.suites.planets.measuring import ERROR, FITTED, PLAN94, UNFITTED, PlanetsMeasured
from comparisons.suites.shared.cases import ORDERS
from comparisons.suites.shared.page import suite_report
from hansen.jpl import PLANETS

# What the page calls the columns.
_COLUMNS = {ERROR: "error", UNFITTED: "unfitted", FITTED: "fitted", PLAN94: "plan94"}


def report(found: PlanetsMeasured) -> Report:
    """Return the suite's report."""
    slow, tables = found.long_inequality, list(_published_terms(found))
    great = found.great.reindex(columns=["Planet", "Argument", "Third", "VSOP87"])
    great = great[great["Argument"] == published.argument_text(published.GREAT)].dropna()
    against = found.against.reindex(columns=["Body", *_COLUMNS, "Diagnosis"]).rename(columns=_COLUMNS)
    values = {
        "m": found,
        "misses": [
            (case.name, trial, note)
            for case, ladder in zip(found.giants, found.ladders, strict=True)
            for trial in ladder.values()
            for note in (trial.theory.notes if trial.theory else ())
            if note.startswith("Its series miss")
        ],
        "great": great.assign(excess=great["Third"] / great["VSOP87"] - 1),
        "inner": [each for each in found.inner if len(each.table)],
        "slow": slow,
        "slow_argument": slow and published.argument_text(slow.quoted["argument"]),
        "scaled": slow and _scaled(slow),
        "against": against,
        "has_planet": any(case.orbit.body in PLANETS for case in found.everyone),
        "quoted": published.figures(),
        "tables": [table.name for table in tables],
    }
    exhibits: list[Table | Figure] = [giants_figure(found.giants, found.ladders), *tables]
    exhibits.append(Table("orders", "", found.by_order))
    if found.everyone:
        shown = found.against.drop(columns="Diagnosis").astype({"Terms": "Int64"})
        exhibits += [
            jpl_figure(found.against),
            Table("de440", "", shown, formats={"Terms": ",d"}),
            _stated_errors(),
        ]
    cases = [
        *found.giants,
        *(each.case for each in found.inner),
        *found.everyone,
        *([slow.case] if slow else []),
    ]
    results = {"orders": found.by_order, "against_jpl": found.against} | {
        each.name: each.data for each in tables
    }
    return suite_report(__file__, values, exhibits, cases, results=results)


def _scaled(slow: published.LongInequality) -> float:
    """Return the amplitude at the published period. A term that is integrated twice goes as its period squared."""
    return slow.amplitude_arcsec * (slow.quoted["period_years"] / slow.period_years) ** 2


def _published_terms(found: PlanetsMeasured) -> Iterator[Table]:
    if len(found.great):
        yield Table("great-inequality", "", found.great, formats=dict.fromkeys((*ORDERS, "VSOP87"), ".2f"))
    for each in found.inner:
        if len(each.table):
            formats = dict.fromkeys(each.table.columns[1:], "z.3f") | {"Excess (%)": "z.2f"}
            yield Table(str(each.case.orbit.body), "", each.table, formats=formats)
    if (slow := found.long_inequality) and not math.isnan(slow.amplitude_arcsec):
        rows = [
            ("Second order", slow.period_years, slow.amplitude_arcsec),
            ("The same, scaled as the square of the period", slow.quoted["period_years"], _scaled(slow)),
            ("VSOP87", slow.quoted["period_years"], slow.quoted["vsop87"]),
        ]
        formats = {"Period (years)": ",.0f", "Amplitude (″)": ".2f"}
        yield Table("mars-long", "", pd.DataFrame(rows, columns=["Source", *formats]), formats=formats)


def _stated_errors() -> Table:
    """Return the errors that other theories state for themselves."""
    rows = [
        {"Theory": each["theory"], "Against": each["against"], "Span": "{} to {}".format(*each["years"])}
        | {name.capitalize(): f"{value:f}".rstrip("0").rstrip(".") for name, value in each["errors"].items()}
        for each in published.figures()["stated"]
    ]
    return Table("stated", "", pd.DataFrame(rows))
