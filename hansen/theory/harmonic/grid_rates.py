"""Hansen's rates on a grid with one planet, or none, on its unperturbed ellipse: the first and second orders.

A grid has equal steps in the planet's mean anomaly and in the body's own angle, which comes last, and Chebyshev nodes
in the scaled time T. At each point `equations.rates` gives nine rows: the rates of the seven variables, and then the
non-linear parts of ν and u. The spectra made here are the Fourier transforms of those rows over the angles, with the
rates per unit of T. The grid of no planet carries the central forces, such as relativity.
"""

from functools import lru_cache
from typing import Literal

import numpy as np

from hansen.constants import Array
from hansen.orbits import Ellipse
from hansen.series.grid import Grid, GridSpectrum, sample
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.rates import GAMMA, NU, SECOND_ORDER_STEP, CentralForces, rates, second_order
from hansen.theory.harmonic.problem import HarmonicProblem

# Which rates a grid holds: those of `first_order_spectrum`, of `second_order_spectrum`, or of `exact_rates`.
Mode = Literal["first", "second", "exact"]


class OnePlanet:
    """The rates at the points of a grid with one planet on its ellipse, or none. `central` adds the central forces."""

    def __init__(self, problem: HarmonicProblem, grid: Grid, *, central: bool) -> None:
        forces = problem.forces if central else CentralForces(relativity=False)
        self.constants = forces.packed(problem.ellipse)
        self.cos, self.sin = problem.cos_and_sin(grid.sizes[-1])
        planets = grid.names[:-1]
        self.gm = np.array([problem.gm[name] for name in planets])
        self.positions = np.zeros((0, 3, 1))
        if planets:
            icrf = unperturbed_positions(problem, grid, planets[0])
            self.positions = (problem.ellipse.axes @ icrf.reshape(3, -1))[None]

    def rows(self, variables: Array, shift: Array | None = None, count: int = 9) -> Array:
        """Return the first `count` rows, (count, points), for `variables`, (7, points). The rates are per day.

        `shift` moves the planet by a vector in au, in the frame of the body's ellipse.
        """
        positions = self.positions if shift is None else self.positions + shift[:, None]
        return rates(variables, self.cos, self.sin, positions, self.gm, self.constants, count)


def first_order_spectrum(problem: HarmonicProblem, grid: Grid) -> GridSpectrum:
    """Return the spectrum of the rates on the unperturbed ellipses. It has six rows, since from Γ on they are zero."""
    planet = OnePlanet(problem, grid, central=len(grid.names) == 1)
    rows = planet.rows(np.zeros((7, grid.points)), count=GAMMA).reshape(GAMMA, 1, *grid.sizes)
    rows *= problem.days_per_unit(planet.cos) if problem.eccentric else problem.half_d
    return GridSpectrum.of(grid, GAMMA, lambda _: rows)


def second_order_spectrum(problem: HarmonicProblem, grid: Grid, first_order: PoissonSeries) -> GridSpectrum:
    """Return the spectrum of what one planet's first-order terms do to its own rates, and to the central forces'.

    That is the rates' derivative along those terms, taken as a central difference. The rest of the second order,
    in which two different groups of terms meet, is in `second_order.py`.
    """
    planet = OnePlanet(problem, grid, central=True)

    def rows_at(times: slice) -> Array:
        step = sample(first_order, grid, grid.names[:-1], times, SECOND_ORDER_STEP)
        if step is None:
            return np.zeros((9, len(range(grid.times)[times]), *grid.sizes))
        step = step.reshape(7, -1)
        rows = second_order(planet.rows(step), planet.rows(-step))
        rows[:NU] *= problem.half_d
        return rows.reshape(9, -1, *grid.sizes)

    return GridSpectrum.of(grid, 9, rows_at)


def unperturbed_positions(problem: HarmonicProblem, grid: Grid, name: str) -> Array:
    """Return a planet's ICRF positions on its ellipse, in au, shaped to broadcast against (3, time, *grid.names)."""
    ellipse, angle = problem.paths[name].ellipse, grid.angle(name)
    if problem.eccentric:
        # By §9, l′ = φ − (n′/n) e sin E, where the grid's angle φ advances in step with the body's E.
        ratio = ellipse.mean_motion_rad_d / problem.ellipse.mean_motion_rad_d
        angle = angle - ratio * problem.ellipse.e * problem.cos_and_sin(grid.sizes[-1])[1]
        return ellipse.state_at_anomaly(angle.ravel())[0].T.reshape(3, 1, *angle.shape)
    return _positions_at_equal_steps(ellipse, angle.size).reshape(3, 1, *angle.shape)


@lru_cache(maxsize=512)
def _positions_at_equal_steps(ellipse: Ellipse, size: int) -> Array:
    return ellipse.state_at_anomaly(2 * np.pi / size * np.arange(size))[0].T.copy()
