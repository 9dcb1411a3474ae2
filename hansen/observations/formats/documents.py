"""JSON: the answers of the MPC's services, ADES turned into JSON, and the layouts in which pandas saves a table."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from hansen.errors import InputError
from hansen.observations.formats import ades_xml, obs80, tables
from hansen.observations.formats.frames import text_of
from hansen.observations.formats.headings import understand
from hansen.observations.formats.tables import HeadedRow
from hansen.observations.records import BadLine, Record
from hansen.orbits.readers.text import TextFile

DESCRIPTION = "JSON"

# One answer of the MPC may hold the same observations in several of these forms. The fullest come first.
_FORMS = ("ADES_DF", "XML", "OBS80", "OBS_DF")
# Under any other key, a list of observations may be one body's among several.
_CONTAINERS = re.compile(
    r"ades|obsblock|obsdata|optical|occultation|offset|radar|data|observations", re.IGNORECASE
)
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, strict=False)
_COMMENTS = re.compile(r"\s*(//.*\s*)*")
_Cells = dict[str, str]


def recognises(head: str) -> bool:
    """Tell whether a file begins like JSON."""
    return bool(re.match(r'\s*(//.*\s*)*(\[\s*[\[\]{"]|\{\s*["}])', head))


def records(file: TextFile) -> Iterator[Record]:
    """Yield a record for each observation of one document, or of several that follow each other."""
    text, documents, end = file.text(), [], 0
    try:
        while (gap := _COMMENTS.match(text, end)) and gap.end() < len(text):
            document, end = _DECODER.raw_decode(text, gap.end())
            documents.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid JSON, or is cut short: {error}.") from None
    return document_records(documents, file.name)


def document_records(document: Any, source: str) -> Iterator[Record]:
    """Yield a record for each observation, wherever in decoded JSON it lies. Raises InputError."""
    try:
        found = list(_observations(document, {}, source))
    except RecursionError:
        raise InputError(f"{source} is nested too deeply to be observations.") from None
    if not found:
        raise InputError(
            f"{source} holds no observations that can be read. It needs objects with obsTime, stn, ra and dec, or "
            f"the MPC's {', '.join(_FORMS)}. It begins {document!s:.200}"
        )
    rows = (
        BadLine(place, each.reason)
        if isinstance(each, BadLine)
        else HeadedRow(place, tuple(each), list(each.values()))
        for place, each in enumerate(found, 1)
    )
    return tables.records(rows, source)


def _observations(node: Any, outer: _Cells, source: str) -> Iterator[_Cells | BadLine]:
    """Yield the cells of each observation within a value. `outer` are the keys of the objects around it."""
    if isinstance(node, str):
        yield from _within_text(node, source)
    elif isinstance(node, list):
        # Among rows, one that lacks a field is still a row, and its fault is told.
        is_of_rows = any(_is_row(each, outer) for each in node)
        for each in node:
            if is_of_rows and isinstance(each, Mapping) and not _form(each):
                yield outer | _cells(each)
            else:
                yield from _observations(each, outer, source)
    elif isinstance(node, Mapping):
        yield from _within_object(node, outer, source)


def _within_object(node: Mapping[Any, Any], outer: _Cells, source: str) -> Iterator[_Cells | BadLine]:
    if form := _form(node):
        around = {name: text for name, text in _cells(node).items() if name not in _FORMS}
        yield from _observations(node[form], outer | around, source)
    elif _is_row(node, outer):
        yield outer | _cells(node)
    elif rows := _table(node):
        yield from _observations(rows, outer, source)
    else:
        around, heading = outer | _cells(node), f"outer {len(outer)} key"
        for name, value in node.items():
            is_group = isinstance(value, list | Mapping) and not _is_row(value, around)
            key = {heading: str(name)} if is_group and not _CONTAINERS.fullmatch(str(name)) else {}
            yield from _observations(value, key | around, source)


def _within_text(text: str, source: str) -> Iterator[_Cells | BadLine]:
    if ades_xml.recognises(text):
        for row in ades_xml.rows([text], source):
            yield row if isinstance(row, BadLine) else dict(zip(row.headings, row.cells, strict=True))
    elif obs80.recognises(text):
        yield from ({"obs80": line} for line in text.splitlines() if line.strip())


def _form(node: Mapping[Any, Any]) -> str | None:
    return next((form for form in _FORMS if node.get(form)), None)


def _cells(node: Mapping[Any, Any]) -> _Cells:
    return {
        str(name): text_of(value) for name, value in node.items() if not isinstance(value, list | Mapping)
    }


def _is_row(node: Any, outer: _Cells) -> bool:
    if not isinstance(node, Mapping) or _form(node):
        return False
    names = [str(name) for name, value in node.items() if not isinstance(value, list | Mapping)]
    return bool(names) and understand(tuple(dict.fromkeys([*outer, *names]))).holds_observations


def _table(node: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    """Return the rows of a table that is written column by column, or as headings and lists of cells."""
    headings, data = node.get("columns") or node.get("fields"), node.get("data")
    if isinstance(headings, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        return [dict(zip(map(str, headings), row, strict=False)) for row in data]
    if not understand(tuple(map(str, node))).holds_observations:
        return []
    if all(isinstance(column, list) for column in node.values()):
        return [dict(zip(node, row, strict=True)) for row in zip_longest(*node.values())]
    if all(isinstance(column, Mapping) for column in node.values()):
        labels = dict.fromkeys(label for column in node.values() for label in column)
        return [{name: column.get(label) for name, column in node.items()} for label in labels]
    return []
