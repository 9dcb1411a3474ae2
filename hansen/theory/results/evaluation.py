"""Quick ways to a Poisson series' positions: for one date, and for thousands."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from hansen._compiling import compiled
from hansen.constants import CENTURY_D, Array
from hansen.series.records import RecordFit
from hansen.series.summing import evaluate_one
from hansen.theory.equations.variables import transformed_state
from hansen.theory.results.expansion import Expansion
from hansen.theory.results.interpolation import RECORD_TERMS, position_records, record_count

# From this many dates on, a call is served by Chebyshev records of the position, unless making them would take over
# so many times as long as the call. What serves depends on the call alone, so equal calls give equal bits.
_MANY_DATES, _MOST_OUTLAY = 1000, 100


class Evaluator:
    """Positions and velocities of a series at days from its epoch: summed, or for many dates interpolated."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion = expansion
        self.start = expansion.days[0]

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
        return dates >= _MANY_DATES and RECORD_TERMS * self._record_count < _MOST_OUTLAY * dates

    @cached_property
    def _record_count(self) -> int:
        return record_count(self.expansion)

    @cached_property
    def _records(self) -> RecordFit | None:
        return position_records(self.expansion, self._record_count)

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
