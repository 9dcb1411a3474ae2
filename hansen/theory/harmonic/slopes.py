"""The derivatives of one planet's rates, by the body's variables and by the planet's place, as series."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hansen.constants import Array
from hansen.errors import ConvergenceError
from hansen.series.codes import multiple_steps
from hansen.series.grid import Grid, GridSpectrum, sample
from hansen.series.poisson import PoissonSeries
from hansen.series.products import Matrices
from hansen.series.tails import Tails, cut_for
from hansen.theory.equations.rates import GAMMA, NU, U, Z
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.grid_rates import OnePlanet
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import (
    EDGE_SHARE,
    LEAST_GROWTH,
    LEAST_MULTIPLE,
    NEAR_ENOUGH,
    SINGLE_ROUNDING,
    Sampler,
)

# The rows that are quadratic in the variables, and have no force in them.
QUADRATIC = [Z, NU, U]
# The derivatives are by the six variables that the first order has, and then by the planet's ICRF coordinates in
# units of its axis. They take the place of a grid's times.
_COUNT = GAMMA + 3
BY_BODY, _BY_PLANET = slice(0, GAMMA), slice(GAMMA, _COUNT)
# A derivative is a central difference with this step. It is taken this far along the planet's own first order: too
# little to change the forces, but enough to show the quadratic rows. Each leaves errors of about 1e-9 of the whole.
_STEP, _ALONG = 2.0**-19, 2.0**-30

# A harmonic is weighted as if its products had this frequency, in radians per unit of T. That gives about the root
# mean square gain of many products.
USUAL_FREQUENCY = 20.0
# The first grid holds what the first order needs at a threshold this many times smaller.
SLOPE_STEEPNESS = 300
# The highest multiple of an angle. It leaves room in a term's integer code for the multiples of the other factor.
MOST_SLOPE_MULTIPLE = 1300


class Slopes:
    """Finds the derivatives, and remembers how large each planet's grid had to be. `first` gives the first guess."""

    def __init__(self, first: Sampler) -> None:
        self.first = first
        self.points: Counter[str] = Counter()
        self.tails: dict[str, Tails] = {}

    def of(
        self, problem: HarmonicProblem, variables: PoissonSeries, name: str, threshold: float, allowed: float
    ) -> list[Matrices]:
        """Return a planet's derivatives by the body and by itself, down to an effect of `threshold` for a unit shift.

        In the quadratic rows they are halved, since any two planets each bring the same product.
        Raises ConvergenceError if the largest grid would leave out more than `allowed`.
        """
        gains = Gains.on(problem, secular_given=False)
        if name in self.tails:
            grid = self._grid(problem, name, self.tails[name].needed(threshold)[1:], threshold)
        else:
            guess = self.first.tails[name,].effect.needed(threshold / SLOPE_STEEPNESS)[1:]
            grid = self._grid(problem, name, guess, threshold)
        while True:
            self.points[name] += grid.points
            harmonics = _spectrum(problem, variables, grid)
            usual = gains.of(np.full(harmonics.shape[2], USUAL_FREQUENCY))
            power = grid.resolved(gains.squared_effects(harmonics, *usual, summed=True)[0])
            tails = self.tails[name] = Tails.of(power.sum(keepdims=True).ravel(), power, grid.sizes)
            if np.less_equal(tails.needed(NEAR_ENOUGH * threshold)[1:], grid.tops).all():
                break
            finer = self._grid(
                problem, name, list(map(max, tails.needed(threshold)[1:], grid.tops)), threshold
            )
            if finer.points < LEAST_GROWTH * grid.points:
                if tails.at_edge(EDGE_SHARE) > allowed:
                    raise ConvergenceError(why_grid_overflows(problem, (name,)))
                break
            grid = finer
        chosen = np.flatnonzero(power > cut_for(power, (threshold / 2) ** 2))
        other, own = grid.multiples_of(chosen)
        # A real FFT implies each harmonic's conjugate, but where the own angle is absent it holds both.
        rows = harmonics.take(chosen, axis=2) * np.where(own, 2.0, 1.0)
        frequency = other * problem.angles[name].rate + own * problem.angles[problem.own].rate
        steps = multiple_steps(other, 0, own)
        return [_matrices(steps, frequency, rows[:, columns], gains) for columns in (BY_BODY, _BY_PLANET)]

    def _grid(self, problem: HarmonicProblem, name: str, tops: list[int], threshold: float) -> Grid:
        tops = [min(max(top, LEAST_MULTIPLE), MOST_SLOPE_MULTIPLE) for top in tops]
        grid = Grid.within((name, problem.own), [_COUNT - 1, *tops], limits.MAX_GRID_POINTS)
        single = name in self.tails and SINGLE_ROUNDING * self.tails[name].total < threshold
        return grid._replace(single=single)


def _spectrum(problem: HarmonicProblem, variables: PoissonSeries, grid: Grid) -> NDArray[Any]:
    """Return the real FFT of the derivatives of a planet's rows, the rates by T: (row, derivative, harmonic)."""
    planet, name = OnePlanet(problem, grid, central=False), grid.names[0]
    along = sample(variables, grid._replace(times=1), (name,), scale=_ALONG)
    own = np.zeros((7, grid.points // _COUNT)) if along is None else along.reshape(7, -1)
    scale = np.array([problem.half_d] * NU + [1, 1]) / (2 * _STEP)
    scale[QUADRATIC] /= 2 * _ALONG
    in_body = _STEP * np.eye(_COUNT, 7)[..., None] * (np.arange(7) != GAMMA)[:, None]
    in_planet = _STEP * problem.paths[name].ellipse.a * np.eye(_COUNT)[:, _BY_PLANET] @ problem.ellipse.axes.T

    def derivatives(batch: slice) -> NDArray[Any]:
        steps = list(zip(in_body[batch], in_planet[batch], strict=True))
        slopes = np.empty((9, len(steps), *grid.sizes), np.float32 if grid.single else float)
        for column, (body, place) in enumerate(steps):
            change = planet.rows(own + body, place).reshape(9, *grid.sizes)
            change -= planet.rows(own - body, -place).reshape(change.shape)
            # The first order has no mean over the planet's angle, so here that is of the third degree in the step.
            for row in QUADRATIC:
                change[row] -= change[row].mean(axis=0)
            np.multiply(change, scale[:, None, None], out=slopes[:, column])
        return slopes

    return GridSpectrum.of(grid, 9, derivatives).harmonics


def _matrices(steps: NDArray[np.int64], frequency: Array, rows: NDArray[Any], gains: Gains) -> Matrices:
    """Return harmonics, (row, derivative, harmonic), with the sizes of their effects."""
    direct = (np.abs(rows[NU:]) ** 2).sum(axis=(0, 1))
    most = gains.squared_effects(rows, *gains.of(np.zeros(len(steps))), summed=True)[0][0] / 4
    slow = np.maximum(most - direct, 0) * gains.slowest**2
    return Matrices(steps, frequency, Matrices.real(rows.T), slow, direct, gains.slowest)
