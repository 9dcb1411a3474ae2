"""Two-body motion on every conic, against the integrator, which shares no formula with it."""

import numpy as np
import pytest

import hansen
import integrators
from comparisons.residuals import angle_arcsec, sample_dates

EPOCH = 2460000.5
ANGLES = {"i": 130, "node": 20, "peri": 30, "epoch": EPOCH}


def comet(e, q=0.5):
    return hansen.Orbit.from_perihelion(q=q, e=e, perihelion_time=EPOCH + 200, **ANGLES)


@pytest.mark.parametrize("e", [0, 0.3, 0.97, 1 - 1e-9, 1, 1 + 1e-9, 1.2, 6])
def test_a_conic_is_the_integration_under_the_sun_alone(e):
    orbit, jd = comet(e), EPOCH + np.array([-3000, -1, 0, 199.9, 200, 260, 3000])
    path, conic = integrators.integrate(orbit, hansen.Model([], relativity=False), jd), orbit.conic
    assert (conic.q, conic.e) == pytest.approx((0.5, e), abs=1e-12)
    assert conic.position(jd) == pytest.approx(path.position, abs=1e-10)
    assert conic.state(jd)[1] == pytest.approx(path.velocity, abs=1e-11)
    assert np.linalg.norm(path.position[4]) == pytest.approx(0.5, abs=1e-11)


def test_no_parabola_is_rounded_into_an_ellipse():
    for q in np.geomspace(0.01, 10, 50):
        with pytest.raises(hansen.UnboundOrbitError):
            hansen.build(comet(1, q))


def test_a_hyperbola_is_the_same_from_either_set_of_elements():
    anomaly = np.degrees(-200 * np.sqrt(comet(2).mu_au3_d2 / 0.5**3))
    orbit = hansen.Orbit.from_elements(a=-0.5, e=2, mean_anomaly=anomaly, **ANGLES)
    assert orbit.position == pytest.approx(comet(2).position, abs=1e-12)


@pytest.mark.parametrize("e", [0.999, 1 - 1e-9, 1, 3])
def test_dates_resolve_the_perihelion_of_an_open_orbit_and_the_rest_of_the_span(e):
    orbit, span = comet(e, q=0.05), (EPOCH - 3000, EPOCH + 3000)
    jd = sample_dates(orbit, span)
    position = orbit.conic.position(jd)
    assert (jd[0], jd[-1]) == span and np.diff(jd).max() < 4
    assert angle_arcsec(position[1:], position[:-1]).max() < 3600
