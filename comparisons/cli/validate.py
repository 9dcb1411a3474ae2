"""`hansen validate`: a propagator over the standard battery."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from comparisons.cli import options, output

EXAMPLE = "hansen validate mypackage.orbits:propagate --out out/mine --gates gates.toml"


def validate(
    function: Annotated[
        str,
        Argument(
            metavar="MODULE:FUNCTION",
            help="It takes (orbit, jd), and returns heliocentric ICRF positions in au, a row a date.",
        ),
    ],
    out: options.Out = None,
    gates: Annotated[
        Path | None,
        Option("--gates", metavar="FILE", help="Write a gate file that holds it to what was measured."),
    ] = None,
    case: Annotated[
        list[str] | None, Option("--case", metavar="NAME", help="Run just this case; may be repeated.")
    ] = None,
    years: Annotated[float, Option("--years", help="Leave out the spans that are longer than this.")] = 100,
    timeout: Annotated[
        float, Option("--timeout", metavar="SECONDS", help="The longest that one call may take.")
    ] = 600,
    no_explain: Annotated[
        bool, Option("--no-explain", help="Do not look for the causes of the errors.")
    ] = False,
    force: options.Force = False,
) -> None:
    """Run a propagator over a standard battery of orbits, from 30 days to a century.

    The report gives its distance from JPL's force model, its time, and the causes. A case that fails, crashes or
    hangs is recorded, and the rest go on.
    """
    import hansen
    from comparisons import validate as study
    from comparisons.report import check_folder
    from comparisons.signed import check_signed

    folder = out or output.default_folder("validate", function)
    check_folder(folder, force=force)
    if gates is not None:
        check_signed(gates, force=force)
    validation = study.validate(
        function, cases=case, years=years, timeout_s=timeout, with_causes=not no_explain
    )
    report = study.validation_report(validation)
    output.publish(report, folder, force=force, table="accuracy")
    if not validation.answered:
        raise hansen.InputError(f"{function} answered no case. {validation.runs[0].failure}")
    if gates is not None:
        study.write_gates(validation, gates, force=force)
        print(output.printable(f"Gates: {gates}"))
