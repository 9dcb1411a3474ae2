"""Evaluating a stored theory of Juno, and integrating, beside ASSIST and jplephem."""

import timeit

import numpy as np
import pytest
from jplephem.spk import SPK

import hansen
import integrators
from hansen.jpl.ephemeris import EXCERPT

JUNO = hansen.load_orbit("juno")
START, END = hansen.default_span(JUNO)
# ASSIST has Juno among its perturbers, so its body starts on Juno's orbit a quarter-turn away.
BESIDE_JUNO = hansen.Orbit.from_state(
    *JUNO.ellipse.state_at_anomaly(JUNO.ellipse.anomaly_rad + np.pi / 2), JUNO.epoch
)


THEORIES = {
    "truncated": lambda: hansen.build(JUNO, order="converged").truncate(0.01),
    "analytic": lambda: hansen.build(JUNO, order="analytic"),
}


# A sum, and the making of records, take time in proportion to the terms. The analytic theory has several times as many
# as the truncated one, so the two rows that depend most on them have limits of their own.
COLD_SPEED_UP = {"truncated": 500, "analytic": 250}
FRESH_RATIO = {"truncated": 1.5, "analytic": 4}


@pytest.fixture(scope="module", params=THEORIES)
def stored(request, tmp_path_factory):
    """A theory's file, named for its kind: a short ephemeris, or the README's theory with every term."""
    path = tmp_path_factory.mktemp("theory") / request.param
    THEORIES[request.param]().save(path)
    return path


@pytest.fixture(scope="module")
def segment():
    with SPK.open(EXCERPT) as kernel:
        yield kernel[10, 2000003]


def scattered(count):
    return np.random.default_rng(0).uniform(START, END, count)


def test_one_date_summed_warm(beside, carry, stored):
    theory, dates = hansen.load_theory(stored), (END - np.arange(100)).tolist()

    def work():
        return [theory.position(jd) for jd in dates]

    beside(
        f"{stored.name}: one date, summed, 100 calls in a row",
        work,
        lambda: carry(BESIDE_JUNO, END),
        1 / 500,
        20,
        calls=len(dates),
    )


def test_one_date_summed_cold(note, carry, stored):
    theory, own, theirs = hansen.load_theory(stored), [], []
    theory.position(END)
    for _ in range(21):
        theirs.append(timeit.timeit(lambda: carry(BESIDE_JUNO, END), number=1))
        own.append(timeit.timeit(lambda: theory.position(END), number=1))
    times = np.median(theirs) / np.median(own)
    note(
        f"{stored.name}: one date, summed, just after ASSIST: {np.median(own) * 1e3:.3g} ms, {times:.0f} times faster"
    )
    assert times >= COLD_SPEED_UP[stored.name]


def test_many_dates_summed(beside, stored, segment):
    theory, jd = hansen.load_theory(stored), scattered(999)
    beside(
        f"{stored.name}: 999 positions, summed", lambda: theory.position(jd), lambda: segment.compute(jd), 47
    )


@pytest.mark.parametrize("count", [1000, 100_000])
@pytest.mark.parametrize("what", ["position", "velocity"])
def test_many_dates_interpolated_warm(beside, stored, segment, what, count):
    method, jd = getattr(hansen.load_theory(stored), what), scattered(count)
    peer = segment.compute if what == "position" else segment.compute_and_differentiate
    beside(
        f"{stored.name}: {what} at {count:,} dates, interpolated, warm",
        lambda: method(jd),
        lambda: peer(jd),
        0.5,
    )


@pytest.mark.parametrize("what", ["position", "velocity"])
def test_many_dates_interpolated_fresh(beside, stored, segment, what):
    jd = scattered(100_000)
    peer = segment.compute if what == "position" else segment.compute_and_differentiate
    beside(
        f"{stored.name}: {what} at 100,000 dates, interpolated, fresh from the file",
        lambda theory: getattr(theory, what)(jd),
        lambda: peer(jd),
        FRESH_RATIO[stored.name],
        setup=lambda: (hansen.load_theory(stored),),
    )


@pytest.mark.parametrize(
    ("order", "variable", "limit"),
    [(1, "time", 2), (2, "time", 20), ("converged", "time", 80), ("converged", "partial", 3)],
)
def test_build(beside, carry, order, variable, limit):
    beside(
        f"Juno's build, order {order}, {variable}",
        lambda: hansen.build(JUNO, order=order, variable=variable),
        lambda: carry(BESIDE_JUNO, START, END),
        limit,
    )


def test_integration(beside, carry):
    beside(
        "Cartesian integration",
        lambda: integrators.integrate(JUNO, hansen.Model(), [START, END]),
        lambda: carry(BESIDE_JUNO, START, END),
        10,
    )
