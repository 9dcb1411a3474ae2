"""The records that serve thousands of dates, against the sum of the series."""

import numpy as np
import pytest

import hansen
from hansen.series.terms import TermList
from hansen.theory.results import interpolation


def random_theory(seed):
    random = np.random.default_rng(seed)
    node, peri, anomaly = random.uniform(0, 360, 3)
    orbit = hansen.Orbit.from_elements(
        a=random.uniform(2.2, 2.8) if seed % 3 else random.uniform(41, 46),
        e=random.uniform(0, 0.2 if seed % 3 else 0.05),
        i=random.uniform(0, 30),
        node=node,
        peri=peri,
        mean_anomaly=anomaly,
        epoch=2455000.5,
    )
    start = orbit.epoch - random.uniform(0, 20_000)
    return hansen.build(orbit, order=1 + seed % 2, elements="osculating", span=(start, start + 20_000))


def departure(theory):
    """Return the largest distance of an interpolated position from a summed one, as a share of the distance."""
    jd = np.r_[theory.span, np.random.default_rng(0).uniform(*theory.span, 5000)]
    summed = theory.position(jd[:900])
    miss = np.linalg.norm(theory.position(jd)[:900] - summed, axis=1) / np.linalg.norm(summed, axis=1)
    assert miss.any(), "nothing was interpolated"
    return miss.max()


@pytest.mark.parametrize("seed", range(6))
def test_records_follow_the_series(seed):
    assert departure(random_theory(seed)) < 3e-13


def test_most_terms_are_summed_at_few_of_the_nodes(monkeypatch):
    theory, calls, evaluate = random_theory(1), [], TermList.evaluate

    def counted(table, angles, x):
        calls.append((len(table.quantity), len(x)))
        return evaluate(table, angles, x)

    monkeypatch.setattr(TermList, "evaluate", counted)
    theory.position(np.linspace(*theory.span, 5000))
    rows, dates = np.array(calls).T
    assert rows @ dates < rows.sum() * dates.max() / 3


def test_slow_records_that_are_too_long_are_not_used(monkeypatch):
    monkeypatch.setattr(interpolation, "_SLOW_ERROR", 1.0)
    assert departure(random_theory(1)) < 3e-13
