"""The figures of the suite `references`."""

from typing import Any

import numpy as np

from comparisons.report import Figure, style
from comparisons.suites.references.measuring import StepErrors


def tolerance_figure(steps: list[StepErrors], *, rebound: bool) -> Figure:
    against = "IAS15" if rebound else "the default tolerance"

    def draw(sheet: Any) -> None:
        axes = sheet.subplots()
        for index, each in enumerate(steps):
            errors = np.maximum(list(each.by_tolerance.values()), 1e-11)
            axes.loglog(
                list(each.by_tolerance),
                errors,
                label=style.literal(each.orbit.name),
                **style.line(index, marker=True),
            )
        axes.set(xlabel="Tolerance of DOP853", ylabel=f"Largest angle from {against} (″)")
        sheet.legend(loc="outside right center")

    return Figure("tolerance", "", draw)
