"""A report's parts, ready for the template of any format: numbered, drawn, and with their terms found."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from comparisons.report import tables
from comparisons.report.glossary import Definition, definitions_for
from comparisons.report.prose import joined
from comparisons.report.values import (
    Block,
    Bullets,
    Exhibit,
    Figure,
    Section,
    Table,
    TermTable,
    exhibit_key,
    exhibit_names,
)


class Outline(NamedTuple):
    """A report in the order in which it is read. The set-up's table opens the first of the `sections`."""

    title: str
    question: str
    abstract: str
    lead: Sequence[Block]
    findings: Sequence[str]
    setup: Mapping[str, str]
    sections: Sequence[Section]
    limits: Sequence[str]


@dataclass
class PageLayout:
    """What the templates show. Each block is a dictionary, whose "kind" says what else it holds.

    words: all that a reader sees, but the terms.
    tables, figures: by name, for their own files. A figure is its PDF and its PNG.
    """

    lead: list[dict[str, Any]] = field(default_factory=list)
    sections: list[tuple[str, list[dict[str, Any]]]] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, tuple[bytes, bytes]] = field(default_factory=dict)

    @property
    def definitions(self) -> list[Definition]:
        """The terms that the report uses and does not define itself."""
        return definitions_for("\n".join(self.words))


def lay_out(outline: Outline, most_rows: int | None = None) -> PageLayout:
    """Return a report's layout. No table shows more than `most_rows`."""
    blocks = [*outline.lead, *(block for section in outline.sections for block in section.blocks)]
    names = exhibit_names(block for block in blocks if isinstance(block, Exhibit))
    layout = PageLayout(words=[outline.title, outline.question, outline.abstract, *outline.findings])
    layout.words += outline.setup.values()

    def shown(block: Block) -> dict[str, Any]:
        if isinstance(block, str):
            layout.words.append(block)
            return {"kind": "caveat" if block in outline.limits else "text", "text": block}
        if isinstance(block, Bullets):
            layout.words += block.items
            return {"kind": "list", "entries": block.items}
        name = names[exhibit_key(block)]
        found = _figure(block, layout) if isinstance(block, Figure) else _table(block, layout, most_rows)
        layout.words.append(found["caption"])
        return found | {"kind": name.kind, "name": name.key, "label": name.words}

    layout.lead = [shown(block) for block in outline.lead]
    apart = [limit for limit in outline.limits if limit not in blocks]
    for k, section in enumerate([*outline.sections, Section("Limits", [Bullets(apart)])]):
        filled = [each for each in section.blocks if (each.items if isinstance(each, Bullets) else each)]
        body = [shown(block) for block in filled]
        if k == 0 and outline.setup:
            body.insert(0, {"kind": "setup", "rows": outline.setup})
        if body:
            layout.sections.append((section.title, body))
    return layout


def _figure(figure: Figure, layout: PageLayout) -> dict[str, Any]:
    from comparisons.report.figures import render  # Matplotlib is slow to import.

    _, png = layout.figures[figure.name] = render(figure)
    return {"caption": figure.caption, "width": figure.width, "png": base64.b64encode(png).decode()}


def _table(block: Table | TermTable, layout: PageLayout, most_rows: int | None) -> dict[str, Any]:
    table = tables.classical(block) if isinstance(block, TermTable) else block
    rows = len(table.data)
    shown = min(each for each in (rows, table.shown, most_rows) if each is not None)
    if 0 < shown < rows:
        rest = "" if most_rows else "; the CSV file has all"
        note = f"The first {shown} of {rows:,} rows are shown{rest}."
        table = replace(table, caption=joined([table.caption, note]), shown=shown)
    layout.tables[table.name] = table
    if table.shown == 0:
        return {"caption": table.caption}
    cells = tables.cells(table)
    layout.words += [*cells.headings, *(cell for row in cells.rows for cell in row)]
    return {"caption": table.caption, "cells": cells}
