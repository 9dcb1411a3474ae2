"""Hansen's rates on one grid of angles and times."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.orbits import Ellipse
from hansen.series.grid import Grid, GridSpectrum, sample, subsets
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.equations.rates import (
    GAMMA,
    NU,
    SECOND_ORDER_STEP,
    CentralForces,
    rates,
    second_order,
)
from hansen.theory.harmonic.problem import HarmonicProblem

# "first": the rates on the unperturbed ellipses. "second": what a group of the first order's terms does to that
# group's own rates. "exact": the rates themselves.
Mode = Literal["first", "second", "exact"]


def rate_spectrum(
    problem: HarmonicProblem, grid: Grid, variables: PoissonSeries | None, mode: Mode
) -> GridSpectrum:
    """Return the part of the kernel's nine rows that needs all of a grid's angles; the rates are by T.

    With two planets that is F(j, k) − F(j) − F(k) + F(), so that the parts of all grids add up to F.
    The first order, which takes no `variables`, has only the rows before Γ.
    """
    if variables is None:
        return _first_order(problem, grid)
    if mode == "second":
        return _second_order(problem, grid, variables)
    rows = _GridRates(problem, grid, variables)
    others, whole = grid.names[:-1], slice(None)
    # What lacks one of the angles is small, and is found for all the times at once.
    smaller = {group: rows.variables(group, whole) for group in subsets(others)[:-1]}
    alone = smaller.get((), rows.nothing)
    bases = [rows.nothing, rows.nothing]
    faces = [rows.nothing, rows.nothing]
    if others:
        bases[0], faces[0] = alone, rows.on((), whole, alone, bases, faces)
    if len(others) > 1:
        first, second = (smaller[name,] for name in others)
        plain = [rows.nothing, rows.nothing]
        faces = [
            rows.on(others[:1], whole, first, bases, plain),
            rows.on(others[1:], whole, second, bases, faces),
        ]
        bases = [alone[:7] + first[:7], second]

    def joint(batch: slice) -> NDArray[Any]:
        values = rows.on(others, batch, rows.variables(others, batch), bases, faces)
        return values.reshape(*values.shape[:2], *grid.sizes)

    return GridSpectrum.of(grid, 9, joint)


class OnePlanet:
    """The kernel on a grid with one planet on its ellipse, or with none. `central` adds the forces of no planet."""

    def __init__(self, problem: HarmonicProblem, grid: Grid, *, central: bool) -> None:
        self.circle = problem.circle(grid.sizes[-1])
        self.constants = (problem.forces if central else CentralForces(relativity=False)).packed(
            problem.ellipse
        )
        self.gm = np.array([problem.gm[name] for name in grid.names[:-1]])
        self.places = np.zeros((0, 3, 1))
        for name in grid.names[:-1]:
            self.places = (problem.ellipse.axes @ _on_ellipse(problem, grid, name).reshape(3, -1))[None]

    def rows(self, variables: Array, shift: Array | None = None, count: int = 9) -> Array:
        """Return the first rows, the rates by the day, with the planet moved by `shift` in the ellipse's frame."""
        places = self.places if shift is None else self.places + shift[:, None]
        return rates(variables, *self.circle, places, self.gm, self.constants, count)


def _first_order(problem: HarmonicProblem, grid: Grid) -> GridSpectrum:
    planet = OnePlanet(problem, grid, central=len(grid.names) == 1)
    rows = planet.rows(np.zeros((7, grid.points)), count=GAMMA).reshape(GAMMA, 1, *grid.sizes)
    rows *= problem.days_per_unit(planet.circle[0]) if problem.eccentric else problem.half_d
    return GridSpectrum.of(grid, GAMMA, lambda _: rows)


def _second_order(problem: HarmonicProblem, grid: Grid, first: PoissonSeries) -> GridSpectrum:
    planet = OnePlanet(problem, grid, central=True)

    def joint(batch: slice) -> Array:
        if (step := sample(first, grid, grid.names[:-1], batch, SECOND_ORDER_STEP)) is None:
            return np.zeros((9, len(range(grid.times)[batch]), *grid.sizes))
        step = step.reshape(7, -1)
        rows = second_order(planet.rows(step), planet.rows(-step))
        rows[:NU] *= problem.half_d
        return rows.reshape(9, -1, *grid.sizes)

    return GridSpectrum.of(grid, 9, joint)


