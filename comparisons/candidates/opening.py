"""From what a user gave to the side that it stands for."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hansen
from comparisons.candidates.functions import import_function
from comparisons.candidates.sides import FunctionSide, ProgramSide, Side, SpkSide, TheorySide
from comparisons.candidates.sky import directions, load_places
from comparisons.candidates.sources import (
    CONVENTION_KEYS,
    Command,
    File,
    NamedFunction,
    command_from,
    shown_path,
)
from comparisons.candidates.tables import TableSide
from comparisons.residuals import Track
from hansen.errors import InputError
from hansen.jpl.bodies import naif_id
from hansen.jpl.ephemeris import Paths, open_ephemeris
from hansen.jpl.spk import SpkFile, is_spk_file
from hansen.loading import spk_target


def open_side(
    given: Any,
    *,
    body: str | None = None,
    ephemeris: Paths = None,
    orbit: "hansen.Orbit | None" = None,
    observer: str | None = None,
) -> Side:
    """Return the side for a function, a program, a Theory, a loaded table, or the file of a table, an SPK or a theory.

    body: the one to take from an SPK file that has it.
    ephemeris: the SPK files that move a table to the Sun's centre.
    orbit: the one to give to a propagator.
    observer: a station's code. A function, a program or a table's file then gives places on its sky.
    """
    on_sky = observer is not None
    if isinstance(given, str | os.PathLike):
        given = File(Path(given), {})
    if isinstance(given, dict) and "command" in given:
        given = command_from(given, Path.cwd())
    if isinstance(given, Side):
        return given
    if isinstance(given, File):
        return _open_file(given, body, ephemeris, observer)
    if isinstance(given, Command):
        return ProgramSide(given, on_sky=on_sky)
    if isinstance(given, NamedFunction):
        if given.takes_orbit and orbit is None:
            raise InputError(f"The propagator {given.name} needs a body to carry.")
        function = import_function(given)
        function = partial(function, orbit) if given.takes_orbit else function
        return FunctionSide(function, given.folders, on_sky=on_sky)
    if isinstance(given, hansen.Theory):
        return TheorySide(given, "as given")
    if callable(given):
        return FunctionSide(given, on_sky=on_sky)
    if hasattr(given, "jd") and hasattr(given, "position"):
        return _table_side(given, str(getattr(given, "label", "given")), body, None)
    raise InputError(
        f"{given!r:.60} cannot be judged. Give a function of Julian dates, a Theory, "
        "or the path of a table, an SPK file or a stored theory."
    )


def _table_side(table: Any, label: str, body: str | None, ephemeris: Paths) -> TableSide:
    """Return a table of positions. The readers move the Earth's centre to the barycentre; "geocentre" undoes that."""
    if body == "geocentre" and {naif_id("earth"), naif_id(body)} <= set(getattr(table, "moved_by", ())):
        files = open_ephemeris(ephemeris)
        position, velocity = np.subtract(files.state(body, table.jd), files.state("earth", table.jd))
        velocity = None if table.velocity is None else table.velocity + velocity
        table = replace(table, position=table.position + position, velocity=velocity)
    return TableSide(table, label, ephemeris)


def _open_file(file: File, body: str | None, ephemeris: Paths, observer: str | None) -> Side:
    path = file.path
    if hansen.is_theory_file(path):
        return TheorySide(hansen.load_theory(path), f"in {shown_path(path)}")
    if not is_spk_file(path):
        if observer is not None:
            jd, places = load_places(path, observer, file.reading)
            return TableSide(Track(jd, directions(places)), shown_path(path), on_sky=True)
        table = hansen.load_table(path, ephemeris=ephemeris, **file.reading)
        return _table_side(table, shown_path(path), body, ephemeris)
    name = file.reading.get("name")
    if name is None and body and any(each.target == naif_id(body) for each in SpkFile(path).segments):
        return SpkSide([path], body)
    return SpkSide([path], spk_target(path, name))


def idle_reading(file: File) -> tuple[list[str], str]:
    """Return the keywords that have no effect on how a file is read, and why."""
    if hansen.is_theory_file(file.path):
        return list(file.reading), f"{shown_path(file.path)} is a stored theory"
    idle = [key for key in file.reading if key in CONVENTION_KEYS] if is_spk_file(file.path) else []
    return idle, f"{shown_path(file.path)} is an SPK file"
