"""The two routes side by side, as the suite reports them."""

import json
import math
from dataclasses import replace

import pytest

import hansen
from comparisons.report import check_form, write_report
from comparisons.suites import Options, run_suite
from comparisons.suites.chapter import measuring, wording
from comparisons.suites.chapter.measuring import side_by_side


@pytest.fixture(scope="module")
def measured():
    return measuring.measure(Options())


@pytest.fixture(scope="module")
def report(measured):
    return wording.report(measured)


def words(measured, **changes):
    """Return what the page claims of Saturn alone, with some of its measurements changed."""
    outcomes = {"Juno": "Too near.", "Saturn": replace(measured.outcomes["Saturn"], **changes)}
    check_form(report := wording.report(replace(measured, outcomes=outcomes)))
    return " ".join([report.abstract, *report.findings, *report.limits])


@pytest.mark.slow
def test_the_page_has_the_form(report):
    check_form(report)


@pytest.mark.slow
def test_agreement_is_claimed_only_where_it_was_found(measured):
    pairings = measured.outcomes["Saturn"].pairings
    assert "agree to" in words(measured) and "cannot be checked for Juno. Too near." in words(measured)
    assert "agree to" not in words(measured, pairings=[replace(each, value_arcsec=0.1) for each in pairings])
    text = words(measured, pairings=[replace(each, terms=None, value_arcsec=math.nan) for each in pairings])
    assert "no series to compare" in text and "agree to" not in text


@pytest.mark.slow
def test_the_third_order_is_blamed_only_if_small_masses_remove_the_difference(measured):
    assert "third order's doing" in words(measured)
    assert "third order's doing" not in words(measured, mutual={1.0: 0.5, 3e-4: 0.4})


@pytest.mark.parametrize("body", ["Juno", "Saturn"])
def test_the_routes_agree(report, body):
    found = report.results["bodies"][body]
    assert found["perturber"] == "jupiter"
    assert found["first_order_coefficients_arcsec"] < 1e-4
    assert found["first_order_values_arcsec"] < 1e-4
    assert found["second_order_coefficients_arcsec"] < 0.01
    assert found["second_order_values_arcsec"] < 0.01
    assert found["derivatives_relative"] < 1e-6


def test_saturns_mutual_terms_hold_once_the_third_degree_is_removed(report):
    assert report.results["bodies"]["Saturn"]["mutual_arcsec"] < 0.01


def test_junos_coefficients_are_compared_for_both_kinds_of_elements(report):
    routes = report.table("routes-1").data.dropna()
    assert {("osculating", 1), ("osculating", 2), ("mean", 1), ("mean", 2)} <= set(
        zip(routes.Elements, routes.Order, strict=True)
    )


def test_the_claim_for_34_is_measured(report):
    juno, saturn = (report.results["bodies"][name] for name in ("Juno", "Saturn"))
    assert 100 < juno["reduction_fails_after_years"] < 300
    assert saturn["reduction_fails_after_years"] is None
    assert any(f"after {juno['reduction_fails_after_years']} years" in line for line in report.findings)


def test_saturns_huge_constant_is_explained_and_junos_needs_no_explaining(report):
    (paragraph,) = [
        block for block in report.blocks() if isinstance(block, str) and "c cancels them" in block
    ]
    assert "Saturn" in paragraph and "5 l − 2 l′" in paragraph


def test_a_term_missing_from_either_route_is_a_difference(first):
    terms = first.terms(100)
    for engine, chapter in ((terms, terms[1:]), (terms[1:], terms)):
        assert side_by_side(engine, [chapter]).difference.max() >= 100


@pytest.mark.slow
def test_a_users_orbit_is_reported_under_the_heaviest_perturber(tmp_path):
    orbit = replace(hansen.load_orbit("vesta"), name="my $rock$")
    report = run_suite("chapter", Options(orbit, hansen.Model(["uranus", "saturn"]), quick=True))
    check_form(report)
    write_report(report, tmp_path)
    found = json.loads((tmp_path / "results.json").read_text())["results"]["bodies"]["my $rock$"]
    assert found["perturber"] == "saturn"
    assert found["first_order_coefficients_arcsec"] < 1e-4


def test_an_orbit_beyond_the_chapter_gets_a_report_that_says_why(tmp_path):
    comet = hansen.Orbit.from_elements(a=2.2, e=0.85, i=12, node=0, peri=0, mean_anomaly=0, epoch=2451545.0)
    report = run_suite("chapter", Options(comet))
    write_report(report, tmp_path)
    assert "Bessel" in report.findings[0]
    assert not report.results["bodies"]
