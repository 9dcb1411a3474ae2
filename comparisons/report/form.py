"""The form that a page's report must have, as a check for its tests."""

import re
from collections import Counter
from collections.abc import Iterator

from comparisons.report.document import Report
from comparisons.report.prose import phrases, pointers
from comparisons.report.values import Bullets, Exhibit, Figure, exhibit_names

_MOST_FINDINGS, _MOST_WORDS = 5, 50
# With more words than these, or a taller figure, the answer and its figure overrun a screen of 1280 × 800.
_MOST_ANSWER_WORDS, _MOST_ASPECT = 110, {"double": 0.5, "single": 0.9}
_SETUP = ("Bod(y|ies)", "Forces", "Span", "Tolerance", "References?")


def check_form(report: Report) -> None:
    """Raise ValueError, listing every fault, unless a report has the form that docs/reports.md describes."""
    if faults := [*_opening_faults(report), *_finding_faults(report), *_evidence_faults(report)]:
        raise ValueError("\n".join(faults))


def _opening_faults(report: Report) -> Iterator[str]:
    if not 0 < len(report.abstract.split()) <= _MOST_ANSWER_WORDS:
        yield f"The answer must have 1 to {_MOST_ANSWER_WORDS} words: {report.abstract}"
    figure = next(iter(report.lead), None)
    if not isinstance(figure, Figure):
        yield "No figure follows the answer."
    elif figure.aspect > _MOST_ASPECT[figure.width]:
        yield f"The figure {figure.name!r} is too tall for the first screen."
    for row in _SETUP:
        if not any(re.fullmatch(row, name) for name in report.setup):
            yield f"The set-up has no row {row}."


def _finding_faults(report: Report) -> Iterator[str]:
    if len(report.findings) > _MOST_FINDINGS:
        yield f"There are {len(report.findings)} findings, more than {_MOST_FINDINGS}."
    for finding in report.findings:
        if len(finding.split()) > _MOST_WORDS:
            yield f"This finding has more than {_MOST_WORDS} words: {finding}"
        if not pointers(finding):
            yield f"This finding points to no table or figure: {finding}"


def _evidence_faults(report: Report) -> Iterator[str]:
    texts, exhibits = [report.abstract, *report.findings, *report.setup.values()], []
    for block in report.blocks():
        if isinstance(block, Exhibit):
            exhibits.append(block)
            texts.append(block.caption)
        else:
            texts += block.items if isinstance(block, Bullets) else [block]
    yield from (f"{each.name!r} has no caption." for each in exhibits if not each.caption)
    mentioned = {pointer for text in texts for pointer in pointers(text)}
    for name in exhibit_names(exhibits).values():
        if name.kind != "data" and name not in mentioned:
            yield f"Nothing refers to the {name.kind} {name.key!r}."
    for text in texts:
        if any(
            each.kind == "text" and re.search(r"\b(Table|Figure) \d", each.words) for each in phrases(text)
        ):
            yield f"A table or figure is numbered by hand: {text}"
    yield from (f"This caveat is repeated: {text}" for text, n in Counter(report.limits).items() if n > 1)
