"""Shortening a series further, by letting the terms that stay make up for those that go.

Over a finite span, terms of nearby frequencies are nearly alike, so a small change in one can stand in for another.
Here a "term" is one complex coefficient of a `TermList`: one row and one Chebyshev degree. The largest N terms are
kept, and changed by the δ that minimises, for each quantity,

    Σ weight² (whole series − kept terms − Σ δ × wave)²  +  damping × Σ |δ|²

where the first sum is over some dates, and a term's wave is its polynomial times exp(i × its argument). The least N
whose error is allowed is found by bisection. The adjusted coefficients are for summing: they are not the theory's own.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky

from hansen.constants import Array
from hansen.series.codes import Integers
from hansen.series.terms import TermList
from hansen.series.truncation import envelope

# The work grows as the square of the terms adjusted; this many take about a second.
MOST_ADJUSTED = 2500
# The penalty on a change, as a share of the squared error that the change would cause by itself. Without it, terms
# that are nearly alike would take huge changes that cancel, and would no longer mean what their arguments say.
_DAMPING = 0.01


def economised(
    whole: TermList,
    cut: TermList,
    protected: NDArray[np.bool_],
    points: tuple[Array, Array],
    weights: Array,
    error: Callable[[Array], float],
    allowed: float,
) -> tuple[TermList, float] | None:
    """Return the fewest terms of `cut` that can be adjusted to stay near `whole`, and their error.

    whole, cut: a series, and a truncation of it.
    protected: for each row of `cut`, whether it must stay as it is.
    points: N dates, as `TermList.evaluate` takes them. The first half are fitted, and all are judged.
    weights: how much each quantity counts at each date, (quantities, N).
    error: takes a difference from `whole`, (quantities, N), to one number, which must not exceed `allowed`.

    Return None if no term can be spared.
    """
    # The row and the degree of each term that may be kept, from the largest down.
    sizes = envelope(cut.amplitudes) * ~protected[:, None]
    rows, degrees = np.nonzero(sizes)
    ranked = np.argsort(-sizes[rows, degrees], kind="stable")[:MOST_ADJUSTED]
    rows, degrees = rows[ranked], degrees[ranked]

    angles, x = points
    target, fitted = whole.evaluate(angles, x), slice(len(x) // 2)
    fitted_points = angles[:, fitted], x[fitted]
    fits = {
        quantity: _NestedFit(cut, rows[own], degrees[own], fitted_points, weights[quantity, fitted])
        for quantity in range(cut.count)
        if (own := cut.quantity[rows] == quantity).any()
    }

    def adjusted(count: int) -> tuple[TermList, float]:
        """Return the series of the `count` largest terms after the fit, and its error."""
        kept_rows, kept_degrees = rows[:count], degrees[:count]
        amplitudes = cut.amplitudes * protected[:, None]
        amplitudes[kept_rows, kept_degrees] = cut.amplitudes[kept_rows, kept_degrees]
        missing = target[:, fitted] - replace(cut, amplitudes=amplitudes).evaluate(*fitted_points)
        for quantity, fit in fits.items():
            own = cut.quantity[kept_rows] == quantity
            amplitudes[kept_rows[own], kept_degrees[own]] += fit.changes(int(own.sum()), missing[quantity])
        terms = replace(cut, amplitudes=amplitudes).compact()
        return terms, error(target - terms.evaluate(angles, x))

    # Bisect, until the count is known to one in a hundred.
    best, too_few, enough = None, -1, min(len(rows) + 1, int(np.count_nonzero(sizes)))
    while enough - too_few > 1 + enough // 100:
        count = (too_few + enough) // 2
        terms, cost = adjusted(count)
        if cost <= allowed:
            best, enough = (terms, cost), count
        else:
            too_few = count
    return best


class _NestedFit:
    """The damped least-squares fit of one quantity, by any number of its leading terms.

    The normal equations are factored once, for all the terms. The top left corner of that Cholesky factor is the
    factor for fewer terms, so each trial of the bisection is cheap.
    """

    def __init__(
        self, table: TermList, rows: Integers, degrees: Integers, points: tuple[Array, Array], weights: Array
    ) -> None:
        angles, x = points
        distinct_rows, which = np.unique(rows, return_inverse=True)
        # Re(δ exp(iθ)) = Re δ cos θ − Im δ sin θ, so the two parts of exp(−iθ) multiply the two parts of δ.
        waves = np.exp(-1j * (table.multipliers[distinct_rows] @ angles))[which]
        waves *= chebvander(table.scaled(x), degrees.max()).T[degrees] * weights
        self.design = np.stack([waves.real, waves.imag], axis=1).reshape(2 * len(rows), -1)
        normal = self.design @ self.design.T
        normal[np.diag_indices_from(normal)] += _DAMPING * (weights @ weights) / 2
        self.factor, self.weights = cholesky(normal, lower=True, overwrite_a=True), weights

    def changes(self, count: int, missing: Array) -> NDArray[np.complex128]:
        """Return what to add to the first `count` terms to make up for what is `missing` at the fitted dates."""
        if not count:
            return np.zeros(0, dtype=complex)
        size = 2 * count
        right = self.design[:size] @ (missing * self.weights)
        return cho_solve((self.factor[:size, :size], True), right, check_finite=False).view(complex)
