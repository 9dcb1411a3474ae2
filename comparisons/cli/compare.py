"""`hansen compare`: one body's theories beside the integration and JPL."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import hansen
from comparisons.cli import options, output
from comparisons.cli.groups import ForceFlags, ReadingFlags

if TYPE_CHECKING:
    from comparisons.candidates.sources import File
    from comparisons.report import Report

EXAMPLE = "hansen compare juno --span 1950 2050 --out out/juno"


def compare(
    source: options.Source,
    name: options.Name = None,
    order: Annotated[
        list[str] | None, options.order_option("May be repeated. Default: 1, 2, converged and analytic.")
    ] = None,
    elements: options.Elements = None,
    variable: options.Variable = None,
    span: options.Span = None,
    reference: Annotated[
        Path | None,
        Option(
            "--reference",
            metavar="TABLE|SPK",
            help="A vector table or an SPK file to judge by; its dates are the default span.",
        ),
    ] = None,
    candidate: Annotated[
        str | None,
        Option(
            "--candidate",
            metavar="FILE|MODULE:NAME",
            help="Your own table, SPK file, stored theory, Python function or 'command=PROGRAM', to be judged too.",
        ),
    ] = None,
    out: options.Out = None,
    tolerance: options.Tolerance = None,
    cut: options.Cuts = None,
    fit_to: options.FitTo = None,
    fit_span: options.FitSpan = None,
    *,
    forces: ForceFlags,
    epoch: options.Epoch = None,
    reading: ReadingFlags,
    force: options.Force = False,
    observations: Annotated[
        Path | None,
        Option(
            "--observations",
            metavar="FILE",
            help="Astrometry (80 columns, ADES or .rwo) to fit and to judge by, in place of the references.",
        ),
    ] = None,
    credit: Annotated[
        list[str] | None,
        Option(
            "--credit", metavar="TEXT", help="Who made the observations, for the report; may be repeated."
        ),
    ] = None,
) -> None:
    """Report on a body's theories beside the integration and JPL.

    A vector table or an SPK file, given as FILE or as --reference, is a reference too. Where a series fails, the report
    says why, and the next variable is tried, down to the piecewise theory.

    With --observations, every theory and the integration are fitted to them, and the report is of observed less
    computed. --span then picks the observations, and --fit-span those of the early fit that later ones judge.
    """
    from comparisons import compare as study
    from comparisons import observed
    from comparisons.candidates.opening import open_side
    from comparisons.candidates.sources import File
    from comparisons.report import check_folder
    from hansen.jpl.spk import is_spk_file

    keywords = {"ephemeris": forces.ephemeris, **reading.given}
    dates = options.span_from(span)
    model = forces.model()
    given = _candidate_from(candidate, reading.given)
    orbit_keywords = options.for_orbit(source, keywords, reference, fit_to, candidate)
    # Beside a named body, --name can only be the body's in the file of observations.
    own_name = name if observations is None or options.is_file(source) else None
    orbit = options.orbit_from(source, own_name, epoch, orbit_keywords)
    _warn_of_idle(reading.given, source, reference, fit_to, candidate)
    folder = out or output.default_folder("compare", orbit.name)
    check_folder(folder, force=force)
    asked: dict[str, Any] = {
        "orders": [options.order_from(word) for word in order or ()],
        "variable": variable,
        "tolerance_arcsec": tolerance,
        "cuts": cut or None,
        "candidate": given,
    }
    if observations is not None:
        idle = {"--reference": reference, "--fit-to": fit_to, "--elements": elements != "fitted" and elements}
        seen = _observations_from(observations, None if own_name else name, orbit, dates, idle)
        sky = observed.compare_observed(orbit, seen, model, early_span=options.span_from(fit_span), **asked)
        files = options.checksums(source, observations, candidate)
        _publish(observed.observed_report(sky, credit or ()), source, files, folder, force=force)
        return
    if credit:
        raise hansen.InputError("--credit is for the makers of --observations.")
    fit = options.fit_from(elements, fit_to, fit_span, keywords)
    # There may be one SPK file and one table to judge by. --reference comes first, then --fit-to, then FILE.
    table, spk = None, _own_spk(source, name)
    if reference is not None and is_spk_file(reference):
        spk = File(reference, {})
        dates = dates or open_side(spk, body=orbit.body).span
    elif reference is not None:
        table = hansen.load_table(reference, **keywords)
    elif hasattr(fit["reference"], "jd"):
        table = fit["reference"]
    elif spk is None:
        table = _own_rows(source, {"name": name, **keywords}, dates)
    files = options.checksums(source, reference, fit_to, candidate)

    comparison = study.compare(orbit, model, span=dates, table=table, spk=spk, **asked, **fit)
    _publish(study.comparison_report(comparison), source, files, folder, force=force)


def _publish(report: "Report", source: str, files: dict[str, str], folder: Path, *, force: bool) -> None:
    inputs = {"source": source, "files": files, **report.inputs}
    output.publish(replace(report, inputs=inputs), folder, force=force, table="summary")


def _observations_from(
    path: Path,
    name: str | None,
    orbit: "hansen.Orbit",
    span: tuple[float, float] | None,
    idle: dict[str, Any],
) -> "hansen.Observations":
    """Return the orbit's observations within --span. `idle` are the options that do not go with them."""
    from comparisons.dates import describe_span

    if given := [option for option, value in idle.items() if value]:
        raise hansen.InputError(
            f"With --observations every theory is fitted to them and judged by them, so leave out {given[0]}."
        )
    seen = hansen.load_observations(path, name, orbit=orbit)
    if span is None:
        return seen
    if not len(within := seen.between(*span)):
        raise hansen.InputError(f"No observation lies in the span: they are of {describe_span(seen.span)}.")
    return replace(
        within, notes=(*seen.notes, f"{len(within):,} of them lie in the span, {describe_span(span)}.")
    )


