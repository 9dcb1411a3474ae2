"""What a failed gate says about finding the cause."""

import shlex
from contextlib import chdir
from pathlib import Path

from comparisons.candidates.battery import case_of
from comparisons.candidates.functions import import_name
from comparisons.candidates.sources import CONVENTION_KEYS, Command, File, NamedFunction, shown_path
from comparisons.gates.gate import Gate, starts_from_body


def how_to_explain(gate: Gate, span: tuple[float, float]) -> str:
    """Return a sentence with the command, or failing that the call, that explains a gate's candidate."""
    dates = [repr(float(date)) for date in span]
    if starts_from_body(gate):
        return (
            "To see why: hansen compare splits this body's error into series, orders and force model; and hansen "
            "explain names the missing forces of a theory that hansen build has stored."
        )
    folder = gate.candidate.folder if isinstance(gate.candidate, Command) else Path.cwd()
    if folder.resolve() != Path.cwd().resolve():
        move = f"cd {shlex.quote(shown_path(folder))} && "
        with chdir(folder):
            return _explaining(gate, dates, move)
    return _explaining(gate, dates, _search_path(gate))


def _explaining(gate: Gate, dates: list[str], prefix: str) -> str:
    candidate, body = _candidate_words(gate), _body_words(gate)
    if candidate is None or body is None:
        observer = f', observer="{gate.observer}"' if gate.observer else ""
        call = f"comparisons.explain.explain(candidate, orbit, span=({', '.join(dates)}){observer})"
        return f"To see why, use hansen explain, which in Python is {call}."
    files = [word for path in gate.model.get("ephemeris", ()) for word in ("--ephemeris", shown_path(path))]
    station = ["--observer", gate.observer] if gate.observer else []
    command = shlex.join(["hansen", "explain", *candidate, *body, "--span", *dates, *station, *files])
    return f"To see why: {prefix}{command}"


def _function(gate: Gate) -> NamedFunction | None:
    return gate.candidate if isinstance(gate.candidate, NamedFunction) else import_name(gate.candidate)


def _candidate_words(gate: Gate) -> list[str] | None:
    if isinstance(gate.candidate, File):
        path, reading = gate.candidate
        return [shown_path(path), *(word for key, value in reading.items() for word in (_flag(key), value))]
    if isinstance(gate.candidate, Command):
        return [f"command={gate.candidate}"]
    function = _function(gate)
    return [function.name, *["--propagator"] * function.takes_orbit] if function else None


def _flag(key: str) -> str:
    return f"--{key}" if key in CONVENTION_KEYS else "--candidate-name"


def _body_words(gate: Gate) -> list[str] | None:
    """Return the options that give the gate's body, if there are such."""
    body, name = gate.body, gate.body_name
    if body is None:
        return []
    if isinstance(body, File):
        conventions = {key: value for key, value in body.reading.items() if key in CONVENTION_KEYS}
        if conventions:
            return None  # On a command line they would describe the candidate.
        name = body.reading.get("name", name)
        body = shown_path(body.path)
    elif not isinstance(body, str):
        return ["--case", case.name] if (case := case_of(body)) else None
    given = {"--body": body, "--name": name, "--epoch": gate.epoch}
    return [word for flag, value in given.items() if value is not None for word in (flag, str(value))]


def _search_path(gate: Gate) -> str:
    """Return what a shell needs before the command, if a function's module is not in the current folder."""
    function = _function(gate)
    if function is None or not function.folders or function.folders[0].resolve() == Path.cwd().resolve():
        return ""
    return f"PYTHONPATH={shlex.quote(shown_path(function.folders[0]))} "
