"""A gate, and the keys that describe one. Whatever is wrong with them is an error."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

import hansen
from comparisons.candidates.battery import battery_case
from comparisons.candidates.sky import checked_code
from comparisons.candidates.sources import (
    CONVENTION_KEYS,
    Command,
    File,
    NamedFunction,
    command_from,
    is_function_name,
)
from comparisons.dates import read_date, read_span
from comparisons.gates.earth import MONTHLY
from comparisons.residuals import STATISTICS, VELOCITY_STATISTICS
from hansen.errors import InputError, near_misses
from hansen.loading import named_bodies
from hansen.model_options import SERIES_OPTIONS
from hansen.studies import checked_kind

_LIMITS = (*STATISTICS, *VELOCITY_STATISTICS)
_SKY_LIMITS = ("max_arcsec", "rms_arcsec")
# Each table below gives the types that a key's value may have. `object` means that it is checked later.
_NUMBER = (int, float)
_SIDE = object  # Text, a table of keys or, from Python, the object itself.
_READING: dict[str, Any] = {**dict.fromkeys(CONVENTION_KEYS, str), "name": (str, int)}
_BUILD = {
    "order": (int, str),
    "elements": str,
    "variable": str,
    "tolerance_arcsec": _NUMBER,
    "reference": _SIDE,
    "fit_span": object,
    "cuts": list,
}
# What TOML may give for an option of the model, by the type of its default.
_TOML_TYPES: dict[type, Any] = {bool: bool, float: _NUMBER, str: str, tuple: (list, str)}
# The keys of the model. The ephemeris stands apart, since it serves the reading of files too.
FORCES = {each.name: _TOML_TYPES[type(each.default)] for each in SERIES_OPTIONS if each.name != "ephemeris"}
_KEYS: dict[str, Any] = {
    "name": str,
    "body": _SIDE,
    "body_name": (str, int),
    "epoch": object,
    "span": object,
    "candidate": _SIDE,
    "against": _SIDE,
    "observer": str,
    "ephemeris": (list, str),
    **_BUILD,
    **FORCES,
    **dict.fromkeys(_LIMITS, _NUMBER),
}
_FUNCTION_KEYS = {"function": str, "propagator": str}
_KINDS = {str: "text in quotes", int: "a number", float: "a number", bool: "true or false", list: "a list"}
FIT_WORDS = ("integration", "jpl")
REFERENCE_WORDS = (*FIT_WORDS, "jpl-model")


@dataclass(frozen=True, eq=False)
class Gate:
    """One [[gate]] of a file, with paths resolved and dates as Julian dates in TDB.

    body: a name, a file or an Orbit.
    candidate: None for the theory that `build` describes, "integration", or what `check` takes.
    against: "integration", "jpl", "jpl-model", or a table or an SPK file.
    model: the keywords of `hansen.Model` that the file gives.
    observer: the code of the station from which angles are seen, or None for the Sun.
    """

    name: str
    limits: Mapping[str, float]
    body: Any
    body_name: str | int | None
    epoch: float | None
    span: tuple[float, float] | None
    candidate: Any
    against: Any
    build: Mapping[str, Any]
    model: Mapping[str, Any]
    observer: str | None = None

    def __str__(self) -> str:
        return self.name


def is_word(source: Any, *words: str) -> bool:
    """Tell whether a gate's body, candidate or reference, which may be any object, is one of these words."""
    return isinstance(source, str) and source in words


def check_keys(entry: Mapping[str, Any], known: Mapping[str, Any]) -> None:
    """Raise InputError for a key that is not known, or whose value has none of its types."""
    for key, value in entry.items():
        if key not in known:
            beside = f" Put it beside its file: body = {{ path = ..., {key} = ... }}."
            raise InputError(
                f"{key!r} is no key.{beside if key in CONVENTION_KEYS else near_misses(key, known)}"
            )
        kinds = known[key] if isinstance(known[key], tuple) else (known[key],)
        if object not in kinds and type(value) not in kinds:
            wanted = " or ".join(dict.fromkeys(_KINDS[kind] for kind in kinds if kind in _KINDS))
            raise InputError(f"{key} must be {wanted}, not {value!r}.")