def _candidate_from(text: str | None, conventions: dict[str, str]) -> Any:
    """Return --candidate as a file, or else as a function whose module may be in the current folder."""
    from comparisons.candidates.sources import file_or_function

    return None if text is None else file_or_function(text, conventions, "--candidate")


def _warn_of_idle(conventions: dict[str, str], *sources: str | Path | None) -> None:
    """Warn of options for reading a table, if none of these arguments is one."""
    from comparisons.candidates.opening import idle_reading
    from comparisons.candidates.sources import File

    files = [File(Path(source), conventions) for source in sources if source and options.is_file(source)]
    if conventions and all(idle_reading(file)[0] for file in files):
        output.say(f"Warning: No table is read, so --{', --'.join(conventions)} can have no effect.")


def _own_spk(source: str, name: str | None) -> "File | None":
    """Return the orbit's file, if it is an SPK file."""
    from comparisons.candidates.sources import File
    from hansen.jpl.spk import is_spk_file

    if not (options.is_file(source) and is_spk_file(Path(source))):
        return None
    return File(Path(source), {"name": name} if name else {})


def _own_rows(source: str, keywords: dict[str, Any], span: tuple[float, float] | None) -> Any:
    """Return the orbit's file as a table, if it is one with several dates and some lie in the span."""
    from comparisons.candidates.tables import TableSide

    if not options.is_file(source):
        return None
    try:
        table = hansen.load_table(source, **keywords)
        TableSide(table, source).require_whole()
    except hansen.InputError as error:
        output.say(f"Warning: {source} gives the orbit, but is not a reference. {error}")
        return None
    if span is not None and not ((span[0] <= table.jd) & (table.jd <= span[1])).any():
        output.say(f"Warning: No row of {source} lies in the span, so its rows are not a reference.")
        return None
    return table if table.jd.min() < table.jd.max() else None
