"""A table as text: ADES's PSV, whose headings may change from block to block, and CSV."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

from hansen.observations.formats import keys, tables
from hansen.observations.formats.headings import understand
from hansen.observations.formats.tables import HeadedRow
from hansen.observations.records import BadLine, Record
from hansen.orbits.readers.text import TextFile

DESCRIPTION = "a table"

_SEPARATORS = "|,;\t "
# Every line of headings holds one of these, and hardly any row does.
_LIKELY_HEADINGS = re.compile(r"time|epoch|jd|\bobs(80)?\b|original_record", re.IGNORECASE)
# A comment such as "# object: Juno" names the rows below it, as one more column would.
_STATEMENT = re.compile(r"\s*#\s*([\w ]{1,40})[:=]\s*(\S.{0,80}?)[,;\s]*")
_STATED_NAME = "object:"


def recognises(head: str) -> bool:
    """Tell whether a file has the headings of observations near its beginning."""
    return any(map(_headings, head.split("\n")))


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each row under a line of headings."""
    return tables.records(_rows(file), file.name)


def _rows(file: TextFile) -> Iterator[HeadedRow | BadLine]:
    separator, names, above = "", tuple[str, ...](), dict[str, str]()
    for number, line in _lines(file):
        if found := _headings(line):
            separator, names = found
        elif (said := _STATEMENT.fullmatch(line)) and keys.hint(said[1]) is keys.Hint.BODY:
            above = {_STATED_NAME: said[2]}
        elif names and not line.lstrip().startswith(("#", "!")) and re.search(r"\w", line):
            cells = _split(line, separator)
            if len(cells) < len(names) or any(cell.strip() for cell in cells[len(names) :]):
                yield BadLine(number, f"It has {len(cells)} cells under {len(names)} headings.")
            else:
                yield HeadedRow(number, (*names, *above), [*cells[: len(names)], *above.values()])


def _lines(file: TextFile) -> Iterator[tuple[int, str]]:
    """Yield the lines. In CSV a quoted remark may run on to the next one."""
    held: list[tuple[int, str]] = []
    for number, line in chain(file.lines(), [(0, "")]):
        is_open = line.count('"') % 2 == 1 and "|" not in line
        if held and is_open:
            first, start = held.pop()
            yield first, f"{start} {line}"
        elif is_open:
            held.append((number, line))
        else:
            yield from [*held, (number, line)]
            held.clear()


def _headings(line: str) -> tuple[str, tuple[str, ...]] | None:
    """Return the separator and the headings, if a line is one of headings."""
    if not _LIKELY_HEADINGS.search(line):
        return None
    for separator in _SEPARATORS:
        names = [cell.strip() for cell in _split(line, separator)]
        while names and not names[-1]:
            names.pop()
        found = understand(tuple(names))
        # A remark or a title may well hold the word "obs".
        is_prose = not found.has_places and (separator == " " or re.search(r"^\s*[#!]|\d{3}", line))
        if found.holds_observations and not is_prose:
            return separator, tuple(names)
    return None


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip()
    # PSV has no quoting, and a remark in it may hold a bare quotation mark.
    elif '"' not in line or (separator == "|" and not line.startswith('"')):
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
