"""The figures of the suite `planets`."""

from typing import Any

import numpy as np
import pandas as pd

from comparisons.report import Figure, style
from comparisons.suites.planets.measuring import ERROR, FITTED, PLAN94, UNFITTED, Ladder
from comparisons.suites.shared import plots
from comparisons.suites.shared.cases import Case, theory_name
from hansen.constants import ARCSEC_PER_RAD
from hansen.orbits.times import jd_to_year


def giants_figure(cases: list[Case], ladders: list[Ladder]) -> Figure:
    def draw(sheet: Any) -> None:
        columns = sheet.subplots(2, len(cases), sharex=True, squeeze=False, height_ratios=(2, 3)).T
        for (upper, lower), case, ladder in zip(columns, cases, ladders, strict=True):
            jd = np.linspace(*case.span, 2000)
            theories = (trial.theory for trial in ladder.values() if trial.theory)
            if built := [theory for theory in theories if theory.order != "converged"]:
                upper.plot(
                    jd_to_year(jd),
                    built[-1].perturbations(jd).n_dz * ARCSEC_PER_RAD,
                    linewidth=0.6,
                    color=style.theory(theory_name(built[-1].order))["color"],
                )
            for trial in ladder.values():
                if found := trial.residuals.get("integration"):
                    curve = plots.envelope(found.jd, found.angle_arcsec, 30)
                    lower.semilogy(*curve, label=trial.label, **style.theory(trial.label))
            upper.set(title=style.literal(case.name), ylabel="n δz (″)")
            lower.set(xlabel="Year", ylabel="Error (″)")
            plots.plain_ticks(lower.yaxis)
        plots.shared_legend(sheet, 5)

    return Figure("orders", "", draw, aspect=0.5)


def jpl_figure(table: pd.DataFrame) -> Figure:
    def draw(sheet: Any) -> None:
        axes = sheet.subplots()
        for index, column in enumerate((ERROR, UNFITTED, FITTED, PLAN94)):
            if (table[column] > 0).any():
                look = style.theory(column, marker=True) | {"linestyle": "none", "markersize": 5}
                look |= {UNFITTED: {"fillstyle": "none"}, FITTED: {"marker": "o"}}.get(column, {})
                places = np.arange(len(table)) + 0.12 * (index - 1.5)
                axes.semilogy(places, table[column], label=column.removesuffix(" (″)"), **look)
        axes.set_xticks(range(len(table)), map(style.literal, table["Body"]))
        axes.set(xlim=(-0.5, len(table) - 0.5), ylabel="Largest angle (″)")
        plots.plain_ticks(axes.yaxis)
        plots.shared_legend(sheet, 2)

    return Figure("de440", "", draw)
