"""The theories of finite order against independent truth."""

import json
from pathlib import Path

import numpy as np
import pytest

import hansen
from hansen.constants import ARCSEC_PER_RAD

CASES = json.loads((Path(__file__).parents[1] / "check-values.json").read_text())["cases"]
QUANTITIES = ("n_dz", "nu", "u")


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("order", "variable"), [(1, "time"), (1, "eccentric"), (1, "partial"), (2, "time")])
def test_check_values(name, order, variable):
    case = CASES[name]
    orbit = hansen.Orbit.from_state(case["state"][:3], case["state"][3:], case["epoch"])
    theory = hansen.build(
        orbit, hansen.Model(case["perturbers"], "kepler", False), order, "osculating", variable
    )
    for quantity, found in zip(QUANTITIES, theory.perturbations(case["jd"]), strict=True):
        wanted = sum(np.array(case[degree][quantity]) for degree in ("first", "second")[:order])
        assert found * ARCSEC_PER_RAD == pytest.approx(wanted, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["osculating", "mean"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_error_falls_as_the_next_power_of_the_masses(juno, error, order, elements):
    errors = []
    for scale in (0.5, 0.25):
        model = hansen.Model(["jupiter", "saturn"][: 1 + (order < 3)], "kepler", False, mass_scale=scale)
        errors.append(error(hansen.build(juno, model, order, elements, tolerance_arcsec=10.0**-order)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.2)


@pytest.mark.parametrize("motion", ["jpl", "nbody"])
def test_second_order_has_the_perturbers_own_perturbations(miss_arcsec, juno, motion):
    theory = hansen.build(juno, hansen.Model(["jupiter", "saturn"], motion), 2)
    assert miss_arcsec(theory, 101) < 0.01
    terms = theory.terms()
    assert (
        np.hypot(terms.cos, terms.sin)[(terms.jupiter != 0) & (terms.saturn != 0) & (terms.power == 0)].max()
        > 1
    )


def test_second_order_under_eight_planets(miss_arcsec, juno):
    theory = hansen.build(juno)
    assert (theory.order, theory.elements, theory.variable) == (2, "mean", "time")
    assert miss_arcsec(theory, 101) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("planet", ["saturn", "jupiter"])
@pytest.mark.parametrize("body", ["juno", "encke"])
def test_three_variables_give_one_first_order(miss_arcsec, body, planet):
    orbit, model = hansen.load_orbit(body), hansen.Model([planet], "kepler", False)
    theories = [hansen.build(orbit, model, 1, "osculating", variable) for variable in hansen.COMBINATIONS]
    jd = np.linspace(*theories[0].span, 1001)
    assert np.ptp([theory.perturbations(jd) for theory in theories], axis=0).max() * ARCSEC_PER_RAD < 0.01
    assert all(miss_arcsec(theory, 101) < 0.01 for theory in theories)


def test_relativity_turns_mercurys_perihelion_43_arcseconds_a_century():
    theory = hansen.build(hansen.load_orbit("mercury"), hansen.Model([]), 1, tolerance_arcsec=1e-4)
    # A whole number of revolutions apart, so that periodic terms drop out.
    jd = theory.orbit.epoch + 200 * theory.ellipse.period_d * np.array([-1, 1])
    turn = np.diff(theory.osculating_elements(jd).peri)[0] * 3600
    assert turn / np.diff(jd)[0] * 36525 == pytest.approx(42.98, abs=0.02)


@pytest.mark.parametrize("order", [1, 2, 3, "converged"])
@pytest.mark.parametrize("elements", ["osculating", "mean"])
def test_theory_passes_through_its_state(juno, jupiter_alone, order, elements):
    theory = hansen.build(juno, jupiter_alone, order, elements)
    assert theory.position(juno.epoch) == pytest.approx(juno.position, abs=1e-12)
    assert theory.velocity(juno.epoch) == pytest.approx(juno.velocity, abs=1e-14)
    at_epoch = np.abs(theory.perturbations(juno.epoch)).max()
    assert at_epoch < 1e-13 if elements == "osculating" else at_epoch > 1e-4


@pytest.mark.parametrize(
    ("order", "variable"), [(1, "time"), (2, "time"), (3, "time"), ("converged", "time"), (1, "eccentric")]
)
def test_mean_elements_lack_the_six_terms(juno, jupiter_alone, order, variable):
    def six(elements):
        terms = hansen.build(juno, jupiter_alone, order, elements, variable).terms().query("jupiter == 0")
        chosen = "(self == 0 and power < 2 and quantity == 'n_dz') or (self == 1 and power == 0 and quantity != 'nu')"
        return terms.query(chosen)

    assert len(six("osculating")) == 4
    assert six("mean").empty


@pytest.mark.slow
@pytest.mark.parametrize(("e", "i"), [(0, 0), (0, 180), (1e-9, 90), (0.1, 150)])
@pytest.mark.parametrize("elements", ["osculating", "mean"])
def test_circular_flat_and_retrograde_orbits(error, years, e, i, elements):
    orbit = hansen.Orbit.from_elements(a=2.3, e=e, i=i, node=10, peri=20, mean_anomaly=30, epoch=2451545.0)
    model = hansen.Model(["jupiter"], "kepler")
    first, second, converged = (
        error(hansen.build(orbit, model, order, elements, span=years(orbit, 20)))
        for order in (1, 2, "converged")
    )
    assert converged < 0.01
    assert second < first / 4


def test_on_a_circle_the_eccentric_anomaly_is_the_mean_one(jupiter_alone, years):
    orbit = hansen.Orbit.from_elements(a=2.6, e=0, i=13, node=170, peri=0, mean_anomaly=128, epoch=2451545.0)
    in_time, in_anomaly = (
        hansen.build(orbit, jupiter_alone, 1, "osculating", variable, years(orbit, 6))
        for variable in ("time", "eccentric")
    )
    jd = np.linspace(*in_time.span, 41)
    assert in_anomaly.position(jd) == pytest.approx(in_time.position(jd), abs=1e-7)
    assert hansen.build(orbit, jupiter_alone, 1, "mean", "eccentric", years(orbit, 6)).term_count


def test_no_forces_give_no_terms(juno):
    for variable, orders in hansen.COMBINATIONS.items():
        theory = hansen.build(juno, hansen.Model([], relativity=False), orders[-1], "osculating", variable)
        assert theory.position(theory.span) == pytest.approx(juno.ellipse.position(theory.span), abs=1e-11)
        assert theory.truncate(1e-6).terms().empty


def test_a_resonant_term_is_folded_and_the_first_order_stays_exact(miss_arcsec, jupiter_alone, years):
    a = jupiter_alone.osculating_ellipse("jupiter", 2451545.0).a / 3 ** (2 / 3)
    orbit = hansen.Orbit.from_elements(a=a, e=0.15, i=5, node=10, peri=20, mean_anomaly=30, epoch=2451545.0)
    theory = hansen.build(orbit, jupiter_alone, 1, "osculating", span=years(orbit, 20))
    assert theory.small_divisors().query("folded").argument.iloc[0] == "self - 3 jupiter"
    assert miss_arcsec(theory, 101) < 0.005


def test_mean_elements_settle_beside_a_resonance(error):
    # Near 2:1, as Hygiea is, where each finer grid brings slow terms that move the mean ellipse again.
    orbit = hansen.Orbit.from_elements(
        a=3.15, e=0.11, i=4, node=283, peri=312, mean_anomaly=250, epoch=2451545.0
    )
    model = hansen.Model(["jupiter", "saturn"])
    assert error(hansen.build(orbit, model, 2)) < error(hansen.build(orbit, model, 1)) / 2
