"""The one writer: a Report becomes a folder of Markdown, HTML, LaTeX, BibTeX, JSON, CSV, PDF and PNG."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path

from comparisons.report import pages, provenance, results, tables
from comparisons.report.bibliography import WORKS, citation, works_named
from comparisons.report.document import Report, outline
from comparisons.report.folder import check_folder, checksum, replace_files
from comparisons.report.layout import PageLayout, lay_out
from comparisons.report.values import Reference


def write_report(
    report: Report, folder: str | os.PathLike[str], *, command: str = "", force: bool = False
) -> None:
    """Write a report into a folder, in place of an earlier one; `command` is what reproduces it.

    Every file is made before any is replaced, so an interruption leaves the earlier report whole. Raises
    InputError, unless `force`, rather than overwrite a file that hansen did not write. None is ever deleted.
    """
    check_folder(folder, force=force)
    layout, prefix = lay_out(outline(report)), _label_prefix(report, Path(folder))
    record = {
        "title": report.title,
        "question": report.question,
        "abstract": report.abstract,
        "findings": report.findings,
        "setup": report.setup,
        "limits": report.limits,
        "command": command,
        "created": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "conventions": provenance.CONVENTIONS,
        "ephemerides": report.ephemerides,
        "versions": provenance.versions(),
        "commit": provenance.commit(),
    }
    shown = {"layout": layout, "prefix": prefix, "software": provenance.software(), "citation": citation}
    files = _exhibit_files(layout, prefix)
    works = _works(report, layout)
    for name in ("report.md", "report.html", "report.tex", "references.bib"):
        files[name] = _encoded(pages.render(name, **record, **shown, works=works))
    digests = {name: checksum(content) for name, content in files.items()}
    text = results.dumps({**record, "inputs": report.inputs, "results": report.results, "files": digests})
    replace_files(Path(folder), {**files, "results.json": _encoded(text)}, force=force)


def _label_prefix(report: Report, folder: Path) -> str:
    """Return the start of a report's LaTeX labels, as "juno-3fa2:". It is the same when the report is rerun."""
    name = re.sub(r"[^a-z0-9]+", "-", folder.resolve().name.lower()).strip("-")[:30]
    return f"{name}-{checksum(_encoded(report.title + report.question))[:4]}:"


def _exhibit_files(layout: PageLayout, prefix: str) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name, (pdf, png) in layout.figures.items():
        files |= {f"figures/{name}.pdf": pdf, f"figures/{name}.png": png}
    for name, table in layout.tables.items():
        files[f"tables/{name}.csv"] = _encoded(tables.as_csv(table.data))
        if table.shown != 0:
            files[f"tables/{name}.tex"] = _encoded(tables.as_latex(table, prefix))
    return files


def _works(report: Report, layout: PageLayout) -> list[Reference]:
    """Return the works that a report lists, names or reads, in the order of a list of references."""
    texts = [*layout.words, *report.ephemerides, *(each.meaning for each in layout.definitions)]
    given = (*works_named(" ".join(texts)), *report.references)
    works = {(work := WORKS[each] if isinstance(each, str) else each).key: work for each in given}
    return sorted(works.values(), key=citation)


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")
