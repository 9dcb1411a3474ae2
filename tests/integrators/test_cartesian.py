import dataclasses
import gc
import math
import sys
import weakref

import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from comparisons.residuals import angle_arcsec
from hansen.constants import ARCSEC_PER_RAD, GM_SUN_AU3_D2, J2000
from integrators import cartesian, dop853, integrate

SUN_ALONE = hansen.Model([], relativity=False)
JUPITER = hansen.Model(["jupiter"])


def from_jpl(name, model, jd):
    position = integrate(hansen.load_orbit(name), model, jd).position
    return angle_arcsec(position, hansen.jpl_position(name, jd)).max()


def elements(a=1.0, e=0.0, i=20.0, mean_anomaly=0.0, **details):
    return hansen.Orbit.from_elements(
        a=a, e=e, i=i, node=0, peri=0, mean_anomaly=mean_anomaly, epoch=J2000, **details
    )


def test_check_values(case):
    orbit, model, values = case
    # The stored positions are rounded to 1e-11 au and good to 5e-11.
    assert np.abs(integrate(orbit, model, values["jd"]).position - values["position"]).max() < 2e-10


@pytest.mark.slow
@pytest.mark.parametrize("motion", ["jpl", "nbody"])
def test_juno_stays_within_a_fifth_of_an_arcsecond_of_jpl(motion):
    assert from_jpl("juno", hansen.Model(motion=motion), J2000 + np.linspace(-18262.5, 18262.5, 1001)) < 0.2


def test_the_big_three_bring_vesta_to_jpl_and_vesta_does_not_pull_itself():
    jd = J2000 + np.linspace(-18262.5, 18262.5, 501)
    assert (
        from_jpl("vesta", hansen.Model(["planets", "big-three"]), jd)
        < 0.15
        < 1
        < from_jpl("vesta", hansen.Model(), jd)
    )


@pytest.mark.parametrize("motion", ["jpl", "nbody"])
def test_the_lunar_term_keeps_the_earth_on_de440(motion):
    # The term is a mean, so the fortnightly part of the starting velocity still causes a drift.
    jd = J2000 + np.linspace(0, 3652, 201)
    assert from_jpl("earth", hansen.Model(motion=motion), jd) < 0.15
    assert from_jpl("earth", hansen.Model(motion=motion, lunar_term=False), jd) > 1


def test_relativity_turns_mercurys_perihelion_by_43_arcseconds_a_century():
    orbit = elements(a=0.387098, e=0.205630)
    path = integrate(orbit, hansen.Model([]), J2000 + 20 * orbit.ellipse.period_d)
    later = hansen.Orbit.from_state(path.position, path.velocity, path.jd)
    advance = later.elements.peri * 3600 * 36525 / (path.jd - J2000)
    assert advance == pytest.approx(42.98, abs=0.01)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0.5, 30), st.floats(0, 0.98), st.floats(0, 180), st.floats(0, 360), st.floats(0, 0.01))
def test_two_bodies_follow_keplers_ellipse(a, e, i, anomaly, mass):
    orbit = elements(a, e, i, anomaly, mass=mass)
    jd = J2000 + orbit.ellipse.period_d * np.linspace(-2, 2, 17)
    path = integrate(orbit, SUN_ALONE, jd)
    assert np.abs(path.position - orbit.ellipse.position(jd)).max() < 1e-9 * a


def test_a_hyperbola_keeps_its_energy():
    path = integrate(hansen.Orbit.from_state([1, 0, 0], [0, 0.03, 0], J2000), SUN_ALONE, J2000 + 5000)
    energy = path.velocity @ path.velocity / 2 - GM_SUN_AU3_D2 / np.linalg.norm(path.position)
    assert energy == pytest.approx(0.03**2 / 2 - GM_SUN_AU3_D2, rel=1e-12)


@pytest.mark.parametrize("axis", range(3))
def test_each_nongravitational_part_pushes_along_its_own_axis(axis):
    law = hansen.NonGravitational(*np.eye(3)[axis] * 1e-8)
    orbit = hansen.Orbit.from_state([2, 0, 0], [0.003, 0.012, 0], J2000, nongravitational=law)
    pushed = integrate(orbit, dataclasses.replace(SUN_ALONE, nongravitational=True), J2000 + 0.125)
    free = integrate(orbit, SUN_ALONE, J2000 + 0.125)
    g = 0.1112620426 * (2 / 2.808) ** -2.15 * (1 + (2 / 2.808) ** 5.093) ** -4.6142
    assert (pushed.velocity - free.velocity) / (0.125 * 1e-8 * g) == pytest.approx(np.eye(3)[axis], abs=2e-3)


