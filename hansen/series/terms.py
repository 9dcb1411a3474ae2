"""A Poisson series held as a list of terms, and its evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebder
from numpy.typing import NDArray

from hansen._threads import thread_count, thread_map
from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import HARMONIC_SHIFT, Fields, Integers, runs
from hansen.series.poisson import Complex, Key, PoissonSeries
from hansen.series.summing import BLOCK, Compiled, OneDate, evaluate_many, evaluate_one, packed

Interval = tuple[float, float]
# A sum of products is wrong by up to about this share of the sum of their sizes.
_ROUNDING = 16 * np.finfo(float).eps
# Single precision holds a term under this size, in radians, to 2e-15.
_SINGLE_SIZE = 3e-8
# Fewer products of a row and a date are not worth a thread.
_THREADED_PRODUCTS = 2_000_000


@dataclass(frozen=True, eq=False)
class TermList:
    """`count` quantities, each the sum over its rows of Re(Σ_m amplitudes[m] B_m(x) · exp(i multipliers·angles)).

    B_m is the Chebyshev polynomial over `interval`. With no interval it is x^m, which people read more easily, but
    whose coefficients can cancel by many digits: only tables for people, and theory files of format 1, hold powers.
    """

    names: Key
    count: int
    quantity: Integers
    multipliers: Integers
    amplitudes: Complex
    interval: Interval | None

    @classmethod
    def of(cls, series: PoissonSeries, floor: float, interval: Interval) -> "TermList":
        """Return the terms of a series that exceed `floor`, with x running over `interval` as T does from −1 to 1.

        The own angle's multiple is never negative, and an amplitude keeps all degrees below its last large one.
        """
        harmonics, terms = runs(series.codes, HARMONIC_SHIFT), series.fields
        large = series.values.real**2 + series.values.imag**2 > floor**2
        lengths = np.maximum.reduceat(large * (terms.degree[:, None] + 1), harmonics[:-1])
        quantity, harmonic = np.nonzero(lengths.T)
        row_of = np.zeros(lengths.shape, dtype=np.int64)
        row_of[harmonic, quantity] = rows = np.arange(len(quantity))
        owner = np.repeat(np.arange(len(lengths)), np.diff(harmonics))
        term, column = np.nonzero(terms.degree[:, None] < lengths[owner])
        amplitudes = np.zeros((len(rows), lengths.max(initial=1)), dtype=complex)
        amplitudes[row_of[owner[term], column], terms.degree[term]] = series.values[term, column]
        heads = series.part(harmonics[harmonic]).fields
        k = np.zeros((len(rows), len(series.names)), dtype=np.int64)
        k[rows, heads.first], k[rows, heads.second] = heads.first_multiple, heads.second_multiple
        k[:, 0] = heads.own_multiple
        sign = np.where(heads.own_multiple < 0, -1, 1)[:, None]
        amplitudes.imag *= sign
        return cls(series.names, series.count, quantity, sign * k, amplitudes, interval)

    @classmethod
    def stack(cls, tables: Sequence["TermList"]) -> "TermList":
        """Return one table with the quantities of several that have the same angles, degree and interval."""
        first = np.cumsum([0, *(table.count for table in tables)])
        return cls(
            tables[0].names,
            int(first[-1]),
            np.concatenate([table.quantity + at for table, at in zip(tables, first, strict=False)]),
            np.concatenate([table.multipliers for table in tables]),
            np.concatenate([table.amplitudes for table in tables]),
            tables[0].interval,
        )

    def to_series(self) -> PoissonSeries:
        """Return the inverse of `of`, with the first of the names as the own angle."""
        assert self.interval is not None
        row, degree = np.nonzero(self.amplitudes)
        k = np.pad(self.multipliers, ((0, 0), (0, 2)))
        first, second = (1 + np.argsort(k[:, 1:] == 0, axis=1, kind="stable")[row, :2]).T
        values = np.zeros((len(row), self.count), dtype=complex)
        values[np.arange(len(row)), self.quantity[row]] = self.amplitudes[row, degree]
        fields = Fields(first, second, k[row, first], k[row, second], k[row, 0], degree)
        return PoissonSeries.of(self.names, fields, values)

    def rows(self, chosen: NDArray[np.bool_] | Integers) -> "TermList":
        """Return the table of some of the rows."""
        columns = (self.quantity[chosen], self.multipliers[chosen], self.amplitudes[chosen])
        return TermList(self.names, self.count, *columns, self.interval)

    def over(self, interval: Interval) -> "TermList":
        """Return the same terms in Chebyshev polynomials over an interval, which should not be wider than theirs."""
        if interval == self.interval:
            return self
        terms = self.amplitudes.shape[1]
        if self.interval is None:
            matrix = chebyshev.from_powers(terms, *interval)
        else:
            matrix = chebyshev.narrowing(terms, *self.scaled(np.array(interval)).tolist())
        return replace(self, amplitudes=self.amplitudes @ matrix.T, interval=interval)

    def in_powers(self) -> "TermList":
        """Return the same terms in powers of x. A coefficient that is all rounding is zero."""
        if self.interval is None:
            return self
        matrix = chebyshev.to_powers(self.amplitudes.shape[1], *self.interval).T
        amplitudes = self.amplitudes @ matrix
        amplitudes[np.abs(amplitudes) < _ROUNDING * (np.abs(self.amplitudes) @ np.abs(matrix))] = 0
        return replace(self, amplitudes=amplitudes, interval=None)

    def bounds(self, reach: float) -> Array:
        """Return the sum of the sizes of each row's terms, where |x| is at most `reach` and within the interval."""
        scale = reach if self.interval is None else 1.0
        return np.abs(self.amplitudes) @ scale ** np.arange(self.amplitudes.shape[1])

    def rounding(self, reach: float) -> float:
        """Return about how much a sum of the terms loses to rounding, where |x| is at most `reach`."""
        return float(np.finfo(float).eps * self.bounds(reach).sum())

    def scaled(self, x: Array) -> Array:
        """Return the argument of the polynomials."""
        if self.interval is None:
            return x
        low, high = self.interval
        return (x - (low + high) / 2) * (2 / (high - low))

    def compact(self) -> "TermList":
        """Return the table without its empty rows and degrees."""
        lengths = _lengths(self.amplitudes)
        return replace(self, amplitudes=self.amplitudes[:, : lengths.max(initial=1)]).rows(lengths > 0)

    def derivative(self, rates: Array, x_rate: float) -> "TermList":
        """Return the rate of change when the angles and x advance at these rates."""
        amplitudes = self.amplitudes * (1j * (self.multipliers @ rates))[:, None]
        if self.interval is None:
            amplitudes[:, :-1] += self.amplitudes[:, 1:] * (x_rate * np.arange(1, amplitudes.shape[1]))
        elif amplitudes.shape[1] > 1:
            scale = 2 * x_rate / (self.interval[1] - self.interval[0])
            amplitudes[:, :-1] += chebder(self.amplitudes, scl=scale, axis=1)
        return replace(self, amplitudes=amplitudes)

    def near(self, angles: Array, x: float, rates: Array, x_rate: float) -> Array:
        """Return the quantities and their partial derivatives at one point, (6, quantities), with no compiled table.

        The angles and x advance at these rates. The rows are the value, the derivatives through x and through the
        angles, and the second derivatives: twice through x, once through each, and twice through the angles.
        """
        assert self.interval is not None
        scale = 2 * x_rate / (self.interval[1] - self.interval[0])
        basis = chebyshev.at(
            float(self.scaled(np.array(x))), self.amplitudes.shape[1]
        ).T * scale ** np.arange(3)
        value, slope, bend = (self.amplitudes @ basis).T * np.exp(1j * (self.multipliers @ angles))
        turn = 1j * (self.multipliers @ rates)
        parts = value, slope, turn * value, bend, turn * slope, turn * turn * value
        return np.array([np.bincount(self.quantity, part.real, self.count) for part in parts])

    def evaluate(self, angles: Array, x: Array) -> Array:
        """Return (quantities, N) from angles of shape (len(names), N) and x of shape (N,)."""
        x, shape = self.scaled(x), self._shape
        if len(x) == 1:
            return evaluate_one(*self._for_one_date, angles[:, 0].copy(), x[0])
        table = self._by_harmonic
        threads = thread_count() if len(x) * len(self.quantity) > _THREADED_PRODUCTS else 1
        step = BLOCK * max(-(-len(x) // (BLOCK * threads)), 1)

        def part(start: int) -> Array:
            own = angles[:, start : start + step].copy(), x[start : start + step].copy()
            return evaluate_many(*table, *shape, *own)

        return np.concatenate(thread_map(part, range(0, max(len(x), 1), step)), axis=1)

    def narrowed(self) -> OneDate:
        """Return the leading arguments of `evaluate_one`, with half the bytes to fetch, for errors of about 1e-13.

        Chebyshev amplitudes are in single precision, and a second row has what that rounds off the large ones.
        """
        if self.interval is None:
            return self._for_one_date
        rounded_off = self.amplitudes - self.amplitudes.astype(np.complex64)
        rest = replace(self, count=0, amplitudes=rounded_off * (np.abs(self.amplitudes) > _SINGLE_SIZE))
        plan, places, amplitudes, count, degrees = TermList.stack([rest, self])._for_one_date
        return plan, places, amplitudes.astype(np.complex64), count, degrees

    @cached_property
    def _for_one_date(self) -> OneDate:
        """The rows in batches of one length and quantity, or the time would go on mispredicting each row's end."""
        tops, rows, starts, amplitudes = self._compiled(
            _lengths(self.amplitudes) * self.count + self.quantity
        )
        lengths, quantities = np.diff(starts).astype(np.int64), rows[:, 3].astype(np.int64)
        edges = runs(lengths * self.count + quantities, 0)
        batches = np.column_stack([np.diff(edges), lengths[edges[:-1]], quantities[edges[:-1]]])
        # Many rows share their last two angles' multiples, so each such pair is multiplied once.
        size = 1 + int((2 * tops + 1).sum())
        pairs, pair = np.unique(rows[:, 1].astype(np.int64) * size + rows[:, 2], return_inverse=True)
        places = np.vstack(
            [np.column_stack(np.divmod(pairs, size)), np.column_stack([rows[:, 0], size + pair])]
        )
        kind = np.uint16 if size + len(pairs) <= 2**16 else np.uint32
        plan = np.concatenate([tops, [len(pairs)], batches.ravel()])
        return plan, places.astype(kind, order="C"), amplitudes, *self._shape

    @property
    def _shape(self) -> tuple[int, int]:
        return self.count, 0 if self.interval is None else self.amplitudes.shape[1]

    @cached_property
    def _by_harmonic(self) -> Compiled:
        """The rows for `evaluate_many`, in which neighbours of one harmonic share its sine and cosine."""
        # Any function that is equal for equal harmonics will do to sort by, as the kernel compares them itself.
        return self._compiled(self.multipliers @ 1021.0 ** np.linspace(0, 4, len(self.names)))

    def _compiled(self, keys: Array | Integers) -> Compiled:
        columns = map(np.ascontiguousarray, (self.quantity, self.multipliers, self.amplitudes))
        return packed(np.argsort(keys, kind="stable"), *columns, _lengths(self.amplitudes))


def _lengths(amplitudes: Complex) -> Integers:
    """Return the number of coefficients in each row, up to its last that is not zero."""
    present = amplitudes != 0
    return (present.shape[1] - present[:, ::-1].argmax(axis=1)) * present.any(axis=1)
