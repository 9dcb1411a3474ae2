"""Planted mistakes are named, and nothing else is. benchmarks/test_judge.py tries many more."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.explain import explain, explanation_report
from comparisons.residuals import Track
from hansen.constants import AU_KM, YEAR_D
from hansen.jpl import open_ephemeris
from hansen.orbits.frames import icrf_to_ecliptic


@pytest.fixture
def trojan():
    return battery()["trojan"].orbit


def rightly(orbit):
    return lambda jd: integrators.integrate(orbit, hansen.Model.jpl(), jd).position


def years(orbit, count):
    return orbit.epoch, orbit.epoch + count * YEAR_D


@pytest.mark.parametrize("seed", [2, 3, 4, 9, 12])
def test_random_mistakes_are_named_and_no_others(plant, seed):
    if seed % 3 == 2:
        pytest.importorskip("rebound")
    orbit, span, propagate, planted, made = plant.random_case(seed)
    found = explain(propagate, orbit, span=span)
    assert planted <= set(found.names) <= made
    assert found.verdict == "explained"


def test_a_cause_has_the_size_that_it_has_alone(plant, trojan):
    planted = ["no-relativity", "no-neptune", "utc-for-tdb"]
    found = explain(
        plant.with_conventions(plant.by_hansen(trojan, hansen.Model.jpl(), planted), planted), trojan
    )
    assert set(found.names) == set(planted) and found.remainder.max_km < 0.01
    sizes = {cause.name: cause.max_km for cause in found.causes}
    assert sizes["utc-for-tdb"] == pytest.approx(69.184 * 13.3, rel=0.03)
    assert sizes["no-relativity"] == pytest.approx(
        plant.size_km(trojan, found.span, "no-relativity"), rel=0.02
    )


@pytest.mark.parametrize(("factor", "word"), [(1.0002, "large"), (0.9998, "small")])
def test_a_wrong_gm_is_given_its_sign_and_size(trojan, factor, word):
    heavier = replace(hansen.Model.jpl(), mass_scale=factor)
    found = explain(
        lambda jd: integrators.integrate(trojan, heavier, jd).position, trojan, span=years(trojan, 3)
    )
    (cause,) = found.causes
    assert cause.detail.startswith(f"Every perturber's GM is too {word}, by 0.000200")


def test_a_right_propagator_agrees(trojan):
    found = explain(rightly(trojan), trojan)
    assert (found.verdict, found.causes) == ("agrees", ())


@pytest.mark.parametrize(
    "fault",
    [lambda t: 3e-7 * np.sin(t / 200), lambda t: 1e-14 * t**2 * np.array([1, -2, 0.5])],
    ids=["a wobble", "a steady force"],
)
def test_a_fault_that_is_not_on_the_list_is_unexplained(trojan, fault):
    found = explain(
        lambda jd: rightly(trojan)(jd) + fault(jd[:, None] - trojan.epoch), trojan, span=years(trojan, 5)
    )
    assert (found.verdict, found.causes) == ("unexplained", ())
    assert "unexplained" in explanation_report(found).findings[0]
    assert found.remainder.max_km == pytest.approx(found.residual.max_km)


def test_a_loose_integrator_is_named_and_no_force_for_it(plant):
    orbit = plant.random_orbit(np.random.default_rng(5), 0)
    assert explain(plant.loosely(orbit, 1e-8), orbit, span=years(orbit, 6)).names == ["integrator-drift"]


@pytest.mark.parametrize(
    "cause", ["barycentre-for-sun", "ecliptic-for-icrf", "utc-for-tdb", "wrong-starting-state"]
)
def test_a_mistake_in_the_starting_state_is_named(trojan, cause):
    state = np.array([trojan.position, trojan.velocity])
    position, velocity = {
        "barycentre-for-sun": state + open_ephemeris().state(0, trojan.epoch),
        "ecliptic-for-icrf": icrf_to_ecliptic(state),
        "wrong-starting-state": state.round(7),
    }.get(cause, state)
    epoch = trojan.epoch + 69.184 / 86400 * (cause == "utc-for-tdb")
    wrong = replace(trojan, position=position, velocity=velocity, epoch=epoch)
    assert explain(rightly(wrong), trojan, span=years(trojan, 3)).names == [cause]


def test_rounding_hides_no_larger_mistake_and_is_given_no_name(plant, trojan):
    jd = np.linspace(*years(trojan, 10), 200)
    table = Track(jd, plant.by_hansen(trojan, hansen.Model.jpl(), ["no-relativity"])(jd).round(8))
    found = explain(table, trojan)
    assert found.names == ["no-relativity"]
    assert found.remainder.max_km < 1e-8 * AU_KM


def test_a_flyby_without_the_moon(plant):
    apophis = battery()["earth-flyby"].orbit
    found = explain(plant.by_hansen(apophis, hansen.Model(), []), apophis, span=years(apophis, 0.5))
    assert found.names[0] == "no-moon"
    assert "the Moon must act apart" in explanation_report(found).findings[-1]


def test_the_command_takes_a_tables_own_first_state(run, trojan):
    path = integrators.integrate(
        trojan, replace(hansen.Model.jpl(), relativity=False), trojan.epoch + np.arange(0, 2e3, 20)
    )
    head = "# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z,vx,vy,vz"
    np.savetxt(
        "mine.csv",
        np.column_stack([path.jd, path.position, path.velocity]),
        "%.17g",
        ",",
        header=head,
        comments="",
    )
    assert run("explain mine.csv --out why").status == 0
    (cause,) = json.loads(Path("why/results.json").read_text())["results"]["causes"]
    assert cause["name"] == "no-relativity"
    assert cause["max_km"] == pytest.approx(
        np.linalg.norm(path.position - rightly(trojan)(path.jd), axis=1).max() * AU_KM, rel=1e-3
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv", "there is no file absent.csv"),
        ("numpy:sin", "with --body"),
        ("numpy:sin --body juno", "wrong shape"),
        ("numpy:sin --propagator", "needs a body"),
        ("numpy:sin --body juno --case trojan", "Choose one"),
        ("numpy:sin --epoch 2000", "describe --body"),
        ("numpy:sine --body juno", "AttributeError"),
    ],
)
def test_bad_input_gets_its_cause(run, line, cause):
    done = run(f"explain {line} --out why")
    assert done.status == 2 and cause in done.text and not Path("why").exists()
