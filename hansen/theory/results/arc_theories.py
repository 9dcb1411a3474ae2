"""Theories in Hansen's partial anomalies: one series an arc."""

from abc import abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import InputError
from hansen.series.truncation import envelope, highest_cut
from hansen.theory.equations.ellipses import anomaly_at
from hansen.theory.equations.rates import GAMMA, NU
from hansen.theory.equations.variables import QUANTITIES, coordinates, coordinates_by_order, state
from hansen.theory.results.arcs import SHOWN, Arcs
from hansen.theory.results.base import Theory
from hansen.theory.results.partial_expansion import PartialExpansion
from hansen.theory.results.probes import FINE_PROBES, Probes, days_from

if TYPE_CHECKING:
    import pandas as pd

# These rows of an arc give the position; the others give the velocity.
_PLACING = [*SHOWN, GAMMA]
# The step of a difference of the fourth order, as a share of the arc or of the time to cover a radian. It leaves
# errors of about 1e-10 of the velocity.
_STEP_SHARE, _LEAST_STEP_D = 1e-3, 1e-6
# Up to this tolerance, a piecewise theory's osculating velocity is the derivative to about 1e-8 of itself.
_EXACT_TOLERANCE_ARCSEC = 0.01


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ArcTheory(Theory):
    """A theory whose terms are cos · cos(self · (90° − k)), in each arc's partial anomaly k."""

    @property
    @abstractmethod
    def _arcs(self) -> Arcs:
        """The series of every arc in the span."""

    def arcs(self) -> "pd.DataFrame":
        """Return a row for each arc in the span, with what turns a date into its partial anomaly k.

        With E from the mean anomaly `clock_rad` + n (t − `start`) on the ellipse of the columns `a` to `epoch`,
        sin(E/2) on an inferior arc, or cos(f/2) on a superior one, equals M sin k + N. `arc` is as in `terms()`.
        """
        import pandas as pd

        arcs = self._arcs
        frame = pd.DataFrame(
            {
                **self._arc_labels(),
                "kind": np.where(arcs.superior, "superior", "inferior"),
                "start": self.orbit.epoch + arcs.edges[:-1],
                "end": self.orbit.epoch + arcs.edges[1:],
                "clock_rad": arcs.clock,
                "M": np.diff(arcs.ends)[:, 0] / 2,
                "N": arcs.ends.mean(axis=1),
                "ellipse": arcs.ellipse,
            }
        )
        elements = pd.DataFrame([ellipse.elements for ellipse in arcs.ellipses])
        return frame.join(elements, on="ellipse")

    def _arc_labels(self) -> dict[str, Any]:
        return {"arc": np.arange(len(self._arcs.clock))}

    def _check_basis(self, basis: str) -> None:
        if basis != "power":
            raise InputError(
                f"basis={basis!r} does not apply to partial anomalies: their terms are already Chebyshev polynomials "
                "in sin k, of the degree `self`."
            )

    def _perturbations(self, t: Array) -> Array:
        return self._arcs.evaluate(t)[1][SHOWN]

    def _position(self, t: Array) -> Array:
        return self._state(t)[0]

    def _velocity(self, t: Array) -> Array:
        """Return the position's derivative. The osculating velocity is that only where the series are exact."""
        arc = self._arcs.holding(t)
        position, osculating = self._state(t, arc)
        if self._exact:
            return osculating
        passage = np.linalg.norm(position, axis=1) / np.linalg.norm(osculating, axis=1)
        step = 2.0 ** np.floor(
            np.log2(_STEP_SHARE * np.minimum(passage, np.diff(self._arcs.edges)[arc]) + _LEAST_STEP_D)
        )
        near, far = (self._state(t + k * step, arc)[0] - self._state(t - k * step, arc)[0] for k in (1, 2))
        return (8 * near - far) / (12 * step[:, None])

    @property
    def _exact(self) -> bool:
        """Whether the series solve the exact equations so closely that differencing them would only add rounding."""
        whole = not self.is_truncated
        return self.piecewise and whole and self.tolerance_arcsec <= _EXACT_TOLERANCE_ARCSEC

    def _state(self, t: Array, arc: NDArray[np.int64] | None = None) -> Array:
        """Return positions and osculating velocities, (2, N, 3)."""
        serving, rows = self._arcs.evaluate(t, arc)
        out = np.empty((2, len(t), 3))
        for index in np.unique(serving):
            ellipse, here = self._arcs.ellipses[index], serving == index
            anomaly, variables = anomaly_at(ellipse, self.orbit.epoch, t[here]), rows[:NU, here]
            values = (
                coordinates(ellipse, anomaly, variables)
                if self.piecewise
                else coordinates_by_order(ellipse, anomaly, variables[None])
            )
            values[1:3] = rows[NU:, here]
            out[:, here] = state(ellipse, anomaly, values)
        return out

    def _frame(
        self, arc: Any, row: Any, power: Any, degree: Any, multipliers: dict[str, Any], value: Any
    ) -> "pd.DataFrame":
        """Return the table of `terms()`."""
        import pandas as pd

        quantity = np.searchsorted(SHOWN, row)
        value = np.asarray(value, dtype=complex) * ARCSEC_PER_RAD
        columns = {"quantity": np.array(QUANTITIES)[quantity], "arc": arc, "power": power, "self": degree}
        # No term in a partial anomaly has a period.
        frame = pd.DataFrame(
            {**columns, **multipliers, "cos": value.real, "sin": 0.0 - value.imag, "period_days": np.nan}
        )
        return frame.iloc[np.lexsort((-np.abs(value), arc, quantity))].reset_index(drop=True)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PiecewiseTheory(ArcTheory):
    """A series for each arc of each revolution. n δz, ν and u refer to the arc's own ellipse, given by `arcs()`."""

    _pieces: Arcs

    @property
    def _arcs(self) -> Arcs:
        return self._pieces

    @property
    def term_count(self) -> int:
        """The number of rows in `terms()`."""
        return int(np.count_nonzero(self._pieces.coefficients[:, SHOWN]))

    def terms(self, *, basis: str = "power") -> "pd.DataFrame":
        """Return the terms of n δz, ν and u of each `arc`, in arcseconds. The perturbers' multipliers are all 0."""
        self._check_basis(basis)
        arc, row, degree = np.nonzero(self._pieces.coefficients * np.isin(np.arange(9), SHOWN)[:, None])
        return self._frame(
            arc,
            row,
            0,
            degree,
            dict.fromkeys(self.model.names, 0),
            self._pieces.coefficients[arc, row, degree],
        )

    def _truncated(self, allowed: float, *, adjust: bool) -> tuple[Self, float]:
        pieces = self._pieces
        sizes = envelope(pieces.coefficients)
        days = days_from(self.orbit.epoch, self.span)
        probes = Probes.over(self.ellipse, days, FINE_PROBES, pieces.beside_edges())

        def dropped(mask: NDArray[np.bool_]) -> Array:
            return replace(pieces, coefficients=(pieces.coefficients * mask)[:, _PLACING]).evaluate(probes.t)[
                1
            ]

        cut, cost = highest_cut(sizes, dropped, probes.error, allowed)
        return replace(self, _pieces=replace(pieces, coefficients=pieces.coefficients * (sizes > cut))), cost

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        header = {"kind": "piecewise", "ellipses": [asdict(ellipse) for ellipse in self._pieces.ellipses]}
        names = ("edges", "ellipse", "superior", "ends", "clock", "coefficients")
        return header, {name: getattr(self._pieces, name) for name in names}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PartialTheory(ArcTheory):
    """The first order, with one series an arc for all revolutions.

    A term is N^power · cos(self · (90° − k)) · (cos · cos mg + sin · sin mg). N counts revolutions from the
    perihelion passage nearest the epoch, g is a perturber's mean anomaly at the Nth, and m is in its column.
    """

    _expansion: PartialExpansion

    @property
    def cuts(self) -> tuple[float, ...]:
        """The radii, in au, at which the ellipse is cut on the way out and on the way in."""
        return tuple((self.ellipse.a * (1 - self.ellipse.e * np.cos(self._expansion.cuts))).tolist())

    @property
    def term_count(self) -> int:
        """The number of rows in `terms()`."""
        return self._expansion.term_count

    def terms(self, *, basis: str = "power") -> "pd.DataFrame":
        """Return the terms of n δz, ν and u of each `arc`, in arcseconds; see the class for their meaning."""
        self._check_basis(basis)
        shown = np.isin(self._expansion.index[:, 1], SHOWN)
        arc, row, power, degree, body, m = self._expansion.index[shown].T
        multipliers = {name: np.where(body == i, m, 0) for i, name in enumerate(self.perturber_ellipses)}
        return self._frame(arc, row, power, degree, multipliers, self._expansion.values[shown])

    def _arc_labels(self) -> dict[str, Any]:
        count = 2 * len(self._expansion.cuts)
        return {
            "arc": np.tile(np.arange(count), len(self._expansion.revolutions)),
            "revolution": np.repeat(self._expansion.revolutions, count).astype(int),
        }

    @property
    def _arcs(self) -> Arcs:
        return self._expansion.arcs

    def _truncated(self, allowed: float, *, adjust: bool) -> tuple[Self, float]:
        shorter, cost = self._expansion.truncated(allowed, FINE_PROBES)
        return replace(self, _expansion=shorter), cost

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        arrays = {"index": self._expansion.index, "values": self._expansion.values}
        return {"kind": "partial", "cuts_rad": self._expansion.cuts}, arrays
