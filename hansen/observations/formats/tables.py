"""From rows under headings to records, whether they were text, XML, JSON or a table in memory."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hansen.errors import InputError
from hansen.observations.formats import ades, keys, obs80
from hansen.observations.formats.headings import FIELDS, understand
from hansen.observations.records import BadLine, Record
from hansen.orbits.readers.numbers import has_decimal_commas


class HeadedRow(NamedTuple):
    """One observation as text: its line or its place in the table, the headings, and a cell for each."""

    line: int
    headings: tuple[str, ...]
    cells: Sequence[str]


def records(rows: Iterable[HeadedRow | BadLine], source: str) -> Iterator[Record]:
    """Yield a record for each row. Raises InputError."""
    keyed, hints, lines = list[keys.Keyed](), dict[str, keys.Hint](), list[tuple[int, str]]()
    headings, spare = None, dict[int, str]()
    for row in rows:
        if isinstance(row, BadLine):
            yield row
            continue
        if row.headings != headings:
            headings, found = row.headings, understand(row.headings)
            _check_once(found.names, source)
            others = {place: headings[place] for place, name in enumerate(found.names) if name not in FIELDS}
            hints |= {heading: hint for heading in others.values() if (hint := keys.hint(heading))}
            spare = {place: heading for place, heading in others.items() if heading in hints}
            spare |= {place: name for place, name in enumerate(found.names) if name == "fragment"}
            is_in_columns = "obs80" in found.names and not found.has_places
        cells = dict(zip(found.names, row.cells, strict=True))
        if is_in_columns:
            lines += [(row.line, text) for text in cells["obs80"].splitlines()]
            continue
        commas = has_decimal_commas(cells.get(name, "").strip() for name in ("ra", "dec", "rastar"))
        record = ades.record(row.line, cells, found.units, decimal_comma=commas)
        if isinstance(record, BadLine):
            yield record
            continue
        texts = ((heading, row.cells[place].strip()) for place, heading in spare.items())
        keyed.append(
            (record, {name: ades.whole(text) for name, text in texts if text.lower() not in ades.BLANK})
        )
    yield from keys.named(keyed, hints, source)
    yield from obs80.parse(lines)


def _check_once(names: Sequence[str], source: str) -> None:
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{source}: the heading {twice[0]!r:.40} stands twice.")
