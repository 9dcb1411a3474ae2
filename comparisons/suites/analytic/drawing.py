"""The figures of the suite `analytic`."""

from typing import Any

from comparisons.report import arcsec, style
from comparisons.suites.analytic.measuring import AnalyticMeasured
from comparisons.suites.shared.plots import label_ends, plain_ticks, shared_legend

# The name that a reader sees, where results.json has another.
NAMES = {"converged (semi-numerical)": "semi-numerical"}


def growth(sheet: Any, measured: AnalyticMeasured) -> None:
    """Draw each theory's error against time."""
    axes = sheet.subplots()
    axes.set(yscale="log", xlabel="Year", ylabel="Angle seen from the Sun (arcseconds)", xmargin=0)
    axes.set_title(
        style.literal(f"{measured.case.name}: how far each theory is from a numerical integration")
    )
    for name, curve in measured.curves.items():
        label = f"{NAMES.get(name, name)}\nup to {arcsec(curve['error'].max())}"
        width = 1.8 if name == "analytic" else 1
        axes.plot(curve["year"], curve["error"], label=label, linewidth=width, **style.theory(name))
    plain_ticks(axes.yaxis)
    label_ends(axes, gap=0.14)


def population(sheet: Any, measured: AnalyticMeasured) -> None:
    """Draw the sample's errors against semi-major axis and against eccentricity, with refusals along the top."""
    table, look = measured.population, style.theory("analytic", marker=True) | {"linestyle": "none"}
    refused = table[table["error_arcsec"].isna()]
    panels = sheet.subplots(1, 2, sharey=True)
    for axes, column, label in zip(
        panels, ("a_au", "e"), ("Semi-major axis (au)", "Eccentricity"), strict=True
    ):
        axes.semilogy(table[column], table["error_arcsec"], label="analytic theory", **look)
        if len(refused):
            top = [0.97] * len(refused)
            axes.plot(refused[column], top, "kx", label="refused", transform=axes.get_xaxis_transform())
        axes.set_xlabel(label)
    panels[0].set_ylabel("Error (″)")
    panels[0].margins(y=0.12)
    plain_ticks(panels[0].yaxis)
    shared_legend(sheet)
