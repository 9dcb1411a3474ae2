"""`hansen suite`: run studies, and index their reports."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from comparisons.cli import options, output
from comparisons.cli.groups import ForceFlags, ReadingFlags
from comparisons.suites import SUITES, Options, check_name, run_suite
from hansen.errors import HansenError, InputError

EXAMPLE = "hansen suite orders --body vesta --out out/suites"
_JOURNAL = "population.jsonl"


def suite(
    study: Annotated[str, Argument(metavar="NAME|all", help=f"One of {', '.join(SUITES)}; or all.")],
    body: Annotated[
        str | None,
        Option("--body", metavar="BODY|FILE", help="Study this orbit, in place of the suite's own."),
    ] = None,
    name: options.Name = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="DIR", help="Default: reports for a plain `suite all`, otherwise out/suites."
        ),
    ] = None,
    span: options.Span = None,
    tolerance: options.Tolerance = None,
    quick: Annotated[bool, Option("--quick", help="Run a small version, which takes seconds.")] = False,
    jobs: options.Jobs = None,
    *,
    forces: ForceFlags,
    epoch: options.Epoch = None,
    reading: ReadingFlags,
    force: options.Force = False,
) -> None:
    """Run a study, or all of them.

    Each report goes in DIR/NAME. DIR/index.md and DIR/index.html give the finding of every report in DIR.
    If a study of a population is interrupted, the same command resumes it.
    """
    from comparisons.processes.pool import job_count
    from comparisons.report import check_folder
    from comparisons.report.index import check_index, write_index

    names = SUITES if study == "all" else (check_name(study),)
    job_count(jobs)
    if body is None and (name or epoch or reading.given):
        raise InputError("--name, --epoch and the options for reading a file describe --body: give it too.")
    keywords = {"ephemeris": forces.ephemeris, **reading.given}
    asked = Options(
        orbit=None if body is None else options.orbit_from(body, name, epoch, keywords),
        model=forces.model() if forces.given else None,
        span=options.span_from(span),
        tolerance_arcsec=tolerance,
        quick=quick,
    )
    root = out or Path("reports" if study == "all" and asked == Options() else "out/suites")
    check_index(root, force=force)
    for each in names:
        check_folder(root / each, force=force)

    failed = []
    for each in names:
        logging.getLogger("hansen").info("Suite %s", each)
        try:
            report = run_suite(each, replace(asked, jobs=jobs, journal=root / each / _JOURNAL))
        except HansenError as error:
            if len(names) == 1:
                raise
            output.say(f"Error in the suite {each}: {error}")
            failed.append(each)
            continue
        inputs = {"options": asked, "files": options.checksums(body), **report.inputs}
        output.publish(replace(report, inputs=inputs), root / each, force=force)
        write_index(root, first=SUITES, force=force)
    if len(failed) < len(names):
        print(output.printable(f"Index: {root / 'index.html'}"))
    if failed:
        raise InputError(f"These suites could not run, for the reasons above: {', '.join(failed)}.")
