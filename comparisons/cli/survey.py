"""`hansen survey`: a theory for each orbit of a catalogue."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from comparisons.cli import options, output
from comparisons.cli.groups import ForceFlags, ReadingFlags
from comparisons.cli.status import Status

EXAMPLE = "hansen survey MPCORB.DAT --limit 500 --order 1 --order 2 --out out/belt"


def survey(
    file: Annotated[Path, Argument(metavar="FILE", help="A catalogue of orbits, such as MPCORB.DAT.")],
    out: options.Out = None,
    order: Annotated[list[str] | None, options.order_option("Repeat it for several. Default: 1.")] = None,
    limit: Annotated[
        int | None, Option("--limit", metavar="N", help="Do the first N entries; a later run may go further.")
    ] = None,
    subsample: Annotated[
        int,
        Option("--subsample", metavar="N", help="Build all orders but the lowest for every Nth entry only."),
    ] = 1,
    retry: Annotated[bool, Option("--retry", help="Do again the bodies that crashed or timed out.")] = False,
    jobs: options.Jobs = None,
    scheduler: Annotated[
        str | None,
        Option(
            "--scheduler",
            metavar="ADDRESS",
            help="Work on this Dask cluster. Its scheduler needs hansen too.",
        ),
    ] = None,
    timeout: Annotated[
        float, Option("--timeout", metavar="SECONDS", help="Give up on one theory after this long.")
    ] = 120.0,
    elements: options.Elements = None,
    variable: options.Variable = None,
    span: options.Span = None,
    tolerance: options.Tolerance = None,
    *,
    forces: ForceFlags,
    reading: ReadingFlags,
    force: options.Force = False,
) -> None:
    """Judge a theory for each orbit of a catalogue.

    DIR gets a row a body in bodies.csv, and a report that maps where the method holds. If the survey is
    interrupted, the same command resumes it.
    """
    from comparisons.survey import Settings, run_survey

    settings = Settings(
        order or (1,),
        forces.model(),
        elements=elements,
        variable=variable or "time",
        span=options.span_from(span),
        tolerance_arcsec=tolerance,
        timeout_s=timeout,
        subsample=subsample,
    )
    folder = out or output.default_folder("survey", file.stem)
    try:
        report = run_survey(
            file,
            folder,
            settings,
            limit=limit,
            jobs=jobs,
            scheduler=scheduler,
            force=force,
            retry=retry,
            **reading.given,
        )
    except KeyboardInterrupt:
        output.say(f"Interrupted. The finished bodies are kept in {folder}: the same command resumes.")
        raise Exit(Status.INTERRUPTED) from None
    output.publish(report, folder, force=force)
    print(output.printable(f"Bodies: {folder / 'bodies.csv'}"))
