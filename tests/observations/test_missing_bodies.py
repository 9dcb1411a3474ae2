"""A fit that fails for want of a perturber names it, and one that fails for another reason does not."""

import numpy as np
import pytest

import hansen
import integrators
from comparisons.observed import fit_integration
from hansen.jpl.ephemeris import open_ephemeris
from hansen.orbits.times import year_to_jd

MOON = r"lacks the separate attraction of the Moon.*all 26 used.*--perturber planets,moon"


@pytest.fixture(scope="module")
def flyby(faults):
    orbit = hansen.load_orbit(faults / "flyby_orbit.csv", units="au-d", frame="icrf", centre="sun")
    return orbit, hansen.load_observations(faults / "flyby_observations.csv")


def test_passes_of_the_earth_need_the_moon(flyby):
    with pytest.raises(hansen.ConvergenceError, match=MOON):
        fit_integration(*flyby)
    with pytest.raises(hansen.ConvergenceError, match=MOON):
        hansen.build(flyby[0], order="converged", variable="partial", elements="fitted", reference=flyby[1])
    fit = fit_integration(*flyby, hansen.Model(["planets", "moon"])).correction
    assert (fit.count, fit.rms_arcsec) == (26, pytest.approx(0.011, abs=0.001))


def test_wrong_places_near_the_earth_are_not_blamed_on_the_moon(sky, flyby):
    orbit, seen = flyby
    spoilt = sky.shifted(seen, np.random.default_rng(0).normal(0, 30, (len(seen), 2)))
    with pytest.warns(hansen.HansenWarning, match="A force may be missing, or some may be of another body"):
        fit_integration(orbit, spoilt)


@pytest.mark.parametrize(("body", "title", "miss_au"), [("mars", "Mars", 0.003), ("ceres", "Ceres", 0.0001)])
def test_a_pass_of_any_other_body_is_named(sky, jupiter, body, title, miss_au):
    epoch, truth = year_to_jd(2010), hansen.Model(["jupiter", body])
    position, velocity = open_ephemeris().state(body, epoch)
    passing = hansen.Orbit.from_state(position + np.array([0, 0, miss_au]), 1.1 * velocity, epoch)
    path = integrators.integrate(passing, truth, np.array([epoch - 300]))
    orbit = hansen.Orbit.from_state(path.position[0], path.velocity[0], epoch - 300)
    seen = sky.seen(orbit, truth, (2006, 2014), 60, sigma=0.05)
    expected = f"attraction of {title}[.].*all {len(seen)} used.*--perturber jupiter,{body}"
    with pytest.warns(hansen.HansenWarning, match=expected):
        fit_integration(orbit, seen, jupiter)
