"""Orders 1 to 3 with no series: their rates integrated along the time, to check what a series has lost.

Each order's rates depend only on the orders before it, so this is a quadrature and needs no iteration. The span is cut
into panels, which are intervals of the eccentric anomaly E, and the rates are integrated on each one's Chebyshev nodes.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hansen.constants import Array
from hansen.jpl.tracks import track_positions
from hansen.orbits import Ellipse, kepler
from hansen.series import chebyshev
from hansen.theory.arcwise.marching import ARC_NODES, ForceField
from hansen.theory.equations.ellipses import anomaly_at, positions_on
from hansen.theory.equations.rates import NU, SECOND_ORDER_STEP, Z, linear_factors, rates, second_order

# The span is cut into panels, each with its own Chebyshev nodes. At first a panel lasts this many revolutions of the
# fastest body.
PANEL_REVOLUTIONS = 2
# A panel is halved, up to this many times, while the last Chebyshev coefficients of its rates are too large.
MOST_PANEL_HALVINGS = 24
# Those coefficients may move the body by this many tolerances. The integral errs by far less than they do: by under a
# hundredth of the tolerance over the whole span.
PANEL_TAIL_SHARE = 3
# Coefficients under this fraction of the rates are rounding noise, which halving would not lessen.
PANEL_NOISE = 1e-11


class _Nodes(NamedTuple):
    """Intervals of E, with what is known on their Chebyshev nodes. The last two axes are (panel, node).

    `days` is dt/ds, where s runs from −1 to 1 along a panel.
    `rates` has the nine rows of `equations.rates` at the first order.
    """

    t: Array
    cos: Array
    sin: Array
    days: Array
    rates: Array


class _Panels:
    """Panels over a field's dates, one of which starts at the epoch, halved until they resolve the first order."""

    def __init__(
        self, ellipse: Ellipse, field: ForceField, others: Mapping[str, Ellipse], tolerance: float
    ) -> None:
        self.ellipse, self.others = ellipse, [others[name] for name in field.gm]
        self.gm, self.constants = np.array(list(field.gm.values())), field.forces.packed(ellipse)
        edges = self._first_edges(field)
        # An error in a slow variable reaches n δz multiplied by the angle that the body covers.
        tail = tolerance * PANEL_TAIL_SHARE / max(edges[-1] - edges[0], 1)
        to_last_two = chebyshev.from_closed_nodes(ARC_NODES)[-2:].T
        ends = np.column_stack([edges[:-1], edges[1:]])
        parts, smooth = [], []
        for halvings_left in reversed(range(MOST_PANEL_HALVINGS + 1)):
            parts.append(self._on(ends))
            slopes = parts[-1].rates[:NU] * parts[-1].days
            noise = PANEL_NOISE * np.abs(slopes).max(axis=0).max(axis=1)
            rough = (np.abs(slopes @ to_last_two).max(axis=0).max(axis=1) > tail + noise) & (
                halvings_left > 0
            )
            smooth.append(~rough)
            if not rough.any():
                break
            (low, high), middles = ends[rough].T, ends[rough].mean(axis=1)
            ends = np.column_stack([low, middles, middles, high]).reshape(-1, 2)
        kept = np.flatnonzero(np.concatenate(smooth))
        kept = kept[np.argsort(np.concatenate([part.t[:, 0] for part in parts])[kept], kind="stable")]
        nodes = parts[0]
        if len(parts) > 1:
            nodes = _Nodes(
                *(np.concatenate(each, axis=-2).take(kept, axis=-2) for each in zip(*parts, strict=True))
            )
        self.days = nodes.days
        self.t = nodes.t.ravel()
        self.cos, self.sin = nodes.cos.ravel(), nodes.sin.ravel()
        self.first_rates = nodes.rates.reshape(9, -1)

    def _first_edges(self, field: ForceField) -> Array:
        ellipse, n = self.ellipse, self.ellipse.mean_motion_rad_d
        days = np.array([field.start, ellipse.epoch, field.end]) - ellipse.epoch
        low, middle, high = kepler.eccentric_anomaly(ellipse.anomaly_rad + n * days, ellipse.e)
        fastest = max([n, *(other.mean_motion_rad_d for other in self.others)])
        length = PANEL_REVOLUTIONS * 2 * math.pi * n / fastest
        sides = [
            np.linspace(middle, stop, math.ceil(abs(stop - middle) / length) + 1) for stop in (low, high)
        ]
        return np.concatenate([sides[0][:0:-1], sides[1]])

    def _on(self, ends: Array) -> _Nodes:
        ellipse, half = self.ellipse, np.diff(ends) / 2
        e, n = ellipse.e, ellipse.mean_motion_rad_d
        anomaly = ends[:, :1] + half * (chebyshev.closed_nodes(ARC_NODES) + 1)
        cos, sin = np.cos(anomaly), np.sin(anomaly)
        t = (kepler.mean_anomaly(anomaly, e) - ellipse.anomaly_rad) / n
        positions = self.on_ellipses(t.ravel())
        rows = rates(np.zeros((7, t.size)), cos.ravel(), sin.ravel(), positions, self.gm, self.constants, 9)
        return _Nodes(t, cos, sin, (1 - e * cos) * half / n, rows.reshape(9, *t.shape))

    def on_ellipses(self, t: Array) -> Array:
        """Return the perturbers' unperturbed positions, (perturbers, 3, N), in the frame of the body's ellipse."""
        positions = np.empty((len(self.gm), 3, len(t)))
        for position, other in zip(positions, self.others, strict=True):
            position[:] = positions_on(other, anomaly_at(other, self.ellipse.epoch, t), self.ellipse.axes)
        return positions

    def rates(self, variables: Array, perturbers: Array) -> Array:
        """Return the nine rows of `equations.rates` at the nodes."""
        return rates(
            variables, self.cos, self.sin, np.ascontiguousarray(perturbers), self.gm, self.constants, 9
        )

    def integral(self, rate: Array, epoch: int) -> Array:
        """Return the integral of rates a day, (rows, N), from the node `epoch`."""
        within = (rate.reshape(-1, *self.days.shape) * self.days) @ chebyshev.closed_quadrature(ARC_NODES).T
        before = np.cumsum(within[..., -1], axis=1) - within[..., -1]
        panel, node = divmod(epoch, ARC_NODES)
        within += (before - (before[:, panel] + within[:, panel, node])[:, None])[..., None]
        return within.reshape(rate.shape)


