"""Theories in partial anomalies."""

import numpy as np
import pytest

import hansen
import integrators
from comparisons.residuals import angle_arcsec
from hansen.constants import ARCSEC_PER_RAD, AU_KM
from hansen.orbits import Elements, kepler


def piecewise(orbit, model=None, **options):
    return hansen.build(orbit, model, "converged", variable="partial", **options)


def grazing_earth(miss_km):
    """An orbit that, 20 days after its epoch, passes the Earth's centre at about this distance and 12 km/s."""
    position, velocity = hansen.jpl.open_ephemeris().state("geocentre", 2451545.0)
    ahead = velocity / np.linalg.norm(velocity)
    side = np.cross(ahead, position) / np.linalg.norm(np.cross(ahead, position))
    near = hansen.Orbit.from_state(
        position + side * miss_km / AU_KM, velocity - 0.007 * ahead, 2451545.0
    ).ellipse
    return hansen.Orbit.from_state(near.position(2451525.0), near.velocity(2451525.0), 2451525.0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "body", ["juno", "encke", "phaethon", "icarus", "hilda", "hektor", "hidalgo", "chiron", "halley"]
)
def test_any_ellipse(error, body):
    theory = piecewise(hansen.load_orbit(body))
    assert theory.piecewise
    assert error(theory) < 0.001
    cuts = theory._arcs.edges[1:-1]
    before, after = theory._state(np.nextafter(cuts, -np.inf)), theory._state(cuts)
    assert (np.linalg.norm(before - after, axis=2) / np.linalg.norm(after, axis=2)).max() < 2e-11


def test_non_gravitational_forces(error, years):
    encke = hansen.load_orbit("encke")
    span = years(encke, 10)
    theory = piecewise(encke, hansen.Model(["jupiter"], nongravitational=True), span=span)
    assert error(theory) < 0.001
    without = piecewise(encke, hansen.Model(["jupiter"]), span=span)
    assert angle_arcsec(theory.position(np.array(span)), without.position(np.array(span))).max() > 1


@pytest.mark.parametrize(
    "model",
    [hansen.Model(["jupiter", "big-three"]), hansen.Model(["mars", "jupiter", "saturn"], "nbody")],
    ids=str,
)
@pytest.mark.parametrize("elements", ["osculating", "mean"])
def test_other_models(juno, error, years, model, elements):
    assert error(piecewise(juno, model, elements=elements, span=years(juno, 15))) < 1e-4


def test_a_new_ellipse_follows_a_close_encounter(error):
    orbit = grazing_earth(30_000)
    theory = piecewise(orbit, hansen.Model(["earth", "moon"]), span=(orbit.epoch, orbit.epoch + 1000))
    ellipses = theory.arcs().drop_duplicates("ellipse")
    assert len(ellipses) > 1
    assert len(theory.arcs()) < 200
    assert "auxiliary ellipses" in theory.notes[1]
    assert error(theory) < 0.01


def test_impacts_are_named():
    orbit = grazing_earth(2000)
    with pytest.raises(hansen.ImpactError, match=r"strikes the Earth on (2000-01-01|1999-12-31)"):
        piecewise(orbit, hansen.Model(["earth", "moon"]), span=(orbit.epoch, orbit.epoch + 100))
    diver = hansen.Orbit.from_elements(a=1, e=0.998, i=5, node=0, peri=0, mean_anomaly=180, epoch=2451545.0)
    with pytest.raises(hansen.ImpactError, match="the Sun"):
        hansen.build(diver, hansen.Model([]), span=(diver.epoch, diver.epoch + 300))


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, "converged"])
def test_the_users_cuts_change_the_arcs_and_not_the_motion(jupiter_alone, years, order):
    encke = hansen.load_orbit("encke")
    options = {"elements": "osculating", "variable": "partial", "span": years(encke, 8)}
    chosen = hansen.build(encke, jupiter_alone, order, **options)
    own = hansen.build(encke, jupiter_alone, order, **options, cuts=[1.0, 3.0, 3.9])
    jd = np.linspace(*own.span, 700)
    assert np.abs(np.subtract(own.perturbations(jd), chosen.perturbations(jd))).max() * ARCSEC_PER_RAD < 0.005
    starts = own.arcs().start
    radii = np.linalg.norm(own.position(starts[starts.between(*own.span)]), axis=1)
    assert all(np.isclose(radii, cut, atol=0.1).sum() >= 8 for cut in (1.0, 3.0, 3.9))
    with pytest.raises(hansen.InputError, match="off the ellipse"):
        hansen.build(encke, jupiter_alone, order, **options, cuts=[5.0])


@pytest.mark.parametrize("order", [1, "converged"])
def test_the_tables_are_the_theory(juno, jupiter_alone, years, order):
    theory = hansen.build(juno, jupiter_alone, order, "osculating", "partial", years(juno, 12))
    terms, arcs = theory.terms(), theory.arcs()
    for jd in np.linspace(*theory.span, 9)[1:-1] + 0.3:
        (arc,) = arcs[(arcs.start <= jd) & (jd < arcs.end)].itertuples()
        ellipse = hansen.Ellipse.from_elements(
            Elements(*(getattr(arc, name) for name in Elements._fields)), juno.mu_au3_d2
        )
        anomaly = kepler.eccentric_anomaly(
            arc.clock_rad + ellipse.mean_motion_rad_d * (jd - arc.start), arc.e
        )
        half_true = np.arctan2(
            np.sqrt(1 + arc.e) * np.sin(anomaly / 2), np.sqrt(1 - arc.e) * np.cos(anomaly / 2)
        )
        k = np.arcsin(
            ((np.cos(half_true) if arc.kind == "superior" else np.sin(anomaly / 2)) - arc.N) / arc.M
        )
        own, turn, g = terms[terms.arc == arc.arc], 0, 0
        if order == 1:
            turn = arc.revolution
            passage = (
                juno.epoch + (2 * np.pi * turn - kepler.wrap(ellipse.anomaly_rad)) / ellipse.mean_motion_rad_d
            )
            g = own.jupiter * theory.perturber_ellipses["jupiter"].mean_anomaly(passage)
        value = (
            turn**own.power
            * np.cos(own["self"] * (np.pi / 2 - k))
            * (own.cos * np.cos(g) + own.sin * np.sin(g))
        )
        summed = value.groupby(own.quantity).sum()[["n_dz", "nu", "u"]]
        assert list(summed) == pytest.approx(np.array(theory.perturbations(jd)) * ARCSEC_PER_RAD, abs=1e-5)


def test_piecewise_perturbations_are_those_of_the_exact_equations(juno, jupiter_alone):
    theory = piecewise(juno, jupiter_alone)
    jd = np.linspace(*theory.span, 300)
    exact = integrators.integrate_hansen(juno, jupiter_alone, jd)
    assert np.array(theory.perturbations(jd)) == pytest.approx(
        np.array([exact.n_dz, exact.nu, exact.u]), abs=1e-10
    )


@pytest.mark.parametrize(("q", "e"), [(4.3, 0.97), (1.5, 0.9999), (0.01, 0.99997), (3.0, 1 - 1e-7)])
def test_nearly_parabolic_comets(error, years, q, e):
    comet = hansen.Orbit.from_perihelion(
        q=q, e=e, i=106, node=326, peri=90, perihelion_time=2451700.0, epoch=2451545.0
    )
    assert error(piecewise(comet, span=years(comet, 20))) < 0.001
