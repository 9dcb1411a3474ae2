"""The figures of a comparison."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from comparisons.report import style
from comparisons.residuals import Residuals
from hansen.constants import Array
from hansen.orbits.times import jd_to_year

BINS = 200
_PARTS = {"along-track": "along_km", "radial": "radial_km", "normal": "normal_km"}


def _peaks(jd: Array, values: Array, bins: int) -> Any:
    """Return the index of the largest value in each of so many equal parts of the span; all, if they are few."""
    if len(jd) <= bins:
        return np.arange(len(jd))
    part = np.minimum((jd - jd[0]) / (jd[-1] - jd[0]) * bins, bins - 1).astype(int)
    order = np.lexsort((values, part))
    return order[np.append(np.diff(part[order]) > 0, True)]


def _frame(axes: Any, title: str) -> None:
    # Left to place the title, Matplotlib would measure every tick label again each time that it draws.
    axes.set_title(title, y=1)
    axes.set_xlabel("Year")
    axes.margins(x=0)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=5)


def _look(label: str, *, marker: bool) -> dict[str, Any]:
    """Return a curve's style. The candidate must not look like the integration, though neither is a theory."""
    return style.line(-1, marker=marker) if label == "candidate" else style.theory(label, marker=marker)


def draw_angles(panels: Mapping[str, Mapping[str, Residuals]], figure: Any) -> None:
    """Draw each theory's heliocentric angle over time, in a panel a reference."""
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    handles, heights = {}, []
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for label, each in curves.items():
            shown = _peaks(each.jd, each.angle_arcsec, BINS)
            look = _look(label, marker=len(shown) < 30)
            (handles[label],) = axes.plot(jd_to_year(each.jd[shown]), each.angle_arcsec[shown], **look)
            heights += [max(value, 1e-9) for value in np.quantile(each.angle_arcsec[shown], [0.2, 1])]
        _frame(axes, f"Against {title}")
    # Every curve falls to nothing at the epoch; the axis need not follow.
    row[0].set_ylim(min(heights) / 10, max(heights) * 3)
    row[0].set(yscale="log", ylabel="Error (arcsec)")
    row[0].minorticks_off()
    columns = len(handles) if sum(map(len, handles)) < 70 else 3
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=columns)


def component_rows(panels: int) -> int:
    """Return the number of rows in which `draw_components` sets so many panels."""
    return math.ceil(panels / 2)


def draw_components(curves: Mapping[str, Residuals], figure: Any) -> None:
    """Draw the radial, along-track and normal residuals over time, in a panel a theory."""
    for index, (label, each) in enumerate(curves.items()):
        axes = figure.add_subplot(component_rows(len(curves)), min(len(curves), 2), index + 1)
        power = 3 * math.floor(math.log10(each.max_km) / 3) if each.max_km >= 1e4 else 0
        for k, (name, field) in enumerate(_PARTS.items()):
            km = getattr(each, field)
            shown = np.union1d(_peaks(each.jd, km, 3 * BINS), _peaks(each.jd, -km, 3 * BINS))
            look = style.line(k, marker=len(shown) < 30)
            axes.plot(jd_to_year(each.jd[shown]), km[shown] / 10**power, label=name, linewidth=0.7, **look)
        unit = f"$10^{{{power}}}$ km" if power else "km"
        axes.set_ylabel(f"Residual ({unit})")
        _frame(axes, label[0].upper() + label[1:])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
