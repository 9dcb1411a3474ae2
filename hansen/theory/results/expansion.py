"""One Poisson series about an ellipse, and the motion that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hansen.constants import CENTURY_D, Array
from hansen.errors import InputError
from hansen.orbits import Ellipse, kepler
from hansen.series import chebyshev
from hansen.series.economy import MOST_ADJUSTED, economised
from hansen.series.terms import TermList
from hansen.series.truncation import envelope, truncated
from hansen.theory.equations.variables import state
from hansen.theory.results.probes import FINE_PROBES, Probes, days_from

BASES = ("power", "chebyshev")


@dataclass(frozen=True, eq=False, kw_only=True)
class Expansion:
    """n δz, ν, u and Γ as `terms` in the angles of `arguments`. Times `t` are days from the ellipse's epoch.

    With `eccentric` the angles advance in step with E. With `mean` the series lacks the six terms of §8.
    """

    ellipse: Ellipse
    span: tuple[float, float]
    arguments: Mapping[str, tuple[float, float]]
    terms: TermList
    eccentric: bool
    mean: bool

    @cached_property
    def phases_and_rates(self) -> Array:
        """Each of the terms' angles at the epoch, and its rate a day: (2, angles)."""
        return np.array([self.arguments[name] for name in self.terms.names]).T.copy()

    @property
    def days(self) -> tuple[float, float]:
        """The span in days from the epoch."""
        return days_from(self.ellipse.epoch, self.span)

    @property
    def centuries(self) -> tuple[float, float]:
        """The span, in Julian centuries from the epoch, which are the terms' x."""
        low, high = self.days
        return low / CENTURY_D, high / CENTURY_D

    @property
    def reach(self) -> float:
        """The most centuries between the epoch and a date of the span."""
        return max(map(abs, self.centuries))

    @cached_property
    def chebyshev_terms(self) -> TermList:
        """The terms in Chebyshev polynomials, over an interval that holds the span and the epoch."""
        low, high = self.centuries
        return self.terms.over(self.terms.interval or (min(low, 0.0), max(high, 0.0)))

    def terms_in(self, basis: str) -> TermList:
        """Return the terms in powers of the centuries from the epoch, or in Chebyshev polynomials over the span."""
        if basis not in BASES:
            raise InputError(f"basis must be 'power' or 'chebyshev', not {basis!r}.")
        return self.terms.in_powers() if basis == "power" else self.terms.over(self.centuries)

    def anomaly(self, t: Array) -> Array:
        """Return the unperturbed mean anomaly."""
        return self.ellipse.anomaly_rad + self.ellipse.mean_motion_rad_d * t

    def points(self, t: Array) -> tuple[Array, Array]:
        """Return the table's angles and centuries at days from the epoch."""
        phases, rates = self.phases_and_rates
        days = t
        if self.eccentric:
            days = (kepler.eccentric_anomaly(self.anomaly(t), self.ellipse.e) - phases[0]) / rates[0]
        return phases[:, None] + rates[:, None] * days, t / CENTURY_D

    def perturbations(self, t: Array) -> Array:
        """Return n δz, ν and u, (3, N)."""
        return self.terms.evaluate(*self.points(t))[:3]

    @cached_property
    def for_position(self) -> TermList:
        """The table with the rates of n δz and u after its own four quantities; not for a series in E.

        Those rates reach the position only through p and q in (32), multiplied by s² and by s, so that most of
        the terms of the first are far below rounding.
        """
        table, sizes = self.terms, self.terms.bounds(self.reach)
        tilt = min(sizes[table.quantity == 2].sum() / (1 - self.ellipse.e), 0.1)
        speeds = 1 + np.abs(table.multipliers @ self.phases_and_rates[1]) / self.ellipse.mean_motion_rad_d
        needed = (table.quantity == 2) | ((table.quantity == 0) & (sizes * speeds * tilt**2 > 1e-11))
        rate = table.rows(needed).derivative(self.phases_and_rates[1], 1 / CENTURY_D)
        return TermList.stack([table, replace(rate, count=3)])

    @cached_property
    def _partials(self) -> TermList:
        """The table and its first and second derivatives, by the explicit time and through the angles."""
        rates = self.phases_and_rates[1]
        if not self.eccentric:
            first = self.terms.derivative(rates, 1 / CENTURY_D)
            return TermList.stack([self.terms, first, first.derivative(rates, 1 / CENTURY_D)])
        by_time, by_angle = (0 * rates, 1 / CENTURY_D), (rates, 0.0)
        t, a = self.terms.derivative(*by_time), self.terms.derivative(*by_angle)
        return TermList.stack(
            [self.terms, t, a, t.derivative(*by_time), t.derivative(*by_angle), a.derivative(*by_angle)]
        )

    def angle_speed(self, angles: Array) -> tuple[Array, Array]:
        """Return the factor a/r by which the angles outrun their mean rates when they follow E, and its rate."""
        e = self.ellipse.e * (self.eccentric)
        speed = 1 / (1 - e * np.cos(angles[0]))
        return speed, -self.ellipse.mean_motion_rad_d * e * np.sin(angles[0]) * speed**3

    def values(self, t: Array) -> Array:
        """Return the ten rows that `state` takes."""
        points = self.points(t)
        return self._ten_rows(points[0], *self._partials.evaluate(*points).reshape(-1, 4, len(t)))

    def values_at_epoch(self) -> Array:
        """Return `values` at the epoch, without the tables of derivatives that many dates repay."""
        phases, rates = self.phases_and_rates
        parts = self.chebyshev_terms.near(phases, 0.0, rates, 1 / CENTURY_D)
        return self._ten_rows(phases[:, None], *parts[..., None])

    def _ten_rows(self, angles: Array, value: Array, *parts: Array) -> Array:
        if len(parts) == 2:
            rate, bend = parts
        else:
            speed, gain = self.angle_speed(angles)
            rate = parts[0] + speed * parts[1]
            bend = parts[2] + 2 * speed * parts[3] + speed**2 * parts[4] + gain * parts[1]
        return np.vstack([value, rate[:3], bend[[0, 2]], rate[3]])

    def state(self, t: Array) -> Array:
        """Return ICRF positions and velocities, (2, N, 3)."""
        return state(self.ellipse, self.anomaly(t), self.values(t))

    def position(self, t: Array) -> Array:
        """Return ICRF positions, (N, 3)."""
        if self.eccentric:
            return self.state(t)[0]
        return state(self.ellipse, self.anomaly(t), self.for_position.evaluate(*self.points(t)))[0]

    def defining_rows(self) -> NDArray[np.bool_]:
        """Mark the rows that hold the six terms by which §8 defines mean elements; for others, none."""
        table = self.terms
        own = np.where(table.multipliers[:, 1:].any(axis=1), -1, table.multipliers[:, 0])
        six = ((table.quantity == 0) & ((own == 0) | (own == 1))) | ((table.quantity == 2) & (own == 1))
        return six & self.mean

    def without_six_terms(self) -> Self:
        """Return the series with the six terms of §8, which are rounding errors or nearly, set to zero."""
        terms, rows = self.chebyshev_terms, self.defining_rows()
        assert terms.interval is not None
        amplitudes, secular = terms.amplitudes.copy(), rows & (terms.multipliers[:, 0] == 0)
        to_powers = chebyshev.to_powers(amplitudes.shape[1], *terms.interval)
        # The lowest degrees are those that leave no constant at the epoch, and in the secular part no slope.
        for power, chosen in ((1, secular), (0, rows))[amplitudes.shape[1] < 2 :]:
            higher = amplitudes[chosen, power + 1 :] @ to_powers[power, power + 1 :]
            amplitudes[chosen, power] = -higher / to_powers[power, power]
        return replace(self, terms=replace(terms, amplitudes=amplitudes).compact())

    def probes(self, count: int) -> Probes:
        """Return about so many dates in the span."""
        return Probes.over(self.ellipse, self.days, count)

    def truncated(self, allowed: float, count: int) -> tuple[Self, float]:
        """Return the series cut to `allowed` radians at about `count` dates, and the error at them."""
        probes = self.probes(count)
        terms, cost = truncated(
            self.chebyshev_terms, self.points(probes.t), probes.error, allowed, self.defining_rows()
        )
        return replace(self, terms=terms), cost

    def economised(self, allowed: float, count: int) -> tuple[Self, float]:
        """Return the series as `truncated` does, but shorter if adjusting the terms that stay makes it so."""
        plain, cost = self.truncated(allowed, count)
        # Adjusting spares about half the terms, so beyond this it could not bring them under its limit.
        if not 0 < np.count_nonzero(plain.terms.amplitudes) < 2 * MOST_ADJUSTED:
            return plain, cost
        probes = self.probes(2 * count)
        weights, points = np.vstack([probes.gains, np.ones(len(probes.t))]), self.points(probes.t)
        found = economised(
            self.terms, plain.terms, plain.defining_rows(), points, weights, probes.error, allowed
        )
        return (plain, cost) if found is None else (replace(self, terms=found[0]), found[1])

    def leading(self, count: int, basis: str) -> tuple[Self, float]:
        """Return the series of the `count` largest pairs of argument and degree, and its error from this one.

        The coefficients that stay are unchanged in `basis`. In the other basis they are not the same as before.
        """
        terms = self.terms_in(basis)
        arguments, argument = np.unique(terms.multipliers, axis=0, return_inverse=True)
        degrees = np.arange(terms.amplitudes.shape[1])
        largest_factors = self.reach**degrees if basis == "power" else 1.0
        sizes = np.zeros((len(arguments), len(degrees)))
        np.maximum.at(sizes, argument.ravel(), envelope(terms.amplitudes * largest_factors))
        kept = np.zeros(sizes.shape, dtype=bool)
        kept.flat[np.argsort(-sizes, axis=None, kind="stable")[:count]] = True
        short = replace(terms, amplitudes=terms.amplitudes * kept[argument.ravel()])
        # Γ takes two columns of a table, and is left to the error if all of it is less than a row that was dropped.
        gamma = short.quantity == 3
        if short.bounds(self.reach)[gamma].sum() < sizes[~kept].max(initial=0):
            short = short.rows(~gamma)
        short = short.compact()
        probes = self.probes(FINE_PROBES)
        points = self.points(probes.t)
        return replace(self, terms=short), probes.error(
            self.terms.evaluate(*points) - short.evaluate(*points)
        )
