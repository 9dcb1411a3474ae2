"""What every format's reader yields: one body at one date, still as text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hansen.constants import Array

POSITION = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")
ANGLES = ("i", "node", "peri", "long_peri", "mean_anomaly", "mean_longitude", "true_anomaly")
DATES = ("epoch", "perihelion_time")
# JPL's names for the non-gravitational parameters, and the fields of NonGravitational that they fill.
LAW = {
    **{"A1": "a1", "A2": "a2", "A3": "a3", "DT": "delay_d"},
    **{"ALN": "alpha", "R0": "r0_au", "NM": "m", "NN": "n", "NK": "k"},
}
INVERSE_SQUARE = {"ALN": "1", "R0": "1", "NM": "2", "NK": "0"}

JPL_ELEMENTS = {"units": "au deg", "frame": "ecliptic", "centre": "sun", "timescale": "tdb"}
MPC_ELEMENTS = {**JPL_ELEMENTS, "timescale": "tt"}


class Clue(NamedTuple):
    """What some text of a file, its `source`, states or only suggests of a convention.

    `choice` is None where the text bears on the convention, but does not say which it is.
    """

    what: str
    choice: str | None
    source: str
    is_stated: bool = False


@dataclass(frozen=True)
class Layout:
    """What the rows of one table share.

    `stated` holds the conventions ("units", "frame", "centre", "timescale") that the format fixes,
    `defaults` those that it makes likely, and `units` those of single fields. `clues` are what the file itself
    says. `is_typed` means that a person chose the names, so a name proves nothing. `is_series` means that the
    rows follow one body in time. `target` is the NAIF number of a major body. `orbit_row` gives the orbit
    where the rows have no velocities. `keeps_case` means that names which differ in case are two bodies'.
    """

    description: str
    stated: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    is_typed: bool = False
    is_series: bool = False
    keeps_case: bool = False
    defaults: Mapping[str, str] = field(default_factory=dict)
    clues: tuple[Clue, ...] = ()
    cautions: tuple[str, ...] = ()
    orbit_row: "Row | None" = None
    target: int | None = None
    mu_au3_d2: float | None = None


class Row(NamedTuple):
    """The fields of one record, by the names in `columns.ALIASES`, or why they could not be told apart.

    `label` is empty for a line that names no body. `aliases` are designations that the label leaves out.
    `is_blank` marks a line of empty cells, such as a spreadsheet leaves.
    `block` is there if the row stands for many, of which it is the first.
    """

    line: int
    label: str
    values: Mapping[str, str]
    layout: Layout
    aliases: tuple[str, ...] = ()
    error: str | None = None
    is_blank: bool = False
    clues: tuple[Clue, ...] = ()
    block: "NumberBlock | None" = None


class NumberBlock(NamedTuple):
    """Lines of one body that hold only numbers: each field's column as written, and any of them as a Row."""

    lines: Sequence[int]
    columns: Mapping[str, Array]
    row: Callable[[int], Row]
