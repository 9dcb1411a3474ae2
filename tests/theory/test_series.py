"""Poisson series, against functions summed directly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson

from hansen.series.grid import transformed
from hansen.series.integration import integral
from hansen.series.poisson import Angle
from hansen.series.summing import evaluate_one
from hansen.series.tails import cut_for
from hansen.series.terms import TermList

NAMES = ("a", "b", "c")
TIMES = np.linspace(-1, 1, 2001)
seeds = st.integers(0, 10_000)


def random_table(seed, rows=8):
    rng = np.random.default_rng(seed)
    amplitudes = rng.normal(size=(rows, 3)) + 1j * rng.normal(size=(rows, 3))
    return TermList(
        NAMES, 1, np.zeros(rows, dtype=int), rng.integers(-2, 3, (rows, 3)), amplitudes / rows, None
    )


def angles_at(angles, times):
    return np.array([angles[name].phase + angles[name].rate * times for name in NAMES])


def direct(table, angles):
    waves = np.exp(1j * table.multipliers @ angles_at(angles, TIMES))
    return (table.amplitudes @ TIMES ** np.arange(table.amplitudes.shape[1])[:, None] * waves).real.sum(
        axis=0
    )


def values(series, angles):
    return TermList.of(series, 0.0, (-1.0, 1.0)).evaluate(angles_at(angles, TIMES), TIMES)[0]


some_angles = st.fixed_dictionaries(
    {name: st.builds(Angle, st.floats(-3, 3), st.floats(0, 12)) for name in NAMES}
)


@settings(max_examples=25)
@given(seeds, some_angles)
def test_tables_and_blocks_hold_the_same_function(seed, angles):
    table = random_table(seed)
    series = table.over((-1.0, 1.0)).to_series()
    assert values(series, angles) == pytest.approx(direct(table, angles), abs=1e-12)
    assert series.at(angles, TIMES[300])[0] == pytest.approx(direct(table, angles)[300], abs=1e-12)


@settings(max_examples=40)
@given(seeds, some_angles, st.sampled_from([1.0, 12.0]))
def test_the_integral_is_right_whatever_the_divisors(seed, angles, gain):
    table = random_table(seed)
    found = values(
        integral(
            table.over((-1.0, 1.0)).to_series(),
            angles,
            lambda rate: np.select([abs(rate) < 0.5, abs(rate) < 3], [0, 1], 99),
            1e-13,
            gain,
        ),
        angles,
    )
    assert found[-1] - found[0] == pytest.approx(simpson(direct(table, angles), x=TIMES), abs=1e-7)


@settings(max_examples=10)
@given(seeds, some_angles)
def test_the_groups_parts_add_up_to_the_function(seed, angles):
    table = random_table(seed)
    keys = [(), ("b",), ("c",), ("b", "c")]
    squared = transformed(
        table.over((-1.0, 1.0)).to_series(), keys, lambda x, angle: x * x * np.cos(angle), 1e-11
    )
    wanted = direct(table, angles) ** 2 * np.cos(angles_at(angles, TIMES)[0])
    assert values(squared, angles) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("top", [3, 100])
def test_multiplying_by_a_function_of_the_own_angle(top):
    table, angles = random_table(1), dict(zip(NAMES, [Angle(0.3, 2), Angle(1, 5), Angle(2, 7)], strict=True))
    table.multipliers[0, 0] = top
    product = table.over((-1.0, 1.0)).to_series().combined(np.array([[[2, 0, -0.5j]]]))
    wanted = direct(table, angles) * (2 + np.sin(2 * angles_at(angles, TIMES)[0]))
    assert values(product, angles) == pytest.approx(wanted, abs=1e-12)


@settings(max_examples=10)
@given(seeds, some_angles, st.sampled_from(NAMES))
def test_rephasing_keeps_the_function(seed, angles, name):
    table, lag = random_table(seed), Angle(0.7, -0.4)
    moved = {**angles, name: Angle(*np.subtract(angles[name], lag))}
    found = values(table.over((-1.0, 1.0)).to_series().rephased(name, lag), moved)
    assert found == pytest.approx(direct(table, angles), abs=1e-8)


@settings(max_examples=10)
@given(seeds, some_angles)
def test_one_point_gives_what_many_do(seed, angles):
    table, rates = (
        random_table(seed, rows=40).over((-1.0, 1.0)),
        np.array([each.rate for each in angles.values()]),
    )
    points, times = angles_at(angles, TIMES[299:302]), TIMES[299:302]
    many = table.evaluate(points, times)[0]
    assert table.evaluate(points[:, 1:2], times[1:2])[0, 0] == pytest.approx(many[1], abs=1e-14)
    assert evaluate_one(*table.narrowed(), points[:, 1].copy(), times[1])[0, 0] == pytest.approx(
        many[1], abs=1e-13
    )
    value, by_x, by_angle, twice_x, mixed, twice_angle = table.near(points[:, 1], times[1], rates, 1.0)[:, 0]
    slope = table.derivative(rates, 1.0)
    wanted = [each.evaluate(points, times)[0, 1] for each in (table, slope, slope.derivative(rates, 1.0))]
    assert [value, by_x + by_angle, twice_x + 2 * mixed + twice_angle] == pytest.approx(wanted, abs=1e-10)


@settings(max_examples=20)
@given(seeds, st.floats(-30, 2))
def test_a_cut_drops_nearly_all_that_it_may_and_no_more(seed, exponent):
    power, allowed = 10 ** np.random.default_rng(seed).uniform(-35, 0, 3000), 10**exponent
    cut = cut_for(power, allowed)
    assert power[power <= cut].sum() < allowed
    assert cut >= allowed / 4 or power[power <= 1.07 * cut].sum() >= allowed
