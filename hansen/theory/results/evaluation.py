"""Quick ways to a Poisson series' positions: for one date, and for thousands."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from hansen._compiling import compiled
from hansen.constants import CENTURY_D, Array
from hansen.series.records import RecordFit, fit_records
from hansen.series.summing import evaluate_one
from hansen.theory.equations.variables import transformed_state
from hansen.theory.results.expansion import Expansion
from hansen.theory.results.probes import days_from

# From this many dates on, a call is served by Chebyshev records of the position, unless making them would take over
# so many times as long as the call. What serves depends on the call alone, so equal calls give equal bits.
_MANY_DATES, _MOST_OUTLAY = 1000, 100
# The records depart from the series by less than this share of the distance.
_RECORD_ERROR = 2e-12
_RECORD_TERMS = 32


class Evaluator:
    """Positions and velocities of a series at days from its epoch: summed, or for many dates interpolated."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion = expansion
        self.start, self.end = days_from(expansion.ellipse.epoch, expansion.span)

    def position(self, t: Array) -> Array:
        """Return ICRF positions, (N, 3)."""
        if self._interpolates(len(t)) and self._records is not None:
            return self._records.at(t, self.start)
        return self.one_position(float(t[0]))[None] if len(t) == 1 else self.expansion.position(t)

    def velocity(self, t: Array) -> Array:
        """Return ICRF velocities, (N, 3)."""
        if self._interpolates(len(t)) and self._slopes is not None:
            return self._slopes.at(t, self.start)
        return self.expansion.state(t)[1]

    @cached_property
    def one_position(self) -> Callable[[float], Array]:
        """The function that gives one ICRF position. It is compiled code with no layer of Python around it."""
        if self.expansion.eccentric:
            return partial(_one_in_eccentric, self.expansion)
        ellipse, terms = self.expansion.ellipse, self.expansion.for_position
        offset, unit = terms.scaled(np.array([0.0, 1.0]))
        shape = [ellipse.a, ellipse.e, ellipse.mean_motion_rad_d, ellipse.anomaly_rad, offset, unit - offset]
        numbers = np.concatenate([shape, ellipse.axes.ravel(), self.expansion.phases_and_rates.ravel()])
        return partial(_one_position, numbers, *terms.narrowed())

    def _interpolates(self, dates: int) -> bool:
        return dates >= _MANY_DATES and _RECORD_TERMS * self._record_count < _MOST_OUTLAY * dates

    @cached_property
    def _record_count(self) -> int:
        """How many records resolve the ellipse and every term, whose coefficient m is about (e ω h / 4m)^m."""
        series, ellipse = self.expansion, self.expansion.ellipse
        sizes = series.terms.bounds(series.reach)
        speeds = np.abs(series.terms.multipliers @ series.phases_and_rates[1]) + ellipse.mean_motion_rad_d
        per_day = speeds * (sizes / _RECORD_ERROR) ** (1 / _RECORD_TERMS) * math.e / (4 * _RECORD_TERMS)
        kepler_per_day = 2.5 / (ellipse.period_d * (1 - ellipse.e) ** 1.5)
        return math.ceil((self.end - self.start) * max(per_day.max(initial=0), kepler_per_day))

    @cached_property
    def _records(self) -> RecordFit | None:
        """The position as Chebyshev records, or None if their last coefficients show that they are too long."""
        fit = fit_records(
            partial(self.expansion.position, single=True),
            self.start,
            self.end,
            self._record_count,
            _RECORD_TERMS,
        )
        fine = np.abs(fit.coefficients[..., -1]).max() < 5 * _RECORD_ERROR * self.expansion.ellipse.a
        return fit._replace(coefficients=np.ascontiguousarray(fit.coefficients)) if fine else None

    @cached_property
    def _slopes(self) -> RecordFit | None:
        return self._records and self._records.slopes()


def _one_in_eccentric(expansion: Expansion, t: float) -> Array:
    return expansion.position(np.array([t]))[0]


@compiled(error_model="numpy")
def _one_position(
    numbers: Array, plan: Any, places: Any, amplitudes: Any, count: int, degrees: int, t: float
) -> Array:
    a, e, n, anomaly, offset, slope = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]
    angles = np.empty((len(numbers) - 15) // 2)
    for i in range(len(angles)):
        angles[i] = numbers[15 + i] + numbers[15 + len(angles) + i] * t
    values = evaluate_one(plan, places, amplitudes, count, degrees, angles, offset + slope * (t / CENTURY_D))
    return transformed_state(a, e, n, numbers[6:15].reshape(3, 3), np.full(1, anomaly + n * t), values)[0, 0]
