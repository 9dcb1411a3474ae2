"""The tables and figures of a comparison with observations. Their captions are in page.md.jinja."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from comparisons.observed import drawing, tallies
from comparisons.observed.measuring import SkyComparison
from comparisons.report import Figure, Table
from comparisons.report.values import Exhibit
from comparisons.trials import as_title
from hansen.observations.outcome import rms_arcsec

_STATIONS_SHOWN = 12
# Of the column's width.
_PANEL_HEIGHT, _FRAME_HEIGHT = 0.34, 0.16
_ELEMENTS = ("a (au)", "e", "i (°)", "Node (°)", "Perihelion (°)", "Mean anomaly (°)")
GROUPS = {
    "all": "All",
    "modern": f"Since {tallies.MODERN_YEAR}",
    "modern_ground": f"Since {tallies.MODERN_YEAR}, ground",
    "satellites": "In space",
}


def tables_and_figures(comparison: SkyComparison) -> list[Exhibit]:
    """Return every table and figure for which a comparison has something to show."""
    return [exhibit for make in (_residuals, _elements, _prediction, _faults) for exhibit in make(comparison)]


def _residuals(comparison: SkyComparison) -> Iterator[Exhibit]:
    rows = []
    for each in comparison.solutions:
        found = tallies.summary(comparison, each)
        rows.append(
            {"Solution": each.label}
            | {f"{GROUPS[name]} (″)": rms for name, rms in found["rms_arcsec"].items()}
            | {"From the integration (″)": found["from_integration_arcsec"] or None}
            | {"From the file's (″)": found["from_file_residuals_arcsec"], "Terms": found.get("term_count")}
        )
    yield Table(
        "summary",
        "",
        pd.DataFrame(rows).astype({"Terms": "Int64"}).dropna(axis=1, how="all"),
        formats={"Terms": ",d"},
    )
    yield Figure("rms", "", partial(drawing.draw_rms, comparison), width="single", aspect=0.85)
    aspect = _FRAME_HEIGHT + _PANEL_HEIGHT * len(comparison.solutions)
    yield Figure("residuals", "", partial(drawing.draw_residuals, comparison), width="single", aspect=aspect)
    yield Table("residuals", "", tallies.every_residual(comparison), shown=0)
    yield Table("eras", "", tallies.by_era(comparison))
    means = {"Mean α cos δ (″)": "z.2f", "Mean δ (″)": "z.2f"}
    yield Table("stations", "", tallies.by_station(comparison), formats=means, shown=_STATIONS_SHOWN)


def _elements(comparison: SkyComparison) -> Iterator[Exhibit]:
    printed, rows = {"Element": list(_ELEMENTS)}, []
    for each in comparison.solutions:
        if found := tallies.elements_with_errors(each):
            values, errors = found[0][:6], found[1][:6]
            kind = "mean" if each.theory else "osculating"
            printed[f"{each.label.capitalize()}, {kind}"] = list(map(with_error, values, errors))
            rows += [(each.label, kind, *row) for row in zip(_ELEMENTS, values, errors, strict=True)]
    yield Table("elements", "", pd.DataFrame(printed))
    in_full = pd.DataFrame(rows, columns=["Solution", "Kind", "Element", "Value", "Standard error"])
    yield Table("elements-in-full", "", in_full, shown=0)


def with_error(value: float, error: float) -> str:
    """Return a value with two digits of its error, as 2.7670891(26)."""
    decimals = max(1 - math.floor(math.log10(error)), 0) if 0 < error < math.inf else 0
    return f"{value:.{decimals}f}({error * 10**decimals:.0f})"


def _prediction(comparison: SkyComparison) -> Iterator[Exhibit]:
    if (early := comparison.early) is None:
        return
    fitted = early.fit.correction.used(comparison.seen)
    rows = [
        {
            "Solution": each.label,
            "Early (″)": rms_arcsec(each.predicted_arcsec[fitted]),
            "Later, predicted (″)": rms_arcsec(each.predicted_arcsec[early.later]),
            "Later, fitted (″)": rms_arcsec(each.residuals_arcsec[early.later]),
        }
        for each in comparison.solutions
        if each.predicted_arcsec is not None
    ]
    yield Table("prediction", "", pd.DataFrame(rows))
    yield Figure("prediction", "", partial(drawing.draw_prediction, comparison), width="single", aspect=0.85)


def _faults(comparison: SkyComparison) -> Iterator[Exhibit]:
    if failures := [(as_title(label), reason) for label, reason in comparison.failures.items()]:
        yield Table("failures", "", pd.DataFrame(failures, columns=["Fit", "Reason"]))
    if skipped := comparison.seen.skipped:
        yield Table("bad-lines", "", pd.DataFrame(skipped, columns=["Line", "Reason"]), shown=0)
