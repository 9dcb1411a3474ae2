"""A table as a side: it has its own dates, and must answer for every line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.candidates import naming
from comparisons.candidates.coverage import coverage_fault, lines_fault
from comparisons.candidates.naming import Span
from comparisons.candidates.sides import Side
from comparisons.candidates.velocities import velocity_fault
from hansen.constants import Array
from hansen.jpl.ephemeris import Paths
from hansen.orbits.readers.convert import FaultyLine
from hansen.orbits.times import describe_date

# Four rounding units of a Julian date: 0.2 ms, in which an asteroid moves 4 m.
SAME_DATE_D = 2e-9


class TableSide(Side):
    """Positions at fixed dates: a loaded table, or anything else with `jd` and `position`.

    `ephemeris` is the one with which it was loaded. Raises InputError if the dates and positions do not match.
    """

    span: Span

    def __init__(self, table: Any, label: str, ephemeris: Paths = None, *, on_sky: bool = False) -> None:
        self.name, self.on_sky = f"the table {label}", on_sky
        jd, position = np.atleast_1d(np.asarray(table.jd, float)), np.atleast_2d(table.position)
        if jd.ndim != 1 or position.shape != (len(jd), 3) or not jd.size or not np.isfinite(jd).all():
            raise self.fault("must have finite dates, and one position for each.")
        order, velocity = np.argsort(jd, kind="stable"), getattr(table, "velocity", None)
        self.jd, self._position = jd[order], np.asarray(position, float)[order]
        self._velocity = None if velocity is None else np.atleast_2d(velocity)[order]
        if ((np.diff(self.jd) == 0) & np.diff(self._position, axis=0).any(axis=1)).any():
            raise self.fault("gives two positions for one date.")
        self.span = float(self.jd[0]), float(self.jd[-1])
        self._lines: Sequence[FaultyLine] = getattr(table, "faulty_lines", ())
        self._moved_by, self._ephemeris = getattr(table, "moved_by", ()), ephemeris

    def require_whole(self) -> None:
        """Raise InputError for any line among the rows that gave no whole row."""
        if fault := lines_fault([line for line in self._lines if line.place == "among"]):
            raise self.fault(fault)

    def require_own_span(self) -> None:
        """Raise InputError unless the first and last rows can be taken for the span that the table meant."""
        self.require_whole()
        if fault := lines_fault([line for line in self._lines if line.place == "after" or not line.is_blank]):
            raise self.fault(f"{fault} If no row was meant there, give the span, or delete what is no row.")

    def cautions(self) -> list[str]:
        """Return a sentence on any text above or below the rows, and one on velocities that cannot be right."""
        text = lines_fault([line for line in self._lines if not line.is_blank])
        faults = [text and f"{text} No row of the span is missing there."]
        if self._velocity is not None:
            faults.append(velocity_fault(self.jd, self._position, self._velocity))
        return [str(self.fault(fault)) for fault in faults if fault]

    def dates_within(self, span: Span) -> Array:
        """Return the dates inside a span. Raises InputError if there are none."""
        dates = self.jd[(span[0] - SAME_DATE_D <= self.jd) & (self.jd <= span[1] + SAME_DATE_D)]
        if not dates.size:
            raise self.fault(
                f"has no row in the span. It runs from {describe_date(self.jd[0])} to {describe_date(self.jd[-1])}."
            )
        return dates

    def require(self, span: Span) -> None:
        """Raise InputError unless the rows cover a span."""
        # Lines above or below the rows are a margin or a footer only if no row is missing there.
        if fault := coverage_fault(self.dates_within(span), span, may_lack_a_row=not self._lines):
            raise self.fault(f"{fault} It also {lines_fault(self._lines)}" if self._lines else fault)

    def has(self, jd: Array) -> Any:
        """Return, for each date, whether the table has a row for it."""
        return np.abs(self.jd[self._rows(jd)] - jd) <= SAME_DATE_D

    def describe(self, span: Span) -> str:
        centres = naming.describe_files(self.spk_files(span))
        return f"{self.name} ({len(self.jd):,} rows{f', moved to the Sun with {centres}' if centres else ''})"

    def spk_files(self, span: Span) -> list[Path]:
        return naming.serving_files(self._ephemeris, self._moved_by, self.span)

    def _rows(self, jd: Array) -> Any:
        """Return the index of the row that is nearest to each date."""
        later = np.searchsorted(self.jd, jd).clip(max=len(self.jd) - 1)
        earlier = (later - 1).clip(min=0)
        return np.where(np.abs(self.jd[earlier] - jd) < np.abs(self.jd[later] - jd), earlier, later)

    def _states(self, jd: Array) -> tuple[Array, Array | None]:
        if missing := int((~self.has(jd)).sum()):
            raise self.fault(
                f"lacks {missing:,} of the candidate's {len(jd):,} dates. "
                "Tables are not interpolated: write both at the same dates."
            )
        rows = self._rows(jd)
        return self._position[rows], None if self._velocity is None else self._velocity[rows]
