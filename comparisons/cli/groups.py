"""Groups of options that several commands take whole: the forces, and how to read a file.

A command takes a group as one parameter, such as `forces: ForceFlags`. Typer knows no groups, so `spread` shows it
each option as a parameter of its own.
"""

from collections.abc import Callable
from dataclasses import Field, asdict, dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import hansen
from comparisons.cli import options
from hansen.model_options import SERIES_FORCES

_Perturbers = Annotated[
    list[str] | None,
    Option(
        "--perturber",
        metavar="NAME",
        help="A body, or planets, big-three or asteroids; repeat it for more. Default: planets.",
    ),
]
_Motion = Annotated[
    str | None, Option("--motion", metavar="jpl|kepler|nbody", help="How the perturbers move. Default: jpl.")
]


@dataclass(frozen=True)
class ReadingFlags:
    """What a file leaves unstated."""

    units: Annotated[str | None, Option(help="The file's units, where it does not state them.")] = None
    frame: Annotated[str | None, Option(help="The file's frame, where it does not state it.")] = None
    centre: Annotated[str | None, Option(help="The file's centre, where it does not state it.")] = None
    timescale: Annotated[str | None, Option(help="The file's time scale, where it does not state it.")] = None

    @property
    def given(self) -> dict[str, Any]:
        """Those that the user gave, as keywords of `load_orbit`, `load_table` and `read_catalogue`."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def _parameter(name: str, annotation: Any, default: bool | None = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag_of(force: Field[Any]) -> Parameter:
    """Return the parameter through which Typer reads a force of the model."""
    flag = ("--no-" if force.default is True else "--") + force.name.replace("_", "-")
    explained = force.metadata["flag_help"]
    if isinstance(force.default, bool):
        return _parameter(force.name, Annotated[bool, Option(flag, help=explained)], False)
    number = Option(flag, metavar="NUMBER", help=f"{explained} Default: {force.default:g}.")
    return _parameter(force.name, Annotated[float | None, number])


class ForceFlags:
    """The flags of a model. `given` has those that the user gave, as keywords of `hansen.Model`."""

    __signature__ = Signature(
        [
            _parameter("perturbers", _Perturbers),
            _parameter("motion", _Motion),
            *map(_flag_of, SERIES_FORCES),
            _parameter("ephemeris", options.Ephemeris),
        ]
    )

    def __init__(
        self, perturbers: list[str] | None, motion: str | None, ephemeris: list[Path] | None, **flags: Any
    ) -> None:
        self.ephemeris = ephemeris
        names = [name for entry in perturbers or () for name in entry.split(",")]
        chosen = {"perturbers": names, "motion": motion, "ephemeris": ephemeris}
        self.given: dict[str, Any] = {key: value for key, value in chosen.items() if value}
        for force in SERIES_FORCES:
            value = flags[force.name]
            if value is True:
                self.given[force.name] = not force.default
            elif isinstance(value, float):
                self.given[force.name] = value

    def model(self) -> "hansen.Model":
        """Return the model that the flags describe. Raises InputError."""
        return hansen.Model(**self.given)


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command that takes each option of its groups as a parameter, and gathers them again when called."""
    groups: dict[str, type] = {}
    parameters: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if parameter.annotation in (ForceFlags, ReadingFlags):
            groups[name] = parameter.annotation
            parameters += signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def gathering(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{key: arguments.pop(key) for key in signature(group).parameters})
        command(**arguments)

    # Typer reads both the signature and the annotations.
    keywords = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in parameters]
    vars(gathering)["__signature__"] = Signature(keywords)
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
