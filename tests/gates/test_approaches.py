"""Dates resolve each close approach, so an error that lasts only as long as a flyby is seen."""

import numpy as np
import pytest

import hansen
import integrators
from comparisons.approaches import resolved_path
from comparisons.candidates.battery import battery_case
from comparisons.explain import explain
from comparisons.gates import check
from comparisons.residuals import Track, angle_arcsec, sample_dates
from comparisons.trials import integration
from hansen.constants import AU_KM
from hansen.jpl.ephemeris import asteroid_file, open_ephemeris

EPOCH = 2460000.5
needs_asteroids = pytest.mark.skipif(asteroid_file() is None, reason="needs the extra asteroids")


def passing(perturber, km, model, days):
    """Return an orbit that passes a perturber, at 10 km/s, so many days after its epoch."""
    if model.motion == "kepler":
        ellipse = model.osculating_ellipse(perturber, EPOCH)
        position, velocity = ellipse.position(EPOCH + days), ellipse.velocity(EPOCH + days)
    else:
        position, velocity = open_ephemeris().state(perturber, EPOCH + days)
    near = hansen.Orbit(np.add(position, [km / AU_KM, 0, 0]), np.add(velocity, [0, 0, 0.006]), EPOCH + days)
    path = integrators.integrate(near, hansen.Model([]) if model.motion == "kepler" else model, EPOCH)
    return hansen.Orbit(path.position, path.velocity, EPOCH)


@pytest.mark.parametrize("days", [-700.3, 1234.56])
@pytest.mark.parametrize(
    ("perturber", "km"),
    [
        ("mercury", 1e4),
        ("moon", 5e3),
        ("mars", 1e5),
        ("jupiter", 3e6),
        pytest.param("vesta", 2e3, marks=needs_asteroids),
    ],
)
def test_a_flyby_of_any_perturber_is_resolved(perturber, km, days):
    model = hansen.Model([perturber])
    orbit = passing(perturber, km, model, days)
    path = integration(orbit, model, (EPOCH - 2000, EPOCH + 2000), 100)
    apart = path.position - open_ephemeris().state(perturber, path.jd)[0]
    nearest = np.linalg.norm(apart, axis=1).argmin()
    assert np.linalg.norm(apart[nearest]) * AU_KM == pytest.approx(km, rel=0.02)
    around = apart[nearest - 10 : nearest + 11]
    assert angle_arcsec(around[1:], around[:-1]).max() < 15 * 3600


def test_a_perturber_on_a_fixed_ellipse_is_met_there():
    model = hansen.Model(["mars"], motion="kepler", mass_scale=1e-3)
    path = integration(passing("mars", 2e4, model, 3000), model, (EPOCH, EPOCH + 4000))
    apart = np.linalg.norm(path.position - model.osculating_ellipse("mars", EPOCH).position(path.jd), axis=1)
    assert (apart * AU_KM < 3e4).sum() > 8


@pytest.mark.parametrize("body", ["earth", "jupiter"])
def test_a_body_makes_no_approach_to_itself(body):
    orbit, span = hansen.load_orbit(body), (EPOCH, EPOCH + 3000)
    unnamed = hansen.Orbit(orbit.position, orbit.velocity, orbit.epoch)
    path = resolved_path(lambda jd: Track(jd, *open_ephemeris().state(body, jd)), unnamed, span)
    assert np.array_equal(path.jd, sample_dates(unnamed, span))


@needs_asteroids
@pytest.mark.slow
def test_an_error_during_a_flyby_alone_fails_a_century_and_is_seen_by_explain():
    apophis = battery_case("earth-flyby").orbit

    def candidate(jd):
        position = integrators.integrate(apophis, hansen.Model.jpl(), jd).position
        return position + 2500 / AU_KM * (np.abs(jd - 2462240.407) < 0.02)[:, None] * [1, 0, 0]

    century = apophis.epoch, apophis.epoch + 36525
    with pytest.raises(AssertionError, match=r"2,?500"):
        check(candidate, body=apophis, against="jpl-model", span=century, max_km=10)
    found = explain(candidate, apophis, span=(apophis.epoch, apophis.epoch + 100))
    assert found.residual.max_km == pytest.approx(2500)