def test_nbody_agrees_with_rebounds_own_barycentric_gravity():
    rebound = pytest.importorskip("rebound")
    orbit = hansen.load_orbit("saturn")
    model = hansen.Model(["jupiter", "uranus"], "nbody", relativity=False, mass_scale=3)
    simulation = rebound.Simulation()
    bodies = [(GM_SUN_AU3_D2, np.zeros(3), np.zeros(3))]
    bodies.append((GM_SUN_AU3_D2 * orbit.mass, orbit.position, orbit.velocity))
    bodies += [(gm, *model.open_ephemeris().state(name, J2000)) for name, gm in model.gm_au3_d2.items()]
    for gm, (x, y, z), (vx, vy, vz) in bodies:
        simulation.add(m=gm, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    simulation.integrate(36525)
    expected = np.subtract(simulation.particles[1].xyz, simulation.particles[0].xyz)
    for backend in ("dop853", "ias15"):
        assert (
            np.abs(integrate(orbit, model, J2000 + 36525, backend=backend).position - expected).max() < 1e-10
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["encke", "phaethon", "icarus", "hidalgo"])
def test_eccentric_orbits_agree_with_ias15(name, around):
    pytest.importorskip("rebound")
    orbit = hansen.load_orbit(name)
    jd = around(orbit, 50, 301)
    paths = [integrate(orbit, hansen.Model(), jd, backend=backend) for backend in ("dop853", "ias15")]
    assert angle_arcsec(paths[0].position, paths[1].position).max() < 3e-4
    assert paths[0].label != paths[1].label


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-8, 1e-11, None])
@pytest.mark.parametrize("e", [0.1, 0.9])
def test_the_error_estimate_covers_the_true_error_without_exaggerating_it(tolerance, e, around):
    orbit = elements(a=1.5, e=e, mean_anomaly=100)
    path = integrate(orbit, SUN_ALONE, around(orbit, 50), tolerance=tolerance)
    error = np.linalg.norm(path.position - orbit.ellipse.position(path.jd), axis=1)
    assert error.max() < path.error_au < 30 * error.max()
    assert (error / np.linalg.norm(path.position, axis=1)).max() * ARCSEC_PER_RAD < path.error_arcsec


@pytest.mark.parametrize("backend", ["dop853", "ias15"])
def test_dates_in_any_order_repeated_and_at_the_epoch(backend):
    if backend == "ias15":
        pytest.importorskip("rebound")
    orbit = hansen.load_orbit("juno")
    jd = J2000 + np.array([300, -20, 0, 300, 1e-9, -700.5, 12, 12 + 1e-9])
    path = integrate(orbit, JUPITER, jd, backend=backend)
    singly = [integrate(orbit, JUPITER, date).position for date in jd]
    assert np.abs(path.position - singly).max() < 1e-13
    assert (path.position[2] == orbit.position).all() and (path.jd == jd).all()


def test_shapes_and_astropy_times():
    orbit = hansen.load_orbit("juno")
    date = Time("2003-05-06", scale="tt")
    one = integrate(orbit, JUPITER, date)
    assert one.position.shape == one.velocity.shape == (3,)
    assert (one.position == integrate(orbit, JUPITER, [date.tdb.jd]).position[0]).all()
    none = integrate(orbit, JUPITER, [])
    assert none.position.shape == (0, 3) and none.error_au == 0


def test_the_last_date_of_the_ephemeris_can_be_reached():
    end = 2688976.5
    orbit = dataclasses.replace(elements(a=2.5), epoch=end - 100.3)
    assert math.hypot(*integrate(orbit, JUPITER, end).position) == pytest.approx(2.5, abs=1e-3)
    with pytest.raises(hansen.EphemerisError, match="outside the ephemeris"):
        integrate(orbit, JUPITER, end + 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jd": J2000 + 4e6}, "limit of 10,000 years"),
        ({"jd": [math.nan]}, "NaN"),
        ({"tolerance": 0}, "between 1e-16 and"),
        ({"tolerance": math.nan}, "between 1e-16 and"),
        ({"backend": "rk4"}, "'dop853' or 'ias15'"),
        ({"orbit": "juno"}, "hansen.Orbit"),
        ({"model": None}, "hansen.Model"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(hansen.InputError, match=message):
        integrate(**{"orbit": elements(), "model": SUN_ALONE, "jd": J2000 + 1} | arguments)


def test_a_missing_rebound_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rebound", None)
    with pytest.raises(hansen.InputError, match=r"\[rebound\]"):
        integrate(elements(), SUN_ALONE, J2000 + 1, backend="ias15")


def test_the_limit_on_steps_stops_the_work(monkeypatch):
    monkeypatch.setattr(cartesian, "MAX_STEPS", 100)
    with pytest.raises(hansen.InputError, match="limit of 100 steps"):
        integrate(elements(), SUN_ALONE, J2000 + 36525)


@pytest.mark.parametrize("backend", ["dop853", "ias15"])
def test_a_force_that_is_not_finite_is_an_error_and_not_a_nan(backend):
    if backend == "ias15":
        pytest.importorskip("rebound")
    law = hansen.NonGravitational(a2=1e-9)
    orbit = hansen.Orbit.from_state([1, 0, 0], [0.01, 0, 0], J2000, nongravitational=law)
    with pytest.raises(hansen.ConvergenceError, match="cannot go on"):
        integrate(orbit, hansen.Model([], nongravitational=True), J2000 + 5, backend=backend)


def test_an_integration_keeps_nothing_alive():
    def rates(t, state):
        return -state

    def accept(t, state):
        return True

    dop853.advance(rates, 0.0, np.ones(2), np.array([1.0]), 1.0, 1e-9, accept)
    references = [weakref.ref(rates), weakref.ref(accept)]
    del rates, accept
    gc.collect()
    assert [reference() for reference in references] == [None, None]
