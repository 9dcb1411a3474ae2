"""The figures of the passage of Apophis."""

from typing import Any

from comparisons.report import Figure, style
from comparisons.residuals import Residuals
from hansen.orbits.times import jd_to_year


def passage_figure(own: Residuals, jpl: Residuals, date: float) -> Figure:
    def draw(sheet: Any) -> None:
        axes = sheet.subplots()
        axes.semilogy(
            jd_to_year(jpl.jd),
            jpl.distance_km,
            "o",
            color=style.theory("piecewise")["color"],
            label="from Horizons",
        )
        seen = own.distance_km > 0
        axes.semilogy(
            jd_to_year(own.jd[seen]),
            own.distance_km[seen],
            label="from the integration",
            **style.theory("piecewise"),
        )
        axes.axvline(jd_to_year(date), color=style.COLOURS[7], linestyle=":", label="closest approach")
        axes.set(xlabel="Year", ylabel="Distance (km)")
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.legend(loc="upper left")

    return Figure("apophis", "", draw, aspect=0.4)
