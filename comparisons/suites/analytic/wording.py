"""The tables of the suite `analytic`, and the values that page.md.jinja words."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from comparisons import intervals
from comparisons.report import Figure, Reference, Report, Table
from comparisons.suites.analytic import drawing
from comparisons.suites.analytic.measuring import ERROR, JPL, AnalyticMeasured
from comparisons.suites.shared import samples
from comparisons.suites.shared.page import suite_report
from hansen.constants import YEAR_D
from hansen.jpl import PLANETS

_ROCHER = Reference("rocher1997", "Rocher, P. and Chapront, J.", 1997, "EPHASTER", publisher="IMCCE")
# Their series of Juno for 1900 to 2050: its terms, and its largest angle from JPL's sb441.
_PUBLISHED = {"terms": 1593, "arcsec": 0.27}
_THRESHOLD_ARCSEC = 0.1
_ADVICE = r" (A larger tolerance|Try a shorter|The piecewise).*"


def report(found: AnalyticMeasured) -> Report:
    """Return the suite's report."""
    kinds = found.kinds.replace({"Theory": drawing.NAMES})
    errors, cases = found.population["error_arcsec"], [found.case, *found.planets]
    values = {
        "m": found,
        "kinds": kinds.rename(columns={ERROR: "error", JPL: "jpl"}).set_index("Theory"),
        "threshold": _THRESHOLD_ARCSEC,
        "share": intervals.within(errors, _THRESHOLD_ARCSEC),
        "median": intervals.quantile(errors),
        "seed": samples.SEED,
        "has_planet": any(case.orbit.body in PLANETS for case in cases),
        "published": _PUBLISHED,
    }
    tables = ("kinds", "planted", "predicted", "economy", "planet_table")
    return suite_report(
        __file__,
        values,
        _exhibits(found, kinds),
        cases,
        found.members,
        references=["brouwer1961", *([_ROCHER] if len(found.economy) else [])],
        results={name: getattr(found, name).to_dict("records") for name in tables},
    )


def _table(name: str, data: pd.DataFrame, **headings: str) -> Table:
    """Return a table of the columns that are given headings."""
    return Table(name, "", data[list(headings)].rename(columns=headings), formats={"Terms": ",.0f"})


def _exhibits(found: AnalyticMeasured, kinds: pd.DataFrame) -> Iterator[Table | Figure]:
    yield Figure("growth", "", partial(drawing.growth, measured=found), aspect=0.42)
    shown = kinds.drop(columns="Diagnosis").dropna(axis=1, how="all")
    yield Table("theories", "", shown, formats={"Terms": ",.0f"})
    if len(slow := found.slow_terms):
        data = {
            "Argument": slow["argument"].str.title().str.replace("Self", "l").str.replace("-", "−"),
            "Period (yr)": slow["period_days"] / YEAR_D,
            "Amplitude (″)": slow["amplitude_arcsec"],
            "A row of the series": ~slow["folded"],
        }
        yield Table("slow-terms", "", pd.DataFrame(data))
    if len(sample := found.population):
        yield Figure("population", "", partial(drawing.population, measured=found))
        yield Table("population", "", sample, shown=0)
    if len(refused := sample[sample["error_arcsec"].isna()]):
        refused = refused.replace({"remark": _ADVICE}, "", regex=True)
        yield _table("refused", refused, body="Body", a_au="a (au)", e="e", remark="Diagnosis")
    if len(found.planted):
        faulty = {"analytic": "Analytic (″)", "converged": "Semi-numerical (″)"}
        yield _table("planted", found.planted, Body="Body", effect="Relativity's effect (″)", **faulty)
    errors = {"inside": "Error where fitted (″)", "whole": "Error over the span (″)"}
    yield _table("predicted", found.predicted, years="Years each side", tolerance="Tolerance (″)", **errors)
    if found.planets:
        errors = {"error_arcsec": ERROR, "jpl_arcsec": JPL, "forces_arcsec": "Integration from JPL (″)"}
        yield _table("planets", found.planet_table, body="Planet", **errors, terms="Terms")
    if len(found.economy):
        adjusted = {"adjusted_terms": "Terms, adjusted", "adjusted": "From JPL, adjusted (″)"}
        plain = {"plain_terms": "Terms, plain", "plain": "From JPL, plain (″)"}
        yield _table("economy", found.economy, asked="Asked (″)", **adjusted, **plain)
