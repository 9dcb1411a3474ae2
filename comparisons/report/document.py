"""A whole report, as a value."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from comparisons.report.notebook import report_html
from comparisons.report.values import Block, Figure, Reference, Section, Table, TermTable


@dataclass(frozen=True, eq=False)
class Report:
    """The result of a comparison, a suite or a survey, which `write_report` turns into a folder.

    findings: sentences computed by the run. The first stands for the report in an index.
    abstract: a paragraph that can be read alone. The writer follows it with the terms that the report uses.
    interpretation: what the results mean, after the sections. State a cause only where a run tested it.
    method, limits: paragraphs and sentences. The writer adds the frame, time scale, units and versions.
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
        sections = [
            *self.sections,
            Section("Interpretation", self.interpretation),
            Section("Method", self.method),
        ]
        return report_html(self.title, self.question, self.abstract, self.findings, sections, self.limits)

    def blocks(self) -> Iterator[Block]:
        """Yield the blocks of the method, of every section and of the interpretation."""
        yield from self.method
        for section in self.sections:
            yield from section.blocks
        yield from self.interpretation

    def table(self, name: str) -> Table:
        """Return the table of this name. Raises KeyError."""
        return {block.name: block for block in self.blocks() if isinstance(block, Table)}[name]
