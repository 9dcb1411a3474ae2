"""Propagators whose mistakes are on none of the lists of `explain`, for its tests and its benchmark.

Each is JPL's force model with one fault, so any name is false, except as `TRUE_NAMES` allows.
"""

from dataclasses import replace

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline, interp1d

import hansen
import integrators
from hansen.constants import GM_SUN_AU3_D2 as GM
from hansen.constants import J2000, LIGHT_AU_D, YEAR_D
from hansen.jpl import ASTEROIDS, BODIES, open_ephemeris
from hansen.orbits.frames import ecliptic_to_icrf, icrf_to_ecliptic, rotation_z

norm = np.linalg.norm


def right(orbit, jd, model=None):
    return integrators.integrate(orbit, model or hansen.Model.jpl(), jd).position


def given_out(change):
    """Right positions, changed by a function of them and of the dates."""
    return lambda orbit, jd: change(right(orbit, jd), jd)


def at_dates(change):
    """Right positions, for dates that are changed by a function of them and of the days from the epoch."""
    return lambda orbit, jd: right(orbit, change(jd, jd - orbit.epoch))


def interpolated(method, step_d):
    def propagate(orbit, jd):
        nodes = np.arange(jd[0] - 2 * step_d, jd[-1] + 3 * step_d, step_d)
        return method(nodes, right(orbit, nodes), axis=0)(jd)

    return propagate


def misweighted(name, factor):
    """One force of JPL's model, multiplied by a factor."""

    def propagate(orbit, jd):
        model = hansen.Model.jpl()
        others = [each for each in model.names if each != name]
        without = right(orbit, jd, replace(model, perturbers=others, relativity=name != "relativity"))
        return without + factor * (right(orbit, jd) - without)

    return propagate


def pushed(force):
    """JPL's model, plus what a further force of the date, the position and the velocity does to two-body motion."""

    def propagate(orbit, jd):
        def rates(t, both):
            r, v = both.reshape(2, 2, 3)
            pull = -GM * r / norm(r, axis=1, keepdims=True) ** 3
            pull[0] += force(orbit.epoch + t, r[0], v[0])
            return np.append(v, pull)

        start, days = np.repeat([orbit.position, orbit.velocity], 2, axis=0).ravel(), jd - orbit.epoch
        found = solve_ivp(rates, (0, days[-1]), start, "DOP853", days, rtol=1e-11, atol=1e-13).y.T
        return right(orbit, jd) + found[:, :3] - found[:, 3:6]

    return propagate


def attraction(gm, place, r):
    return gm * ((place - r) / norm(place - r) ** 3 - place / norm(place) ** 3)


def misplaced(name, where):
    """One planet is where a function of its right motion and of the date puts it."""
    ellipse, gm = hansen.Model().osculating_ellipse(name, J2000), BODIES[name].gm_au3_d2
    return pushed(
        lambda jd, r, v: (
            attraction(gm, where(ellipse.position, jd), r) - attraction(gm, ellipse.position(jd), r)
        )
    )


