import numpy as np
import pytest
from astropy import units
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import hansen
from hansen.orbits import kepler

ELEMENTS = {"a": 2.5, "e": 0.1, "i": 10, "node": 20, "peri": 30, "mean_anomaly": 40, "epoch": 2451545.0}
angles = st.floats(0, 360)


@given(st.floats(-20, 20), st.floats(0, 1 - 1e-9))
def test_keplers_equation(mean, e):
    assert kepler.mean_anomaly(kepler.eccentric_anomaly(mean, e), e) == pytest.approx(
        mean, rel=1e-12, abs=1e-300
    )


@given(
    st.floats(0.3, 100),
    st.just(0.0) | st.floats(0, 0.99),
    st.sampled_from([0.0, 180.0]) | st.floats(0, 180),
    st.tuples(angles, angles, angles),
)
def test_a_state_survives_its_elements(a, e, i, others):
    orbit = hansen.Orbit.from_elements(**dict(zip(ELEMENTS, (a, e, i, *others, 2451545.0), strict=True)))
    again = hansen.Orbit.from_elements(**orbit.elements._asdict())
    assert again.position == pytest.approx(orbit.position, abs=1e-10 * a)
    assert again.velocity == pytest.approx(orbit.velocity, abs=1e-10)


def test_elements_are_on_the_ecliptic():
    orbit = hansen.Orbit.from_elements(**{**ELEMENTS, "e": 0, "i": 0})
    tilt = np.radians(23.4392911)
    assert orbit.position == pytest.approx(2.5 * np.array([0, np.cos(tilt), np.sin(tilt)]), abs=1e-8)


def test_astropy_quantities_and_times():
    plain = hansen.Orbit.from_elements(**ELEMENTS)
    given = {
        "a": (2.5 * units.au).to("km"),
        "i": (10 * units.deg).to("rad"),
        "epoch": Time("J2000", scale="tdb").utc,
    }
    orbit = hansen.Orbit.from_elements(**{**ELEMENTS, **given})
    assert (*orbit.position, orbit.epoch) == pytest.approx((*plain.position, plain.epoch), abs=1e-9)
    state = hansen.Orbit.from_state(
        plain.position * units.au, (plain.velocity * units.au / units.day).to("km/s"), 0
    )
    assert state.velocity == pytest.approx(plain.velocity, rel=1e-14)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"e": 1}, "not bound"),
        ({"e": 1.2, "a": 3}, "not bound"),
        ({"e": 0.2, "a": -3}, "semi-major"),
        ({"e": -0.1}, "negative"),
        ({"a": 0}, "semi-major"),
        ({"i": 200}, "between 0 and 180"),
        ({"node": np.nan}, "node must be one finite number"),
        ({"a": 3 * units.kg}, "cannot be read in au"),
        ({"epoch": "tomorrow"}, "not a date"),
        ({"mass": 5e24}, "solar masses"),
    ],
)
def test_wrong_elements(change, cause):
    with pytest.raises(hansen.InputError, match=cause):
        hansen.Orbit.from_elements(**{**ELEMENTS, **change})


@pytest.mark.parametrize("e", [0.0, 0.3, 0.9, 1 - 1e-9])
def test_a_root_does_not_depend_on_its_neighbours(e):
    mean = np.random.default_rng(0).normal(size=200) ** 5
    assert kepler.eccentric_anomaly(mean, e).tolist() == [kepler.solve(each, e) for each in mean]
