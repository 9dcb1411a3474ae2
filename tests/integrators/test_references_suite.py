import dataclasses
import math

import numpy as np
import pytest

import hansen
import integrators
from comparisons.report import check_form, write_report
from comparisons.suites import Options, run_suite
from comparisons.suites.references import measuring, wording
from comparisons.suites.references.jpl_remainder.measuring import CLEAR_JUMP_RATIO, _largest_jump
from hansen.constants import J2000


@pytest.fixture(scope="module")
def measured():
    return measuring.measure(Options(quick=True))


@pytest.fixture(scope="module")
def report(measured):
    return wording.report(measured)


def words(measured, **changes):
    check_form(report := wording.report(dataclasses.replace(measured, **changes)))
    return " ".join([report.abstract, *report.findings, *report.limits])


@pytest.mark.slow
def test_the_own_estimate_is_said_to_cover_the_error_only_if_it_does(measured):
    for ias15, covers in ((1e-6, True), (1e-4, False)):
        steps = [dataclasses.replace(each, estimate=1e-5, ias15=ias15) for each in measured.steps]
        assert ("covers the difference" in words(measured, steps=steps, rebound=True)) == covers


def test_asteroids_are_blamed_only_if_adding_them_helps(measured):
    for with_asteroids, blamed in ((0.1, True), (0.9, False)):
        errors = {"Juno": {"relativity": 1.0, "16 asteroids": with_asteroids, "Pluto": 0.1}}
        ladder = dataclasses.replace(measured.ladder, errors=errors, phases={})
        assert ("pull of large asteroids" in words(measured, ladder=ladder)) == blamed


@pytest.mark.parametrize(
    ("claim", "change"),
    [
        ("is not the method's", {"angles": {"Theory from JPL": 0.01, "Theory from its integration": 0.005}}),
        ("A numerical solution in Hansen's variables is", {"failure": "Too near."}),
        ("semi-major axis jumps", {"jump": {"Year": 2001.0, "Jump (km)": 1.0, "Ratio": 2.0}}),
    ],
)
def test_a_claim_about_the_remainder_is_guarded(measured, claim, change):
    def remainders(**changes):
        jump = {"Year": 2001.0, "Jump (km)": 1.0, "Ratio": 20.0}
        juno = dataclasses.replace(measured.remainders.bodies[0], **{"jump": jump, **changes})
        return dataclasses.replace(measured.remainders, bodies=[juno])

    assert claim in words(measured, remainders=remainders())
    assert claim not in words(measured, remainders=remainders(**change))


def test_the_integrations_agree(report):
    steps = report.table("steps").data
    assert (steps["From Hansen's equations (″)"] < 1e-4).all()
    assert (steps["From IAS15 (″)"].dropna() < 1e-4).all()


def test_each_large_force_brings_juno_nearer_to_jpl(report):
    errors = report.results["forces"]["from_jpl_arcsec"]
    juno = [errors["Juno"][rung] for rung in ("the Sun alone", "Jupiter", "the other planets", "relativity")]
    assert juno == sorted(juno, reverse=True) and juno[-1] < 0.02
    assert errors["Earth"]["the lunar term"] < errors["Earth"]["relativity"] / 5
    assert "the lunar term" not in errors["Juno"]


def test_the_piecewise_theory_is_as_near_to_jpl_as_its_integration(report):
    angles = report.results["remainder"]["Juno"]["arcsec"]
    assert angles["Theory from its integration"] < 0.001
    assert angles["Theory from JPL"] == pytest.approx(angles["Integration from JPL"], abs=0.001)
    assert angles["With the start fitted to JPL"] < angles["With Pluto and the Moon apart"] < 0.01


@pytest.mark.slow
def test_an_orbit_that_jpl_lacks_without_rebound(monkeypatch, tmp_path):
    monkeypatch.setattr(measuring, "find_spec", lambda name: None)
    orbit = dataclasses.replace(hansen.load_orbit("encke"), name="$<comet>_1$")
    own = run_suite("references", Options(orbit=orbit, quick=True))
    assert "IAS15 was not run" in own.findings[0]
    assert math.isnan(own.table("steps").data["From IAS15 (″)"][0])
    assert own.results["forces"]["from_jpl_arcsec"] == {}
    assert own.results["forces"]["effect_arcsec"][orbit.name]["A1, A2, A3"] > 0.1
    assert "the forces are not tested" in own.abstract
    check_form(own)
    write_report(own, tmp_path)


def test_a_planted_jump_is_found_and_noise_is_not_taken_for_one():
    jd = J2000 + np.linspace(-18262.5, 18262.5, 2001)
    path = integrators.integrate(hansen.load_orbit("juno"), hansen.Model(["jupiter"]), jd)
    noise = np.random.default_rng(1).normal(0, 0.3, len(jd))
    jump = _largest_jump(path, noise + 2.0 * (jd > J2000 + 20 * 365.25))
    assert (jump["Year"], jump["Jump (km)"]) == pytest.approx((2020, 2), abs=0.3)
    assert jump["Ratio"] > CLEAR_JUMP_RATIO > _largest_jump(path, noise)["Ratio"]
