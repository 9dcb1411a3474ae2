"""The chapter's formulas against their definitions. A test named for a misprint also shows the printed form wrong."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from hansen import classical
from hansen.classical.differences import displaced_rates
from hansen.classical.problem import polar
from hansen.constants import J2000
from hansen.orbits import kepler

STEP = 1e-4


def slope(function, step=STEP):
    """Return the derivative at zero, with an error of the fourth degree in the step."""
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (12 * step)


@pytest.fixture(scope="module")
def at(problem, angles):
    """Return the symbols at some λ, l and l′, with a as the unit of length, and Ω from rectangular coordinates."""
    own, other = problem.ellipse, problem.perturber_ellipse
    (rho, w), (r, f), (r1, f1) = polar(own, angles[0]), polar(own, angles[1]), polar(other, angles[2])
    body, perturber = own.state_at_anomaly(angles[1])[0], other.state_at_anomaly(angles[2])[0]

    def omega(r=0.0, f=0.0, z=0.0, z1=0.0):
        turned = body * np.cos(f) + np.cross(own.axes[2], body) * np.sin(f)
        x, x1 = turned * np.exp(r) + own.a * z * own.axes[2], perturber + other.a * z1 * other.axes[2]
        indirect = (x * x1).sum(1) / np.linalg.norm(x1, axis=1) ** 3
        return own.a * problem.mass * (1 / np.linalg.norm(x - x1, axis=1) - indirect)

    def d(*names, **fixed):
        if not names:
            return omega(**fixed)
        name, rest = names[0], names[1:]
        return slope(lambda h: d(*rest, **fixed | {name: fixed.get(name, 0) + h}), 1e-3)

    gamma, pi, pi1 = problem.mutual_angles
    e, alpha = own.e, own.a / other.a
    h = (body * perturber).sum(1) / (r * own.a * r1 * other.a)
    delta = other.a / np.linalg.norm(body - perturber, axis=1)
    eta, m, values = np.sqrt(1 - e * e), problem.mass, classical.disturbing_values(problem, *angles[1:])
    sin, sin1 = np.sin(gamma) * np.sin(f + pi), np.sin(gamma) * np.sin(f1 + pi1)
    return SimpleNamespace(**locals())


DERIVATIVES = {
    "omega": (),
    "f": ("f",),
    "r": ("r",),
    "rr": ("r", "r"),
    "z": ("z",),
    "rz": ("r", "z"),
    "zz": ("z", "z"),
    "z'": ("z1",),
    "rz'": ("r", "z1"),
    "zz'": ("z", "z1"),
}


@pytest.mark.parametrize("key", DERIVATIVES)
def test_derivatives_of_omega_are_those_of_130(at, first, angles, key):
    truth = at.d(*DERIVATIVES[key])
    for found in (at.values[key], first.disturbing[key].at(*angles[1:])):
        assert np.abs(found - truth).max() < 1e-7 * np.abs(truth).max()


def test_mutual_angles_give_the_cosine_135_and_the_height_134(at):
    u, u1 = at.f + at.pi, at.f1 + at.pi1
    assert np.cos(u) * np.cos(u1) + np.cos(at.gamma) * np.sin(u) * np.sin(u1) == pytest.approx(
        at.h, abs=1e-13
    )
    assert -at.other.a * at.r1 * at.sin1 == pytest.approx(at.perturber @ at.own.axes[2], abs=1e-13)


def test_multipliers_are_100(at, first, angles):
    x, y, e, eta = at.rho * np.cos(at.w), at.rho * np.sin(at.w), at.e, at.eta
    integral = at.r * np.sin(at.f) * (eta + at.r / eta)
    truth = {
        "A": -3 + ((2 * x + 3 * e) * (eta**2 - at.r**2) / e + 2 * y * integral / eta) / eta**2,
        "B": ((2 * x + 3 * e) * at.r * np.sin(at.f) - 2 * y * (at.r * np.cos(at.f) + 2 * e)) / eta**3,
        "C": at.r * at.rho * np.sin(at.w - at.f) / eta,
        "M'": -2 * at.r * at.rho * np.cos(at.f - at.w) / eta**2,
        "N'": -2 * at.rho * (np.sin(at.f - at.w) - e * np.sin(at.w)) / eta**3,
    }
    for name, values in truth.items():
        assert first.multipliers[name].at(*angles[:2]) == pytest.approx(values, abs=1e-11)


def test_t_and_u_of_92_are_those_of_79_and_83(problem, first, angles):
    t, u = displaced_rates(problem, angles)
    assert first.T.at(*angles) == pytest.approx(t, abs=1e-12)
    assert first.U.at(*angles) == pytest.approx(u, abs=1e-12)


@pytest.mark.filterwarnings("ignore:The term of")
@pytest.mark.parametrize("body", ["juno", "saturn", "pallas"])
def test_each_coefficient_of_163_is_a_numerical_derivative(body):
    table = classical.check_coefficients(
        classical.first_order(classical.Problem.from_orbit(hansen.load_orbit(body)))
    )
    assert len(table) == 16
    assert table.size_arcsec.min() > 0.1
    assert table.relative_error.max() < 1e-6


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.sampled_from([1.31, 2.23, 13.7]), st.floats(0, 0.3), st.floats(0, 180), st.floats(0, 360))
def test_coefficients_hold_for_any_orbit(a, e, i, peri):
    orbit = hansen.Orbit.from_elements(a=a, e=e, i=i, node=40, peri=peri, mean_anomaly=5, epoch=J2000)
    first = classical.first_order(classical.Problem.from_orbit(orbit))
    assert classical.check_coefficients(first).relative_error.max() < 1e-6


def test_misprint_in_40(at, misprint):
    ellipse = hansen.Ellipse.from_state(
        at.body[0], 1.01 * at.own.state_at_anomaly(at.angles[1, 0])[1], J2000, at.own.mu_au3_d2
    )
    along, across = ellipse.e * at.own.axes[:2] @ ellipse.axes[0]

    def by_41(constant):
        xi, eta = (along - constant) / at.eta**2, across / at.eta**2
        return at.eta**2 * (1 - 2 * at.e * xi - at.eta**2 * (xi**2 + eta**2))

    misprint(1 - ellipse.e**2, by_41(at.e), by_41(at.own.anomaly_rad))


def test_misprints_in_95_and_96(at, angles, misprint):
    by_l = slope(lambda h: polar(at.own, angles[1] + h)[1])
    misprint(by_l, at.eta / at.r**2, at.eta / at.r**3)
    by_e = slope(lambda h: polar(replace(at.own, e=at.e + h), angles[1])[1])
    third_line = (1 / at.r + 1 / at.eta**2) * np.sin(at.f)
    misprint(third_line, by_e, by_l)

    def varied(problem, own):
        return classical.disturbing_values(problem, own, angles[2])["omega"]

    psi = third_line * at.d("f") - np.cos(at.f) / at.r * at.d("r")  # (94)
    omega_e = slope(lambda h: varied(replace(at.problem, ellipse=replace(at.own, e=at.e + h)), angles[1]))
    misprint(psi, omega_e, slope(lambda h: varied(at.problem, angles[1] + h)))


@pytest.mark.parametrize("name", "ABC")
def test_misprint_in_104(first, at, angles, misprint, name):
    p, q, (lam, own) = first.T.harmonics.P, first.T.harmonics.Q, angles[:2]
    j = np.arange(1, p.size)

    def form(p1, q1):
        def total(wave, divisor):
            return sum(
                wave(np.outer(own, j) + s * lam[:, None]) @ ((p1 * q[1:] - s * q1 * p[1:]) / divisor)
                for s in (1, -1)
            )

        return {
            "A": 2 / at.eta**2 * (-2.5 * at.e * p[1] * np.cos(lam) + total(np.cos, j)),
            "B": (-at.e * q[1] * np.sin(lam) + total(np.sin, 1)) / at.eta**2,
            "C": (q[1] * p[0] * np.sin(lam) - total(np.sin, 1)) / 2,
        }[name]

    series = first.multipliers[name]
    truth = series.cos.at(own) * np.cos(lam) + series.sin.at(own) * np.sin(lam)
    misprint(truth, form(p[1], q[1]), form(p[1:], q[1:]))


def test_misprints_in_section_9(problem, at, angles, misprint):
    t, u = displaced_rates(problem, angles) * at.r
    cos, sin = np.cos(at.f - at.w), np.sin(at.f - at.w)
    brace = 2 * at.rho * cos - at.r + 2 * at.rho * at.r / at.eta**2 * (cos - 1)
    misprint(t, *((lead * brace * at.d("f") + 2 * at.rho * sin * at.d("r")) / at.eta for lead in (1, 2)))
    misprint(u, *(-(at.r**2) * factor * sin * at.d("z") / at.eta for factor in (at.rho, at.e)))
    epsilon, anomaly = kepler.eccentric_anomaly(angles[:2], at.e)
    misprint(at.r, 1 - at.e * np.cos(anomaly), -1 - at.e * np.cos(anomaly))

    truth = {
        "M": at.r * brace / at.eta**2,
        "N": (2 * at.rho * sin - brace * at.e * at.r * np.sin(at.f) / at.eta**2) / at.eta,
        "Q": -(at.r**2) * at.rho * sin / at.eta,
    }
    for name, series in classical.multipliers(problem, "eccentric").items():
        assert series.at(epsilon, anomaly) == pytest.approx(truth[name], abs=1e-13)


def test_misprints_in_138(at, first, angles, misprint):
    misprint(at.values["f"], at.d("f"), first.disturbing["omega"].partial(own=1).at(*angles[1:]))
    factor = -at.m * at.alpha**2 * (at.delta**3 - at.r1**-3) * at.r1 * np.sin(at.gamma)
    misprint(at.d("z"), factor * np.sin(at.f1 + at.pi1), factor * np.sin(at.f + at.pi1))


def test_misprints_in_the_last_lines_of_161_and_162(at, misprint):
    scale, tide = at.m * at.alpha**2, (at.delta**3 - at.r1**-3) * np.cos(at.gamma)
    heights = 3 * at.delta**5 * at.r * at.r1 * at.sin * at.sin1
    truth, corrected = at.d("z", "z1"), scale * (tide - at.alpha * heights)
    misprint(truth, corrected, -scale * (at.alpha * heights + tide))
    misprint(truth, corrected, scale * (tide - heights))


def test_misprints_in_162(at, misprint):
    k, m2 = (at.alpha * at.r) ** 2 - at.r1**2, at.m * at.alpha**2
    cube, fifth = at.delta**3, at.delta**5
    printed = {
        ("z",): m2 * (cube * at.r1 - at.r1**-2) * at.sin1,
        ("r", "z"): -1.5 * m2 * (k * fifth + cube) * at.r1 * at.sin1,
        ("z1",): m2 * (at.r1**-3 - cube) * at.r * at.sin,
        ("r", "z1"): m2 * (1.5 * k * fifth + cube / 2 + at.r1**-3) * at.r * at.sin,
    }
    for names, values in printed.items():
        misprint(at.d(*names), -values, values)

    def fourth_line(power):
        rest = -(at.r1**2) * cube + at.delta / 4 - at.alpha * at.r * at.h / at.r1**2
        return at.m * at.alpha * (0.75 * k**power * fifth + rest)

    misprint(at.d("r", "r"), fourth_line(2), fourth_line(1))
    misprint(fourth_line(2), at.d("r", "r"), at.d("r", "r") - at.d("r"))


def test_misprints_in_the_coefficients_of_section_12(problem, first, at, angles, misprint):
    def by(factor):
        return slope(lambda h: displaced_rates(problem, angles, h * np.eye(8)[factor]))

    printed = -4 * at.rho / at.eta**3 * (np.cos(at.f - at.w) - 1) * at.d("f")
    misprint(by(2)[0], -printed, printed)
    # (163) has E′ and E″ multiply du/dt.
    e_prime = first.multipliers["A"].at(*angles[:2]) * at.d("z")
    misprint(by(4)[0], e_prime, e_prime * at.own.mean_motion_rad_d)
    c, t_bar = first.multipliers["C"].at(*angles[:2]), at.d("f") / at.eta
    omega_l = first.disturbing["omega"].partial(own=1).at(*angles[1:])
    misprint(by(4)[1], -c * t_bar, c * t_bar / at.r)
    misprint(by(4)[1], -c * t_bar, -c * omega_l / (at.r * at.eta))
    f_second = first.U.partial(other=1).at(*angles)
    misprint(by(5)[1], f_second, f_second * at.other.mean_motion_rad_d)