class _GridRates:
    """The kernel on a grid or on a face of it. Arrays have the axes (row, time, first, second, own)."""

    def __init__(self, problem: HarmonicProblem, grid: Grid, variables: PoissonSeries) -> None:
        self.problem, self.grid, self.series = problem, grid, variables
        self.cos, self.sin = problem.circle(grid.sizes[-1])
        self.constants = problem.forces.packed(problem.ellipse)
        self.nothing = np.zeros((9, 1, 1, 1, len(self.cos)))
        self.scale = np.ones((9, len(self.cos)))
        self.scale[:NU] = problem.days_per_unit(self.cos)
        pulling = [name for name in grid.names[:-1] if name in problem.gm]
        self.places = {name: self._turned(_on_ellipse(problem, grid, name)) for name in pulling}
        moving = problem.displacements
        self.shifts = {
            name: {
                group: self._turned(shift)
                for group in subsets(tuple(other for other in grid.names if other != name))
                if len(group) < 2 and (shift := sample(moving[name], grid, group)) is not None
            }
            for name in pulling
            if name in moving
        }

    def variables(self, group: Key, batch: slice) -> NDArray[Any]:
        """Return the variables' terms with just these other angles."""
        values = sample(self.series, self.grid, group, batch)
        return self.nothing if values is None else self._five_axes(values)

    def on(
        self, group: Key, batch: slice, values: NDArray[Any], bases: list[Array], faces: list[Array]
    ) -> NDArray[Any]:
        """Return the rows, less `faces`, with only these other angles in play, at the variables `values` + `bases`."""
        grid, names = self.grid, [name for name in group if name in self.places]
        times = range(grid.times)[batch]
        shape = (len(times), *(*grid.shape(group)[:-1], 1, 1)[:2], grid.sizes[-1])
        shifts = [
            [
                shift[:, batch]
                for key, shift in self.shifts.get(name, {}).items()
                if {*key} <= {*group, grid.names[-1]}
            ]
            for name in names
        ]
        # A perturber's place depends on the own angle only where that is E, or is a planet's that perturbs it.
        width = max(
            (
                part.shape[-1]
                for name, own in zip(names, shifts, strict=True)
                for part in (self.places[name], *own)
            ),
            default=1,
        )
        places = np.empty((*shape[:2], len(names), 3, shape[2], width))
        for i, name in enumerate(names):
            places[:, :, i] = sum(shifts[i], self.places[name]).transpose(1, 2, 0, 3, 4)
        out = np.empty((9, *shape), np.float32 if grid.single and len(group) == 2 else float)
        gm = np.array([self.problem.gm[name] for name in names])
        _fill(
            out,
            values.astype(out.dtype, copy=False),
            *bases,
            *faces,
            times.start,
            places.reshape(*places.shape[:4], shape[2] * width),
            gm,
            self.cos,
            self.sin,
            self.constants,
            self.scale,
        )
        return out

    def _turned(self, icrf: Array) -> Array:
        return self._five_axes((self.problem.ellipse.axes @ icrf.reshape(3, -1)).reshape(icrf.shape))

    def _five_axes(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(*(*values.shape[:-1], 1, 1)[:4], values.shape[-1])


@compiled()
def _line(array: NDArray[Any], row: int, time: int, first: int, second: int) -> NDArray[Any]:
    """Return the values along the own angle, from an array whose other axes may be of length 1."""
    return array[row, time % array.shape[1], first % array.shape[2], second % array.shape[3]]


@compiled(fastmath={"contract"})
def _fill(
    out: NDArray[Any], values: NDArray[Any], base: Array, other_base: Array, face: Array, other_face: Array,
    start: int, places: Array, gm: Array, cos: Array, sin: Array, constants: Array, scale: Array,
) -> None:  # fmt: skip
    """Do the work of `_GridRates.on` a plane at a time, which stays in the processor's cache.

    `places` has the axes (time, first, perturber, 3, second × own).
    """
    _, times, firsts, seconds, length = out.shape
    variables = np.empty((7, seconds * length))
    for time in range(times):
        for first in range(firsts):
            for row in range(7):
                for second in range(seconds):
                    line = variables[row, second * length : (second + 1) * length]
                    own = _line(values, row, time, first, second)
                    one, other = (
                        _line(base, row, start + time, first, second),
                        _line(other_base, row, start + time, first, second),
                    )
                    for i in range(length):
                        line[i] = own[i] + one[i] + other[i]
            found = rates(variables, cos, sin, places[time, first], gm, constants, len(out))
            for row in range(9):
                for second in range(seconds):
                    line, target = (
                        found[row, second * length : (second + 1) * length],
                        out[row, time, first, second],
                    )
                    one, other = (
                        _line(face, row, start + time, first, second),
                        _line(other_face, row, start + time, first, second),
                    )
                    for i in range(length):
                        target[i] = line[i] * scale[row, i] - one[i] - other[i]


def _on_ellipse(problem: HarmonicProblem, grid: Grid, name: str) -> Array:
    """Return a perturber's unperturbed ICRF positions, with the axes (3, time, *grid.names)."""
    ellipse, angle = problem.paths[name].ellipse, grid.angle(name)
    if problem.eccentric:
        # l′ = φ − (n′/n) e sin E, where φ advances in step with E.
        ratio = ellipse.mean_motion_rad_d / problem.ellipse.mean_motion_rad_d
        angle = angle - ratio * problem.ellipse.e * problem.circle(grid.sizes[-1])[1]
        return ellipse.state_at_anomaly(angle.ravel())[0].T.reshape(3, 1, *angle.shape)
    return _round_ellipse(ellipse, angle.size).reshape(3, 1, *angle.shape)


@lru_cache(maxsize=512)
def _round_ellipse(ellipse: Ellipse, size: int) -> Array:
    return ellipse.state_at_anomaly(2 * np.pi / size * np.arange(size))[0].T.copy()
