"""A report as a notebook shows it: one fragment of HTML, with its figures inside and no link to a file."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from comparisons.report import pages, tables
from comparisons.report.glossary import definitions_for
from comparisons.report.values import Block, Bullets, Figure, Section, TermTable

# A notebook stores what it shows, so a longer table is cut.
_MAX_ROWS = 60
# The keys under which a block has words that may need defining.
_WORDED = ("text", "entries", "cells")


def report_html(
    title: str,
    question: str,
    abstract: str,
    findings: Sequence[str],
    sections: Sequence[Section],
    limits: Sequence[str],
) -> str:
    """Return a whole report. Its findings, first section and limits show at once, and the rest on a click."""
    laid_out = [
        (section.title, blocks)
        for section in sections
        if (blocks := [*filter(None, map(_lay_out, section.blocks))])
    ]
    words = [abstract, *findings, *limits]
    words += [str(block.get(key, "")) for _, blocks in laid_out for block in blocks for key in _WORDED]
    report = {
        "title": title,
        "question": question,
        "abstract": abstract,
        "findings": findings,
        "limits": limits,
    }
    return pages.render(
        "notebook.html", report=report, sections=laid_out, definitions=definitions_for(" ".join(words))
    )


def _lay_out(block: Block) -> dict[str, Any]:
    """Return what the template needs to show a block; nothing for a table that is a data file only."""
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Bullets):
        return {"kind": "list", "entries": block.items} if block.items else {}
    if isinstance(block, Figure):
        from comparisons.report.figures import render  # Matplotlib is slow to import.

        png = base64.b64encode(render(block)[1]).decode()
        return {"kind": "figure", "text": block.caption, "width": block.width, "png": png}
    table = tables.classical(block) if isinstance(block, TermTable) else block
    if table.shown == 0:
        return {}
    shown = min(table.shown or _MAX_ROWS, _MAX_ROWS)
    note = f" The first {shown} of {len(table.data):,} rows are shown." * (shown < len(table.data))
    return {"kind": "table", "text": table.caption + note, "cells": tables.cells(replace(table, shown=shown))}
