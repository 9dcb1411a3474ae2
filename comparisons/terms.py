"""A theory's terms as a table of a report."""

import math
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

import hansen
from comparisons.dates import describe_span
from comparisons.report import TermTable
from comparisons.report.tables import multiplier_columns
from comparisons.report.text import arcsec
from comparisons.trials import as_title, describe
from hansen.constants import CENTURY_D
from hansen.orbits.times import describe_date
from hansen.studies import PoissonTheory

__all__ = ["constants_text", "readable_basis", "term_table"]

# Powers of the time are readable while none is higher than this, and no argument's are this many times larger than
# its Chebyshev terms.
_HIGHEST_POWER, _MOST_CANCELLING = 3, 10
_ROUNDING_ARCSEC = 1e-7
TRUNCATION_CAUTION = (
    "This is a truncation, for summing: its coefficients may be adjusted to make up for the terms that were dropped, "
    "so quote those of the whole theory."
)
_ARCS = "Each arc has a series of its own, in cos(Self × (90° − k)), where k is its partial anomaly."
_REVOLUTIONS = (
    " N counts revolutions, and the sine and cosine are of the multiple shown of the perturber's "
    "mean anomaly at the Nth perihelion passage."
)


def readable_basis(theory: "hansen.Theory") -> str:
    """Return "power" if a theory's powers of the time can be read one by one, and "chebyshev" if they cancel."""
    if theory.variable == "partial" or not theory.term_count:
        return "power"
    with warnings.catch_warnings(action="ignore", category=hansen.HansenWarning):
        powers = theory.terms()
    if powers["power"].max() > _HIGHEST_POWER:
        return "chebyshev"
    polynomials, keys = theory.terms(basis="chebyshev"), ["quantity", *multiplier_columns(powers)]
    reach = _days_reached(theory) / CENTURY_D
    as_powers, as_polynomials = (
        terms.assign(size=np.hypot(terms["cos"], terms["sin"]) * scale ** terms["power"])
        .groupby(keys)["size"]
        .max()
        for terms, scale in ((powers, reach), (polynomials, 1.0))
    )
    return "chebyshev" if (as_powers / as_polynomials).max() > _MOST_CANCELLING else "power"


def term_table(
    theory: "hansen.Theory", shown: int | None = 30, *, coordinates: bool = False, basis: str | None = None
) -> TermTable:
    """Return a theory's n δz, ν and u, or longitude, latitude and radius, in `basis` or else the readable one.

    With `shown`, the table has only so many of the largest rows. Every coefficient is the theory's own. For a
    Poisson series the caption says how far the sum of those rows lies from the whole.
    """
    kind = as_title(describe(theory.order, theory.variable, theory.elements))
    whose = f"{theory.orbit.name}'s theory ({kind}), {describe_span(theory.span)}"
    caution = f" {TRUNCATION_CAUTION}" if theory.is_truncated else ""
    if not isinstance(theory, PoissonTheory):
        terms = theory.coordinate_terms() if coordinates else theory.terms(basis=basis or "power")
        caption = (
            f"{_extent(terms, shown)} of {whose}.{caution} {_ARCS}{'' if theory.piecewise else _REVOLUTIONS}"
        )
        return TermTable(
            "terms", caption, terms, shown=shown, reach=_days_reached(theory) / theory.ellipse.period_d
        )
    basis = basis or readable_basis(theory)
    if coordinates:
        terms = theory.coordinate_terms(basis=basis)
        caption = f"{_extent(terms, shown)} of {whose}."
    else:
        excerpt, cost = (theory, 0.0) if shown is None else theory.leading(shown, basis=basis)
        terms, shown = excerpt.terms(gamma=True, basis=basis), None
        caption = f"Terms of {whose}."
        if cost > _ROUNDING_ARCSEC:
            caption = f"Leading terms of {whose}. The rows left out come to {arcsec(cost)} at most."
    caption += f"{caution} {_conventions(theory, basis, terms)} A dagger marks a near-commensurability."
    marked = [_multipliers(text) for text in theory.small_divisors()["argument"]]
    reach = _days_reached(theory) / CENTURY_D
    return TermTable("terms", caption, terms, shown=shown, marked=marked, reach=reach, basis=basis)


def constants_text(theory: "hansen.Theory", table: TermTable) -> str:
    """Return what a reader needs besides a table of terms to sum a Poisson series: its ellipse and its angles."""
    if not isinstance(theory, PoissonTheory):
        return ""
    a, e, i, node, peri, anomaly, epoch = theory.ellipse.elements
    angles = "; ".join(
        f"{name} {math.degrees(phase) % 360:.9f}° + {math.degrees(rate):.13f}° t"
        for name, (phase, rate) in theory.arguments.items()
        if name == "self" or table.terms[name].any()
    )
    days = "days" if theory.variable == "time" else "(E − E at the epoch)/n, in days"
    return (
        f"The auxiliary ellipse, on the J2000 ecliptic at JD {epoch:.9f} TDB: a = {a:.11f} au, e = {e:.11f}, "
        f"i = {i:.9f}°, node {node:.9f}°, perihelion {peri:.9f}°, mean anomaly {anomaly:.9f}°. "
        f"The angles, with t in {days} from then: {angles}."
    )


def _conventions(theory: "hansen.Theory", basis: str, terms: pd.DataFrame) -> str:
    angles = (
        "mean anomalies" if theory.variable == "time" else "angles that advance with the eccentric anomaly"
    )
    if basis == "power":
        time = f"T is in Julian centuries from {describe_date(theory.orbit.epoch)}."
    else:
        time = (
            "Each row is multiplied by the Chebyshev polynomial of its degree, in a time that runs from −1 at "
            f"JD {theory.span[0]:.5f} to 1 at JD {theory.span[1]:.5f}. The coefficients of powers of the time "
            "are different numbers."
        )
    turn = " Γ is the small turn of the origin of longitudes." if (terms["quantity"] == "gamma").any() else ""
    return f"The argument is the sum of the multiples shown of the {angles}. {time}{turn}"


def _extent(terms: pd.DataFrame, shown: int | None) -> str:
    rows = len(terms.drop_duplicates([*terms.filter(["arc"]), *multiplier_columns(terms), "power"]))
    return (
        "Terms" if shown is None or shown >= rows else f"Leading terms, the {shown} largest rows of {rows:,},"
    )


def _days_reached(theory: "hansen.Theory") -> float:
    return max(abs(date - theory.orbit.epoch) for date in theory.span)


def _multipliers(argument: Any) -> dict[str, int]:
    """Return {"self": 1, "jupiter": -3} for "self - 3 jupiter"."""
    parts = re.findall(r"(-?)\s*(\d*)\s*([a-z_]+)", argument)
    return {name: int(sign + (size or "1")) for sign, size, name in parts}
