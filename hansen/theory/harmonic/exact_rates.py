"""Hansen's exact rates along a solution, on the grid of one group of terms.

A group is the terms that have the same planets' angles: none, one or two. Let F(j, k) be the nine rows of
`equations.rates` with only the planets j and k in play. Only they attract, and only the terms in their angles and
the body's own are summed, both in the variables and in the planets' displacements. Each grid takes just the part
that needs all its planets, so that the parts of all grids add up to the whole:

    no planet       G() = F()
    one planet      G(j) = F(j) − G()
    two planets     G(j, k) = F(j, k) − G(j) − G(k) − G()

The rates are per unit of the scaled time T. Arrays have the axes (row, time, first planet, second planet, own angle).
An axis on which the values do not depend has length 1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series.grid import Grid, GridSpectrum, sample, subsets
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.equations.rates import NU, rates
from hansen.theory.harmonic.grid_rates import unperturbed_positions
from hansen.theory.harmonic.problem import HarmonicProblem

# Two arrays that stand for their sum. Each lacks one planet's axis, so they are far smaller than the sum would be.
_Sum = tuple[Array, Array]
_ALL_TIMES = slice(None)


def exact_spectrum(problem: HarmonicProblem, grid: Grid, variables: PoissonSeries) -> GridSpectrum:
    """Return the Fourier transform of G for a grid's planets, along the solution `variables`."""
    on_grid, planets = _GridRates(problem, grid, variables), grid.names[:-1]
    lower_variables, lower_rows = _lower_groups(on_grid, planets)

    def rows_at(times: slice) -> NDArray[Any]:
        rows = on_grid.rows(planets, times, on_grid.variables(planets, times), lower_variables, lower_rows)
        return rows.reshape(*rows.shape[:2], *grid.sizes)

    return GridSpectrum.of(grid, 9, rows_at)


def _lower_groups(on_grid: "_GridRates", planets: Key) -> tuple[_Sum, _Sum]:
    """Return the sum of the variables, and the sum of G, over the groups that lack some of a grid's planets.

    These are small, so they are found for all the times at once.
    """
    zero = on_grid.zero
    nothing = (zero, zero)
    if not planets:
        return nothing, nothing
    alone = on_grid.variables((), _ALL_TIMES)
    g_alone = on_grid.rows((), _ALL_TIMES, alone, nothing, nothing)
    if len(planets) == 1:
        return (alone, zero), (g_alone, zero)
    j, k = planets[:1], planets[1:]
    in_j, in_k = on_grid.variables(j, _ALL_TIMES), on_grid.variables(k, _ALL_TIMES)
    f_j = on_grid.rows(j, _ALL_TIMES, in_j, (alone, zero), nothing)  # F(j) is G(j) + G()
    g_k = on_grid.rows(k, _ALL_TIMES, in_k, (alone, zero), (g_alone, zero))
    return (alone[:7] + in_j[:7], in_k), (f_j, g_k)


