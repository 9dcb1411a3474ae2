"""Converged series, fitted elements, and the planets."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
import integrators
from comparisons.residuals import angle_arcsec
from hansen.constants import DATA_DIR
from hansen.jpl import PLANETS

PUBLISHED = tomllib.loads((DATA_DIR / "published.toml").read_text(encoding="utf-8"))


def amplitude(terms, body, argument):
    """The amplitude at the epoch of the term with an argument, given in either sign."""
    columns = list(terms.columns[2:-3])
    wanted = np.array([argument.get(body if name == "self" else name, 0) for name in columns])
    k = terms[columns].to_numpy()
    (row,) = terms[((k == wanted).all(axis=1) | (k == -wanted).all(axis=1)) & (terms.power == 0)].itertuples()
    return np.hypot(row.cos, row.sin)


@pytest.mark.slow
@pytest.mark.parametrize("body", ["juno", "pallas"])
def test_jupiter_and_saturn_attracting_each_other(error, body):
    theory = hansen.build(hansen.load_orbit(body), hansen.Model(["jupiter", "saturn"], "nbody"), "converged")
    assert theory.error_arcsec * 3 > error(theory) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["mean", "osculating"])
def test_juno_under_eight_planets(juno, error, elements):
    theory = hansen.build(juno, order="converged", elements=elements)
    assert theory.error_arcsec * 3 > error(theory) < 0.015
    jd = np.linspace(*theory.span, 1501)
    assert angle_arcsec(theory.position(jd), hansen.jpl_position("juno", jd)).max() < 0.2


@pytest.mark.slow
def test_massive_asteroids_enter_the_series_but_not_their_own(error, years):
    vesta = hansen.load_orbit("vesta")
    theory = hansen.build(
        vesta, hansen.Model(["jupiter", "ceres", "vesta"]), "converged", span=years(vesta, 30)
    )
    assert theory.model.names == ("jupiter", "ceres")
    assert (theory.terms().ceres != 0).any()
    assert error(theory) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("body", "other"), [("jupiter", "saturn"), ("saturn", "jupiter")])
def test_great_inequality(error, years, body, other):
    orbit = hansen.load_orbit(body)
    theory = hansen.build(orbit, hansen.Model([other], "nbody", False), "converged", span=years(orbit, 445))
    assert error(theory) < 0.01
    term = PUBLISHED["giants"]["terms"][0]
    found = amplitude(theory.terms().query("quantity == 'n_dz'"), body, term["argument"])
    assert found == pytest.approx(term[body], rel=0.02)


def test_earths_longitude_terms_are_newcombs():
    terms = (
        hansen.build(hansen.load_orbit("earth"), order=1).coordinate_terms().query("quantity == 'longitude'")
    )
    for term in PUBLISHED["earth"]["terms"]:
        assert amplitude(terms, "earth", term["argument"]) == pytest.approx(term["newcomb"], abs=0.05)


def test_mars_longitude_terms_are_vsop87s():
    terms = (
        hansen.build(hansen.load_orbit("mars"), order=1).coordinate_terms().query("quantity == 'longitude'")
    )
    for term in PUBLISHED["mars"]["terms"][:5]:
        assert amplitude(terms, "mars", term["argument"]) == pytest.approx(term["vsop87"], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("planet", PLANETS)
def test_every_planet_follows_de440(planet):
    # The barycentre's state at one date has the Moon's fortnightly term in it, which the mean lunar force lacks.
    options = {"elements": "fitted", "reference": "jpl"} if planet == "earth" else {}
    theory = hansen.build(hansen.load_orbit(planet), order="converged", **options)
    jd = np.linspace(*theory.span, 2001)
    assert angle_arcsec(theory.position(jd), hansen.jpl_position(planet, jd)).max() < 0.1


def test_fitting_beats_mean_elements_where_it_fits(juno, jupiter_alone, error, years):
    span, inner = years(juno, 30), years(juno, 10)
    fitted = hansen.build(juno, jupiter_alone, 1, "fitted", span=span, fit_span=inner)
    assert (fitted.elements, fitted.span, fitted.fit.span) == ("fitted", span, inner)
    assert "Fitted to" in fitted.notes[0]
    jd = np.linspace(*inner, 501)
    truth = integrators.integrate(juno, jupiter_alone, jd).position
    mean = hansen.build(juno, jupiter_alone, 1, "mean", span=span)
    rms, unfitted = (
        np.sqrt(np.mean(angle_arcsec(theory.position(jd), truth) ** 2)) for theory in (fitted, mean)
    )
    assert rms < 0.9 * unfitted
    assert rms == pytest.approx(fitted.fit.rms_arcsec, rel=0.3)
    assert fitted.error_arcsec == pytest.approx(error(fitted, juno), rel=0.1)


@pytest.mark.parametrize("variable", ["time", "partial"])
def test_fit_to_a_table_recovers_the_state(juno, jupiter_alone, years, variable):
    span = years(juno, 10)
    table = integrators.integrate(juno, jupiter_alone, np.linspace(*span, 80))
    wrong = hansen.Orbit.from_state(juno.position * (1 + 1e-4), juno.velocity + 1e-6, juno.epoch)
    theory = hansen.build(wrong, jupiter_alone, "converged", "fitted", variable, span, reference=table)
    assert theory.orbit.position == pytest.approx(juno.position, abs=2e-8)


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("jpl", "do not hold"),
        ("horizons", "reference must be"),
        (SimpleNamespace(jd=[2451545.0], position=[[1, 0, 0]]), "fewer than three"),
        (SimpleNamespace(jd=[2451545.0], position=[[np.nan, 0, 0]]), "finite"),
        (3, "attributes"),
    ],
)
def test_bad_references(juno, jupiter_alone, reference, cause):
    orbit = hansen.Orbit.from_state(juno.position, juno.velocity, juno.epoch)
    with pytest.raises(hansen.InputError, match=cause):
        hansen.build(orbit, jupiter_alone, 1, "fitted", reference=reference)


def test_epoch_outside_the_span(juno, jupiter_alone, error):
    theory = hansen.build(juno, jupiter_alone, "converged", span=(juno.epoch + 3000, juno.epoch + 20_000))
    assert error(theory) < 0.02
    with pytest.raises(hansen.SpanError):
        theory.position(juno.epoch)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    a=st.floats(1.7, 3.4),
    e=st.floats(0, 0.3),
    i=st.floats(0, 180),
    angles=st.tuples(*[st.floats(0, 360)] * 3),
    order=st.sampled_from([1, 2, "converged"]),
)
def test_the_estimate_is_honest_for_any_orbit(jupiter_alone, error, years, a, e, i, angles, order):
    node, peri, anomaly = angles
    orbit = hansen.Orbit.from_elements(
        a=a, e=e, i=i, node=node, peri=peri, mean_anomaly=anomaly, epoch=2451545.0
    )
    theory = hansen.build(orbit, jupiter_alone, order, "osculating", span=years(orbit, 15))
    real = error(theory)
    assert real / 3 < theory.error_arcsec < real * 3
    assert order != "converged" or real < 0.1
