"""The figures of the suite `asteroids`."""

from typing import Any

import numpy as np
import pandas as pd

from comparisons.report import Figure, style
from comparisons.suites.asteroids.measuring import ERROR, FORCES, JPL, SEMI_NUMERICAL
from comparisons.suites.shared import plots


def errors_figure(table: pd.DataFrame) -> Figure:
    rows = table.sort_values("a (au)")

    def draw(sheet: Any) -> None:
        axes, places = sheet.subplots(), np.arange(len(rows))
        looks: dict[str, tuple[str, dict[str, Any]]] = {
            ERROR: ("Analytic, from the integration", {}),
            JPL: ("Analytic, from JPL", {"fillstyle": "none", "markersize": 7}),
            SEMI_NUMERICAL: ("Semi-numerical, from the integration", {}),
            FORCES: ("Integration, from JPL", {}),
        }
        for column, (label, changes) in looks.items():
            if (rows[column] > 0).any():
                look = style.theory(label, marker=True) | {"linestyle": "none", "markersize": 4.5} | changes
                axes.semilogy(places, rows[column], label=label, **look)
        for place in places[rows[ERROR].isna()]:
            axes.text(place, 0.04, "refused", rotation=90, ha="center", transform=axes.get_xaxis_transform())
        names = [
            style.literal(f"{name}, {a:.2f}") for name, a in zip(rows["Body"], rows["a (au)"], strict=True)
        ]
        axes.set_xticks(places, names, rotation=40, ha="right", rotation_mode="anchor")
        axes.set(
            xlim=(-0.6, len(rows) - 0.4), xlabel="Body and semi-major axis (au)", ylabel="Largest angle (″)"
        )
        plots.plain_ticks(axes.yaxis)
        plots.shared_legend(sheet, 2)

    return Figure("errors", "", draw, aspect=0.5)
