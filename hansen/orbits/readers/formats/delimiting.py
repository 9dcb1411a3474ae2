"""Where a table's headings stand, and how its lines divide into cells."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hansen.constants import Array
from hansen.orbits.readers.columns import heading
from hansen.orbits.readers.formats.producers import producer_of

_SEPARATORS = (",", ";", "\t", "|", " ")
MAX_TITLE_LINES = 200
# A program's layout counts for as many fields as a whole orbit has.
_WHOLE_ORBIT_FIELDS = 7
# A spreadsheet's errors, such as #N/A, #DIV/0! and the #### of a narrow column, begin rows and not comments.
_COMMENT = re.compile(r"\s*(?!#N/A\b|#[A-Z/0]+[!?]|#{3,}[,;\t]\s*[-+.\d#])(#|!!)")
_DECIMAL = re.compile(r"\d\.\d")
# These turn every digit into 0, and an exponent's letter into e.
_NUMERALS = bytes.maketrans(b"123456789E", b"000000000e")


class HeadingLine(NamedTuple):
    """The line of headings, with the number of fields that they name."""

    fields: int
    line: int
    separator: str
    headings: list[str]
    # Where the columns begin, if a rule of dashes under the headings shows it.
    starts: tuple[int, ...] = ()


def find_header(head: str) -> HeadingLine | None:
    """Return the line, and the separator, that name the most fields."""
    best, is_ecsv = None, "%ECSV" in head[:20]
    lines = head.split("\n")
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        if is_ecsv and line.startswith("#"):
            continue
        bare = line[:20_000].lstrip("#%! ")
        for separator in _SEPARATORS:
            # Between spaces, a unit in brackets belongs to the heading before it.
            spaced = re.sub(r"\s+(?=[(\[])", "", bare) if separator == " " else bare
            headings = split_line(spaced, separator)
            while headings and not headings[-1].strip():
                headings.pop()
            fields = len({found.field for text in headings if (found := heading(text))} - {"units"})
            is_prose = separator == " " and fields < len(headings) / 3
            if len(headings) > 3 and producer_of(headings) and not any(map(_DECIMAL.search, headings)):
                fields, is_prose = max(fields, _WHOLE_ORBIT_FIELDS), False
            if fields >= 3 and not is_prose and (best is None or fields > best.fields):
                best = HeadingLine(fields, number, separator, headings)
        if best and number > best.line + 5 and best.fields > 5:
            break
    return best and _with_widths(_with_runs_of_tabs(best, lines), lines)


def _with_runs_of_tabs(header: HeadingLine, lines: list[str]) -> HeadingLine:
    """Return a header with any white space as its separator, if its tabs only line the columns up."""
    if header.separator != "\t" or all(text.strip() for text in header.headings[1:]):
        return header
    words = " ".join(header.headings).split()
    below = [
        line for line in lines[header.line : header.line + 20] if line.strip() and not _COMMENT.match(line)
    ]
    spacers = [place for place, text in enumerate(header.headings) if place and not text.strip()]
    is_ragged = any(
        len(cells := line.split("\t")) < len(header.headings) or any(cells[at].strip() for at in spacers)
        for line in below
    )
    is_simple = len(words) == len(header.headings) - len(spacers) and all(
        len(x.split()) >= len(words) for x in below[:1]
    )
    return header._replace(separator=" ", headings=words) if is_ragged and is_simple else header


def _with_widths(header: HeadingLine, lines: list[str]) -> HeadingLine:
    """Return a header with the columns that a rule under it, or under its units, marks out."""
    for rule in lines[header.line : header.line + 2] if header.separator == " " else ():
        if re.fullmatch(r"\s*([-=]+ +){2,}[-=]+\s*", rule):
            starts = tuple(dashes.start() for dashes in re.finditer(r"[-=]+", rule))
            headings = slice_line(lines[header.line - 1], starts)
            if headings and sum(bool(heading(text)) for text in headings) >= header.fields:
                return header._replace(headings=headings, starts=starts)
    return header


def split_line(line: str, separator: str) -> list[str]:
    """Return a line's cells, without their quotes."""
    if separator == " ":
        line = line.strip().replace("\t", " ")
    elif '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def bare_numbers(lines: Sequence[str], header: HeadingLine) -> Array | None:
    """Return the lines as an array, if each has a number such as -1.5e3 under every heading, and nothing else."""
    shapes = "\n".join(lines).encode().translate(_NUMERALS, b"+-")
    if shapes.translate(None, b"0.e \t\n" + header.separator.encode()) or b"e0000" in shapes:
        return None
    try:
        numbers = np.loadtxt(lines, delimiter=None if header.separator == " " else header.separator, ndmin=2)
    except ValueError:
        return None
    return numbers if numbers.shape == (len(lines), len(header.headings)) else None


def slice_line(line: str, starts: tuple[int, ...]) -> list[str] | None:
    """Return the cells of a line that keeps to columns of fixed width."""
    if not starts or any(line[at - 1 : at].strip() for at in starts[1:]):
        return None
    cells = [line[start:end].strip() for start, end in pairwise((0, *starts[1:], None))]
    return None if any(re.search(r"\.\d+\s+[-+.\d]", cell) for cell in cells) else cells


def rejoin(words: list[str], width: int, name_at: int | None) -> list[str]:
    """Put together the words of a date and its time, and of a name, in a table that spaces separate."""
    cells: list[str] = []
    for word in words:
        if cells and re.match(r"\d\d?:\d\d", word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    if name_at is not None and len(cells) > width:
        name = slice(name_at, name_at + len(cells) - width + 1)
        joined, later = " ".join(cells[name]), cells[name.stop :]
        # If the name ends in a number, that may be the next column's, and the spare word another cell's.
        is_doubtful = re.search(r"\s[-+]?\d+$", joined) and (
            re.search(r"\d{4}$", joined) or any(re.search(r"[A-Za-z]{2}", cell) for cell in later)
        )
        # A decimal number is no part of a name: the row has a cell too many.
        if not is_doubtful and not re.search(r"\d[.,]\d|\d-\d\d-\d", joined):
            cells[name] = [joined]
    return cells


def is_rule(line: str) -> bool:
    """Tell whether a line is only drawn: one sign repeated, or dashes with the joints of a grid."""
    signs = set(line.strip())
    is_repeated = len(signs) == 1 and not is_filled([line]) and not signs & set(_SEPARATORS)
    return is_repeated or (signs <= set("-=~─+|: \t") and bool(re.search(r"[-=~─]{3}|[:|]-", line)))


def is_filled(cells: list[str]) -> bool:
    """Tell whether any cell holds a letter or a digit."""
    return any(re.search(r"\w|°", cell) for cell in cells)


def is_whole_row(line: str, header: HeadingLine) -> bool:
    """Tell whether a line has a cell for each heading, and numbers in several."""
    cells = split_line(line, header.separator)
    return len(cells) == len(header.headings) and sum(bool(re.search(r"\d", cell)) for cell in cells) > 3


def is_comment(line: str, header: HeadingLine) -> bool:
    """Tell whether a line is a comment, and not the row of a body with a name such as #7."""
    if not _COMMENT.match(line):
        return False
    is_named_first = getattr(heading(header.headings[0]), "field", "") in ("name", "number", "designation")
    is_name = re.fullmatch(r"#[A-Za-z]?\d+", split_line(line, header.separator)[0].strip())
    return not (is_named_first and is_name and is_whole_row(line, header))
