"""A gate file that holds a propagator to what was measured."""

import json
import math
import os
from pathlib import Path

from comparisons.candidates.radius import gross_radius
from comparisons.gates.file import VERSION
from comparisons.signed import write_signed
from comparisons.validate.running import CaseRun, Validation
from hansen.errors import InputError

# A limit is this many times what was measured, so that another machine's rounding does not break it.
MARGIN = 1.5
# Nor is it under a metre, or under so many times the reference's own error.
LEAST_LIMIT_KM, REFERENCE_MARGIN = 1e-3, 3


def write_gates(validation: Validation, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write a gate for each run that could pass one. The others stand as comments.

    Raises InputError if there are none, if the propagator has no name to import it by, or for a file of the user's.
    """
    if validation.function is None:
        raise InputError(
            f"A gate file cannot name {validation.name}. Define it at the top level of a module."
        )
    if all(map(_obstacle, validation.runs)):
        raise InputError(f"No run of {validation.name} could pass a gate, so there is no level to keep.")
    head = (
        f"# From hansen validate. Each limit is {MARGIN:g} times the distance that was measured, rounded up.\n"
        f"version = {VERSION}\n"
    )
    body = "\n".join([head, *(_entry(run, validation.function.name) for run in validation.runs), ""])
    write_signed(Path(path), body, force=force, comment="# {}")


def _obstacle(run: CaseRun) -> str | None:
    return run.failure if run.residuals is None else gross_radius(run.residuals)


def _entry(run: CaseRun, function: str) -> str:
    name = f"{run.case.name}, {run.length}"
    if obstacle := _obstacle(run):
        return f"# No gate for {name}: {json.dumps(obstacle)}\n"
    limit = max(MARGIN * run.max_km, REFERENCE_MARGIN * run.reference_error_km, LEAST_LIMIT_KM)
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return (
        f'[[gate]]\nname = "{name}"\nbody = {{ case = "{run.case.name}" }}\n'
        f'candidate = {{ propagator = "{function}" }}\nagainst = "jpl-model"\n'
        f"span = {list(run.case.span(run.length))}\n"
        f"max_km = {math.ceil(limit / unit) * unit:.2g}  # measured {run.max_km:.3g}\n"
    )
