"""A Poisson series as a table of rows, the form in which a finished theory is stored, read and evaluated.

The table holds several quantities. Each row belongs to one of them, and adds to it

    Re(Σ_m amplitudes[m] B_m(x) · exp(i Σ_a multipliers[a] θ_a))

where the θ_a are angles in radians and x is the time. B_m is the Chebyshev polynomial of degree m over an interval
of x. In a table with no interval it is x^m instead. People read powers more easily, but their coefficients can cancel
by many digits, so only tables for people, and theory files of format 1, hold them.

`PoissonSeries` is the same thing in a form for computing, and `summing.py` has the compiled sums.
"""

import math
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
from hansen.series.summing import BLOCK, QUANTITY, OneDate, PackedRows, evaluate_many, evaluate_one, packed

Interval = tuple[float, float]
# A sum of products is wrong by up to about this share of the sum of their sizes.
_ROUNDING = 16 * np.finfo(float).eps
# Single precision holds a term under this size, in radians, to 2e-15.
_SINGLE_SIZE = 3e-8
# Fewer products of a row and a date are not worth a thread.
_THREADED_PRODUCTS = 2_000_000


@dataclass(frozen=True, eq=False)
class TermList:
    """The table.

    names: the angles. The first is the series' "own" angle, and a row has at most two of the others.
    count: the number of quantities.
    quantity: the index of each row's quantity, (rows,).
    multipliers: each row's whole multiple of each angle, (rows, angles).
    amplitudes: each row's complex coefficients, (rows, degrees).
    interval: the least and the greatest x of the Chebyshev polynomials, or None for powers of x.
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
        # A "harmonic" is a run of the series' terms that differ only in the degree.
        starts, degree = runs(series.codes, HARMONIC_SHIFT), series.fields.degree
        large = series.values.real**2 + series.values.imag**2 > floor**2
        # The number of degrees to keep, (harmonics, quantities). Each that is not 0 makes a row.
        lengths = np.maximum.reduceat(large * (degree[:, None] + 1), starts[:-1])
        quantity, harmonic = np.nonzero(lengths.T)
        rows = np.arange(len(quantity))
        row_of = np.zeros(lengths.shape, dtype=np.int64)
        row_of[harmonic, quantity] = rows

        harmonic_of = np.repeat(np.arange(len(lengths)), np.diff(starts))
        term, column = np.nonzero(degree[:, None] < lengths[harmonic_of])
        amplitudes = np.zeros((len(rows), lengths.max(initial=1)), dtype=complex)
        amplitudes[row_of[harmonic_of[term], column], degree[term]] = series.values[term, column]

        fields = series.part(starts[harmonic]).fields
        multipliers = np.zeros((len(rows), len(series.names)), dtype=np.int64)
        multipliers[rows, fields.first] = fields.first_multiple
        multipliers[rows, fields.second] = fields.second_multiple
        multipliers[:, 0] = fields.own_multiple
        sign = np.where(fields.own_multiple < 0, -1, 1)[:, None]
        amplitudes.imag *= sign
        return cls(series.names, series.count, quantity, sign * multipliers, amplitudes, interval)

    @classmethod
    def stack(cls, tables: Sequence["TermList"]) -> "TermList":
        """Return one table with the quantities of several, which must have the same angles, degrees and interval.

        Each table's quantities are numbered on from the summed `count` of those before it.
        """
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
        """Return the table as a `PoissonSeries`: the inverse of `of`."""
        assert self.interval is not None
        row, degree = np.nonzero(self.amplitudes)
        # Find each row's other two angles, by sorting those that it has to the front. The padding ensures two.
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
        """Return the same terms in powers of x. A coefficient no larger than its own rounding error is set to 0."""
        if self.interval is None:
            return self
        matrix = chebyshev.to_powers(self.amplitudes.shape[1], *self.interval).T
        amplitudes = self.amplitudes @ matrix
        amplitudes[np.abs(amplitudes) < _ROUNDING * (np.abs(self.amplitudes) @ np.abs(matrix))] = 0
        return replace(self, amplitudes=amplitudes, interval=None)

    def bounds(self, reach: float) -> Array:
        """Return the most that each row can add to its quantity: the sum of the sizes of its terms.

        That holds within the interval, or for a table of powers, where |x| is at most `reach`.
        """
        scale = reach if self.interval is None else 1.0
        return np.abs(self.amplitudes) @ scale ** np.arange(self.amplitudes.shape[1])

    def rounding(self, reach: float) -> float:
        """Return about how much a sum of the terms loses to rounding, where |x| is at most `reach`."""
        return float(np.finfo(float).eps * self.bounds(reach).sum())

    def scaled(self, x: Array) -> Array:
        """Return the argument of the polynomials: x mapped from the interval to [−1, 1], or for powers x itself."""
        if self.interval is None:
            return x
        low, high = self.interval
        return (x - (low + high) / 2) * (2 / (high - low))

    def compact(self) -> "TermList":
        """Return the table without its empty rows and degrees."""
        lengths = _lengths(self.amplitudes)
        return replace(self, amplitudes=self.amplitudes[:, : lengths.max(initial=1)]).rows(lengths > 0)

    def derivative(self, rates: Array, x_rate: float) -> "TermList":
        """Return the table of the rates of change, if the angles advance at `rates` and x at `x_rate`."""
        amplitudes = self.amplitudes * (1j * (self.multipliers @ rates))[:, None]
        if self.interval is None:
            amplitudes[:, :-1] += self.amplitudes[:, 1:] * (x_rate * np.arange(1, amplitudes.shape[1]))
        elif amplitudes.shape[1] > 1:
            scale = 2 * x_rate / (self.interval[1] - self.interval[0])
            amplitudes[:, :-1] += chebder(self.amplitudes, scl=scale, axis=1)
        return replace(self, amplitudes=amplitudes)

    def near(self, angles: Array, x: float, rates: Array, x_rate: float) -> Array:
        """Return the quantities at one point, and the parts of their first two rates of change: (6, quantities).

        The angles advance at `rates` and x at `x_rate`. With X the rate of change through x, and A that through the
        angles, the rows are f, Xf, Af, XXf, XAf and AAf. For one point this is quicker than `derivative`'s tables.
        """
        assert self.interval is not None
        scale = 2 * x_rate / (self.interval[1] - self.interval[0])
        polynomials = chebyshev.at(float(self.scaled(np.array(x))), self.amplitudes.shape[1])
        basis = polynomials.T * scale ** np.arange(3)
        value, slope, bend = (self.amplitudes @ basis).T * np.exp(1j * (self.multipliers @ angles))
        turn = 1j * (self.multipliers @ rates)
        parts = value, slope, turn * value, bend, turn * slope, turn * turn * value
        return np.array([np.bincount(self.quantity, part.real, self.count) for part in parts])

    def evaluate(self, angles: Array, x: Array) -> Array:
        """Return the quantities, (quantities, N), at N dates given by `angles`, (angles, N), and `x`, (N,)."""
        x = self.scaled(x)
        if len(x) == 1:
            return evaluate_one(*self._for_one_date, angles[:, 0].copy(), x[0])
        table = self._for_many_dates
        threads = thread_count() if len(x) * len(self.quantity) > _THREADED_PRODUCTS else 1
        # Each thread takes a whole number of the sum's blocks of dates.
        step = BLOCK * max(math.ceil(len(x) / (BLOCK * threads)), 1)

        def part(start: int) -> Array:
            dates = slice(start, start + step)
            return evaluate_many(*table, self.count, self._degrees, angles[:, dates].copy(), x[dates].copy())

        return np.concatenate(thread_map(part, range(0, max(len(x), 1), step)), axis=1)

    def narrowed(self) -> OneDate:
        """Return the table for `evaluate_one` in single precision, which halves the memory that a date must read.

        What rounding takes from a large amplitude goes into a second row, so the sum is still good to about 1e-13.
        A table of powers stays in double precision.
        """
        if self.interval is None:
            return self._for_one_date
        rounded_off = self.amplitudes - self.amplitudes.astype(np.complex64)
        # With a count of 0, `stack` gives these rows the same quantities as the table's own.
        rest = replace(self, count=0, amplitudes=rounded_off * (np.abs(self.amplitudes) > _SINGLE_SIZE))
        both = TermList.stack([rest, self])._for_one_date
        return both._replace(amplitudes=both.amplitudes.astype(np.complex64))

    @cached_property
    def _for_one_date(self) -> OneDate:
        """The table as `evaluate_one` takes it. `OneDate` explains the batches, the pairs and the waves."""
        tops, rows, starts, amplitudes = self._packed(_lengths(self.amplitudes) * self.count + self.quantity)
        lengths, quantities = np.diff(starts).astype(np.int64), rows[:, QUANTITY].astype(np.int64)
        edges = runs(lengths * self.count + quantities, 0)
        batches = np.column_stack([np.diff(edges), lengths[edges[:-1]], quantities[edges[:-1]]])

        waves = 1 + int((2 * tops + 1).sum())
        pairs, pair_of_row = np.unique(rows[:, 1].astype(np.int64) * waves + rows[:, 2], return_inverse=True)
        pair_factors = np.column_stack(np.divmod(pairs, waves))
        row_factors = np.column_stack([rows[:, 0], waves + pair_of_row])
        index_type = np.uint16 if waves + len(pairs) <= 2**16 else np.uint32
        factors = np.vstack([pair_factors, row_factors]).astype(index_type, order="C")

        plan = np.concatenate([tops, [len(pairs)], batches.ravel()])
        return OneDate(plan, factors, amplitudes, self.count, self._degrees)

    @property
    def _degrees(self) -> int:
        """The number of Chebyshev polynomials, or 0, which tells the compiled sums to take powers."""
        return 0 if self.interval is None else self.amplitudes.shape[1]

    @cached_property
    def _for_many_dates(self) -> PackedRows:
        """The table as `evaluate_many` takes it, with rows of one argument together, to share its sine and cosine."""
        # Any key that is equal for equal multipliers will do. If others share it too, that only costs time.
        return self._packed(self.multipliers @ 1021.0 ** np.linspace(0, 4, len(self.names)))

    def _packed(self, keys: Array | Integers) -> PackedRows:
        """Return the rows packed in the order of a key for each."""
        columns = map(np.ascontiguousarray, (self.quantity, self.multipliers, self.amplitudes))
        return PackedRows(*packed(np.argsort(keys, kind="stable"), *columns, _lengths(self.amplitudes)))


def _lengths(amplitudes: Complex) -> Integers:
    """Return the number of coefficients in each row, up to its last that is not zero."""
    present = amplitudes != 0
    return (present.shape[1] - present[:, ::-1].argmax(axis=1)) * present.any(axis=1)
