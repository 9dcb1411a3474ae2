"""The figures of the suite `chapter`."""

from collections.abc import Sequence
from typing import Any

from comparisons.report import Figure, style
from comparisons.suites.chapter.measuring import CLAIM_ARCSEC, Study


def reduction_figure(studies: Sequence[Study]) -> Figure:
    def draw(sheet: Any) -> None:
        axes = sheet.subplots()
        for index, each in enumerate(studies):
            axes.plot(
                each.plane.index, each.plane.error_34, label=style.literal(each.label), **style.line(index)
            )
        axes.axhline(CLAIM_ARCSEC, label="the chapter's claim", **style.line(len(studies)))
        axes.set(
            xlabel="Years from the epoch", ylabel="Error of the reduction (″)", yscale="log", xlim=(0, None)
        )
        axes.set_ylim(bottom=CLAIM_ARCSEC * 1e-7)
        sheet.legend(loc="outside upper center", ncols=3)

    return Figure("reduction", "", draw, aspect=0.4)