def orders_by_quadrature(
    ellipse: Ellipse, field: ForceField, others: Mapping[str, Ellipse], initial: Array, tolerance: float
) -> tuple[Array, Array]:
    """Return days from the epoch, and n δz, ν and u there, (3, N), good to about `tolerance` radians.

    `initial` has the variables at the epoch, a row an order; a third row is of the three orders together.
    `others` are the ellipses about which the perturbers' motion is expanded.
    """
    panels = _Panels(ellipse, field, others, tolerance)
    epoch, factors = int(np.abs(panels.t).argmin()), linear_factors(ellipse.e, panels.cos, panels.sin)

    def solved(rate: Array, start: Array) -> tuple[Array, Array]:
        """Return the variables, and n δz, ν and u, from nine rows of rates and the variables at the epoch."""
        variables = panels.integral(rate[:NU], epoch)
        variables += start[:, None]
        linear = np.einsum("qvn,vn->qn", factors, variables)
        variables[Z] += panels.integral(ellipse.mean_motion_rad_d * linear[:1], epoch)[0]
        return variables, np.vstack([variables[Z], linear[1:] + rate[NU:]])

    first, total = solved(panels.first_rates, initial[0])
    if len(initial) > 1:
        real = ellipse.axes @ track_positions(field.tracks, panels.t).transpose(1, 2, 0)
        plain = panels.on_ellipses(panels.t)
        ahead, behind = (
            panels.rates(step * first, plain + step * (real - plain))
            for step in (SECOND_ORDER_STEP, -SECOND_ORDER_STEP)
        )
        second, added = solved(second_order(ahead, behind), initial[1])
        total = (
            total + added if len(initial) == 2 else solved(panels.rates(first + second, real), initial[2])[1]
        )
    return panels.t, total
