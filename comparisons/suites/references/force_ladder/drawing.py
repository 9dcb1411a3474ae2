"""The figures of the forces, added one by one."""

from typing import Any

import pandas as pd

from comparisons.report import Figure, style
from comparisons.suites.references.force_ladder.measuring import rung_labels


def forces_figure(errors: dict[str, dict[str, float]]) -> Figure:
    labels = rung_labels(errors)

    def draw(sheet: Any) -> None:
        axes = sheet.subplots()
        for index, (name, column) in enumerate(errors.items()):
            # A force that does not apply leaves the error as it was.
            held = pd.Series(column).reindex(labels).ffill()
            axes.semilogy(held.to_numpy(), label=style.literal(name), **style.line(index, marker=True))
        axes.set_xticks(range(len(labels)), labels, rotation=25, ha="right", rotation_mode="anchor")
        axes.set(xlabel="Force added", ylabel="Largest angle from JPL (″)")
        sheet.legend(loc="outside right center")

    return Figure("forces", "", draw)
