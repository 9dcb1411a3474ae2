"""The figures of what remains from JPL."""

from collections.abc import Sequence
from typing import Any

from comparisons.report import Figure, style
from comparisons.suites.references.jpl_remainder.measuring import CLEAR_JUMP_RATIO, Remainder
from hansen.orbits.times import jd_to_year


def remainder_figure(found: Sequence[Remainder]) -> Figure:
    def draw(sheet: Any) -> None:
        grid = sheet.subplots(2, len(found), sharex=True, sharey="row", squeeze=False)
        for each, (upper, lower) in zip(found, grid.T, strict=True):
            years = jd_to_year(each.jd)
            upper.plot(years, each.along_km, **style.line(0))
            lower.plot(years, each.axis_km, linewidth=0.4, **style.line(0))
            if each.jump.get("Ratio", 0) >= CLEAR_JUMP_RATIO:
                for axes in (upper, lower):
                    axes.axvline(each.jump["Year"], zorder=1, **style.line(3))
            upper.set_title(style.literal(each.name))
            lower.set_xlabel("Year")
        grid[0, 0].set_ylabel("Along the track (km)")
        grid[1, 0].set_ylabel("Semi-major axis (km)")

    return Figure("remainder", "", draw, aspect=0.5)
