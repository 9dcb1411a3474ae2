"""The perturbations against numerical integration, their constants and their controls."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import hansen
import integrators
from hansen import ConvergenceError, HansenWarning, InputError, Model, classical
from hansen.classical.solution import Extra, solve
from hansen.constants import ARCSEC_PER_RAD, CENTURY_D, GM_SUN_AU3_D2, J2000

QUANTITIES = ("n_dz", "nu", "u")
KEPLER = Model(["jupiter"], "kepler", False)


def largest_difference(solution, truth, jd):
    return (
        max(np.abs(getattr(solution, q)(jd) - getattr(truth, q)).max() for q in QUANTITIES) * ARCSEC_PER_RAD
    )


def made_up(**elements):
    usual = {"a": 2.2, "e": 0.1, "i": 5, "node": 0, "peri": 0, "mean_anomaly": 0, "epoch": J2000}
    return classical.Problem.from_orbit(hansen.Orbit.from_elements(**usual | elements))


@pytest.fixture(scope="module")
def integrated(juno, century):
    return integrators.integrate_orders(juno, KEPLER, century).terms


@pytest.fixture(scope="module")
def mean(problem):
    return classical.first_order(problem, "mean")


@pytest.mark.parametrize("variable", ["time", "eccentric"])
def test_first_order_is_the_first_degree_of_the_motion(problem, integrated, century, variable):
    assert (
        largest_difference(classical.first_order(problem, variable=variable), integrated[0], century) < 1e-4
    )


def test_second_order_is_the_second_degree_of_the_motion(second, integrated, century):
    assert largest_difference(second, integrated[1], century) < 1e-4


@pytest.mark.filterwarnings("ignore:The term of")
def test_saturn_holds_although_its_osculating_ellipse_is_almost_resonant(century):
    orbit = hansen.load_orbit("saturn")
    first = classical.first_order(classical.Problem.from_orbit(orbit))
    truth = integrators.integrate_orders(orbit, KEPLER, century).terms
    assert largest_difference(first, truth[0], century) < 1e-4
    assert largest_difference(classical.second_order(first), truth[1], century) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(("body", "perturber"), [("saturn", "jupiter"), ("jupiter", "saturn")])
def test_f_g_and_h_are_what_the_perturbers_own_perturbations_add(century, body, perturber):
    # The integration moves the perturber exactly. Small masses keep the third degree out of the comparison.
    scale, orbit = 3e-4, hansen.load_orbit(body)
    orbit, model = (
        replace(orbit, mass=orbit.mass * scale),
        Model([perturber], "nbody", False, mass_scale=scale),
    )
    state = model.open_ephemeris().state(perturber, J2000)
    ellipse = hansen.Ellipse.from_state(*state, J2000, GM_SUN_AU3_D2 + model.gm_au3_d2[perturber])
    first = classical.first_order(classical.Problem.from_orbit(orbit, model, perturber_ellipse=ellipse))
    second = classical.second_order(first, mutual=True)
    truth = integrators.integrate_orders(
        orbit, model, century, perturber_ellipses={perturber: ellipse}
    ).terms[1]
    assert largest_difference(second, truth, century) / scale**2 < 0.01
    assert second.share_table(century).set_index("share").n_dz_arcsec[list("FG")].min() / scale**2 > 1
    assert np.abs(second.shares["H"].u(century)).max() * ARCSEC_PER_RAD / scale**2 > 0.01


def test_a_circular_orbit_in_the_perturbers_plane_needs_no_node(problem, century):
    plane = problem.perturber_ellipse.elements
    flat = made_up(e=0, i=plane.i, node=plane.node)
    orbit = hansen.Orbit(flat.ellipse.position(J2000), flat.ellipse.velocity(J2000), J2000)
    first = classical.first_order(flat)
    truth = integrators.integrate_orders(orbit, KEPLER, century[30:50]).terms
    assert largest_difference(classical.second_order(first), truth[1], century[30:50]) < 1e-4
    assert classical.check_coefficients(first).relative_error.max() < 1e-6


def test_shares_add_up_and_each_vanishes_at_the_epoch(second, century):
    shares = [share.perturbations(century) for share in second.shares.values()]
    assert np.sum(shares, axis=0) == pytest.approx(np.array(second.perturbations(century)), abs=1e-13)
    assert second.share_table([J2000]).iloc[:, 2:].to_numpy().max() < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["osculating", "mean"])
def test_the_controls_hold(problem, elements):
    first = classical.first_order(problem, elements)
    for solution in (
        first,
        classical.second_order(first),
        classical.first_order(problem, elements, "eccentric"),
    ):
        assert solution.controls().largest_arcsec.max() < 1e-7


def test_the_controls_notice_a_wrong_multiplier(first):
    a, b, c = (first.multipliers[name] for name in "ABC")
    t = a * first.disturbing["omega"].partial(own=1) + (b + b.partial(own=1) * 1e-3) * first.disturbing["r"]
    wrong = replace(
        first, **vars(solve(t, first.U + c.partial(own=1) * first.disturbing["z"] * 1e-3, "osculating"))
    )
    assert wrong.controls().largest_arcsec.min() > 1e-3


def test_mean_elements_leave_out_the_six_terms(problem, mean):
    for solution in (mean, classical.second_order(mean), classical.first_order(problem, "mean", "eccentric")):
        n_dz, u = solution.n_dz, solution.u
        marked = [n_dz.coefficient(), n_dz.coefficient(power=1), n_dz.coefficient(1), u.coefficient(1)]
        assert np.abs(marked).max() < 1e-13
        assert np.abs(n_dz.coefficient(2)).max() > 1e-8


def test_c_is_119_and_for_osculating_elements_half_the_mean_rate_less(problem, first, mean):
    for solution in (first, mean):
        k = solution.constants
        by_119 = -(k.k0 + 1.5 * problem.ellipse.e / solution.W0.harmonics.P[1] * k.k1) / 6
        assert pytest.approx(by_119 - solution.W0.bar().coefficient()[0] / 2, rel=1e-10) == k.C


def test_misprint_in_k2(problem, mean, misprint):
    (c, _), (s, _) = mean.T.cos.coefficient(), mean.T.sin.coefficient()
    bare = mean.T.integral().bar()
    sigma_1, sigma_2 = bare.coefficient(1)
    # The rule takes only the term in λ: those in 2λ, 3λ, … give multiples of l above the first.
    assert mean.constants.k1 == pytest.approx(-(s + sigma_1))
    assert mean.constants.k0 == pytest.approx(-bare.coefficient()[0])
    misprint(mean.constants.k2, c - sigma_2, -(c - sigma_2))


def test_misprints_in_49_and_in_the_equations_of_section_12(first, second, integrated, century, misprint):
    def solved(w, square):
        extra = Extra(w.bar(1) * first.n_dz + first.nu * first.nu * square, w.bar(2) * first.n_dz * -0.5)
        return solve(second.T, second.U, "osculating", extra)

    right, with_increment = solved(first.W0, 1), solved(second.W0, 1)
    truth = integrated[1]
    misprint(truth.n_dz, right.n_dz(century), solved(first.W0, -1).n_dz(century), 1e-6)
    misprint(truth.n_dz, right.n_dz(century), with_increment.n_dz(century), 1e-6)
    misprint(truth.nu, right.nu(century), with_increment.nu(century), 1e-6)


def test_misprint_in_67(first, misprint):
    shift, jd = 1e-3, J2000 + CENTURY_D
    lam, *point = first.n_dz.arguments.at(jd)[0], *first.n_dz.arguments.at(jd)
    moved = (first.W0.at(lam + shift + 1e-4, *point) - first.W0.at(lam + shift - 1e-4, *point)) / 2e-4
    rest, third = moved - first.W0.bar(1)(jd) - first.W0.bar(2)(jd) * shift, first.W0.bar(3)(jd) * shift**2
    misprint(rest, third / 2, third, within=0.02)


def test_misprint_in_90(problem, first, integrated, second, century, misprint):
    def u(factor):
        rate = second.R0.bar(1) + first.R0.bar(1) * first.W0.bar() + first.R0.bar(2) * first.n_dz * factor
        return rate.integral()(century) - rate.integral()(J2000)

    misprint(integrated[1].u, u(1), u(problem.ellipse.mean_motion_rad_d), 1e-6)


@pytest.mark.slow
def test_the_engine_is_never_imported():
    code = (
        "import sys, hansen; from hansen import classical as c;"
        "c.first_order(c.Problem.from_orbit(hansen.load_orbit('vesta')));"
        "print([m for m in sys.modules if m.startswith(('hansen.theory', 'hansen.series'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_orbits_beyond_the_chapter_are_refused_with_the_cause(problem):
    with pytest.raises(ConvergenceError, match="come within"):
        classical.first_order(made_up(a=4.5, e=0.3))
    with pytest.raises(ConvergenceError, match="Bessel"):
        classical.first_order(made_up(a=1.1, e=0.85))
    jupiter = problem.perturber_ellipse
    resonant = (problem.ellipse.mu_au3_d2 / (3 * jupiter.mean_motion_rad_d) ** 2) ** (1 / 3)
    with pytest.raises(ConvergenceError, match="1 self - 3 jupiter"):
        classical.first_order(made_up(a=resonant))
    with pytest.raises(ConvergenceError, match="lost in rounding"):
        classical.first_order(made_up(a=resonant + 1e-6))
    with pytest.warns(HansenWarning, match="1 self - 3 jupiter"):
        classical.first_order(made_up(a=resonant + 0.001))


def test_bad_arguments_are_named(juno, problem, first):
    late = replace(problem.ellipse, epoch=J2000 + 1)
    calls = {
        "one perturber": lambda: classical.Problem.from_orbit(juno, "planets"),
        "other than Jupiter": lambda: classical.Problem.from_orbit(hansen.load_orbit("jupiter")),
        "Moon": lambda: classical.Problem.from_orbit(juno, "moon"),
        "not an Orbit": lambda: classical.Problem.from_orbit("juno"),
        "must be an Ellipse": lambda: classical.Problem.from_orbit(juno, ellipse=juno),
        "different epochs": lambda: replace(problem, ellipse=late),
        "gm_au3_d2": lambda: replace(problem, gm_au3_d2=float("nan")),
        "name other than": lambda: replace(problem, perturber="self"),
        "not a Problem": lambda: classical.first_order(juno),
        "elements must": lambda: classical.first_order(problem, "fitted"),
        "variable must": lambda: classical.first_order(problem, variable="partial"),
        "time as variable": lambda: classical.second_order(
            classical.first_order(problem, variable="eccentric")
        ),
        "massless": lambda: classical.second_order(first, mutual=True),
        "smallest": lambda: first.terms(float("nan")),
        "eccentricity": lambda: classical.Harmonics.in_mean_anomaly(1.0),
    }
    for words, call in calls.items():
        with pytest.raises(InputError, match=words):
            call()
