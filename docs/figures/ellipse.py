"""Draw ellipse.png, the diagram of docs/method.md: `python docs/figures/ellipse.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

E = 0.35
# The eccentric anomalies without n δz and with it, then ν and the height. All are far larger than in nature.
UNPERTURBED, PERTURBED, NU, HEIGHT = -0.4, 0.6, 0.66, 0.38
COLOURS = {"n δz": "#0072B2", "ν": "#D55E00", "u": "#009E73"}


def on_page(
    eccentric: float | NDArray[np.float64], stretch: float = 1.0, lift: float = 0.0
) -> NDArray[np.float64]:
    """Return the point of the ellipse at an eccentric anomaly, seen from 30° above its plane."""
    x, y = np.cos(eccentric) - E, np.sqrt(1 - E**2) * np.sin(eccentric)
    return np.array([stretch * x + 0.45 * stretch * y, 0.5 * stretch * y + lift])


figure, axes = plt.subplots(figsize=(7.2, 3.3), layout="constrained")
axes.fill(*on_page(np.linspace(0, 2 * np.pi, 200)), facecolor="0.95", edgecolor="0.45")
start, moved = on_page(UNPERTURBED), on_page(PERTURBED)
stretched, body = on_page(PERTURBED, 1 + NU), on_page(PERTURBED, 1 + NU, HEIGHT)
axes.plot(*np.column_stack([start, (0, 0), moved]), color="0.45", linewidth=0.8, linestyle="--")
arc = on_page(np.linspace(UNPERTURBED, PERTURBED, 30))
axes.plot(*arc[:, :-1], color=COLOURS["n δz"], linewidth=2.5)
for name, tail, head in (("n δz", arc[:, -4], moved), ("ν", moved, stretched), ("u", stretched, body)):
    arrow = {"arrowstyle": "-|>", "color": COLOURS[name], "linewidth": 2.5, "shrinkA": 0, "shrinkB": 2}
    axes.annotate("", head, tail, arrowprops=arrow)
axes.plot(0, 0, "o", color="#E69F00", markersize=13)
axes.plot(*start, "o", color="white", markeredgecolor="black")
axes.plot(*body, "o", color="black")
labels = [
    ((-0.27, -0.02), "Sun", "black"),
    ((-1.15, -0.25), "auxiliary ellipse", "0.35"),
    ((0.25, 0.17), "$r_0$", "0.35"),
    (start + np.array([0.03, -0.1]), "unperturbed position, at mean anomaly $l$", "black"),
    ((0.76, 0.0), r"1. $n\,\delta z$ moves it along the ellipse", COLOURS["n δz"]),
    ((1.0, 0.25), r"2. $\nu$ stretches the radius", COLOURS["ν"]),
    (stretched + np.array([0.06, 0.14]), "3. $u$ lifts it out of the plane", COLOURS["u"]),
    (body + np.array([-0.55, -0.02]), "real position", "black"),
]
for where, text, colour in labels:
    axes.text(*where, text, color=colour)
axes.set(aspect="equal", xlim=(-1.5, 2.45))
axes.axis("off")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