def restarted(change):
    """The state is changed halfway."""

    def propagate(orbit, jd):
        half = integrators.integrate(orbit, hansen.Model.jpl(), jd[len(jd) // 2 :][:1])
        position, velocity = change(half.position[0], half.velocity[0])
        after = right(replace(orbit, position=position, velocity=velocity, epoch=half.jd[0]), jd)
        return np.where((jd > half.jd[0])[:, None], after, right(orbit, jd))

    return propagate


def keplers_equation_cut_short(orbit, jd):
    ellipse = orbit.ellipse
    mean = eccentric = ellipse.mean_anomaly(jd)
    for _ in range(3):
        eccentric = mean + ellipse.e * np.sin(eccentric)
    rough = ellipse.state_at_anomaly(eccentric - ellipse.e * np.sin(eccentric))[0]
    return right(orbit, jd) + rough - ellipse.position(jd)


def turning_node(orbit, jd):
    turns = np.array([rotation_z(1e-8 * days) for days in jd - orbit.epoch])
    return ecliptic_to_icrf(erfa.rxp(turns, icrf_to_ecliptic(right(orbit, jd))))


def place_of(body, jd):
    return open_ephemeris().state(body, jd)[0]


def circle(radius_au, jd):
    angle = np.sqrt(GM / radius_au**3) * jd
    return ecliptic_to_icrf([radius_au * np.cos(angle), radius_au * np.sin(angle), 0])


KINDS = {
    "planets on fixed ellipses": lambda orbit, jd: right(orbit, jd, hansen.Model(motion="kepler")),
    "relativity doubled": misweighted("relativity", 2),
    "Mars's mass doubled": misweighted("mars", 2),
    "a tenth of Neptune's mass missing": misweighted("neptune", 0.9),
    "Jupiter ten days late": misplaced("jupiter", lambda at, jd: at(jd - 10)),
    "Saturn at rest": misplaced("saturn", lambda at, jd: at(J2000)),
    "a ninth planet": pushed(lambda jd, r, v: attraction(1e-8, circle(70, jd), r)),
    "a steady force in space": pushed(lambda jd, r, v: np.array([1e-13, -2e-13, 5e-14])),
    "drag": pushed(lambda jd, r, v: -1e-10 * v),
    "the Sun's pull to the power 2.0000001": pushed(
        lambda jd, r, v: GM * 1e-7 * np.log(norm(r)) * r / norm(r) ** 3
    ),
    "a kick halfway": restarted(lambda r, v: (r, v * (1 + 1e-7))),
    "x and y exchanged": given_out(lambda r, jd: r[:, [1, 0, 2]]),
    "a constant offset": given_out(lambda r, jd: r + 1e-6),
    "geocentric positions": given_out(lambda r, jd: r - place_of("geocentre", jd)),
    "single precision": given_out(lambda r, jd: r.astype(np.float32).astype(float)),
    "linear interpolation": interpolated(interp1d, 10),
    "dates cut to whole days": at_dates(lambda jd, days: np.floor(jd)),
    "a year of 365.2422 days": at_dates(lambda jd, days: jd + days * (365.25 / 365.2422 - 1)),
    "Kepler's equation cut short": keplers_equation_cut_short,
    "a turning node": turning_node,
    "relativity with the wrong sign": misweighted("relativity", -1),
    "Venus's mass halved": misweighted("venus", 0.5),
    "Ceres's mass tripled": misweighted("ceres", 3),
    "Jupiter on the ecliptic's axes": misplaced("jupiter", lambda at, jd: icrf_to_ecliptic(at(jd))),
    "Uranus on the other side": misplaced("uranus", lambda at, jd: -at(jd)),
    "Jupiter on an uneven clock": misplaced("jupiter", lambda at, jd: at(jd - 5 * np.sin(jd / 5) - 15)),
    "Poynting-Robertson drag": pushed(
        lambda jd, r, v: -1e-4 * GM / (r @ r) * (v + r * (r @ v) / (r @ r)) / LIGHT_AU_D
    ),
    "a force out of the plane": pushed(lambda jd, r, v: 1e-12 * np.cross(r, v) / norm(np.cross(r, v))),
    "a softened Sun": pushed(lambda jd, r, v: GM * r * (norm(r) ** -3 - (r @ r + 1e-6) ** -1.5)),
    "a Sun that loses mass": pushed(lambda jd, r, v: GM * 1e-11 * (jd - 2_447_000) * r / norm(r) ** 3),
    "a rounded restart": restarted(lambda r, v: (r.round(6), v.round(8))),
    "z negated": given_out(lambda r, jd: r * [1, 1, -1]),
    "z flattened as the Earth is": given_out(lambda r, jd: r * [1, 1, 1 - 1 / 298.257]),
    "nutation without precession": given_out(lambda r, jd: erfa.rxp(erfa.nutm80(jd, 0.0), r)),
    "about the barycentre of the Sun and Jupiter": given_out(
        lambda r, jd: r - place_of("jupiter", jd) / 1048.35
    ),
    "a coarse spline": interpolated(CubicSpline, 40),
    "time run backwards": at_dates(lambda jd, days: jd - 2 * days),
}
TRUE_NAMES = {
    "Jupiter on the ecliptic's axes": {"ecliptic-for-icrf"},
    # The heliocentric model of the eight planets does make these mistakes.
    "planets on fixed ellipses": {
        *(f"no-{name}" for name in (*ASTEROIDS, "pluto", "moon")),
        *("point-mass-sun", "point-mass-earth", "sun-not-from-ephemeris", "solar-relativity-only"),
    },
}
ORBITS_EACH = 3


def cases(random_orbit):
    """Yield each kind with some orbits, which run through the classes of `planting.KINDS`, and a span for each."""
    for number, kind in enumerate(KINDS):
        for seed in range(ORBITS_EACH * number, ORBITS_EACH * (number + 1)):
            orbit = random_orbit(np.random.default_rng(1000 + seed), seed)
            yield kind, orbit, (orbit.epoch, orbit.epoch + YEAR_D * (10, 3, 6)[seed % 3])
