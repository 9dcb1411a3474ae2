"""The tables and figures of a survey. Their captions are in page.md.jinja."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from comparisons.report import Table, distributions
from comparisons.report.values import Exhibit
from comparisons.survey.maps import belt_map
from comparisons.survey.tally import Tally
from hansen.constants import YEAR_D

# Each class runs from the bound before it up to its own.
REGIONS = {
    "inside the belt (a < 1.78 au)": 1.78,
    "Hungaria region (1.78–2.06 au)": 2.06,
    "inner belt (2.06–2.50 au)": 2.50,
    "middle belt (2.50–2.82 au)": 2.82,
    "outer belt (2.82–3.28 au)": 3.28,
    "Cybele region (3.28–3.7 au)": 3.7,
    "Hilda region (3.7–4.6 au)": 4.6,
    "Trojan region (4.6–5.5 au)": 5.5,
    "beyond Jupiter (a > 5.5 au)": math.inf,
}
_ECCENTRICITIES = {"below 0.1": 0.1, "0.1–0.2": 0.2, "0.2–0.3": 0.3, "0.3–0.5": 0.5, "above 0.5": math.inf}
_INCLINATIONS = {"below 10°": 10, "10–20°": 20, "20–30°": 30, "above 30°": math.inf}
_PERIODS = {
    "under 30 years": 30 * YEAR_D,
    "30–100 years": 100 * YEAR_D,
    "100–300 years": 300 * YEAR_D,
    "over 300 years": math.inf,
}
_BREAKDOWNS = (
    ("region", "Region", "a", REGIONS),
    ("eccentricity", "Eccentricity", "e", _ECCENTRICITIES),
    ("inclination", "Inclination", "i", _INCLINATIONS),
    ("divisor-period", "Period of the worst divisor", "divisor_period_days", _PERIODS),
)


def classes(values: Any, bounds: Mapping[str, float]) -> dict[str, Any]:
    """Return, for each class that is not empty, which values are in it."""
    lows = (-math.inf, *bounds.values())
    found = {
        label: (low <= values) & (values < high)
        for low, (label, high) in zip(lows, bounds.items(), strict=False)
    }
    return {label: inside for label, inside in found.items() if inside.any()}


def tables_and_figures(tallies: Sequence[Tally]) -> Iterator[Exhibit]:
    """Yield every table and figure for which a survey has something to show."""
    lowest = tallies[0]
    errors = {"osculating ellipse": lowest["kepler_arcsec"]} if lowest.built.any() else {}
    errors |= {"mean ellipse": lowest["mean_ellipse_arcsec"]} if lowest.has_mean_ellipses else {}
    errors |= {each.title: each.errors for each in tallies}
    yield distributions.distribution_figure("distribution", "", errors)
    yield Table("orders", "", distributions.distribution_rows(errors, "Theory"))
    if failures := [row for each in tallies for row in _failures(each)]:
        columns = ["Theory", "Outcome", "Entries", "Reason"]
        yield Table("failures", "", pd.DataFrame(failures, columns=columns))
    for each in tallies:
        yield from _of_one_order(each)


def _failures(each: Tally) -> Iterator[tuple[str, str, int, str]]:
    if each.over_a_degree:
        yield each.title, "errs by over 1°", each.over_a_degree, ""
    for status, (name, reason) in each.examples.items():
        yield each.title, status, each.statuses[status], f"{name or 'Unnamed'}: {reason}"


def _of_one_order(each: Tally) -> Iterator[Exhibit]:
    if len(each["a"]):
        yield belt_map(each)
    for name, heading, column, bounds in _BREAKDOWNS:
        if groups := {
            label: each["max_arcsec"][inside] for label, inside in classes(each[column], bounds).items()
        }:
            yield Table(f"{name}-order-{each.order}", "", distributions.distribution_rows(groups, heading))
    if each.divisors:
        divisors = [
            {"Argument": argument, "Bodies": count, "Within 1′": each.divisors_within_arcminute[argument]}
            for argument, count in each.divisors.most_common()
        ]
        yield Table(f"divisors-order-{each.order}", "", pd.DataFrame(divisors), shown=10)
    if each.worst:
        worst = [
            {
                "Body": row["name"],
                "a (au)": row["elements"]["a"],
                "e": row["elements"]["e"],
                "Error (″)": error,
                "Worst divisor": theory.get("divisor"),
                "Its period (years)": (theory.get("divisor_period_days") or math.nan) / YEAR_D,
            }
            for error, _, row, theory in sorted(each.worst, reverse=True)
        ]
        yield Table(
            f"worst-order-{each.order}", "", pd.DataFrame(worst), formats={"a (au)": ".3f", "e": ".3f"}
        )
