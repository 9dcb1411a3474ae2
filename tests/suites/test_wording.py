"""The suites' sums, their words when the numbers come out otherwise, and users' orbits."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from comparisons.report import check_form, write_report
from comparisons.suites import Options, run_suite
from comparisons.suites.comets.measuring import _jumps
from comparisons.suites.eccentricity.building import FIRST, kind_label
from comparisons.suites.eccentricity.wording import _limit_finding
from comparisons.suites.orders import wording as orders_wording
from comparisons.suites.partial_anomalies.measuring import _real_coefficients
from comparisons.suites.shared.cases import one_planet
from comparisons.suites.shared.crossing import crossing
from comparisons.suites.shared.phrases import outcomes
from comparisons.suites.shared.power_law import slope


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0.5, 4), st.floats(1, 1e4))
def test_slope_leaves_out_the_floor_and_missing_points(power, size):
    x = np.array([1, 0.5, 0.25, 0.125, 0.06])
    y = [*(size * x[:3] ** power), math.nan, 1e-5]
    assert slope(x, y, 1e-4) == pytest.approx(power)


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [((4, 2, 0.5), 0.6), ((0.5, 2, 0.5), 0.6), ((4, 0.5, 2), math.nan), ((0.5, 0.5, math.nan), 0)],
)
def test_crossing(ratios, expected):
    assert crossing([0, 0.4, 0.8], ratios) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ((0, 0.5, 30), "within 1′ up to e = 0.6, 1″ up to e = 0.3 and 0.1″ up to e = 0."),
        ((5, 5, math.nan), "within 1′ up to e = 0.3, but not within 1″"),
        ((5, 100, 5), "within 1′ up to e = 0, but"),
        ((100, 0, 0), "is not within 1′"),
    ],
)
def test_limit_follows_the_errors(errors, words):
    sweep = pd.DataFrame({"e": (0, 0.3, 0.6), "Theory": kind_label(FIRST), "Error (″)": errors})
    assert words in _limit_finding(sweep, "a held", "under Jupiter")


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ((200, 200, 200), "from about 200 years to 400 years"),
        ((500, 500, 500), "at no span up to 400 years"),
        ((50, 500, math.nan), "at 100 years but not at 200 years, the longest for which it reached that"),
        ((math.nan,) * 3, "never reached that accuracy"),
    ],
)
def test_the_span_at_which_a_series_is_shorter_follows_the_counts(series, words):
    rows = pd.DataFrame({"Years": (100, 200, 400), "Series": series, "Records": (100, 200, 400)})
    assert words in orders_wording._verdict(rows)


@pytest.mark.parametrize("variable", hansen.COMBINATIONS)
def test_real_coefficients_are_the_numbers_that_are_not_zero(variable):
    juno = hansen.load_orbit("juno")
    theory = hansen.build(juno, one_planet(), 1, "osculating", variable, tolerance_arcsec=1)
    printed = (theory.terms()[["cos", "sin"]].abs() > 1e-12).to_numpy().sum()
    assert _real_coefficients(theory).sum() == printed


def test_a_refused_theory_is_named():
    assert outcomes({"a": 1.5, "b": math.nan}) == "1.50″ (a), with no theory for: b"


def test_a_planted_jump_is_measured():
    def position(jd):
        days = jd - 2451545
        return np.outer(0.01 * days + 1e-4 * days**2 + (days > 5) / 149_597_870.7, [1, 0, 0])

    arcs = pd.DataFrame({"start": 2451545.0 + np.array([0, 2, 5])})
    theory = SimpleNamespace(arcs=lambda: arcs, span=(2451545, 2451555), position=position, velocity=position)
    assert _jumps(theory) == pytest.approx((1000, 1e6 / 86400), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["orders", "mean-elements", "planets", "asteroids", "comets", "analytic"])
def test_a_users_orbit_replaces_the_suites_own(name, tmp_path):
    orbit = hansen.Orbit.from_elements(
        a=2.2, e=0.05, i=3, node=10, peri=20, mean_anomaly=30, epoch=2451545.0, name="$x^$ <b>"
    )
    options = Options(orbit, one_planet(), (2451545.0, 2452545.0), quick=True)
    report = run_suite(name, options)
    assert orbit.name in report.findings[0]
    assert {case.orbit for case in report.inputs["cases"]} == {orbit}
    if report.setup:
        check_form(report)
        assert orbit.name in report.abstract and "Juno" not in report.abstract
    write_report(report, tmp_path / name, command="hansen suite")


def test_a_refusal_is_an_outcome():
    options = Options(
        hansen.load_orbit("juno"), hansen.Model(["jupiter", "moon"]), (2451545.0, 2451745.0), quick=True
    )
    report = run_suite("asteroids", options)
    check_form(report)
    assert report.findings[0].startswith("No analytic theory of Juno could be built")
    assert "The Moon follows no heliocentric ellipse" in report.sections[0].blocks[0]


@pytest.mark.parametrize("name", ["orders", "mean-elements", "eccentricity", "partial-anomalies"])
def test_a_study_of_perturbations_needs_a_perturber(name):
    with pytest.raises(hansen.InputError, match="give a perturber"):
        run_suite(name, Options(model=hansen.Model([]), quick=True))


@pytest.mark.slow
def test_without_the_extra_the_four_shipped_asteroids_are_studied(monkeypatch):
    monkeypatch.setattr("hansen.jpl.ephemeris.asteroid_file", lambda: None)
    options = Options(model=one_planet(), span=(2451545.0, 2452545.0), tolerance_arcsec=0.1)
    report = run_suite("asteroids", options)
    assert list(report.table("asteroids").data["Body"]) == ["Ceres", "Pallas", "Juno", "Vesta"]
    check_form(report)
    assert any(finding.startswith("Only 4 of JPL's 16") for finding in report.findings)
