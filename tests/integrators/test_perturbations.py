import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from hansen.constants import ARCSEC_PER_RAD, J2000
from integrators import integrate, integrate_hansen, integrate_orders

JUPITER = hansen.Model(["jupiter"], "kepler", relativity=False)


def distance(one, other):
    return np.linalg.norm(one.position - other.position, axis=-1).max()


def test_every_order_matches_the_check_values(case):
    orbit, model, values = case
    first, second = integrate_orders(orbit, model, values["jd"]).terms
    alone, exact = (
        integrate_orders(orbit, model, values["jd"], 1),
        integrate_hansen(orbit, model, values["jd"]),
    )
    for key, found in (("first", first), ("first", alone), ("second", second), ("exact", exact)):
        for quantity, expected in values[key].items():
            # The check values are rounded to 0.00001″.
            assert getattr(found, quantity) * ARCSEC_PER_RAD == pytest.approx(expected, abs=2e-5)
    assert len(alone.terms) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("juno", hansen.Model()),
        ("pallas", hansen.Model(["jupiter", "saturn"], "kepler")),
        ("saturn", hansen.Model(["jupiter", "uranus"], "nbody")),
        ("encke", hansen.Model(["jupiter"], nongravitational=True)),
    ],
)
def test_the_exact_equations_agree_with_cartesian_integration_for_a_century(name, model, around):
    orbit = hansen.load_orbit(name)
    jd = around(orbit, 50)[::-1]
    exact, cartesian = integrate_hansen(orbit, model, jd), integrate(orbit, model, jd)
    assert distance(exact, cartesian) < 1e-9
    assert np.abs(exact.velocity - cartesian.velocity).max() < 1e-10


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.floats(1, 2.4), st.floats(0, 0.9), st.floats(0, 180), st.floats(0, 360))
def test_the_exact_equations_serve_any_ellipse(a, e, i, angle):
    orbit = hansen.Orbit.from_elements(a=a, e=e, i=i, node=angle, peri=40, mean_anomaly=angle, epoch=J2000)
    jd = J2000 + np.array([900, -900])
    assert distance(integrate_hansen(orbit, JUPITER, jd), integrate(orbit, JUPITER, jd)) < 1e-11


@pytest.mark.parametrize("motion", ["kepler", "nbody"])
@pytest.mark.parametrize("order", [1, 2])
def test_the_error_falls_as_the_next_power_of_the_masses(order, motion, around):
    orbit, errors = hansen.load_orbit("juno"), []
    # Under "nbody" a lone Jupiter leaves this ellipse by a distance proportional to its mass.
    massless = hansen.Ellipse.from_state(
        *JUPITER.open_ephemeris().state("jupiter", J2000), J2000, orbit.mu_au3_d2
    )
    ellipses = {"jupiter": massless} if motion == "nbody" else None
    for scale in (0.5, 0.05):
        model, jd = (
            hansen.Model(["jupiter", "saturn"][: 1 + (motion == "kepler")], motion, False, mass_scale=scale),
            around(orbit, 30),
        )
        orders = integrate_orders(orbit, model, jd, order, perturber_ellipses=ellipses)
        errors.append(distance(orders, integrate(orbit, model, jd)))
    assert np.log10(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.05)


def test_the_second_order_holds_the_perturbers_own_perturbations(around):
    orbit, jpl = hansen.load_orbit("vesta"), hansen.Model(["jupiter"], "jpl")
    jd = around(orbit, 20)
    truth = integrate(orbit, jpl, jd)
    moving, fixed = (
        integrate_orders(orbit, dataclasses.replace(jpl, motion=m), jd) for m in ("jpl", "kepler")
    )
    assert moving.terms[0].n_dz == pytest.approx(fixed.terms[0].n_dz, abs=1e-11)
    assert distance(moving, truth) < distance(fixed, truth) / 10


@pytest.mark.parametrize("order", [1, 2])
def test_constants_on_another_ellipse_describe_the_same_motion(order):
    """With no force, a larger circle is the true one with constant d, and n δz growing evenly."""
    errors = []
    for d in (1e-3, 1e-4):
        orbit = hansen.Orbit.from_elements(a=2, e=0, i=9, node=0, peri=0, mean_anomaly=0, epoch=J2000)
        ellipse = dataclasses.replace(orbit.ellipse, a=2 / (1 + d) ** 2, anomaly_rad=-d)
        initial, jd = np.array([[d, 0, 0, d, 0, 0, 0], np.zeros(7)])[:order], J2000 + np.array([-500, 0, 900])
        found = integrate_orders(
            orbit, hansen.Model([], relativity=False), jd, order, ellipse=ellipse, initial=initial
        )
        errors.append(np.abs(found.position - orbit.ellipse.position(jd)).max())
    assert np.log10(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.05)


def test_one_date_and_none():
    orbit = hansen.load_orbit("juno")
    for function in (integrate_hansen, integrate_orders):
        at_epoch = function(orbit, JUPITER, J2000)
        assert at_epoch.n_dz == at_epoch.nu == at_epoch.u == 0
        assert at_epoch.position == pytest.approx(orbit.position, abs=1e-14)
        assert function(orbit, JUPITER, []).position.shape == (0, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 3}, "1 or 2"),
        ({"initial": np.zeros(7)}, r"shape \(2, 7\)"),
        ({"ellipse": "mean"}, "hansen.Ellipse"),
        ({"perturber_ellipses": {"saturn": None}}, "'saturn'"),
        ({"model": hansen.Model(["earth", "moon"])}, "Moon"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(hansen.InputError, match=message):
        integrate_orders(**{"orbit": hansen.load_orbit("juno"), "model": JUPITER, "jd": J2000} | arguments)


def test_a_plane_that_turns_through_a_right_angle_is_an_error():
    law = hansen.NonGravitational(a3=1e-3, alpha=1, r0_au=1, m=0, k=0)
    orbit = hansen.Orbit.from_state([1, 0, 0], [0, 0.0172, 0], J2000, nongravitational=law)
    for function in (integrate_hansen, integrate_orders):
        with pytest.raises(hansen.ConvergenceError, match="right angle"):
            function(orbit, hansen.Model([], nongravitational=True), J2000 + 100)
