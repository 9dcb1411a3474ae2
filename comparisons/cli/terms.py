"""`hansen terms`: print a stored theory's terms."""

import sys
import textwrap
from dataclasses import replace
from typing import Annotated

from typer import Option

import hansen
from comparisons.cli import options, output

EXAMPLE = "hansen terms juno.hansen --truncate 1 --format latex > juno.tex"
_FORMATS = ("table", "csv", "latex")


def terms(
    path: options.TheoryFile,
    form: Annotated[str, Option("--format", metavar="|".join(_FORMATS), help="What to print.")] = "table",
    truncate: Annotated[
        float | None,
        Option("--truncate", metavar="ARCSEC", help="Print a short series of this accuracy, for summing."),
    ] = None,
    top: Annotated[
        int | None, Option("--top", metavar="N", min=1, help="Print only the N largest rows.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Print every row.")] = False,
    coordinates: Annotated[
        bool, Option("--coordinates", help="Give true longitude, latitude and radius, not n δz, ν and u.")
    ] = False,
    basis: Annotated[
        str | None,
        Option(
            "--basis",
            metavar="power|chebyshev",
            help="The polynomials in the time; by default the readable ones.",
        ),
    ] = None,
) -> None:
    """Print a stored theory's terms.

    The table and LaTeX have the classical layout, a row an argument, and show the theory's 30 largest rows
    unless you give --top, --all or --truncate. CSV has a row a term, with every term and every digit, and is in
    powers of the time unless you give --basis.
    """
    import numpy as np

    from comparisons.report import tables
    from comparisons.terms import TRUNCATION_CAUTION, constants_text, term_table

    if form not in _FORMATS:
        raise hansen.InputError(f"--format must be one of {', '.join(_FORMATS)}, not {form!r}.")
    if top is not None and everything:
        raise hansen.InputError("Give --top or --all, not both.")
    theory = hansen.load_theory(path)
    if truncate is not None:
        theory = theory.truncate(truncate)
    if form == "csv":
        data = (theory.coordinate_terms if coordinates else theory.terms)(basis=basis or "power")
        if top is not None:
            data = data.loc[np.hypot(data["cos"], data["sin"]).nlargest(top).index]
        if theory.is_truncated:
            print(TRUNCATION_CAUTION, file=sys.stderr)
        data.to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    shown = top or (None if everything or truncate is not None else 30)
    whole = term_table(theory, shown, coordinates=coordinates, basis=basis)
    table = tables.classical(whole)
    constants = constants_text(theory, whole)
    if form == "latex":
        print(tables.as_latex(replace(table, caption=f"{table.caption} {constants}".strip())), end="")
        return
    for paragraph in filter(None, (table.caption, constants)):
        print(output.printable(textwrap.fill(paragraph, 100)), end="\n\n")
    output.print_table(*tables.cells(table))
