"""Outcomes of gates as JUnit XML and as Markdown."""

from collections.abc import Sequence
from xml.etree import ElementTree

from comparisons.gates.outcome import Outcome
from comparisons.report import escape


def tally(outcomes: Sequence[Outcome]) -> str:
    """Return "2 of 3 gates passed."."""
    return (
        f"{sum(map(bool, outcomes))} of {len(outcomes)} {'gate' if len(outcomes) == 1 else 'gates'} passed."
    )


def junit_xml(outcomes: Sequence[Outcome], name: str = "gates") -> str:
    """Return JUnit XML with a test case a gate: a broken limit is a failure, and any other fault an error."""
    errors = sum(outcome.error is not None for outcome in outcomes)
    failures = sum(not outcome for outcome in outcomes) - errors
    root, suite = _suite(name, len(outcomes), failures, errors, sum(outcome.seconds for outcome in outcomes))
    for outcome in outcomes:
        case = _add(suite, "testcase", classname=name, name=outcome.gate.name, time=f"{outcome.seconds:.3f}")
        text = "\n".join(map(escape.one_line, str(outcome).splitlines()))
        if outcome.error is not None:
            _add(case, "error", message=outcome.error).text = text
        elif not outcome:
            broken = [key for key in outcome.measured if not outcome.keeps(key)]
            parts = [
                f"{key} is {outcome.shown(key)}, limit {outcome.gate.limits[key]:.12g}" for key in broken
            ]
            _add(case, "failure", message="; ".join(parts + _worst(outcome))).text = text
        _add(case, "system-out").text = text
    return _text(root)


def _worst(outcome: Outcome) -> list[str]:
    return [str(outcome.worst)] if outcome.worst and not outcome else []


def junit_refusal(message: str, name: str) -> str:
    """Return JUnit XML with one error, for a run that has judged no gate."""
    root, suite = _suite(name, 1, 0, 1, 0.0)
    _add(_add(suite, "testcase", classname=name, name="gate file"), "error", message=message)
    return _text(root)


def _suite(
    name: str, tests: int, failures: int, errors: int, seconds: float
) -> tuple[ElementTree.Element, ElementTree.Element]:
    root = ElementTree.Element("testsuites")
    counts = {"tests": tests, "failures": failures, "errors": errors, "skipped": 0}
    return root, _add(root, "testsuite", name=name, time=f"{seconds:.3f}", **counts)


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    return ElementTree.SubElement(
        parent, tag, {key: escape.one_line(str(item)) for key, item in attributes.items()}
    )


def _text(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def markdown_summary(outcomes: Sequence[Outcome], name: str = "") -> str:
    """Return a Markdown table with a row a limit, measured beside it, under a heading with the gate file's name."""
    rows = []
    for outcome in outcomes:
        warned = [f"Warning: {text}" for text in outcome.warnings]
        detail = " — ".join(
            filter(None, [outcome.error, outcome.subject, *_worst(outcome), outcome.advice, *warned])
        )
        for key, limit in outcome.gate.limits.items():
            verdict = "pass" if outcome.keeps(key) else "FAIL"
            rows.append([outcome.gate.name, key, outcome.shown(key), f"{limit:.12g}", verdict, detail])
    headings = ["Gate", "Quantity", "Measured", "Limit", "Result", "Detail"]
    table = escape.markdown_table(headings, rows, [heading in ("Measured", "Limit") for heading in headings])
    return f"{_heading(name)}\n\n{tally(outcomes)}\n\n{table}\n\n"


def markdown_refusal(message: str, name: str = "") -> str:
    """Return the summary for a run that has judged no gate."""
    return f"{_heading(name)}\n\nFAIL: no gate was run. {escape.markdown(message)}\n\n"


def _heading(name: str) -> str:
    return f"## Accuracy gates: {escape.markdown(name)}" if name else "## Accuracy gates"
