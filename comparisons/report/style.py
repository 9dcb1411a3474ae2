"""The look of every figure: journal column widths, and curves that differ in grey as well as in colour."""

from typing import Any

# The column and page widths of Astronomy & Astrophysics, 88 and 180 mm.
WIDTH_IN = {"single": 88 / 25.4, "double": 180 / 25.4}
# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#E69F00", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#777777")
DASHES = (
    "-",
    (0, (5, 1.5)),
    (0, (1, 1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2.5, 1.2)),
    (0, (4, 1, 1, 1, 1, 1)),
    (0, (9, 2)),
    (0, (1, 2.5)),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
# On every map, lighter is larger: more error, or more terms.
COLOURMAP = "cividis"
# Each theory's colour, dash and marker, by the words that name it. The first that a label has decides.
_THEORIES = {
    ("piecewise", "numerical solution"): (COLOURS[6], DASHES[6], "X"),
    ("semi-numerical", "converged"): (COLOURS[5], DASHES[5], "P"),
    ("analytic",): (COLOURS[4], DASHES[0], "v"),
    ("eccentric anomaly",): ("#8C510A", DASHES[4], "<"),
    ("partial anomal",): ("#5E3C99", DASHES[7], ">"),
    ("third",): (COLOURS[3], DASHES[3], "D"),
    ("second",): (COLOURS[2], DASHES[2], "^"),
    ("first",): (COLOURS[1], DASHES[1], "s"),
    ("mean ellipse",): (COLOURS[7], DASHES[4], "h"),
    ("kepler", "ellipse"): (COLOURS[0], DASHES[0], "o"),
}
_NO_THEORY = ("#999933", DASHES[6], "*")
# Within a theory's colour, the dash and the marker's filling tell its elements.
_ELEMENTS = {"osculating": (DASHES[6], "none"), "fitted": (DASHES[7], "left")}


def line(index: int, *, marker: bool = False) -> dict[str, Any]:
    """Return the keywords of `plot` for the index-th curve that is no theory: a colour, a dash, perhaps a marker."""
    k = index % len(COLOURS)
    return {"color": COLOURS[k], "linestyle": DASHES[k], **({"marker": MARKERS[k]} if marker else {})}


def theory(label: str, *, marker: bool = False) -> dict[str, Any]:
    """Return the keywords of `plot` for a theory, which has one colour in every figure.

    The label names it as reports do: "second order", "analytic, fitted", "first order, eccentric anomaly",
    "osculating ellipse". Whatever is no theory, such as an integration or a user's table, gets one other colour.
    """
    words = label.lower()
    looks = (look for names, look in _THEORIES.items() if any(name in words for name in names))
    colour, dash, shape = next(looks, _NO_THEORY)
    variants = (look for kind, look in _ELEMENTS.items() if kind in words and "ellipse" not in words)
    dash, filling = next(variants, (dash, "full"))
    return {"color": colour, "linestyle": dash, **({"marker": shape, "fillstyle": filling} if marker else {})}


def settings() -> dict[Any, Any]:
    """Return the Matplotlib settings under which the writer draws."""
    from cycler import cycler

    return {
        "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
        "axes.labelsize": 8,
        "axes.titlesize": 8,
        "axes.linewidth": 0.6,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e4e4e4",
        "grid.linewidth": 0.4,
        "font.family": "DejaVu Sans",
        "font.size": 8,
        "image.cmap": COLOURMAP,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "legend.handlelength": 2.4,
        "legend.handletextpad": 0.5,
        "legend.columnspacing": 1.2,
        "lines.linewidth": 1.0,
        "lines.markersize": 3.5,
        "path.simplify_threshold": 0.3,
        "pdf.fonttype": 42,
        "xtick.labelsize": 8,
        "ytick.labelsize": 8,
        "xtick.direction": "in",
        "ytick.direction": "in",
    }


def literal(text: str) -> str:
    """Return a user's text, such as a body's name, so that Matplotlib does not take it for mathematics."""
    return text.replace("$", r"\$")