def gate_from(keys: Mapping[str, Any], folder: Path) -> Gate:
    """Return the gate that keys describe, from TOML or from Python, with paths relative to a folder."""
    entry = {key: _plain(value) for key, value in keys.items()}
    check_keys(entry, _KEYS)
    if not entry.get("name", "").strip():
        raise InputError("It needs a name.")

    def source(key: str, words: Collection[str]) -> Any:
        return _source(key, entry[key], words, folder) if key in entry else None

    build = {key: entry[key] for key in _BUILD if key in entry}
    checked_kind(build.get("order", 2), build.get("variable", "time"), build.get("elements"))
    if "reference" in build:
        build["reference"] = source("reference", FIT_WORDS)
    if "fit_span" in build:
        build["fit_span"] = read_span(build["fit_span"])
    model = {key: entry[key] for key in FORCES if key in entry}
    if "ephemeris" in entry:
        given = entry["ephemeris"] if isinstance(entry["ephemeris"], list) else [entry["ephemeris"]]
        model["ephemeris"] = [_source("ephemeris", str(each), (), folder).path for each in given]
    hansen.Model(**model)
    gate = Gate(
        name=entry["name"],
        limits={key: float(value) for key, value in entry.items() if key in _LIMITS},
        body=source("body", (*named_bodies(), *MONTHLY)),
        body_name=entry.get("body_name"),
        epoch=read_date(entry["epoch"]) if "epoch" in entry else None,
        span=read_span(entry["span"]) if "span" in entry else None,
        candidate=source("candidate", ("integration",)),
        against=source("against", REFERENCE_WORDS) if "against" in entry else "integration",
        build=build,
        model=model,
        observer=checked_code(entry["observer"]) if "observer" in entry else None,
    )
    check_sense(gate)
    _refuse_contradictions(gate)
    return gate


def _plain(value: Any) -> Any:
    """Return a value from Python as TOML would give it, where TOML has its like."""
    if isinstance(value, os.PathLike):
        return str(Path(value).expanduser().absolute())
    if isinstance(value, np.generic) or type(value) is np.ndarray:
        return value.tolist()
    return [_plain(each) for each in value] if type(value) in (list, tuple) else value


def _source(key: str, value: Any, words: Collection[str], folder: Path) -> Any:
    """Return one of `words`, a File, a NamedFunction, a Command, or an object that was given from Python."""
    if isinstance(value, str) and value.strip().casefold() in words:
        return value.strip().casefold()
    if not isinstance(value, str | dict):
        if not _takes_object(key, value):
            advice = " Give a function of Julian dates, a Theory or a file." if key == "candidate" else ""
            raise InputError(f"{key} must be text in quotes, not {value!r:.60}.{advice}")
        return value
    reading = (
        {name: _plain(each) for name, each in value.items()} if isinstance(value, dict) else {"path": value}
    )
    if key == "candidate" and "command" in reading:
        return command_from(reading, folder)
    if key == "candidate" and _FUNCTION_KEYS.keys() & reading:
        return _function(reading, folder)
    if key == "body" and "case" in reading:
        check_keys(reading, {"case": str})
        return battery_case(reading["case"]).orbit
    others = {**_FUNCTION_KEYS, "command": list} if key == "candidate" else {}
    check_keys(reading, {"path": str, **_READING, **others})
    if "path" not in reading:
        raise InputError(f"{key} needs a path.")
    given = reading.pop("path")
    path = folder / os.path.expanduser(given)  # noqa: PTH111 (Path's own raises for an unknown user)
    if not os.path.isfile(path):  # noqa: PTH113 (Path's own raises for a name that is too long)
        as_function = f' A function is given as {{ function = "{given}" }}.' * is_function_name(given)
        raise InputError(
            f"{key} = {given!r}, and there is no file {path}.{as_function or near_misses(given, words)}"
        )
    return File(path, {name: str(each) for name, each in reading.items()})


def _takes_object(key: str, value: Any) -> bool:
    if key == "body":
        return isinstance(value, hansen.Orbit)
    is_table = hasattr(value, "jd") and hasattr(value, "position")
    return is_table or (key == "candidate" and (callable(value) or isinstance(value, hansen.Theory)))


