"""A gate file that holds a propagator to what was measured."""

import json
import math
import os
from pathlib import Path

from comparisons.candidates.battery import SPANS_D
from comparisons.candidates.radius import gross_radius
from comparisons.gates.file import VERSION
from comparisons.signed import write_signed
from comparisons.validate.running import FAR_WORSE, LEAST_KM, CaseRun, Validation
from hansen.errors import InputError

# A limit is this many times what was measured, so that another machine's rounding does not break it.
MARGIN = 1.5
# Nor is it under a metre, or under so many times the reference's own error.
REFERENCE_MARGIN = 3


def write_gates(validation: Validation, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write a gate for each run that is worth keeping. The others stand as comments.

    Raises InputError if there are none, if the propagator has no name to import it by, or for a file of the user's.
    """
    if validation.function is None:
        raise InputError(
            f"A gate file cannot name {validation.name}. Define it at the top level of a module."
        )
    obstacles = {run: _obstacle(run, validation) for run in validation.runs}
    if all(obstacles.values()):
        raise InputError(
            f"No run of {validation.name} is sound, so there is no level to keep. {obstacles[validation.runs[0]]}"
        )
    head = (
        f"# From hansen validate. Each limit is {MARGIN:g} times the distance that was measured, rounded up.\n"
        f"version = {VERSION}\n"
    )
    entries = [_entry(run, validation.function.name, obstacle) for run, obstacle in obstacles.items()]
    body = "\n".join([head, *entries, ""])
    write_signed(Path(path), body, force=force, comment="# {}")


def _obstacle(run: CaseRun, validation: Validation) -> str | None:
    """Return why a run gets no gate, if it gets none."""
    if run.residuals is None:
        return run.failure
    if run.is_worse_alone:
        return (
            "A date that is asked for alone gets a far worse answer. It may keep state, or step to each date."
        )
    # Over a long span two-body motion is itself so far off that nothing is much worse, so shorter ones count too.
    for part in validation.runs:
        if (
            part.case is run.case
            and SPANS_D[part.length] <= SPANS_D[run.length]
            and part.is_worse_than_two_body
        ):
            return f"Over {part.length} it is more than {FAR_WORSE} times as far off as two-body motion."
    return gross_radius(run.residuals)


def _entry(run: CaseRun, function: str, obstacle: str | None) -> str:
    name = f"{run.case.name}, {run.length}"
    if obstacle:
        return f"# No gate for {name}: {json.dumps(obstacle)}\n"
    limit = max(MARGIN * run.max_km, REFERENCE_MARGIN * run.reference_error_km, LEAST_KM)
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return (
        f'[[gate]]\nname = "{name}"\nbody = {{ case = "{run.case.name}" }}\n'
        f'candidate = {{ propagator = "{function}" }}\nagainst = "jpl-model"\n'
        f"span = {list(run.case.span(run.length))}\n"
        f"max_km = {math.ceil(limit / unit) * unit:.2g}  # measured {run.max_km:.3g}\n"
    )
