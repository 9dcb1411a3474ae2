"""A survey's page claims only what its journal shows. The journals here are made up."""

import json

import pytest

from comparisons.report import check_form, write_report
from comparisons.survey import Settings, journal
from comparisons.survey.report import survey_report


@pytest.fixture
def report_of(tmp_path):
    """Return the report of bodies given as (a, outcome), where an outcome is an error or a status."""

    def theory(order, outcome):
        if isinstance(outcome, str):
            return {"order": order, "status": outcome, "reason": "A reason."}
        angles = {"max_arcsec": outcome, "kepler_arcsec": 9e4, "mean_ellipse_arcsec": 5e4}
        return {"order": order, "status": "built", "terms": 9, "seconds": 1.0, **angles}

    def make(bodies, orders=(1,), **options):
        settings = Settings(orders, **options)
        header = {"format": "hansen-survey", "format_version": 1, "catalogue": {"name": "belt.csv"}}
        lines = [header | {"options": settings.record()}]
        for index, (a, outcome) in enumerate(bodies):
            elements = a and {"a": a, "e": 0.1, "i": 5.0, "epoch": 2451545.0}
            row = {
                "index": index,
                "line": index,
                "name": f"body {index}",
                "hansen": "0.1.0",
                "elements": elements,
            }
            lines.append(row | {"theories": [theory(order, outcome) for order in settings.orders]})
        (tmp_path / journal.NAME).write_text("".join(f"{json.dumps(line)}\n" for line in lines))
        with journal.reading(tmp_path) as rows:
            report = survey_report(rows, settings.model, limited=False, measured=len(bodies))
        check_form(report)
        return report

    return make


def words(report):
    return " ".join([report.abstract, *report.findings, *report.limits])


def test_a_time_out_is_no_result_and_a_divergence_is_one(report_of):
    diverged, late = (words(report_of([(2.2, 5.0), (2.2, status)])) for status in ("diverged", "timeout"))
    assert "within 1′ for 50% of 2 entries" in diverged and "diverges for 1 of 2" in diverged
    assert "no result" not in diverged
    assert "within 1′ for at least 50%" in late and "at most 5.0″" in late and "no result" in late
    assert "diverges" not in late and "none" not in late


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "claim"),
    [
        ((None, "unreadable"), "gave no result"),
        ((2.2, "timeout"), "gave no result"),
        ((2.2, "diverged"), "was built for none"),
        ((2.2, 5.0), "100% of 1 entry"),
    ],
)
def test_a_survey_of_one_entry(report_of, tmp_path, body, claim):
    report = report_of([body])
    assert claim in words(report)
    assert ("is within" in words(report)) == (body[1] == 5.0)
    write_report(report, tmp_path / "out")


def test_regions_are_contrasted_only_if_the_results_tell_them_apart(report_of):
    inner = [(2.2, 10.0 + k) for k in range(12)]
    claim = "does better in the inner belt than in the outer belt"
    assert claim in words(report_of(inner + [(3.0, 900.0)] * 12))
    assert claim not in words(report_of(inner + [(3.0, 11.0 + k) for k in range(12)]))
    assert claim not in words(report_of(inner + [(3.0, 900.0)] * 7 + [(3.0, "timeout")] * 5))


@pytest.mark.parametrize(
    ("options", "claim"),
    [
        ({"orders": [1, "converged"]}, "The semi-numerical theory itself draws on a numerical solution"),
        ({"orders": ["converged"], "variable": "partial"}, "The piecewise solution itself draws on"),
        ({"orders": [1, 2, 3, "converged", "analytic"], "elements": "fitted"}, "no test of prediction"),
    ],
)
def test_a_theory_that_leans_on_the_integration_says_so(report_of, options, claim):
    bodies = [(2.2, 10.0), (3.0, 9000.0)] * 12 + [(5.2, "timeout")]
    assert claim in words(report_of(bodies, **options))
    assert claim not in words(report_of(bodies))
