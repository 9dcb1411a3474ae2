"""`hansen gate`: check accuracy limits."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from comparisons.cli import options, output
from comparisons.cli.status import Status, diagnose
from comparisons.signed import write_signed
from comparisons.verdicts import Summary, withdraw
from hansen.errors import HansenError, InputError, near_misses

EXAMPLE = "hansen gate data/gates.toml --junit out/gates.xml"
_UNFINISHED = "The run stopped before this gate was judged."


def gate(
    path: Annotated[Path, Argument(metavar="GATES.toml", help="A file of [[gate]] entries.")],
    only: Annotated[
        list[str] | None, Option("--only", metavar="NAME", help="Run just this gate; may be repeated.")
    ] = None,
    junit: Annotated[Path | None, Option("--junit", metavar="FILE", help="Write JUnit XML.")] = None,
    markdown: Annotated[
        Path | None, Option("--markdown", metavar="FILE", help="Add a summary to a Markdown file.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Check accuracy limits, and exit with 1 if any is broken."""
    targets = [target for target in (junit, markdown) if target is not None]
    if any(target.resolve() == path.resolve() for target in targets):
        raise InputError(f"{path} is the gate file. Write the results somewhere else.")
    # An earlier run's pass must not stand for this one, however this one ends.
    summary = None if markdown is None else Summary(markdown, path, force=force)
    if junit is not None:
        withdraw(junit, force=force)
    if summary is not None:
        summary.write("")
    if junit is not None and markdown is not None and junit.resolve() == markdown.resolve():
        raise InputError("--junit and --markdown name the same file.")

    from comparisons.gates import Outcome, load_gates, run_gate, summaries

    outcomes: list[Outcome] = []

    def write(refusal: str = "") -> None:
        if junit is not None:
            xml = (
                summaries.junit_xml(outcomes, path.stem)
                if outcomes
                else summaries.junit_refusal(refusal, path.stem)
            )
            write_signed(junit, xml, force=force)
        if summary is not None:
            summary.write(
                summaries.markdown_summary(outcomes, path.name)
                if outcomes
                else summaries.markdown_refusal(refusal, path.name)
            )

    write("The run stopped before the gate file was read.")
    done = 0
    try:
        gates = {each.name: each for each in load_gates(path)}
        for name in only or ():
            if name not in gates:
                raise InputError(f"{path} has no gate named {name!r}.{near_misses(name, gates)}")
        outcomes += [Outcome(gates[name], 0.0, error=_UNFINISHED) for name in dict.fromkeys(only or gates)]
        write()
        for waiting in list(outcomes):
            logging.getLogger("hansen").info("Gate %s", waiting.gate.name)
            outcomes[done] = outcome = run_gate(waiting.gate)
            done += 1
            write()
            print(output.printable(str(outcome)), flush=True)
    except BaseException as error:
        cause = diagnose(error)[1]
        outcomes[done:] = [replace(each, error=f"{_UNFINISHED} {cause}") for each in outcomes[done:]]
        with suppress(HansenError, OSError, MemoryError):
            write(cause)
        raise
    print(f"\n{summaries.tally(outcomes)}")
    if not all(outcomes):
        raise Exit(Status.GATE_FAILED)
