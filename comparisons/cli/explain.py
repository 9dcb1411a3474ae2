"""`hansen explain`: why a propagator differs from JPL's force model."""

from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Option

import hansen
from comparisons.cli import options, output
from comparisons.cli.groups import ReadingFlags

EXAMPLE = "hansen explain mypackage.orbits:propagate --body juno --out out/why"


def explain(
    candidate: Annotated[
        str,
        Argument(
            metavar="CANDIDATE",
            help="A table, an SPK file, a stored theory, package.module:function, or 'command=PROGRAM ARGUMENTS'.",
        ),
    ],
    body: Annotated[
        str | None,
        Option(
            "--body",
            metavar="BODY|FILE",
            help="The orbit from which it started. Default: its own first state.",
        ),
    ] = None,
    name: options.Name = None,
    epoch: options.Epoch = None,
    case: Annotated[
        str | None, Option("--case", metavar="NAME", help="A case of hansen validate, in place of --body.")
    ] = None,
    propagator: Annotated[
        bool, Option("--propagator", help="The function takes (orbit, jd), and not the dates alone.")
    ] = False,
    candidate_name: Annotated[
        str | None,
        Option("--candidate-name", metavar="NAME", help="One of several bodies in the candidate's file."),
    ] = None,
    span: Annotated[
        tuple[str, str] | None,
        Option(
            "--span", metavar="FROM TO", help="Default: the candidate's own, or ten years from the epoch."
        ),
    ] = None,
    out: options.Out = None,
    ephemeris: options.Ephemeris = None,
    observer: Annotated[
        str | None,
        Option(
            "--observer",
            metavar="CODE",
            help="The candidate gives astrometric RA and Dec from this MPC station.",
        ),
    ] = None,
    *,
    reading: ReadingFlags,
    force: options.Force = False,
) -> None:
    """Name the mistakes that set a candidate apart from JPL's force model.

    It gives the size of each, and what remains. What it cannot establish, it calls unexplained. The options for
    reading a file describe the candidate if that is a table, and otherwise --body.
    """
    from comparisons import explain as study
    from comparisons.candidates.battery import battery_case
    from comparisons.candidates.opening import idle_reading
    from comparisons.candidates.sources import File, NamedFunction, file_or_function
    from comparisons.dates import read_date
    from comparisons.gates.earth import MONTHLY, monthly_orbit
    from comparisons.report import check_folder

    conventions = reading.given
    given: Any = file_or_function(candidate, conventions, "CANDIDATE")
    is_table = isinstance(given, File) and not idle_reading(given)[0]
    if body is not None and case is not None:
        raise hansen.InputError("--body and --case both give the orbit. Choose one.")
    if body is None and (epoch is not None or (name is not None and not isinstance(given, File))):
        raise hansen.InputError("--name and --epoch describe --body: give it too.")
    if conventions and not is_table and not options.is_file(body):
        output.say(f"Warning: No table is read, so --{', --'.join(conventions)} can have no effect.")
    if isinstance(given, File):
        if propagator:
            raise hansen.InputError(f"--propagator describes a function, and {candidate} is a file.")
        chosen = candidate_name or (name if body is None else None)
        given = File(given.path, conventions | ({"name": chosen} if chosen else {}))
    elif propagator:
        if not isinstance(given, NamedFunction):
            raise hansen.InputError("--propagator describes a function. A program is given the dates alone.")
        given = replace(given, takes_orbit=True)
    orbit = None if case is None else battery_case(case).orbit
    if body is not None and body.casefold() in MONTHLY:
        orbit = monthly_orbit(body.casefold(), None if epoch is None else read_date(epoch), ephemeris)
    elif body is not None:
        describes_body = options.is_file(body) and (not is_table or (body == candidate and not observer))
        orbit = options.orbit_from(
            body, name, epoch, {"ephemeris": ephemeris} | (conventions if describes_body else {})
        )
    folder = out or output.default_folder("explain", orbit.name if orbit else candidate)
    check_folder(folder, force=force)

    report = study.explanation_report(
        study.explain(given, orbit, span=options.span_from(span), ephemeris=ephemeris, observer=observer)
    )
    inputs = {"source": body, "files": options.checksums(body, candidate), **report.inputs}
    output.publish(replace(report, inputs=inputs), folder, force=force, table="causes")
