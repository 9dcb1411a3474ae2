"""Tables with a row of headings: typed, saved from a spreadsheet or by a program, and ECSV."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice, takewhile
from typing import NamedTuple

from hansen.constants import Array
from hansen.errors import InputError
from hansen.orbits.readers.cells import Sheet
from hansen.orbits.readers.columns import heading, is_units_row
from hansen.orbits.readers.evidence import topic_of
from hansen.orbits.readers.formats.delimiting import (
    HeadingLine,
    bare_numbers,
    find_header,
    is_comment,
    is_filled,
    is_rule,
    is_whole_row,
    rejoin,
    slice_line,
    split_line,
)
from hansen.orbits.readers.formats.preamble import Preamble
from hansen.orbits.readers.formats.producers import producer_of, sheet_for
from hansen.orbits.readers.row import POSITION, VELOCITY, Layout, NumberBlock, Row
from hansen.orbits.readers.text import TextFile

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_BLOCK_LINES = 4096


class _Bare(NamedTuple):
    """Numbered lines that hold only numbers, and those numbers."""

    lines: list[tuple[int, str]]
    numbers: Array


# A line's number and its cells. Where the line is the first of many that hold only numbers, those come third.
_Record = tuple[int, list[str], _Bare | None]


def recognises(head: str) -> bool:
    """Tell whether a file has a row of headings near its beginning."""
    return find_header(head) is not None


def rows(file: TextFile, wanted: str = "", *, in_blocks: bool = False) -> Iterator[Row]:
    """Yield the rows under the headings. `in_blocks` lets one row of vectors stand for many, as its `block`."""
    header = find_header(file.head)
    assert header is not None
    lines = dropwhile(lambda line: line[0] <= header.line, file.lines())
    records = (
        _in_blocks(file, header, lines) if in_blocks and _is_plain(header) else _records(file, header, lines)
    )
    first, filled = _first_records(records)
    try:
        preamble = _preamble(file, header)
        if filled and is_units_row(filled[0][1]):
            first.remove(filled[0])
            preamble.units = dict(zip(header.headings, filled.pop(0)[1], strict=False))
        units = preamble.units
        headings = [
            f"{text} ({units[text]})" if units.get(text, "").strip() else text for text in header.headings
        ]
        sheet, extra = _sheet(file, headings, preamble)
    except InputError as fault:
        raise InputError(f"{file.name}, line {header.line}: {fault}") from None
    name = preamble.settings.get("name", "")
    places, width = sheet.columns.places, len(headings)
    # Unnamed vectors follow one body in time; unnamed elements are a body a row.
    is_one_body = bool(name) or "x" in places or len(filled) == 1
    for number, cells, bare in chain(first, records):
        if not is_filled(cells):
            is_blank = not "".join(cells).strip(' \t-="')
            error = "Its cells are empty." if is_blank else "Its cells hold no number."
            yield Row(number, "", {}, sheet.layout, error=error, is_blank=is_blank)
            continue
        unnamed = name or file.path.stem if is_one_body else f"line {number}"
        if bare:
            block = _block(bare, header, sheet, unnamed)
            yield block.row(0)._replace(block=block)
            continue
        if header.separator == " " and len(cells) > width:
            cells = rejoin(cells, width, places.get("name", places.get("designation")))
        leading = (places.get(field, len(cells)) for field in ("name", "number", "designation", "epoch"))
        if any(_SUMMARY.fullmatch(cells[at].strip()) for at in leading if at < len(cells)):
            continue
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            error = f"The row has {len(cells)} cells under {width} headings."
            if header.separator == "," and len(cells) > width:
                error += " If numbers have decimal commas, separate the cells with semicolons."
            elif header.separator == " " and len(cells) > width:
                error += " Put text that holds spaces in double quotes."
            is_data = sum(bool(re.search(r"\d", cell)) for cell in cells) > 1
            yield Row(
                number, sheet.row(number, cells, unnamed).label * is_data, {}, sheet.layout, error=error
            )
        else:
            yield sheet.row(number, cells[:width] + extra, unnamed)


def _preamble(file: TextFile, header: HeadingLine) -> Preamble:
    """Return what is said above the headings, in comments just under them, and by the file's container."""
    preamble, lines = Preamble(), file.head.split("\n")
    if "%ECSV" in file.head[:20]:
        preamble.add_ecsv(lines[: header.line - 1])
    else:
        preamble.add_lines(lines[: header.line - 1])
    under = takewhile(lambda line: not line.strip() or is_comment(line, header), lines[header.line :])
    preamble.add_lines(line for line in under if not is_whole_row(line, header))
    preamble.add_pairs(file.metadata)
    return preamble


