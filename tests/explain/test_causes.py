"""Clocks, scales, frames, light and whole schemes are named, in positions and on the sky. Other faults are not."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hansen
import integrators
from comparisons.explain import explain, explanation_report
from comparisons.report import check_form
from comparisons.residuals import Track
from hansen.constants import AU_KM, GM_SUN_AU3_D2, LIGHT_AU_D, YEAR_D
from hansen.jpl import BODIES, open_ephemeris

pytestmark = pytest.mark.slow
norm = partial(np.linalg.norm, axis=-1, keepdims=True)
ORBIT = hansen.Orbit.from_elements(a=2.7, e=0.2, i=10, node=80, peri=70, mean_anomaly=50, epoch=2_458_849.5)
SPAN = ORBIT.epoch, ORBIT.epoch + 3 * YEAR_D
B1950 = 2_433_282.4235


def right(jd, orbit=ORBIT, model=None):
    return integrators.integrate(orbit, model or hansen.Model.jpl(), jd).position


def state(body, jd):
    return np.array(open_ephemeris().state(body, jd))


def explained(candidate, orbit=ORBIT, span=SPAN, **keywords):
    """Return an explanation and its findings, whose form is checked."""
    found = explain(candidate, orbit, span=span, **keywords)
    check_form(report := explanation_report(found))
    return found, " ".join(report.findings)


def antedated(jd):
    return right(jd - norm(right(jd - norm(right(jd))[:, 0] / LIGHT_AU_D))[:, 0] / LIGHT_AU_D)


@pytest.mark.parametrize(
    ("candidate", "name", "words"),
    [
        (lambda jd: right(jd + 0.5), "clock-offset", "too late. That is half a day"),
        (lambda jd: right(jd - 32.184 / 86400), "clock-offset", "too early. That is TT − TAI"),
        (lambda jd: right(jd + 20), "clock-offset", "20.00 days too late"),
        (lambda jd: right(jd) * AU_KM / 1.496e8, "wrong-scale", "1.496×10⁸ km"),
        (lambda jd: right(jd) @ erfa.pmat76(B1950, 0).T, "rotated-frame", "B1950"),
        (lambda jd: erfa.rxp(erfa.pnm80(jd, 0), right(jd)), "frame-of-date", "true equator"),
        (antedated, "light-time", "to the Sun"),
        (ORBIT.ellipse.position, "two-body", "This is two-body motion"),
    ],
)
def test_a_mistake_is_named_with_what_its_size_suggests(candidate, name, words):
    found, findings = explained(candidate)
    assert (found.names, found.verdict) == ([name], "explained")
    assert words in findings


def test_on_a_fixed_ellipse_a_wrong_anomaly_is_not_taken_for_a_clock():
    eccentric = 2 * np.arctan(np.sqrt(0.8 / 1.2) * np.tan(np.radians(25)))
    late = (eccentric - 0.2 * np.sin(eccentric) - np.radians(50)) / ORBIT.ellipse.mean_motion_rad_d
    found, findings = explained(lambda jd: ORBIT.ellipse.position(jd + late))
    assert found.names == ["wrong-starting-state", "two-body"] and "as the true anomaly" in findings


def test_a_missing_indirect_term_is_named():
    def rates(t, y):
        towards = state("jupiter", ORBIT.epoch + t)[0] - y[:3]
        pull = BODIES["jupiter"].gm_au3_d2 * towards / norm(towards) ** 3
        return np.append(y[3:], pull - GM_SUN_AU3_D2 * y[:3] / norm(y[:3]) ** 3)

    def propagate(jd):
        start, days = np.append(ORBIT.position, ORBIT.velocity), jd - ORBIT.epoch
        return solve_ivp(rates, (0, days[-1]), start, "DOP853", days, rtol=1e-12, atol=1e-14).y[:3].T

    names = explained(propagate)[0].names
    assert names[0] == "no-indirect-term" and "no-saturn" in names and "no-jupiter" not in names


@pytest.mark.parametrize(("first", "words"), [(0.5, "(kick, drift, kick)"), (1.0, "semi-implicit Euler")])
def test_a_fixed_step_is_named_with_its_length(first, words):
    step, r, v, rows = 0.5, ORBIT.position, ORBIT.velocity, []
    for _ in range(2000):
        rows.append(r)
        v = v - first * step * GM_SUN_AU3_D2 * r / norm(r) ** 3
        r = r + step * v
        v = v - (1 - first) * step * GM_SUN_AU3_D2 * r / norm(r) ** 3
    table = Track(ORBIT.epoch + step * np.arange(0, 2000, 10), np.array(rows[::10]))
    found, findings = explained(table, span=None)
    assert set(found.names) == {"two-body", "integrator-drift"}
    assert words in findings and "step of 0.500 days" in findings


def test_a_hyperbolic_orbit_is_explained():
    angles = {"i": 120, "node": 25, "peri": 240}
    orbit = hansen.Orbit.from_perihelion(q=0.5, e=1.3, perihelion_time=SPAN[0] + 200, epoch=SPAN[0], **angles)
    newton = replace(hansen.Model.jpl(), relativity=False)
    assert explained(partial(right, orbit=orbit, model=newton), orbit)[0].names == ["no-relativity"]


@pytest.mark.parametrize(
    ("body", "given", "late_s", "name"),
    [
        ("geocentre", "earth", 0, "geocentre-for-barycentre"),
        ("earth", "geocentre", 0, "geocentre-for-barycentre"),
        ("moon", "moon", 69.184, "utc-for-tdb"),
    ],
)
def test_the_earth_and_the_moon(body, given, late_s, name):
    orbit = hansen.load_orbit(body, epoch=SPAN[0]) if body == "earth" else body
    found, _ = explained(lambda jd: state(given, jd + late_s / 86400)[0], orbit)
    assert found.names == [name]


def places(jd, *, light=1, both=False, axes=None, model=None):
    """RA and Dec from the geocentre. `both` antedates the Earth with the body."""
    delay = np.zeros(len(jd))
    for _ in range(4):
        then = jd - delay
        seen_at = then if both else jd
        ray = (
            right(then, model=model)
            - state(0, then)[0]
            - state("geocentre", seen_at)[0]
            + state(0, seen_at)[0]
        )
        delay = light * norm(ray)[:, 0] / LIGHT_AU_D
    return np.degrees(np.column_stack(erfa.c2s(ray if axes is None else erfa.rxp(axes(jd, 0), ray))))


@pytest.mark.parametrize(
    ("candidate", "observer", "names"),
    [
        (places, "500", set()),
        (places, "568", {"no-parallax"}),
        (partial(places, light=0), "500", {"light-time"}),
        (partial(places, both=True, axes=erfa.pnm06a), "500", {"aberration", "frame-of-date"}),
        (lambda jd: places(jd + 69.184 / 86400), "500", {"utc-for-tdb"}),
        (partial(places, model=hansen.Model([], relativity=False)), "500", {"two-body"}),
    ],
)
def test_places_on_the_sky(candidate, observer, names):
    found, findings = explained(candidate, observer=observer)
    assert (set(found.names), found.verdict) == (names, "explained" if names else "agrees")
    assert "″" in findings


def test_the_command_explains_a_table_of_places(run):
    jd = np.linspace(*SPAN, 100)
    rows = np.column_stack([jd, places(jd, light=0)])
    np.savetxt("sky.csv", rows, "%.6f", ",", header="jd_tdb,ra_deg,dec_deg", comments="")
    head = "# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z,vx,vy,vz"
    np.savetxt(
        "start.csv", [[ORBIT.epoch, *ORBIT.position, *ORBIT.velocity]], "%.17g", ",", header=head, comments=""
    )
    assert run("explain sky.csv --body start.csv --observer 500 --out why").status == 0
    results = json.loads(Path("why/results.json").read_text())["results"]
    assert [cause["name"] for cause in results["causes"]] == ["light-time"]
    assert 5 < results["residual"]["max_arcsec"] < 20


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda t: 1e-6 + 0 * t, "The first row is already 259 km off. What is unexplained hardly grows"),
        (lambda t: 1e-12 * t**2, "The first row is right. What is unexplained grows as the square of time"),
        (lambda t: 1e-7 * np.random.default_rng(0).normal(size=t.shape), "jumps from date to date"),
    ],
)
def test_what_is_unexplained_is_described(fault, words):
    found, findings = explained(lambda jd: right(jd) + fault(jd[:, None] - ORBIT.epoch))
    assert found.verdict == "unexplained" and words in findings


def test_a_cause_that_leaves_most_is_not_named():
    jd = np.linspace(*SPAN, 300)
    position = right(jd) - state(0, jd)[0]
    position[150, 2] += 0.01
    found, findings = explained(Track(jd, position))
    assert not found.names and "leave most of the residual" in findings
    assert [cause.name for cause in found.minor] == ["barycentre-for-sun"]


def test_causes_that_cancel_are_not_named():
    """The positions are precessed from the epoch, which is to the axes of date and most of the way back."""
    back = erfa.pmat06(ORBIT.epoch, 0)
    found, findings = explained(lambda jd: erfa.rxp(erfa.pmat06(jd, 0), right(jd)) @ back)
    assert {cause.name for cause in found.cancelling} == {"frame-of-date", "rotated-frame"}
    assert not found.names and "cancel each other" in findings


@pytest.mark.parametrize("number", [1, 6, 15, 27, 33, 51, 95])
def test_a_fault_on_no_list_gets_no_false_name(plant, unlisted, number):
    kind, orbit, span = list(unlisted.cases(plant.random_orbit))[number]
    found, _ = explained(partial(unlisted.KINDS[kind], orbit), orbit, span)
    assert set(found.names) <= unlisted.TRUE_NAMES.get(kind, set())
