"""The second order as products of series: the products themselves, and the theory against the judge."""

from dataclasses import replace

import numpy as np
import pytest

import hansen
from comparisons.suites.shared import samples
from hansen.series import products
from hansen.series.codes import CONSTANT, group_code, multiple_steps
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.harmonic import limits, mean_ellipse, sampling, second_order
from hansen.theory.harmonic.second_order import SecondRates

NAMES = ("own", "first", "second")
ANGLES = dict(zip(NAMES, [Angle(0.3, 7.0), Angle(1.1, 3.1), Angle(2.0, 1.3)], strict=True))
PHASES, RATES = np.transpose(list(ANGLES.values()))
GIANTS = hansen.Model(["jupiter", "saturn"])


def random_factors(seed, columns=3):
    """A product with sizes over six decades, and the function of T that it stands for."""
    rng = np.random.default_rng(seed)

    def amplitudes(*shape):
        scale = 10 ** rng.uniform(-3, 0, (shape[0], *[1] * (len(shape) - 1)))
        return scale * (rng.normal(size=shape) + 1j * rng.normal(size=shape))

    left, right = rng.integers(-6, 7, (60, 3)) * [1, 1, 0], rng.integers(-4, 5, (90, 3))
    matrices, vectors, degree = (
        amplitudes(60, columns, products.ROWS),
        amplitudes(90, columns),
        rng.integers(0, 3, 90),
    )
    steps = [multiple_steps(k[:, 1], k[:, 2], k[:, 0]) for k in (left, right)]
    power = (np.abs(matrices) ** 2).sum(axis=(1, 2))
    product = (
        products.Matrices(steps[0], left @ RATES, products.Matrices.real(matrices), power, power / 100, 2.0),
        products.Vectors.of(steps[1], group_code(0, 2) + degree, right @ RATES, vectors),
    )

    def function(time):
        angles = PHASES + RATES * time
        vector = ((np.exp(1j * right @ angles) * np.cos(degree * np.arccos(time))) @ vectors).real
        return vector @ np.tensordot(np.exp(1j * left @ angles), matrices, 1).real

    return product, function


def summed(factors, least, expected):
    terms = products.summed(NAMES, CONSTANT + group_code(1), factors, least, expected)
    return PoissonSeries.of(NAMES, terms.fields, terms.values)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("expected", [0, 20_000])
def test_all_the_products_give_the_product_of_the_functions(seed, expected):
    (one, first), (other, second) = random_factors(seed), random_factors(seed + 10, columns=6)
    series = summed([one, other], 0.0, expected)
    for time in (-0.9, 0.2, 1.0):
        assert series.at(ANGLES, time) == pytest.approx(first(time) + second(time), abs=1e-12)


@pytest.mark.parametrize("least", [1e-5, 1e-3, 0.1])
def test_the_census_counts_the_products_that_matter(least):
    left, right = product = random_factors(0)[0]
    speed = np.maximum(np.abs(left.frequency[:, None] + right.frequency), left.slowest)
    effects = np.sqrt(right.power * (left.slow[:, None] / speed**2 + left.direct[:, None]))
    count, band = products.census(product, least, 2 * least)
    assert 0 < count == (effects > least).sum() < effects.size
    assert band == pytest.approx((effects[(effects > least) & (effects <= 2 * least)] ** 2).sum())


def test_a_planet_moves_the_planets_that_move_it(miss_arcsec):
    assert (
        miss_arcsec(hansen.build(hansen.load_orbit("saturn"), hansen.Model(["jupiter", "uranus"]), 2)) < 0.01
    )


def test_an_orbit_that_nears_mars(miss_arcsec):
    orbit = hansen.Orbit.from_elements(a=2.26, e=0.2, i=2, node=7, peri=314, mean_anomaly=80, epoch=2461200.5)
    span = (orbit.epoch - 30 * 365.25, orbit.epoch + 10 * 365.25)
    assert miss_arcsec(hansen.build(orbit, hansen.Model(["mars", "jupiter"]), 2, span=span)) < 0.01


@pytest.mark.parametrize("fault", ["the planets stay on their ellipses", "half the quadratic terms"])
def test_a_missing_product_is_found_out(juno, miss_arcsec, monkeypatch, fault):
    right = second_order._planet_shifts
    if fault == "half the quadratic terms":
        monkeypatch.setattr(second_order, "QUADRATIC", [])
    else:
        monkeypatch.setattr(
            second_order,
            "_planet_shifts",
            lambda moved, *rest: right(replace(moved, values=0 * moved.values), *rest),
        )
    with pytest.warns(hansen.HansenWarning, match="miss order 2"):
        theory = hansen.build(juno, GIANTS, 2, "osculating")
    assert miss_arcsec(theory) > 0.1


@pytest.mark.slow
def test_products_that_are_kept_between_rounds_change_nothing(monkeypatch):
    orbit = samples.load_sample(samples.BELT)[14]
    made, right = [], second_order._multiplied
    monkeypatch.setattr(second_order, "_multiplied", lambda *arguments: made.append(1) or right(*arguments))
    thrifty, fewer = hansen.build(orbit, order=2), len(made)
    monkeypatch.setattr(second_order, "STALE_SHARE", 0)
    monkeypatch.setattr(sampling, "STALE_SHARE", 0)
    whole = hansen.build(orbit, order=2)
    assert fewer < len(made) - fewer
    jd = np.linspace(*whole.span, 200)
    assert thrifty.position(jd) == pytest.approx(whole.position(jd), abs=1e-7)


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(limits, "MAX_BUILD_POINTS", 200_000), (second_order, "MAX_PRODUCTS", 10)]
)
def test_the_work_is_bounded(juno, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    monkeypatch.setattr(limits, "ACCEPTED_TOLERANCES", 1)
    monkeypatch.setattr(mean_ellipse, "THIRD_ORDER_SHARE", 0)
    hansen.build(juno, GIANTS, 1, "osculating")
    with pytest.raises(hansen.ConvergenceError, match=r"largest grids allowed.*Jupiter"):
        hansen.build(juno, GIANTS, 2, "osculating")


@pytest.mark.slow
def test_rounds_that_cannot_end_within_the_limit_are_not_made(monkeypatch):
    hilda, model = hansen.load_orbit("hilda"), hansen.Model(["jupiter"], "kepler")
    spectrum, work = SecondRates.spectrum, []

    def counted(rates, *arguments):
        found = spectrum(rates, *arguments)
        work.append(rates.work)
        return found

    monkeypatch.setattr(SecondRates, "spectrum", counted)
    hansen.build(hilda, model, 2)
    monkeypatch.setattr(limits, "MAX_BUILD_POINTS", 2.5 * work[0])
    work.clear()
    with pytest.raises(hansen.ConvergenceError, match="largest grids"):
        hansen.build(hilda, model, 2)
    assert len(work) == 1


def test_costly_trials_that_go_round_in_a_circle_are_given_up(juno, monkeypatch):
    trials = []
    monkeypatch.setattr(
        mean_ellipse, "separation", lambda *_: trials.append(0) or 1e-3 * (2 + len(trials) % 2)
    )
    for points, rounds in ((10**9, mean_ellipse.MOST_TRIALS), (-1, mean_ellipse.IDLE_TRIALS + 1)):
        monkeypatch.setattr(mean_ellipse, "IDLE_POINTS", points)
        trials.clear()
        with pytest.raises(hansen.ConvergenceError, match="do not settle"):
            hansen.build(juno, hansen.Model(["jupiter"], "kepler"), 1)
        assert len(trials) == rounds