def _function(keys: Mapping[str, Any], folder: Path) -> NamedFunction:
    kind = next(key for key in _FUNCTION_KEYS if key in keys)
    if others := [key for key in keys if key != kind]:
        raise InputError(
            f"{', '.join(others)} cannot stand beside a {kind}, which takes Julian dates in TDB and returns "
            "heliocentric ICRF positions in au."
        )
    check_keys(keys, _FUNCTION_KEYS)
    return NamedFunction(keys[kind], (folder, Path.cwd()), takes_orbit=kind == "propagator")


def check_sense(gate: Gate) -> None:
    """Raise InputError for a gate that could never fail, or whose result would mean nothing."""
    if not gate.limits:
        raise InputError(f"It has no limit, so it could never fail. Give one of {', '.join(_LIMITS)}.")
    check_keys(gate.limits, dict.fromkeys(_LIMITS, object))
    for key, limit in gate.limits.items():
        if not isinstance(limit, Real) or not 0 <= float(limit) < math.inf:
            raise InputError(f"{key} must be finite and not negative, not {limit}.")
    if _is_same(gate.candidate, gate.against):
        raise InputError("The candidate is its own reference, so the gate could never fail.")
    if gate.observer is not None and (others := [key for key in gate.limits if key not in _SKY_LIMITS]):
        raise InputError(f"An observer sees only angles. Give max_arcsec or rms_arcsec, and not {others[0]}.")
    if gate.observer is not None and is_word(gate.body, "earth", "geocentre"):
        raise InputError("The observer is on the Earth, so the Earth has no place on the sky.")
    is_integrated = starts_from_body(gate) or is_word(gate.against, "integration", "jpl-model")
    if is_integrated and is_word(gate.body, *MONTHLY):
        raise InputError(
            f'hansen does not integrate the {gate.body}. Give your own candidate, and against = "jpl" or a file.'
        )


def _is_same(candidate: Any, against: Any) -> bool:
    if isinstance(candidate, File) and isinstance(against, File):
        is_one_file = os.path.realpath(candidate.path) == os.path.realpath(against.path) or (
            candidate.path.exists() and against.path.exists() and candidate.path.samefile(against.path)
        )
        names = candidate.reading.get("name"), against.reading.get("name")
        return is_one_file and (None in names or names[0] == names[1])
    return candidate is against or (isinstance(candidate, str) and is_word(against, candidate))


def _refuse_contradictions(gate: Gate) -> None:
    """Raise InputError for keys that describe another gate than the one that would run."""
    candidate, is_computed = gate.candidate, is_word(gate.against, *REFERENCE_WORDS)
    is_file = isinstance(candidate, File)
    if gate.build and (is_file or is_word(candidate, "integration")):
        raise InputError(
            f"{', '.join(gate.build)} would have no effect, as a candidate is given and nothing is built."
        )
    idle = [key for key in gate.model if key in FORCES]
    if idle and is_file and not is_word(gate.against, "integration"):
        raise InputError(f"{', '.join(idle)} would have no effect, as nothing is built or integrated.")
    if gate.body is not None:
        return
    has_orbit = isinstance(candidate, hansen.Theory) or (is_file and hansen.is_theory_file(candidate.path))
    if not has_orbit and (is_computed or starts_from_body(gate) or takes_orbit(gate)):
        raise InputError("It needs a body: a name, or a file.")
    if gate.body_name is not None or gate.epoch is not None:
        raise InputError("body_name and epoch would have no effect without a body.")


def starts_from_body(gate: Gate) -> bool:
    """Tell whether the candidate is computed here, as a theory or an integration, from the gate's body."""
    return gate.candidate is None or is_word(gate.candidate, "integration")


def takes_orbit(gate: Gate) -> bool:
    """Tell whether the candidate is a propagator, which is given the gate's body."""
    return isinstance(gate.candidate, NamedFunction) and gate.candidate.takes_orbit


def resolved(gate: Gate) -> Gate:
    """Return a gate that was made or changed in Python with its sides as `gate_from` would give them."""

    def source(key: str, words: Collection[str]) -> Any:
        value = getattr(gate, key)
        is_resolved = isinstance(value, File | NamedFunction | Command) or (
            value is None and key != "against"
        )
        return value if is_resolved else _source(key, _plain(value), words, Path.cwd())

    return replace(
        gate, candidate=source("candidate", ("integration",)), against=source("against", REFERENCE_WORDS)
    )
