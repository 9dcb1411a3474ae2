"""The compiled DOP853 loop, on equations whose solutions are known."""

import numpy as np
import pytest
from numba import njit
from scipy.integrate import solve_ivp

from integrators import stepping
from integrators.stepping import ASKED, NOW, SERVED, STAGE, TRIED, march, wants_rates

START = np.array([0.0, 1.0, 1.0])


@njit(error_model="numpy")
def oscillate(pole, run):
    """Supply the rates of sin t, cos t and pole/(pole − t)."""
    while wants_rates(run):
        rates = run.slopes[run.counts[STAGE]]
        rates[0], rates[1], rates[2] = run.trial[1], -run.trial[0], pole / (pole - run.clock[ASKED]) ** 2


def carried(days, tolerance=1e-13, pole=1e9):
    return march(lambda run: oscillate(pole, run), START, np.array(days), np.full(3, tolerance), tolerance)


@pytest.mark.parametrize("direction", [1, -1])
def test_dates_within_steps_follow_the_solution_over_several_calls(direction):
    days = direction * np.sort(np.random.default_rng(0).uniform(0, 1000, 5000)).repeat(2)
    run = carried(days)
    assert run.counts[TRIED] > 2 * stepping._STEPS_A_CALL
    assert run.clock[NOW] == days[-1]
    assert np.abs(run.found[:, :2] - np.column_stack([np.sin(days), np.cos(days)])).max() < 1e-10


def test_one_step_and_its_interpolant_are_scipys():
    def rates(t, state):
        return [state[1], -state[0], 5 / (5 - t) ** 2]

    days = [0.1, 0.5, 0.77, 0.9]
    theirs = solve_ivp(rates, (0, 0.9), START, "DOP853", days, first_step=0.9, rtol=1e-3, atol=1e-3)
    run = carried(days, 1e-3, 5.0)
    assert run.counts[TRIED] == 1
    assert run.found == pytest.approx(theirs.y.T, abs=1e-13)


def test_a_date_a_moment_away_is_reached():
    assert carried([1e-9]).found[0, 0] == pytest.approx(1e-9, rel=1e-12)


def test_it_stops_short_of_a_pole():
    run = carried([1.0, 3.0], pole=2.0)
    assert run.counts[SERVED] == 1
    assert 1.999 < run.clock[NOW] < 2


def test_rates_that_are_not_numbers_stop_it_at_once():
    run = carried([1.0], pole=np.nan)
    assert run.counts[SERVED] == 0
    assert run.counts[TRIED] < 20


def test_it_stops_at_its_limit_of_steps(monkeypatch):
    monkeypatch.setattr(stepping, "MAX_STEPS", 100)
    assert carried([1e5]).counts[SERVED] == 0
