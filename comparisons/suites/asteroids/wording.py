"""The tables of the suite `asteroids`, and the values that page.md.jinja words."""

from comparisons.report import Report, Table
from comparisons.suites.asteroids.drawing import errors_figure
from comparisons.suites.asteroids.measuring import ERROR, FORCES, JPL, WHY, WITHOUT, AsteroidsMeasured
from comparisons.suites.shared.page import suite_report
from hansen.jpl import ASTEROIDS

# What the page calls the columns.
_COLUMNS = {ERROR: "error", JPL: "jpl", FORCES: "forces", WITHOUT: "without", "Effect (″)": "effect"}


def report(found: AsteroidsMeasured) -> Report:
    """Return the suite's report."""
    results = {"asteroids": found.table, "giants": found.simple, "big_three": found.heavy}
    values = {name: data.rename(columns=_COLUMNS) for name, data in results.items()}
    shown = {
        "asteroids": found.table,
        "giants": found.simple.drop(columns=[JPL, FORCES]),
        "big-three": found.heavy,
    }
    tables = [
        Table(
            name, "", data.drop(columns=WHY).astype({"Terms": "Int64"}), formats={"e": ".3f", "Terms": ",d"}
        )
        for name, data in shown.items()
        if len(data)
    ]
    return suite_report(
        __file__,
        {"m": found, "wanted": len(ASTEROIDS), **values},
        [errors_figure(found.table), *tables],
        [*found.planets, *found.giants, *(heavier for _, heavier in found.pairs)],
        results=results,
    )
