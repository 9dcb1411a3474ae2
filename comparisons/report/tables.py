"""Tables as text cells, as CSV and as booktabs LaTeX; and term tables in the classical layout."""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comparisons.report import escape, latex
from comparisons.report.text import number
from comparisons.report.values import Table, TermTable
from hansen.constants import ARCSEC_PER_RAD, YEAR_D

_QUANTITIES = {"n_dz": "n δz", "nu": "ν", "gamma": "Γ"}
_NOT_MULTIPLIERS = ("quantity", "power", "cos", "sin", "period_days", "arc")
# The radius comes in au, and is printed in this unit; an arcsecond at 1 au is 4.85 of it.
_RADIUS_UNIT_AU, _RADIUS_UNIT = 1e-6, "10⁻⁶ au"


class Cells(NamedTuple):
    """The printed part of a table, as plain text. `numeric` columns are set to the right."""

    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]


def cells(table: Table) -> Cells:
    """Return the rows of a table that are shown."""
    data = table.data if table.shown is None else table.data.head(table.shown)
    specs = [table.formats.get(heading) for heading in data.columns]
    values = list(data.astype(object).itertuples(index=False, name=None))
    rows = [[_cell(value, spec) for value, spec in zip(row, specs, strict=True)] for row in values]
    numeric = [any(_is_number(row[k]) for row in values) for k in range(len(specs))]
    return Cells([escape.one_line(str(heading)) for heading in data.columns], rows, numeric)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def _cell(value: Any, spec: str | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not _is_number(value):
        return "—" if pd.isna(value) is True else escape.one_line(str(value))
    if spec and math.isfinite(value):
        return format(int(value) if spec.endswith("d") else value, spec).replace("-", "−")
    if isinstance(value, Integral):
        return format(value, "," if abs(int(value)) > 9999 else "").replace("-", "−")
    return number(value)


def as_csv(data: pd.DataFrame) -> str:
    """Return every row and digit of a table as CSV."""
    safe = data.apply(lambda column: column if column.dtype.kind in "fiub" else column.map(escape.csv_cell))
    headings = [escape.csv_cell(str(heading).replace("″", "arcsec")) for heading in data.columns]
    return safe.to_csv(index=False, header=headings, lineterminator="\n")


def as_latex(table: Table, prefix: str = "") -> str:
    """Return a table as LaTeX floats, labelled tab:PREFIXNAME."""
    return latex.floats(*cells(table), caption=table.caption, name=table.name, prefix=prefix)


def multiplier_columns(terms: pd.DataFrame) -> list[str]:
    """Return the columns of a theory's terms that hold integer multipliers."""
    return [name for name in terms.columns if name not in _NOT_MULTIPLIERS and terms[name].dtype.kind in "iu"]


def classical(table: TermTable) -> Table:
    """Return the largest terms with a row an argument, in order of planet, power and multipliers."""
    terms, angles = table.terms, multiplier_columns(table.terms)
    # With partial anomalies, each arc is a series of its own.
    series = ["arc"] if "arc" in terms else []
    keys = [*series, *angles, "power"]
    row = terms.groupby(keys, sort=False, dropna=False).ngroup()
    reach = table.reach if table.basis == "power" else 1.0
    weight = np.where(terms["quantity"] == "radius", ARCSEC_PER_RAD, 1) * reach ** terms["power"]
    size = (np.hypot(terms["cos"], terms["sin"]) * weight).groupby(row).max().sort_values(ascending=False)
    kept = row.isin(size.index[: table.shown])
    terms, row = terms[kept], row[kept]
    first = terms.groupby(row).first()
    used = [name for name in angles if name == "self" or first[name].any()]

    data = pd.DataFrame({name.capitalize(): first[name] for name in (*series, *used)})
    data["Power of N" if series else "Power of T" if table.basis == "power" else "Degree"] = first["power"]
    if "period_days" in first and first["period_days"].notna().any():
        data["Period (yr)"] = (first["period_days"].abs() / YEAR_D).replace(np.inf, np.nan)
    smallest = size.iloc[: table.shown].min()
    places = int(np.clip(2 - math.floor(math.log10(smallest)), 3, 6)) if smallest > 0 else 3
    formats = {"Period (yr)": ".3f"}
    for quantity in table.terms["quantity"].unique():
        part = terms[terms["quantity"] == quantity]
        scale, unit = (_RADIUS_UNIT_AU, _RADIUS_UNIT) if quantity == "radius" else (1.0, "″")
        for function in ("sin", "cos"):
            heading = f"{_QUANTITIES.get(quantity, quantity)} {function} ({unit})"
            data[heading] = part[function].groupby(row).sum() / scale
            formats[heading] = f"z.{places}f"
    if table.marked:
        marked = {
            tuple(sign * mark.get(name, 0) for name in angles) for mark in table.marked for sign in (1, -1)
        }
        data["†"] = ["†" if tuple(each) in marked else "" for each in first[angles].to_numpy()]

    others = [name for name in used if name != "self"]
    present = [first[name] != 0 for name in others]
    ranks = [first[name] for name in series] + [
        sum(present, first["power"] * 0),
        *(~each for each in present),
    ]
    ranks += [first["power"], *(first[name].abs() for name in others), *(first[name] for name in used)]
    order = np.lexsort([pd.factorize(rank, sort=True)[0] for rank in reversed(ranks)])
    return Table(table.name, table.caption, data.iloc[order], formats=formats)
