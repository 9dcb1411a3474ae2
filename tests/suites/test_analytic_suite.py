"""The suite `analytic`, in its quick form."""

import pytest

pytestmark = pytest.mark.slow


def test_only_the_analytic_theory_shows_the_planted_fault(quick):
    report = quick("analytic")
    for body, effect, analytic, semi_numerical in report.table("planted").data.itertuples(index=False):
        assert analytic == pytest.approx(effect, rel=0.1), body
        assert semi_numerical < effect / 5, body
    assert "is evidence for Hansen's series" in report.findings[2]
    errors = report.table("population").data["error_arcsec"]
    assert f"{(errors <= 0.1).sum()} are within 0.1″" in report.findings[1]
