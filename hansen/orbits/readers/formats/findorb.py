"""Find_Orb's .sof files, whose first line marks each column's width with a bar."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hansen.orbits.readers.names import unpack, unpack_columns
from hansen.orbits.readers.row import MPC_ELEMENTS, Layout, Row
from hansen.orbits.readers.text import TextFile

_LAYOUT = Layout("Find_Orb's elements", MPC_ELEMENTS)
_WITH_FORCES = replace(
    _LAYOUT,
    cautions=("The file does not say by which law its A1, A2 and A3 act: that of water ice is taken.",),
)
_HEADINGS = re.compile(r"^Name *\|(?=.*\bOm\b)(?=.*\bom\b).*\^ *$", re.MULTILINE)
_FIELDS = {
    **{name: name for name in ("a", "q", "e", "i", "A1", "A2", "A3", "DT")},
    **{"Te": "epoch", "Tp": "perihelion_time", "Om": "node", "om": "peri", "M": "mean_anomaly"},
}
_FORCES = ("A1", "A2", "A3", "DT")
# A force is absent or small. One that has lost the end of its exponent, as 2.48e-1 has, is neither.
_WHOLE_FORCE = re.compile(r"|[-+]?(0?\.?0*|0?\.0000\d+|[\d.]+[eE]-(\d\d|[5-9]))")


def recognises(head: str) -> bool:
    """Tell whether a file begins like this format."""
    return bool(_HEADINGS.search(head[:5000]))


def rows(file: TextFile, wanted: str = "") -> Iterator[Row]:
    """Yield the records."""
    columns: dict[str, slice] = {}
    for number, line in file.lines():
        if _HEADINGS.match(line):
            # A bar stands over the space between two fields, but the ^ over the last field's last character.
            edges = [0, *(bar.end() for bar in re.finditer(r"\|", line)), len(line.rstrip()) + 1]
            columns = {line[a : b - 1].strip(" .^"): slice(a, b - 1) for a, b in pairwise(edges)}
        elif columns and not line.startswith("#"):
            yield _row(number, line, columns)


def _row(number: int, line: str, columns: dict[str, slice]) -> Row:
    cells = {name: text for name, place in columns.items() if (text := line[place].strip())}
    packed = cells.get("Name", "")
    label, *aliases = unpack_columns(packed) if len(packed) > 8 else [unpack(packed)]
    if not all(_is_whole(line, name, place) for name, place in columns.items() if name in _FIELDS):
        return Row(
            number, label, {}, _LAYOUT, error="The line is cut short, or strays from the columns of line 1."
        )
    if cells.get("C", "0") != "0":
        error = f"The elements are about Find_Orb's body {cells['C']}. Have it write heliocentric ones."
        return Row(number, label, {}, _LAYOUT, error=error)
    values = {_FIELDS[name]: text for name, text in cells.items() if name in _FIELDS}
    layout = _WITH_FORCES if values.keys() & {"A1", "A2", "A3"} else _LAYOUT
    return Row(number, label, values, layout, (packed, *aliases))


def _is_whole(line: str, name: str, place: slice) -> bool:
    """Tell whether a field keeps within its columns, and the line does not end in the middle of it."""
    if (line[place.start - 1 : place.start] + line[place.stop : place.stop + 1]).strip():
        return False
    if len(line) >= place.stop:
        return True
    if name in _FORCES:
        return bool(_WHOLE_FORCE.fullmatch(line[place].strip())) or name == "DT"
    return len(line) == place.stop - 1
