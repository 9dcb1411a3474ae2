"""Chebyshev records of a Poisson series' position, made with as few sums as their accuracy allows."""

import math
from functools import partial

import numpy as np

from hansen.constants import Array
from hansen.series.records import RecordFit, fit_records
from hansen.series.terms import TermList
from hansen.theory.equations.variables import state
from hansen.theory.results.expansion import Expansion

RECORD_TERMS = 32
# The records are sized for no term to err by more than this share of the distance.
_RECORD_ERROR = 2e-12
# The same for the longer records of the slow terms, where a hundred times less costs 15% more.
_SLOW_ERROR = _RECORD_ERROR / 100


def record_count(series: Expansion) -> int:
    """Return how many records resolve the ellipse and every term."""
    ellipse = series.ellipse
    turns = (series.span[1] - series.span[0]) / ellipse.period_d
    for_terms = _counts(series, series.terms, _RECORD_ERROR).max(initial=0)
    return math.ceil(max(for_terms, 2.5 * turns / (1 - ellipse.e) ** 1.5))


def position_records(series: Expansion, count: int) -> RecordFit | None:
    """Return the position over the span, or None if the last coefficients show that the records are too long."""
    position = series.position if series.eccentric else partial(_at_two_paces, series)
    fit = fit_records(position, *series.days, count, RECORD_TERMS)
    return fit if _tails(fit).max() < 5 * _RECORD_ERROR * series.ellipse.a else None


def _at_two_paces(series: Expansion, t: Array) -> Array:
    """Return positions at many dates. Only the few fast terms are summed at each; the rest have long records."""
    table = series.for_position
    counts = _counts(series, table, _SLOW_ERROR)
    # With the k slowest rows in records, they are summed at those records' nodes and the others at every date.
    choices, k = np.sort(counts), np.arange(1, len(counts) + 1)
    sums = k * choices * RECORD_TERMS + (len(counts) - k) * len(t)
    if not len(counts) or sums.min() >= len(counts) * len(t):
        return series.position(t)
    count = choices[sums.argmin()]
    slow, fast = table.rows(counts <= count), table.rows(counts > count)
    start, end = series.days
    fit = fit_records(lambda days: slow.evaluate(*series.points(days)).T, start, end, count, RECORD_TERMS)
    if (_tails(fit) * _weights(series)).max() > _RECORD_ERROR / 4:
        return series.position(t)
    values = fit.at(t, start).T + fast.evaluate(*series.points(t))
    return state(series.ellipse, series.anomaly(t), values)[0]


def _counts(series: Expansion, table: TermList, error: float) -> Array:
    """Return how many records each row needs. In one of h days, its coefficient m is about (e ω h / 4m)^m."""
    sizes = table.bounds(series.reach) * _weights(series)[table.quantity]
    speeds = np.abs(table.multipliers @ series.phases_and_rates[1]) + series.ellipse.mean_motion_rad_d
    per_day = speeds * (sizes / error) ** (1 / RECORD_TERMS) * math.e / (4 * RECORD_TERMS)
    return np.ceil((series.span[1] - series.span[0]) * per_day).astype(int).clip(1)


def _weights(series: Expansion) -> Array:
    """Return what turns the four quantities, and then three rates, into shares of the distance at most."""
    return np.repeat([1, 1 / series.ellipse.mean_motion_rad_d], [4, 3])


def _tails(fit: RecordFit) -> Array:
    """Return each component's largest last coefficient."""
    return np.abs(fit.coefficients[..., -1]).max(axis=0)
