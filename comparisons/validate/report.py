"""A validation as a report: the values that page.md.jinja words, its tables and its figure."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import hansen
from comparisons.candidates.battery import SPANS_D, BatteryCase
from comparisons.explain import Explanation
from comparisons.report import Figure, Report, Table, ephemerides_used, page_report, style
from comparisons.validate.running import EXPLAINED_SPAN, FAR_WORSE, CaseRun, Validation
from hansen.orbits.times import describe_date

_PAGE = Path(__file__).with_name("page.md.jinja")
# The tables with a row a case and a column a span, each with the attribute of a run that fills it.
_GRIDS = {
    "accuracy": "max_km",
    "first-call": "first_call_km",
    "two-body": "two_body_km",
    "reference-error": "reference_error_km",
    "time": "processor_s",
}
# A smaller distance, such as the reference's from itself, is drawn here: a millimetre.
_LEAST_DRAWN_KM = 1e-6


def validation_report(validation: Validation) -> Report:
    """Return the report of a validation. Its table "accuracy" is the one to print."""
    runs, explanations = validation.runs, validation.explanations
    cases = list({run.case.name: run.case for run in runs}.values())
    exhibits: list[Table | Figure] = [
        Figure("accuracy", "", partial(_draw, runs), aspect=0.48),
        cases_table(cases),
    ]
    for name, attribute in _GRIDS.items():
        is_repetition = name == "first-call" and not any(run.is_worse_alone for run in runs)
        exhibits.append(Table(name, "", _grid(runs, attribute), shown=0 if is_repetition else None))
    if explanations:
        exhibits.append(Table("causes", "", _causes(validation)))
    # The span of the headline is the one that is explained, or else the longest that was answered.
    lengths = sorted(
        {run.length for run in validation.answered}, key=lambda key: (key == EXPLAINED_SPAN, SPANS_D[key])
    )
    chief = sorted(
        (run for run in validation.answered if run.length == lengths[-1]), key=lambda run: run.max_km
    )
    leading = [each.names[0] for each in explanations.values() if each.verdict == "explained"]
    values = {
        "v": validation,
        "cases": cases,
        "chief": chief,
        "median": lambda attribute: median(getattr(run, attribute) for run in chief),
        "far_worse": FAR_WORSE,
        "explained_span": EXPLAINED_SPAN,
        "verdicts": Counter(each.verdict for each in explanations.values()),
        "leading": Counter(leading).most_common(1),
        "details": sorted(
            {(cause.name, cause.detail) for each in explanations.values() for cause in each.causes}
        ),
    }
    return page_report(
        _PAGE,
        values,
        exhibits,
        inputs={"propagator": validation.name, "orbits": {case.name: case.orbit for case in cases}},
        results={
            "runs": [run.summary() for run in runs],
            "explanations": {name: explained(each) for name, each in explanations.items()},
        },
        ephemerides=battery_ephemerides(runs),
    )


def battery_ephemerides(runs: Sequence[CaseRun]) -> dict[str, str]:
    """Return the files from which the references of some runs come."""
    dates = [date for run in runs for date in run.case.span(run.length)]
    return ephemerides_used(hansen.Model.jpl(), (min(dates), max(dates)))


def explained(explanation: Explanation) -> dict[str, Any]:
    """Return an explanation as plain values, for results.json."""
    return {
        "span": explanation.span,
        "verdict": explanation.verdict,
        "causes": [cause.summary() for cause in explanation.causes],
        "remainder_km": explanation.remainder.max_km,
    }


def cases_table(cases: Iterable[BatteryCase]) -> Table:
    """Return the table of the battery's orbits."""
    rows = []
    for case in cases:
        conic, epoch = case.orbit.conic, describe_date(case.orbit.epoch).split()[0]
        a = conic.q / (1 - conic.e) if conic.e != 1 else None
        rows.append(
            (case.name, case.orbit.name, a, conic.e, epoch, "backwards" if case.is_backward else "forwards")
        )
    data = pd.DataFrame(rows, columns=["Case", "Body", "a (au)", "e", "Epoch", "Runs"])
    caption = "The battery. The orbits are those of JPL Horizons, JPL's Small-Body Database and the MPC."
    return Table("battery", caption, data, formats={"e": ".4f"})


def _grid(runs: Iterable[CaseRun], attribute: str) -> pd.DataFrame:
    rows: dict[str, dict[str, Any]] = {}
    for run in runs:
        rows.setdefault(run.case.name, {"Case": run.case.name})[run.length] = getattr(run, attribute)
    return pd.DataFrame(rows.values())


def _causes(validation: Validation) -> pd.DataFrame:
    """Return a row a cause, the largest first, and a column a case."""
    sizes = pd.DataFrame(
        {
            name: {cause.name: cause.max_km for cause in each.causes}
            | {"agrees" if each.verdict == "agrees" else "unexplained": each.remainder.max_km}
            for name, each in validation.explanations.items()
        }
    )
    return sizes.loc[sizes.max(axis=1).sort_values(ascending=False).index].reset_index(names="Cause")


def _draw(runs: Sequence[CaseRun], figure: Any) -> None:
    axes, km = figure.subplots(), _grid(runs, "max_km").set_index("Case").clip(lower=_LEAST_DRAWN_KM)
    for index, length in enumerate(km):
        look = style.line(index, marker=True) | {"linestyle": "none", "markersize": 5}
        axes.plot(km[length], range(len(km)), label=length, **look)
    if km.isna().all(axis=None):
        axes.set_xlim(1, 1e6)
    axes.set(xscale="log", xlabel="Largest distance from JPL's force model (km)", ylim=(len(km) - 0.5, -0.5))
    axes.set_yticks(range(len(km)), km.index)
    axes.minorticks_off()
    axes.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=len(km.columns))
