"""The figures of the suite `partial-anomalies`."""

from typing import Any

import pandas as pd

from comparisons.report import Figure, arcsec, style
from comparisons.suites.partial_anomalies.measuring import ACCURACY, ECCENTRIC, PARTIAL, QUOTED_ARCSEC, TIME
from comparisons.suites.shared import plots


def _curves(axes: Any, rows: pd.DataFrame, along: str) -> None:
    for index, name in enumerate((TIME, ECCENTRIC, PARTIAL, "Longest arc")):
        label = "Partial anomalies, longest arc alone" if index == 3 else name
        look = style.theory(f"first order, {label}", marker=True)
        axes.plot(
            rows[along], rows[name], label=label, **look | ({"fillstyle": "none"} if index == 3 else {})
        )
    axes.set_ylabel("Real coefficients")
    if (rows[[TIME, ECCENTRIC, PARTIAL]] > 0).any(axis=None):
        axes.set_yscale("log")
        plots.count_ticks(axes.yaxis)


def accuracy_figure(counted: pd.DataFrame) -> Figure:
    def draw(sheet: Any) -> None:
        groups = counted.groupby("Body", sort=False)
        for axes, (name, rows) in zip(sheet.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
            _curves(axes, rows, ACCURACY)
            axes.set(xscale="log", xlabel=ACCURACY, title=style.literal(name))
            axes.set_xlim(1.5 * rows[ACCURACY].max(), rows[ACCURACY].min() / 1.5)
            plots.plain_ticks(axes.xaxis)
        plots.shared_legend(sheet)

    return Figure("coefficients", "", draw)


def sweep_figure(sweep: pd.DataFrame) -> Figure:
    def draw(sheet: Any) -> None:
        left, right = sheet.subplots(1, 2)
        _curves(left, sweep[sweep[ACCURACY] == QUOTED_ARCSEC], "e")
        left.set(xlabel="Eccentricity", title=f"At {arcsec(QUOTED_ARCSEC, 1)}")
        left.legend(loc="upper left")
        for index, (accuracy, rows) in enumerate(sweep.groupby(ACCURACY, sort=False)):
            ratio = rows[PARTIAL] / rows[[TIME, ECCENTRIC]].min(axis=1)
            right.plot(
                rows["e"],
                ratio,
                label=f"{accuracy:g}″",
                **style.line(index, marker=True) | {"color": style.theory(PARTIAL)["color"]},
            )
        right.axhline(1, color="black", linestyle="-", linewidth=0.6)
        right.set(
            xlabel="Eccentricity",
            ylabel="Ratio of coefficients",
            title="Partial anomalies ÷ the shorter other",
        )
        right.set_ylim(0, 1.05 * right.get_ylim()[1])
        right.legend(loc="lower left", ncols=2)

    return Figure("sweep", "", draw)
