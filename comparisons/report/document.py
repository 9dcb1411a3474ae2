"""A whole report, as a value."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from comparisons.report.layout import Outline
from comparisons.report.notebook import report_html
from comparisons.report.values import Block, Figure, Reference, Section, Table, TermTable


@dataclass(frozen=True, eq=False)
class Report:
    """The result of a comparison, a suite or a survey, which `write_report` turns into a folder.

    findings: sentences computed by the run. The first stands for the report in an index.
    abstract: the answer, in a few plain sentences that can be read alone.
    lead: the figure that shows the answer, and any note on it.
    setup: the rows of the set-up's table, as {"Span": "1950 to 2050"}. The writer adds hansen's version.
    method: paragraphs that follow the set-up. The writer adds the frame, time scale, units and versions.
    interpretation: what the results mean, after the sections. State a cause only where a run tested it.
    limits: caveats. One that is also a paragraph of the report stands there, and the others at the end.
    references: keys of `comparisons.report.bibliography.WORKS`, or works of the report's own. The writer adds
        the sources that the text names, and those of the ephemerides.
    inputs, results: for results.json; numbers, strings, arrays, dataclasses, orbits and models, nested.
    ephemerides: name and SHA-256 of each SPK file used; see `ephemerides_used`.
    """

    title: str
    findings: Sequence[str]
    _: KW_ONLY
    question: str = ""
    abstract: str = ""
    lead: Sequence[Block] = ()
    setup: Mapping[str, str] = field(default_factory=dict)
    method: Sequence[Block] = ()
    sections: Sequence[Section] = ()
    interpretation: Sequence[Block] = ()
    limits: Sequence[str] = ()
    references: Sequence[str | Reference] = ("brouwer1961",)
    inputs: Mapping[str, Any] = field(default_factory=dict)
    results: Mapping[str, Any] = field(default_factory=dict)
    ephemerides: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.findings, str) or not self.findings:
            raise ValueError("A report needs a list of at least one finding.")
        seen = set()
        for block in self.blocks():
            if isinstance(block, Table | TermTable | Figure):
                key = (isinstance(block, Figure), block.name)
                if key in seen or not re.fullmatch(r"[a-z0-9][a-z0-9_-]*", block.name):
                    raise ValueError(
                        f"{block.name!r} names a file: it must be unique, and of a-z, 0-9, - and _."
                    )
                seen.add(key)

    def _repr_html_(self) -> str:
        return report_html(outline(self))

    def blocks(self) -> Iterator[Block]:
        """Yield the blocks of the lead, the method, every section and the interpretation."""
        yield from self.lead
        yield from self.method
        for section in self.sections:
            yield from section.blocks
        yield from self.interpretation

    def table(self, name: str) -> Table:
        """Return the table of this name. Raises KeyError."""
        return {block.name: block for block in self.blocks() if isinstance(block, Table)}[name]


def outline(report: Report) -> Outline:
    """Return a report's parts in the order in which they are read."""
    sections = [
        Section("Set-up" if report.setup else "Method", report.method),
        *report.sections,
        Section("Interpretation", report.interpretation),
    ]
    opening = report.title, report.question, report.abstract, report.lead
    return Outline(*opening, report.findings, report.setup, sections, report.limits)