def _sheet(file: TextFile, headings: list[str], preamble: Preamble) -> tuple[Sheet, list[str]]:
    """Return the reader of the rows, and the cells to add to each: an epoch beside the table is one more column."""
    stated = {"units": preamble.settings["units"]} if "units" in preamble.settings else {}
    layout = Layout("a table", stated, is_typed=True, clues=tuple(preamble.clues), cautions=file.cautions)
    epoch = preamble.settings.get("epoch")
    try:
        sheet = sheet_for(headings, layout)
    except InputError:
        if not epoch:
            raise
    else:
        places = sheet.columns.places
        if not epoch and preamble.mentions_epoch and "epoch" not in places and not producer_of(headings):
            raise InputError(
                "The text beside the table mentions an epoch. Give it in a line '# epoch: DATE'."
            )
        # Vectors have dates of their own, and a column called epoch outweighs a line.
        if not epoch or (
            "epoch" in places and ("e" not in places or "epoch" in headings[places["epoch"]].lower())
        ):
            return sheet, []
    return sheet_for([*headings, "epoch"], layout), [epoch]


def _check_comment(file: TextFile, header: HeadingLine, number: int, line: str) -> None:
    """Raise InputError if a comment among the rows states a convention that the table did not begin with."""
    if not re.search(r"[A-Za-z]\s*[:=]", line):
        return
    late, early = Preamble(), _preamble(file, header)
    late.add_lines([line])
    known = {clue[:2] for clue in early.clues}
    settings = [(name, text) for name, text in late.settings.items() if early.settings.get(name) != text]
    if any(name != "name" for name, _ in settings) or any(
        c.is_stated and c[:2] not in known for c in late.clues
    ):
        raise InputError(
            f"{file.name}, line {number} says {line.strip()!r:.80} among the rows. Move it above the headings if "
            "it holds for them all, or else split the file."
        )


def _first_records(records: Iterator[_Record]) -> tuple[list[_Record], list[_Record]]:
    """Take records until three hold something. Return all that were taken, and those three."""
    taken, filled = [], list[_Record]()
    for record in records:
        taken.append(record)
        if is_filled(record[1]):
            filled.append(record)
        if len(filled) == 3:
            break
    return taken, filled


def _is_plain(header: HeadingLine) -> bool:
    """Tell whether the headings name one date and the vectors, and nothing else that bears on a row's meaning."""
    fields = sorted(found.field for text in header.headings if (found := heading(text)))
    is_special = (
        header.starts
        or producer_of(header.headings)
        or any(topic_of(text) for text in header.headings if not heading(text))
    )
    return not is_special and fields in (
        sorted(("epoch", *POSITION)),
        sorted(("epoch", *POSITION, *VELOCITY)),
    )


def _in_blocks(file: TextFile, header: HeadingLine, lines: Iterator[tuple[int, str]]) -> Iterator[_Record]:
    """Yield the records, with one for each whole block of bare numbers."""
    while block := list(islice(lines, _BLOCK_LINES)):
        texts = [text for _, text in block]
        if (numbers := bare_numbers(texts, header)) is not None:
            yield block[0][0], split_line(texts[0], header.separator), _Bare(block, numbers)
        else:
            # A quoted cell may run on beyond the block.
            is_open = any(text.count('"') % 2 for text in texts)
            yield from _records(file, header, chain(block, lines) if is_open else block)


def _block(bare: _Bare, header: HeadingLine, sheet: Sheet, label: str) -> NumberBlock:
    def row(index: int) -> Row:
        number, text = bare.lines[index]
        return sheet.row(number, split_line(text, header.separator), label)

    columns = {field: bare.numbers[:, place] for field, place in sheet.columns.places.items()}
    return NumberBlock([number for number, _ in bare.lines], columns, row)


def _records(file: TextFile, header: HeadingLine, lines: Iterable[tuple[int, str]]) -> Iterator[_Record]:
    """Yield the cells of each row. A quoted cell may run on to the next line."""
    held: tuple[int, str] | None = None
    for number, line in lines:
        if held is None and is_comment(line, header):
            _check_comment(file, header, number, line)
            continue
        is_open = line.count('"') % 2 == 1
        if held is not None:
            joined = split_line(f"{held[1]} {line}", header.separator)
            if is_open and len(joined) == len(header.headings):
                yield held[0], joined, None
                held = None
                continue
            yield held[0], split_line(held[1], header.separator), None
        held = (number, line) if is_open else None
        # Rules and repeated headings stand for no row.
        if not is_open and not is_rule(line):
            cells = slice_line(line, header.starts) or split_line(line, header.separator)
            if cells[: len(header.headings)] != header.headings:
                yield number, cells, None
    if held is not None:
        yield held[0], split_line(held[1], header.separator), None
