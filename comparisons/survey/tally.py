"""The few numbers a body that a survey's report needs, gathered in one pass over the journal."""

import heapq
import math
from array import array
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparisons.intervals import THRESHOLDS
from comparisons.survey.journal import SKIPPED, Journal, Row
from comparisons.survey.table import kepler_arcsec
from comparisons.trials import as_title, describe

_WORST_KEPT = 10
_DEGREE_ARCSEC = 3600
# Only these statuses say something of the method. A body that was refused, or ran out of time, is no result.
_JUDGED = ("built", "diverged")
_NUMBERS = ("max_arcsec", "terms", "seconds", "divisor_period_days", "mean_ellipse_arcsec")
_COLUMNS = ("a", "e", "i", "kepler_arcsec", "judged", *_NUMBERS)


@dataclass
class Tally:
    """One order's results. `columns` has a number for each body with elements; NaN where unknown."""

    order: int | str
    label: str
    first_name: str = ""
    last_name: str = ""
    columns: dict[str, "array[float]"] = field(
        default_factory=lambda: {name: array("f") for name in _COLUMNS}
    )
    statuses: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[str, str]] = field(default_factory=dict)
    divisors: Counter[str] = field(default_factory=Counter)
    divisors_within_arcminute: Counter[str] = field(default_factory=Counter)
    worst: list[tuple[float, int, Row, dict[str, Any]]] = field(default_factory=list)

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        return np.frombuffer(self.columns[name], dtype=np.float32)

    @property
    def title(self) -> str:
        """The theory's name in a table or a legend."""
        return as_title(self.label)

    @property
    def tried(self) -> int:
        """The number of entries that a subsample did not leave out."""
        return self.statuses.total()

    @property
    def unjudged(self) -> int:
        """The number of those that gave no result."""
        return self.tried - sum(self.statuses[status] for status in _JUDGED)

    @property
    def over_a_degree(self) -> int:
        """The number of theories that were built, and err by more than a degree."""
        return int((self["max_arcsec"] > _DEGREE_ARCSEC).sum())

    @property
    def built(self) -> NDArray[np.bool_]:
        """For each body with elements, whether it has a theory."""
        return np.isfinite(self["max_arcsec"])

    @property
    def errors(self) -> NDArray[np.float32]:
        """The error of every entry that was tried, NaN if it has no theory; those without elements come last."""
        known = self["max_arcsec"]
        return np.append(known, np.full(self.tried - len(known), np.nan, dtype=np.float32))

    @property
    def has_mean_ellipses(self) -> bool:
        """Whether every theory's mean ellipse was judged. Osculating elements have none, nor have old journals."""
        return bool(self.built.any() and np.isfinite(self["mean_ellipse_arcsec"][self.built]).all())

    def add(self, row: Row, theory: dict[str, Any]) -> None:
        """Count a body's theory of this order."""
        if (status := theory["status"]) == SKIPPED:
            return
        self.statuses[status] += 1
        self.first_name, self.last_name = self.first_name or row["name"], row["name"]
        if status != "built":
            self.examples.setdefault(status, (row["name"], theory["reason"]))
        if row["elements"] is None:
            return
        values = {name: row["elements"][name] for name in "aei"}
        values |= {"kepler_arcsec": kepler_arcsec(row), "judged": status in _JUDGED}
        for name, value in (values | {name: theory.get(name) for name in _NUMBERS}).items():
            self.columns[name].append(math.nan if value is None else value)
        if status == "built":
            heapq.heappush(self.worst, (theory["max_arcsec"], row["index"], row, theory))
            if len(self.worst) > _WORST_KEPT:
                heapq.heappop(self.worst)
        if divisor := theory.get("divisor"):
            self.divisors[divisor] += 1
            self.divisors_within_arcminute[divisor] += theory["max_arcsec"] <= THRESHOLDS["1′"]


def tally(rows: Journal) -> tuple[list[Tally], set[str], tuple[float, float] | None]:
    """Return a tally an order, the versions of hansen that made the rows, and the range of their epochs."""
    options = rows.header["options"]
    tallies = [
        Tally(order, describe(order, options["variable"], options["elements"])) for order in options["orders"]
    ]
    versions, first, last = set(), math.inf, -math.inf
    for row in rows:
        versions.add(row["hansen"])
        if row["elements"]:
            first, last = min(first, row["elements"]["epoch"]), max(last, row["elements"]["epoch"])
        for each, theory in zip(tallies, row["theories"], strict=True):
            each.add(row, theory)
    return tallies, versions, (first, last) if first <= last else None