class _GridRates:
    """Evaluates the rates on a grid, with all its planets in play or only some."""

    def __init__(self, problem: HarmonicProblem, grid: Grid, variables: PoissonSeries) -> None:
        self.problem, self.grid, self.series = problem, grid, variables
        self.cos, self.sin = problem.cos_and_sin(grid.sizes[-1])
        self.constants = problem.forces.packed(problem.ellipse)
        self.zero = np.zeros((9, 1, 1, 1, len(self.cos)))
        # The factors that turn rates per day into rates per unit of T, and leave ν and u as they are.
        self.scale = np.ones((9, len(self.cos)))
        self.scale[:NU] = problem.days_per_unit(self.cos)
        # A planet may have an axis only because it moves another, and not attract the body itself.
        attracting = [name for name in grid.names[:-1] if name in problem.gm]
        self.on_ellipse = {
            name: self._in_frame(unperturbed_positions(problem, grid, name)) for name in attracting
        }
        self.displacements = {name: self._displacements(name) for name in attracting}

    def variables(self, group: Key, times: slice) -> NDArray[Any]:
        """Return the sum of one group's terms of the variables."""
        values = sample(self.series, self.grid, group, times)
        return self.zero if values is None else _with_five_axes(values)

    def rows(
        self, group: Key, times: slice, variables: NDArray[Any], lower_variables: _Sum, lower_rows: _Sum
    ) -> NDArray[Any]:
        """Return F(group) − `lower_rows` at some of the grid's times, where the variables are the two given, added.

        `variables` is at just those times, and the two sums are at all the grid's.
        """
        grid, indices = self.grid, range(self.grid.times)[times]
        firsts, seconds = (*grid.shape(group)[:-1], 1, 1)[:2]
        shape = (len(indices), firsts, seconds)
        attracting = [name for name in group if name in self.on_ellipse]
        positions = self._positions(attracting, group, times, shape)
        gm = np.array([self.problem.gm[name] for name in attracting])
        out = np.empty((9, *shape, grid.sizes[-1]), np.float32 if grid.single and len(group) == 2 else float)
        _fill(
            out,
            variables.astype(out.dtype, copy=False),
            *lower_variables,
            *lower_rows,
            indices.start,
            positions,
            gm,
            self.cos,
            self.sin,
            self.constants,
            self.scale,
        )
        return out

    def _displacements(self, name: str) -> dict[Key, Array]:
        """Return a planet's displacement from its ellipse, in au, in parts: by the angle, if any, of what causes it."""
        series = self.problem.displacements.get(name)
        if series is None:
            return {}
        causes = [
            key for key in subsets(tuple(other for other in self.grid.names if other != name)) if len(key) < 2
        ]
        parts = {cause: sample(series, self.grid, cause) for cause in causes}
        return {cause: self._in_frame(part) for cause, part in parts.items() if part is not None}

    def _positions(self, names: list[str], group: Key, times: slice, shape: tuple[int, int, int]) -> Array:
        """Return some planets' positions with a group's angles in play, as (time, first, planet, 3, second × own)."""
        in_play = {*group, self.grid.names[-1]}
        shifts = {
            name: [
                part[:, times]
                for cause, part in self.displacements[name].items()
                if in_play.issuperset(cause)
            ]
            for name in names
        }
        # Positions depend on the own angle only where that is E, or where the body is a planet that moves the others.
        owns = max(
            (part.shape[-1] for name in names for part in (self.on_ellipse[name], *shifts[name])), default=1
        )
        count, firsts, seconds = shape
        positions = np.empty((count, firsts, len(names), 3, seconds, owns))
        for i, name in enumerate(names):
            positions[:, :, i] = sum(shifts[name], self.on_ellipse[name]).transpose(1, 2, 0, 3, 4)
        return positions.reshape(count, firsts, len(names), 3, seconds * owns)

    def _in_frame(self, icrf: Array) -> Array:
        """Return ICRF vectors in the frame of the body's ellipse."""
        return _with_five_axes((self.problem.ellipse.axes @ icrf.reshape(3, -1)).reshape(icrf.shape))


def _with_five_axes(values: NDArray[Any]) -> NDArray[Any]:
    """Return values on a grid of fewer than two planets with axes of length 1 for those that it lacks."""
    return values.reshape(*(*values.shape[:-1], 1, 1)[:4], values.shape[-1])


@compiled()
def _line(array: NDArray[Any], row: int, time: int, first: int, second: int) -> NDArray[Any]:
    """Return the values along the own angle, from an array whose other axes may be of length 1."""
    return array[row, time % array.shape[1], first % array.shape[2], second % array.shape[3]]


@compiled(fastmath={"contract"})
def _fill(
    out: NDArray[Any], variables: NDArray[Any], added_a: Array, added_b: Array, less_a: Array, less_b: Array,
    start: int, positions: Array, gm: Array, cos: Array, sin: Array, constants: Array, scale: Array,
) -> None:  # fmt: skip
    """Set out = rates(variables + added_a + added_b) × scale − less_a − less_b.

    The time axes of `out`, `variables` and `positions` begin at the index `start` of the others'. The work goes by
    planes of (second planet, own angle), each of which stays in the processor's cache.
    """
    _, times, firsts, seconds, owns = out.shape
    plane = np.empty((7, seconds * owns))
    for time in range(times):
        for first in range(firsts):
            for row in range(7):
                for second in range(seconds):
                    target = plane[row, second * owns : (second + 1) * owns]
                    given = _line(variables, row, time, first, second)
                    a = _line(added_a, row, start + time, first, second)
                    b = _line(added_b, row, start + time, first, second)
                    for i in range(owns):
                        target[i] = given[i] + a[i] + b[i]
            rows = rates(plane, cos, sin, positions[time, first], gm, constants, len(out))
            for row in range(9):
                for second in range(seconds):
                    result = out[row, time, first, second]
                    found = rows[row, second * owns : (second + 1) * owns]
                    a = _line(less_a, row, start + time, first, second)
                    b = _line(less_b, row, start + time, first, second)
                    for i in range(owns):
                        result[i] = found[i] * scale[row, i] - a[i] - b[i]
