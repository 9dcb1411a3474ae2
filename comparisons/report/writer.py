"""The one writer: a Report becomes a folder of Markdown, HTML, LaTeX, BibTeX, JSON, CSV, PDF and PNG."""

import base64
import os
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from comparisons.report import pages, results, tables
from comparisons.report.bibliography import WORKS, citation, works_named
from comparisons.report.document import Report
from comparisons.report.folder import check_folder, checksum, replace_files
from comparisons.report.glossary import definitions_for
from comparisons.report.provenance import CONVENTIONS, versions
from comparisons.report.values import Block, Bullets, Figure, Section, Table, TermTable


def write_report(
    report: Report, folder: str | os.PathLike[str], *, command: str = "", force: bool = False
) -> None:
    """Write a report into a folder, in place of an earlier one; `command` is what reproduces it.

    Every file is made before any is replaced, so an interruption leaves the earlier report whole. Raises
    InputError, unless `force`, rather than overwrite a file that hansen did not write. None is ever deleted.
    """
    check_folder(folder, force=force)
    files: dict[str, str | bytes] = {}
    counts: Counter[str] = Counter()
    sections = [
        Section("Method", report.method),
        *report.sections,
        Section("Interpretation", report.interpretation),
        Section("Limits", [Bullets(report.limits)]),
    ]
    laid_out = [
        (section.title, [_lay_out(block, files, counts) for block in section.blocks])
        for section in sections
        if any(block.items if isinstance(block, Bullets) else block for block in section.blocks)
    ]
    prose = _prose(report, [block for _, blocks in laid_out for block in blocks])
    definitions = definitions_for(prose)
    named = works_named(" ".join([prose, *report.ephemerides, *(each.meaning for each in definitions)]))
    references = (*named, *report.references)
    works = {(work := WORKS[each] if isinstance(each, str) else each).key: work for each in references}
    record = {
        "title": report.title,
        "question": report.question,
        "abstract": report.abstract,
        "findings": report.findings,
        "limits": report.limits,
        "command": command,
        "created": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "conventions": CONVENTIONS,
        "ephemerides": report.ephemerides,
        "versions": versions(),
    }
    cited = sorted(works.values(), key=citation)
    for name in ("report.md", "report.html", "report.tex", "references.bib"):
        files[name] = pages.render(
            name, **record, definitions=definitions, sections=laid_out, works=cited, citation=citation
        )
    encoded = {name: _encoded(content) for name, content in files.items()}
    digests = {name: checksum(content) for name, content in encoded.items()}
    text = results.dumps({**record, "inputs": report.inputs, "results": report.results, "files": digests})
    replace_files(Path(folder), {**encoded, "results.json": _encoded(text)}, force=force)


def _render(figure: Figure) -> tuple[bytes, bytes]:
    from comparisons.report.figures import render  # Matplotlib is slow to import.

    return render(figure)


def _prose(report: Report, laid_out: list[dict[str, Any]]) -> str:
    """Return all the words that a reader of the report sees."""
    words = [report.title, report.question, report.abstract, *report.findings]
    for block in laid_out:
        words += [block.get("text", ""), block.get("caption", ""), *block.get("entries", ())]
        if cells := block.get("cells"):
            words += [*cells.headings, *(cell for row in cells.rows for cell in row)]
    return "\n".join(words)


def _encoded(content: str | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.encode(errors="replace")


def _lay_out(block: Block, files: dict[str, str | bytes], counts: Counter[str]) -> dict[str, Any]:
    """Add a block's own files to `files`, and return what the templates need to show it."""
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Bullets):
        return {"kind": "list", "entries": block.items}
    if isinstance(block, Figure):
        pdf, png = _render(block)
        files[f"figures/{block.name}.pdf"], files[f"figures/{block.name}.png"] = pdf, png
        shown = {"kind": "figure", "width": block.width, "png": base64.b64encode(png).decode()}
        return _numbered(block, shown, counts)
    table = tables.classical(block) if isinstance(block, TermTable) else block
    files[f"tables/{table.name}.csv"] = tables.as_csv(table.data)
    if table.shown == 0:
        return _numbered(table, {"kind": "data"}, counts)
    if table.shown is not None and table.shown < len(table.data):
        note = f"The first {table.shown} of {len(table.data):,} rows are shown; the CSV file has all."
        table = replace(table, caption=f"{table.caption} {note}")
    files[f"tables/{table.name}.tex"] = tables.as_latex(table)
    return _numbered(table, {"kind": "table", "cells": tables.cells(table)}, counts)


def _numbered(block: Table | Figure, shown: dict[str, Any], counts: Counter[str]) -> dict[str, Any]:
    counts[shown["kind"]] += 1
    # Report has checked that the name needs no escaping.
    return shown | {
        "name": pages.Verbatim(block.name),
        "caption": block.caption,
        "number": counts[shown["kind"]],
    }
