"""The checks that accept or refuse a theory, each tried on a theory with a known fault."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest

import hansen
from hansen.constants import ARCSEC_PER_RAD
from hansen.theory.accuracy import exact_motion, largest_error
from hansen.theory.dispatch import pose
from hansen.theory.harmonic.planets import PlanetarySystem, jpl_system
from hansen.theory.request import Request
from hansen.theory.verdicts import judged_series


@pytest.fixture(scope="module")
def asked(jupiter_alone, juno, years):
    return Request(jupiter_alone, "analytic", "mean", "time", years(juno, 10), 0.005, None)


@pytest.fixture(scope="module")
def exact(juno, asked):
    return exact_motion(juno, asked.field(juno), asked)


def turned(position, arcsec):
    """Positions moved sideways by these angles, as seen from the Sun."""
    sideways = np.cross(position, [0, 0, 1])
    sideways *= (np.linalg.norm(position, axis=1) / np.linalg.norm(sideways, axis=1))[:, None]
    return position + sideways * np.reshape(np.tan(arcsec / ARCSEC_PER_RAD), (-1, 1))


@pytest.mark.parametrize("days", [(-3653, -3652), (-2000, -1900), (-100, -1), (1900, 2000), (3652, 3653)])
def test_an_error_counts_wherever_in_the_span_it_lies(juno, asked, exact, days):
    def position(jd):
        t = jd - juno.epoch
        return turned(exact.state(t)[0], 7.0 * ((days[0] < t) & (t < days[1])))

    assert largest_error(position, asked.span, exact) * ARCSEC_PER_RAD == pytest.approx(7)


def test_planets_that_move_otherwise_get_theories_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setenv("HANSEN_CACHE", str(tmp_path))
    span = (2451545.0, 2452545.0)
    real = jpl_system(hansen.Model().open_ephemeris(), ("jupiter", "saturn"), *span).bodies

    def displacement(saturn_scale):
        scales = {"jupiter": 1.0, "saturn": saturn_scale}
        bodies = {name: (body.states * scales[name], body.gm, body.forces) for name, body in real.items()}
        return PlanetarySystem(bodies, *span).paths()["jupiter"].displacement.values

    assert np.array_equal(displacement(1.0), displacement(1.0))
    assert not np.array_equal(displacement(1.0), displacement(1.001))


@pytest.fixture
def judged(juno, asked, exact):
    """The verdict on a theory of some order that errs by so many arcseconds at every date."""

    @dataclass(frozen=True)
    class Faulty:
        order: int | str
        arcsec: float
        error_arcsec: float = 0.0
        notes: tuple = ()
        orbit, span, ellipse, elements, tolerance_arcsec = juno, asked.span, juno.ellipse, "mean", 0.005

        def position(self, jd):
            return turned(exact.state(jd - juno.epoch)[0], self.arcsec)

    problem = pose(juno, asked.field(juno), asked)
    return lambda order, arcsec: judged_series(Faulty(order, arcsec), problem, exact)


def test_a_series_of_all_orders_is_noted_at_8_tolerances_and_refused_at_200(judged):
    assert judged("analytic", 0.039).notes == ()
    for arcsec in (0.041, 0.99):
        assert "has not reached its tolerance" in judged("analytic", arcsec).notes[0]
    with pytest.raises(hansen.ConvergenceError, match="stalls there"):
        judged("analytic", 1.01)


def test_a_finite_order_must_beat_a_keplerian_ellipse(judged, juno, asked, exact):
    keplerian = largest_error(juno.ellipse.position, asked.span, exact) * ARCSEC_PER_RAD
    with warnings.catch_warnings(action="ignore"):
        assert judged(1, 0.99 * keplerian).error_arcsec == pytest.approx(0.99 * keplerian)
    with pytest.raises(hansen.ConvergenceError, match="a Keplerian ellipse by no more"):
        judged(1, 1.01 * keplerian)
