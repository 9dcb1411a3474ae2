"""Options that several commands share. Give each the default None, or False if it is a switch.

Those that always come together are in `groups`.
"""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import hansen

if TYPE_CHECKING:
    from hansen import Orbit

Source = Annotated[
    str, Argument(metavar="BODY|FILE", help="A named body, such as juno, or a file of orbits.")
]
TheoryFile = Annotated[Path, Argument(metavar="THEORY", help="A file that `hansen build` wrote.")]
Name = Annotated[str | None, Option("--name", help="The number, name or designation of a body in the file.")]
Epoch = Annotated[
    str | None,
    Option("--epoch", metavar="DATE", help="The starting date, in TDB: a year, a Julian date or 2000-01-31."),
]
Ephemeris = Annotated[
    list[Path] | None,
    Option(
        "--ephemeris", metavar="SPK", help="An SPK file that takes precedence over DE440; may be repeated."
    ),
]

Span = Annotated[
    tuple[str, str] | None,
    Option("--span", metavar="FROM TO", help="Two years or dates. Default: 50 years each side of the epoch."),
]
Tolerance = Annotated[
    float | None, Option("--tolerance", metavar="ARCSEC", help="The accuracy for which series are made.")
]
Elements = Annotated[
    str | None,
    Option(
        "--elements", metavar="mean|osculating|fitted", help="The constants of integration. Default: mean."
    ),
]
Variable = Annotated[
    str | None, Option("--variable", metavar="time|eccentric|partial", help="The independent variable.")
]
FitTo = Annotated[
    str | None,
    Option("--fit-to", metavar="integration|jpl|TABLE", help="Fit the six constants to this reference."),
]
FitSpan = Annotated[
    tuple[str, str] | None, Option("--fit-span", metavar="FROM TO", help="The years or dates of the fit.")
]
Cuts = Annotated[
    list[float] | None,
    Option(
        "--cut", metavar="AU", help="A radius at which partial anomalies cut the ellipse; may be repeated."
    ),
]

Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Bodies at once. Default: one a core.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="The report's folder. Default: under out/.")]
Force = Annotated[bool, Option("--force", help="Overwrite files that hansen did not write.")]


def order_option(explained: str) -> Any:
    """Return the option --order, whose default each command explains for itself."""
    return Option("--order", metavar="1|2|3|analytic|converged", help=explained)


def orbit_from(source: str, name: str | None, epoch: str | None, keywords: dict[str, Any]) -> "Orbit":
    """Return the orbit that BODY|FILE, --name, --epoch and further keywords of `load_orbit` describe."""
    from comparisons.dates import read_date

    return hansen.load_orbit(source, name, epoch=None if epoch is None else read_date(epoch), **keywords)


def span_from(span: tuple[str, str] | None) -> tuple[float, float] | None:
    """Return --span or --fit-span as Julian dates in TDB, or None."""
    from comparisons.dates import read_span

    return None if span is None else read_span(span)


def is_file(source: str | Path | None) -> bool:
    """Tell whether an argument is a file. A named body stays one, even if a file has its name."""
    from hansen.loading import named_bodies

    if source is None or (isinstance(source, str) and source.casefold() in named_bodies()):
        return False
    return Path(source).is_file()


def checksums(*sources: str | Path | None) -> dict[str, str]:
    """Return the SHA-256 of each of these arguments that is a file, for a report's inputs."""
    found = {}
    for source in sources:
        if source and is_file(source):
            with Path(source).open("rb") as file:
                found[str(source)] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def order_from(word: str) -> int | str:
    """Return --order as `hansen.build` takes it."""
    return int(word) if word.strip().isdecimal() else word.strip().casefold()


def fit_from(
    elements: str | None, fit_to: str | None, fit_span: tuple[str, str] | None, keywords: dict[str, Any]
) -> dict[str, Any]:
    """Return `elements`, `reference` and `fit_span` for `hansen.build`. Either option of a fit implies one."""
    if fit_to is None and fit_span is None:
        return {"elements": elements, "reference": None, "fit_span": None}
    if elements not in (None, "fitted"):
        raise hansen.InputError(
            f"--fit-to and --fit-span make fitted elements, so leave out --elements {elements}."
        )
    reference: Any = fit_to
    if fit_to not in (None, "integration", "jpl"):
        if not Path(reference).exists():
            raise hansen.InputError(
                f"--fit-to takes integration, jpl or a table, and there is no file {fit_to}."
            )
        reference = hansen.load_table(reference, **keywords)
    return {"elements": "fitted", "reference": reference, "fit_span": span_from(fit_span)}


def for_orbit(source: str, keywords: dict[str, Any], *tables: object) -> dict[str, Any]:
    """Return those keywords for reading that concern the orbit: beside a named body they describe the tables."""
    if is_file(source) or all(table in (None, "integration", "jpl") for table in tables):
        return keywords
    return {"ephemeris": keywords.get("ephemeris")}
