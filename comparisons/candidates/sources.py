"""What a user may name as a side: a file, a function by its module and name, or a program."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from hansen.errors import InputError
from hansen.jpl.ephemeris import jpl_paths

CONVENTION_KEYS = ("units", "frame", "centre", "timescale")
_TIMEOUT_S = 600
_DOTTED = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


class File(NamedTuple):
    """A file, with the keywords by which it is read."""

    path: Path
    reading: Mapping[str, str]


@dataclass(frozen=True)
class NamedFunction:
    """A function as "package.module:name". Its module is looked for in `folders` before Python's own path.

    takes_orbit: it is a propagator, called with an orbit and the dates, and not with the dates alone.
    """

    name: str
    folders: tuple[Path, ...]
    takes_orbit: bool = False

    def __post_init__(self) -> None:
        if not is_function_name(self.name):
            raise InputError(f'A function is named as "package.module:name", not as {self.name!r}.')


@dataclass(frozen=True)
class Command:
    """A program and its arguments. It runs in `folder`, with no shell, and is stopped after `timeout_s`."""

    words: tuple[str, ...]
    folder: Path
    timeout_s: float

    def __str__(self) -> str:
        return shlex.join(self.words)


def command_from(keys: Mapping[str, Any], folder: Path) -> Command:
    """Return the program that {"command": [...]} names. Raises InputError."""
    if others := [str(key) for key in keys if key not in ("command", "timeout_s")]:
        raise InputError(f"{', '.join(others)} cannot stand beside a command. Only timeout_s can.")
    words, timeout_s = keys["command"], keys.get("timeout_s", _TIMEOUT_S)
    is_list = isinstance(words, list | tuple) and bool(words)
    if not is_list or not all(
        isinstance(word, str | os.PathLike) and "\0" not in str(word) for word in words
    ):
        raise InputError(
            'command must be a list of a program and its arguments, each in quotes, such as ["./propagate", "3"], '
            f"not {words!r:.60}."
        )
    if isinstance(timeout_s, bool) or not isinstance(timeout_s, Real) or not 0 < float(timeout_s) < 1e9:
        raise InputError(f"timeout_s must be a positive number of seconds, not {timeout_s!r:.60}.")
    return Command(tuple(map(os.fspath, words)), folder, float(timeout_s))


def is_function_name(text: str) -> bool:
    """Tell whether text has the form "package.module:name"."""
    return bool(re.fullmatch(f"{_DOTTED}:{_DOTTED}", text))


def file_or_function(text: str, reading: Mapping[str, str], what: str) -> File | NamedFunction | Command:
    """Return an argument as a file, as "command=PROGRAM ARGUMENTS", or as a function of the current folder."""
    if os.path.isfile(text):  # noqa: PTH113 (Path's own raises for a name that is too long)
        return File(Path(text), reading)
    if text.startswith("command="):
        try:
            return command_from({"command": shlex.split(text.removeprefix("command="))}, Path.cwd())
        except ValueError as error:
            raise InputError(f"{what} gives no program to run: {error}") from None
    if is_function_name(text):
        return NamedFunction(text, (Path.cwd(),))
    raise InputError(
        f"{what} takes a file, package.module:function or command=PROGRAM, and there is no file {text}."
    )


def shown_path(path: str | os.PathLike[str]) -> str:
    """Return a file as an outcome names it. A bare name is that of one of JPL's files, and of no other."""
    whole = Path(path).absolute()
    if whole in jpl_paths():
        return whole.name
    here = Path.cwd()
    return f".{os.sep}{whole.relative_to(here)}" if whole.is_relative_to(here) else str(whole)
