"""The figures of the suite `comets`."""

from textwrap import fill
from typing import Any

import pandas as pd

from comparisons.report import Figure, style
from comparisons.suites.comets.measuring import ERROR, JUDGE_ERROR, Jets
from comparisons.suites.shared import plots
from hansen.orbits.times import jd_to_year


def piecewise_figure(table: pd.DataFrame) -> Figure:
    rows = table.sort_values("e")

    def draw(sheet: Any) -> None:
        axes, places = sheet.subplots(), range(len(rows))
        solution, integrator = (style.theory(name)["color"] for name in ("piecewise", "integration"))
        label = "piecewise solution from the integration"
        axes.semilogy(places, rows[ERROR], "X", color=solution, markersize=7, label=label)
        label = "the integration's estimate of its own error"
        axes.semilogy(places, rows[JUDGE_ERROR], "_", color=integrator, markersize=18, mew=1.5, label=label)
        names = [f"{fill(name, 11)}\ne = {e:.2f}" for name, e in zip(rows["Body"], rows["e"], strict=True)]
        axes.set_xticks(places, map(style.literal, names))
        axes.set(xlim=(-0.5, len(rows) - 0.5), ylabel="Largest angle (″)")
        plots.shared_legend(sheet)

    return Figure("piecewise", "", draw, aspect=0.4)


def jets_figure(jets: Jets) -> Figure:
    def draw(sheet: Any) -> None:
        left, right = sheet.subplots(1, 2)
        left.plot(jd_to_year(jets.perihelia_jd), jets.minutes, **style.line(0, marker=True))
        left.set(xlabel="Year", ylabel="Delay of the perihelion passage (min)")
        right.semilogy(
            *plots.envelope(jets.effect.jd, jets.effect.angle_arcsec, 30),
            label="effect of the forces",
            **style.line(0),
        )
        if found := jets.trial.residuals.get("integration"):
            right.semilogy(
                *plots.envelope(found.jd, found.angle_arcsec, 30),
                label="piecewise solution from the integration",
                **style.theory("piecewise"),
            )
        right.set(xlabel="Year", ylabel="Angle (″)")
        right.legend()

    return Figure("jets", "", draw, aspect=0.4)
