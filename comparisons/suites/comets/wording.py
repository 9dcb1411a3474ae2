"""The tables of the suite `comets`, and the values that page.md.jinja words."""

from comparisons.report import Report, Table
from comparisons.suites.comets.apophis.drawing import passage_figure
from comparisons.suites.comets.apophis.measuring import FROM_HORIZONS, FROM_INTEGRATION
from comparisons.suites.comets.drawing import jets_figure, piecewise_figure
from comparisons.suites.comets.measuring import ERROR, JUDGE_ERROR, JUMP, KICK, MUTUAL, CometsMeasured
from comparisons.suites.shared.cases import VARIABLES
from comparisons.suites.shared.page import suite_report
from hansen.constants import AU_KM

# What the page calls the columns.
_COLUMNS = {ERROR: "error", JUDGE_ERROR: "own_error", JUMP: "jump", KICK: "kick", MUTUAL: "mutual"}
_COLUMNS |= {FROM_INTEGRATION: "integration_km", FROM_HORIZONS: "horizons_km"}


def report(found: CometsMeasured) -> Report:
    """Return the suite's report."""
    pieces = found.pieces.astype(dict.fromkeys(("Arcs", "Ellipses", "Terms"), "Int64"))
    results = {"first-order": found.first, "piecewise": pieces}
    figures, cases = [piecewise_figure(found.pieces)], [*found.simple, *found.cases]
    if jets := found.jets:
        results["jets"] = jets.table
        figures.append(jets_figure(jets))
        cases.append(jets.case)
    if apophis := found.apophis:
        cases.append(apophis.case)
        if errors := apophis.errors:
            results |= {"apophis": errors.table, "apophis-forces": errors.forces}
            figures.append(passage_figure(errors.own, errors.jpl, apophis.date))
    values = {
        "m": found,
        "tables": {name: data.rename(columns=_COLUMNS) for name, data in results.items()},
        "series_errors": found.first[[f"{words.capitalize()} (″)" for words in VARIABLES.values()]],
        "au_km": AU_KM,
    }
    tables = [Table(name, "", data, formats={"e": ".3f", "Terms": ",d"}) for name, data in results.items()]
    return suite_report(__file__, values, [*figures, *tables], cases, results=results)
