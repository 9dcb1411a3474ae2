"""`Model.jpl()` against JPL's small-body code, ASSIST, and plain integrations of single forces."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.suites.peers import outside
from hansen.constants import AU_KM, GM_SUN_AU3_D2, J2000, YEAR_D
from hansen.jpl import open_ephemeris
from hansen.jpl.ephemeris import asteroid_file
from integrators.barycentric import accelerations, carrying

pytestmark = pytest.mark.skipif(asteroid_file() is None, reason="needs the extra asteroids")
METRE = 1e-3 / AU_KM

# Heliocentric ICRF km from JPL's small-body code, as published with Holman et al. (2023).
HOLMAN_KM = {
    2468849.5: (474945793.1543435, -194908704.4867389, -98041499.00797756),
    2558849.5: (-310543298.7652462, -270517589.6832072, -98736194.54861429),
}
APOPHIS_KM = {
    2462248.5: (-123944636.6044494, -71944394.94901775, -30263978.63962182),
    2462503.5: (1610376.5283802364, 182452931.7666278, 71540916.27896781),
}
# That run gives no velocity. This state is fitted to its first 95 days, which end a week before the pass.
APOPHIS = hansen.Orbit(
    (-0.5589678522849579, 0.8566918239317952, 0.30424350966959535),
    (-0.013823225589470738, -0.006001320952363748, -0.002577838698957734),
    2462138.5,
    "Apophis",
    nongravitational=hansen.NonGravitational(4.999999873689e-13, -2.901085508711e-14, 0, 1, 1, 2, k=0),
)


def metres_from(truth_km, orbit, model):
    position = integrators.integrate(orbit, model, list(truth_km)).position
    return np.linalg.norm(position * AU_KM - list(truth_km.values()), axis=1) * 1e3


def test_holman_follows_jpl_for_274_years():
    assert (metres_from(HOLMAN_KM, battery()["main-belt"].orbit, hansen.Model.jpl()) < [10, 100]).all()


def test_apophis_follows_jpl_through_its_pass():
    assert (metres_from(APOPHIS_KM, APOPHIS, hansen.Model.jpl()) < [5, 200]).all()


@pytest.mark.parametrize("switch", ["relativity", "oblateness", "nongravitational"])
def test_apophis_needs_each_small_force(switch):
    assert metres_from(APOPHIS_KM, APOPHIS, replace(hansen.Model.jpl(), **{switch: False}))[-1] > 1e6


@pytest.fixture
def by_assist():
    pytest.importorskip("assist")
    return lambda orbit, jd: outside.by_assist(orbit, np.array([jd]))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["encke", "halley", "eros", "phaethon", "hilda", "hektor", "hidalgo", "icarus", "chiron", "distant"],
)
def test_it_agrees_with_assist(by_assist, name):
    orbit = battery()[name].orbit if name in battery() else hansen.load_orbit(name)
    jd = orbit.epoch + np.array([-10, 30]) * YEAR_D
    own = integrators.integrate(orbit, hansen.Model.jpl(), jd).position
    assert np.linalg.norm(own - [by_assist(orbit, date) for date in jd], axis=1).max() < METRE


def test_a_hyperbola_agrees_with_assist(by_assist):
    orbit = hansen.Orbit((3, 0.3, 0.2), (-0.025, 0.001, 0), J2000 + 0.25)
    own = integrators.integrate(orbit, hansen.Model.jpl(), J2000 + 900).position
    assert np.linalg.norm(own - by_assist(orbit, J2000 + 900)) < METRE


def kepler(_, state):
    return np.r_[state[3:], -GM_SUN_AU3_D2 * state[:3] / np.linalg.norm(state[:3]) ** 3]


@pytest.mark.parametrize("speed", [0.004, 0.02, (2 * GM_SUN_AU3_D2 / 1.1) ** 0.5, 0.04, 0.2])
@pytest.mark.parametrize("days", [-400.0, -30.0, 1e-3, 150.0])
def test_the_delayed_distance_is_that_on_any_conic(speed, days):
    r, v = (1.1, 0.0, 0.0), (-0.6 * speed, 0.8 * speed, 0.0)
    there = solve_ivp(kepler, (0, days), [*r, *v], "DOP853", rtol=1e-13, atol=1e-15).y[:3, -1]
    assert accelerations.conic_radius(GM_SUN_AU3_D2, r, v, days) == pytest.approx(
        np.linalg.norm(there), rel=1e-8
    )


def test_a_delay_moves_a_comet_as_outgassing_at_the_earlier_distance_does():
    encke = hansen.load_orbit("encke")
    law, end = replace(encke.nongravitational, delay_d=25.0), 1300.0

    def rates(t, state, delay):
        r, v = state[:3], state[3:]
        ratio = np.linalg.norm(encke.ellipse.position(encke.epoch + t - delay)) / law.r0_au
        ahead = np.cross(np.cross(r, v), r)
        push = law.a1 * r / np.linalg.norm(r) + law.a2 * ahead / np.linalg.norm(ahead)
        return (
            kepler(t, state) + np.r_[0, 0, 0, law.alpha * ratio**-law.m * (1 + ratio**law.n) ** -law.k * push]
        )

    start = [*encke.position, *encke.velocity]
    late, prompt = (
        solve_ivp(rates, (0, end), start, "DOP853", args=(delay,), rtol=1e-12, atol=1e-14).y[:3, -1]
        for delay in (25, 0)
    )
    own_late, own_prompt = (
        integrators.integrate(orbit, hansen.Model.jpl(), encke.epoch + end).position
        for orbit in (replace(encke, nongravitational=law), encke)
    )
    assert np.linalg.norm(late - prompt) * AU_KM > 100
    assert np.linalg.norm((own_late - own_prompt) - (late - prompt)) < 0.02 * np.linalg.norm(late - prompt)
    with pytest.raises(hansen.InputError, match=r"Model\.jpl"):
        integrators.integrate(
            replace(encke, nongravitational=law), hansen.Model(nongravitational=True), J2000
        )


def test_dates_in_any_order_velocities_and_the_way_back(monkeypatch):
    orbit, model = battery()["near-earth"].orbit, hansen.Model.jpl()
    jd = orbit.epoch + np.array([900, -40, 0, 900, 899.875, 900.125, 3])
    path = integrators.integrate(orbit, model, jd)
    assert path.backend == "radau" and path.error_au < METRE
    assert np.array_equal(path.position[2], orbit.position) and np.array_equal(*path.position[[0, 3]])
    assert (path.position[5] - path.position[4]) * 4 == pytest.approx(path.velocity[0], abs=1e-7)
    back = integrators.integrate(hansen.Orbit(path.position[0], path.velocity[0], jd[0]), model, jd[1])
    assert np.linalg.norm(back.position - path.position[1]) < 0.1 * METRE
    monkeypatch.setattr(carrying, "_STEPS_A_CALL", 7)
    assert np.abs(integrators.integrate(orbit, model, jd).position - path.position).max() < 0.1 * METRE


@pytest.mark.parametrize(("name", "limit_km"), [("ceres", 2), ("mars", 1), ("mercury", 1)])
def test_a_perturber_follows_its_own_ephemeris(name, limit_km):
    path = integrators.integrate(hansen.load_orbit(name), hansen.Model.jpl(), J2000 + 730)
    assert name not in path.model.names
    assert np.linalg.norm(path.position - hansen.jpl_position(name, path.jd)) * AU_KM < limit_km


@pytest.mark.parametrize(
    ("body", "title"), [("geocentre", "the Earth"), ("moon", "the Moon"), ("vesta", "Vesta")]
)
def test_an_impact_is_found(body, title):
    position, velocity = open_ephemeris().state(body, J2000)
    orbit = hansen.Orbit(position + np.array([0, 0, 2e-4]), velocity - np.array([0, 0, 0.02]), J2000)
    with pytest.raises(hansen.ImpactError, match=f"strikes {title} on 2000-01-01"):
        integrators.integrate(orbit, hansen.Model.jpl(), J2000 + 100)


def test_what_cannot_take_the_model_says_what_to_use():
    juno, model = hansen.load_orbit("juno"), hansen.Model.jpl()
    for refused in (hansen.build, lambda *both: integrators.integrate_hansen(*both, J2000 + 1)):
        with pytest.raises(hansen.InputError, match=r"use integrators\.integrate.*build under Model\(\)"):
            refused(juno, model)
    with pytest.raises(hansen.InputError, match="Leave backend out"):
        integrators.integrate(juno, model, J2000, backend="ias15")
    with pytest.raises(hansen.EphemerisError, match="outside the ephemeris"):
        integrators.integrate(juno, model, J2000 + 700 * YEAR_D)
    with pytest.raises(hansen.InputError, match="needs barycentric"):
        hansen.Model(oblateness=True)
    with pytest.raises(hansen.InputError, match="motion='jpl'"):
        hansen.Model(motion="kepler", barycentric=True)
    assert hansen.Model(**json.loads(json.dumps(asdict(model)))) == model
