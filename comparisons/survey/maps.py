"""The figure of a survey: where a theory holds."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from comparisons.report import Figure, style
from comparisons.survey.tally import Tally

BELT_AU = (1.7, 5.5)
_MOST_POINTS = 20_000
_JUPITER_AU = 5.2026
_COMMENSURABILITIES = ((4, 1), (3, 1), (5, 2), (7, 3), (2, 1), (3, 2), (1, 1))


def drawn(tally: Tally) -> tuple[Any, bool]:
    """Return which bodies a map draws, and whether it is confined to the belt."""
    a = tally["a"]
    inside = (BELT_AU[0] < a) & (a < BELT_AU[1])
    belt = bool(inside.mean() >= 0.9)
    candidates = np.flatnonzero(inside) if belt else np.arange(len(a))
    return candidates[:: -(-len(candidates) // _MOST_POINTS)], belt


def belt_map(tally: Tally) -> Figure:
    """Return the map of one order's errors over a and e. It needs a body with elements."""
    return Figure(
        f"map-order-{tally.order}", "", lambda sheet: _draw(sheet, tally, *drawn(tally)), aspect=0.8
    )


def _draw(sheet: Any, tally: Tally, chosen: Any, belt: bool) -> None:
    upper, lower = sheet.subplots(2, 1, sharex=True)
    built, failed = chosen[tally.built[chosen]], chosen[~tally.built[chosen]]
    # The worst are drawn last, so that none is hidden.
    built = built[np.argsort(tally["max_arcsec"][built])]
    a, e, error = tally["a"], tally["e"], np.maximum(tally["max_arcsec"], 1e-7)
    dots = {
        "s": float(np.clip(8_000 / len(chosen), 1.5, 16)),
        "linewidths": 0,
        "rasterized": len(chosen) > 3000,
    }
    if len(built):
        low, high = np.percentile(error[built], [1, 99])
        scale = LogNorm(low / 1.2, high * 1.2)
        points = upper.scatter(a[built], e[built], c=error[built], norm=scale, **dots)
        sheet.colorbar(points, ax=upper, label="Largest error (″)", extend="both", pad=0.01)
        lower.scatter(
            a[chosen],
            tally["kepler_arcsec"][chosen],
            color=style.theory("osculating ellipse")["color"],
            alpha=0.35,
            marker="s",
            label="osculating ellipse",
            **dots,
        )
        lower.scatter(
            a[built], error[built], color=style.theory(tally.label)["color"], label=tally.title, **dots
        )
        lower.set_yscale("log")
    if len(failed):
        upper.scatter(
            a[failed], e[failed], marker="x", s=12, linewidths=0.6, color="#c00000", label="no theory"
        )
    for handle in sheet.legend(loc="outside lower center", ncols=3).legend_handles:
        handle.set_sizes([16])
    upper.set(ylabel="Eccentricity", xscale="log" if a[chosen].max() > 10 * a[chosen].min() else "linear")
    lower.set(xlabel="Semi-major axis (au)", ylabel="Largest error (″)")
    _mark_commensurabilities(upper, lower, belt)


def _mark_commensurabilities(upper: Any, lower: Any, belt: bool) -> None:
    left, right = upper.get_xlim()
    for body, jupiter in _COMMENSURABILITIES if belt else ((3, 1), (1, 1)):
        if left < (a := _JUPITER_AU * (jupiter / body) ** (2 / 3)) < right:
            for axes in (upper, lower):
                axes.axvline(a, color=style.COLOURS[7], linestyle=":", linewidth=0.6, zorder=0.8)
            upper.text(
                a,
                1.01,
                f"{body}:{jupiter}",
                transform=upper.get_xaxis_transform(),
                ha="center",
                va="bottom",
                size=8,
            )
    for axes in (upper, lower):
        axes.grid(False, axis="x")
