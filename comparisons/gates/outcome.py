"""What came of a gate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from comparisons.gates.gate import Gate
from comparisons.report import number
from comparisons.residuals import Residuals
from hansen.orbits.times import describe_date


class WorstResidual(NamedTuple):
    """The Julian date in TDB at which a limited quantity is largest, and the residual's components there."""

    jd: float
    radial_km: float
    along_km: float
    normal_km: float

    @classmethod
    def of(cls, found: Residuals, statistic: str) -> Self:
        """Return the residual at which the quantity of a statistic is largest."""
        at = found.worst(statistic)
        return cls(*(float(getattr(found, name)[at]) for name in cls._fields))

    def __str__(self) -> str:
        start = f"worst at {describe_date(self.jd)}: radial {number(self.radial_km)} km"
        if math.isnan(self.along_km):
            return f"{start}; along-track and normal unknown, as neither side gives the direction of motion"
        return f"{start}, along-track {number(self.along_km)} km, normal {number(self.normal_km)} km"


class WorstDate(NamedTuple):
    """The Julian date in TDB at which the error of a velocity, or of a place on the sky, is largest."""

    jd: float

    def __str__(self) -> str:
        return f"worst at {describe_date(self.jd)}"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a gate measured, and any `error` that fails it whatever its limits. It is true only if it passed.

    subject: the files and model behind each side, the span and the number of dates, a line each.
    worst: for the first limit that is broken, or else the first limit.
    warnings: keys that had no effect, files that stood in for others, and doubtful rows of a table.
    advice: for a failed gate, how to find the cause.
    """

    gate: Gate
    seconds: float
    measured: Mapping[str, float] = field(default_factory=dict)
    subject: str = ""
    error: str | None = None
    worst: WorstResidual | WorstDate | None = None
    warnings: tuple[str, ...] = ()
    advice: str = ""

    def keeps(self, key: str) -> bool:
        """Tell whether one limit is kept. A NaN keeps none, and nor does a gate with an error."""
        return self.error is None and key in self.measured and self.measured[key] <= self.gate.limits[key]

    @property
    def passed(self) -> bool:
        """Whether there are limits, and all are kept."""
        return bool(self.gate.limits) and all(map(self.keeps, self.gate.limits))

    def __bool__(self) -> bool:
        return self.passed

    def shown(self, key: str) -> str:
        """Return a measured value as text, with digits enough to tell it from its limit; a dash if there is none."""
        if key not in self.measured:
            return "—"
        value = self.measured[key]
        if math.isnan(value):
            return "NaN"
        digits = next((n for n in range(3, 17) if number(value, n) != number(self.gate.limits[key], n)), 3)
        return number(value, digits)

    def __str__(self) -> str:
        lines = [f"{'PASS' if self else 'FAIL'}  {self.gate.name}", self.error, *self.subject.splitlines()]
        for key, limit in self.gate.limits.items():
            verdict = "" if self.keeps(key) else "  FAIL"
            lines.append(f"{key:<14} measured {self.shown(key):>10}   limit {limit:.12g}{verdict}")
        if self.worst and not self:
            lines += [str(self.worst), self.advice]
        return "\n      ".join(filter(None, [*lines, *(f"Warning: {text}" for text in self.warnings)]))
