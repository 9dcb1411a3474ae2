"""The tables of the suite `partial-anomalies`, and the values that page.md.jinja words."""

from comparisons.report import Figure, Report, Table
from comparisons.suites.partial_anomalies.drawing import accuracy_figure, sweep_figure
from comparisons.suites.partial_anomalies.measuring import (
    ACCURACY,
    ECCENTRIC,
    PARTIAL,
    QUOTED_ARCSEC,
    TIME,
    CountsMeasured,
)
from comparisons.suites.shared.orbit_family import APHELION_AU
from comparisons.suites.shared.page import suite_report

_WHOLE = dict.fromkeys((TIME, ECCENTRIC, PARTIAL, "Arcs", "Longest arc"), "Int64")
# What the page calls the columns.
_COLUMNS = {ACCURACY: "accuracy", TIME: "time", ECCENTRIC: "eccentric", PARTIAL: "partial"}
_COLUMNS |= {"Longest arc": "longest", "Measured (″)": "measured"}


def report(found: CountsMeasured) -> Report:
    """Return the suite's report."""
    results = {"coefficients": found.counted, "sweep": found.sweep, "changes": found.changes}
    values = {name: data.rename(columns=_COLUMNS).reset_index(drop=True) for name, data in results.items()}
    formats = dict.fromkeys(_WHOLE, ",d") | {ACCURACY: "g"}
    exhibits: list[Table | Figure] = [
        accuracy_figure(found.counted),
        sweep_figure(found.sweep),
        Table("coefficients", "", found.counted.astype(_WHOLE), formats=formats),
        Table("changes", "", found.changes, formats={ACCURACY: "g", TIME: ".2f", ECCENTRIC: ".2f"}),
        Table("sweep", "", found.sweep.astype(_WHOLE), shown=0),
    ]
    return suite_report(
        __file__,
        {"m": found, "quoted": QUOTED_ARCSEC, "aphelion": APHELION_AU, **values},
        exhibits,
        [*found.cases, *found.members],
        results=results,
    )
