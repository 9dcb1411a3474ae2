"""`hansen build`: make a theory and store it."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

import hansen
from comparisons.cli import options, output
from comparisons.cli.groups import ForceFlags, ReadingFlags

EXAMPLE = "hansen build juno --order analytic -o juno.hansen"


def build(
    source: options.Source,
    path: Annotated[Path, Option("-o", "--output", metavar="THEORY", help="The file to write.")],
    name: options.Name = None,
    order: Annotated[
        str,
        options.order_option(
            "The order in the masses. All orders are analytic, from the series alone, or converged, "
            "which is semi-numerical."
        ),
    ] = "2",
    elements: options.Elements = None,
    variable: options.Variable = None,
    span: options.Span = None,
    tolerance: options.Tolerance = None,
    cut: options.Cuts = None,
    fit_to: options.FitTo = None,
    fit_span: options.FitSpan = None,
    *,
    forces: ForceFlags,
    epoch: options.Epoch = None,
    reading: ReadingFlags,
    force: options.Force = False,
) -> None:
    """Build a theory, and store it in a file.

    The commands terms, ephem and gate read that file.
    """
    from comparisons.dates import describe_span
    from comparisons.report.folder import foreign
    from comparisons.report.text import arcsec
    from comparisons.trials import describe_fully

    if path.is_dir():
        raise hansen.InputError(f"{path} is a folder. Give -o the name of a file.")
    if os.path.lexists(path) and not force and not hansen.is_theory_file(path):
        raise foreign(path)
    keywords = {"ephemeris": forces.ephemeris, **reading.given}
    orbit = options.orbit_from(source, name, epoch, options.for_orbit(source, keywords, fit_to))
    theory = hansen.build(
        orbit,
        forces.model(),
        order=options.order_from(order),
        variable=variable or "time",
        span=options.span_from(span),
        tolerance_arcsec=tolerance,
        cuts=cut or None,
        **options.fit_from(elements, fit_to, fit_span, keywords),
    )
    theory.save(path, overwrite=force)
    lines = [
        f"{orbit.name}, {describe_span(theory.span)}: {describe_fully(theory.order, theory.variable)}, "
        f"{theory.elements} elements, {theory.term_count:,} terms, tolerance {theory.tolerance_arcsec:g}″. "
        f"Its check against the exact equations gives {arcsec(theory.error_arcsec)}.",
        *(f"- {note}" for note in (*orbit.notes, *theory.notes)),
        f"Theory: {path}",
    ]
    print(output.printable("\n".join(lines)))
