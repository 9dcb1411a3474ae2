"""ADES as XML."""

import re
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from hansen.errors import InputError
from hansen.observations.formats import tables
from hansen.observations.formats.tables import HeadedRow
from hansen.observations.records import BadLine, Record
from hansen.orbits.readers.text import TextFile

DESCRIPTION = "ADES, as XML"

_OBSERVATIONS = ("optical", "occultation", "offset", "radar")


def recognises(head: str) -> bool:
    """Tell whether a file begins like this format."""
    return head.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?(ades|optical)[\s>]", head))


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each observation."""
    return tables.records(rows(file.blocks(), file.name), file.name)


def rows(blocks: Iterable[str], file_name: str) -> Iterator[HeadedRow | BadLine]:
    """Yield the fields of each observation, as far as the document is well formed."""
    collector = _ElementCollector(file_name)
    try:
        for index, block in enumerate(blocks):
            collector.feed(block, is_first=index == 0)
            yield from collector.take()
        collector.parser.Parse("", True)
    except expat.ExpatError as fault:
        yield from collector.take()
        reason = f"The XML breaks off here ({expat.ErrorString(fault.code)}), so nothing after it was read."
        yield BadLine(fault.lineno + collector.blank_lines, reason)
    yield from collector.take()


class _ElementCollector:
    """Gathers the children of each observation's element. Expat, unlike a tree, knows their lines."""

    def __init__(self, file_name: str) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self._text, self._refuse_entity
        self.blank_lines = 0
        self._file_name, self._line = file_name, 0
        self._open: list[str] = []
        self._cells: dict[str, str] = {}
        self._rows: list[HeadedRow] = []

    def feed(self, block: str, *, is_first: bool) -> None:
        if is_first:
            # XML allows nothing before its declaration, but an editor may have put blank lines there.
            self.blank_lines = block[: block.index("<")].count("\n")
            block = block.lstrip()
        self.parser.Parse(block)

    def take(self) -> list[HeadedRow]:
        found, self._rows = self._rows, []
        return found

    def _start(self, tag: str, _attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].lower()
        if not self._open and name in _OBSERVATIONS:
            self._line, self._cells = self.parser.CurrentLineNumber + self.blank_lines, {}
            self._open.append(name)
        elif self._open:
            self._open.append(name)

    def _text(self, text: str) -> None:
        if len(self._open) == 2:
            self._cells[self._open[1]] = self._cells.get(self._open[1], "") + text

    def _end(self, _tag: str) -> None:
        if len(self._open) == 1:
            self._rows.append(HeadedRow(self._line, tuple(self._cells), list(self._cells.values())))
        del self._open[-1:]

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(f"{self._file_name} declares XML entities, which ADES does not use. Remove them.")
