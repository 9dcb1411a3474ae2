"""The slopes of one planet's rates: their derivatives, as Fourier series in its mean anomaly and the body's.

The second order is these slopes times the first order's shifts (see `second_order`). There are nine derivatives: by
the six variables that the first order has, and by the planet's three ICRF coordinates, in units of its semi-major
axis. Each is of the nine rows of `equations.rates`, with the rates per unit of the scaled time T.

Six of the rows are proportional to the planet's force. The other three, the QUADRATIC ones, have no force in them, and
are of the second degree in the variables. Their slope is zero on the ellipse, so it is taken at the planet's own
first-order terms. It is halved, because any two planets each bring the same cross product.

The derivatives are central differences on a grid of the two angles. They do not depend on the time, so the grid's time
axis counts the derivatives instead.
"""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hansen.constants import Array
from hansen.series.codes import Integers, multiple_steps
from hansen.series.grid import Grid, GridSpectrum, sample
from hansen.series.poisson import Key, PoissonSeries
from hansen.series.products import Matrices
from hansen.series.tails import Tails, cut_for
from hansen.theory.equations.rates import GAMMA, NU, U, Z
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.falloff import SINGLE_ROUNDING
from hansen.theory.harmonic.grid_rates import OnePlanet
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.refinement import LEAST_MULTIPLE, grid_holding, refined
from hansen.theory.harmonic.sampling import Sampler

QUADRATIC = [Z, NU, U]
_DERIVATIVES = GAMMA + 3
BY_BODY = slice(0, GAMMA)
_BY_PLANET = slice(GAMMA, _DERIVATIVES)

# The step of the central differences. It leaves errors of about 1e-9 of the whole.
_STEP = 2.0**-19
# The differences are taken about this fraction of the planet's own first-order terms. That is too little to change the
# forces, but enough to show the quadratic rows, which are then scaled up. It too leaves errors of about 1e-9.
_ALONG = 2.0**-30

# A harmonic is weighted as if its products had this frequency, in radians per unit of T. That gives about the root
# mean square gain of many products.
USUAL_FREQUENCY = 20.0
# The first grid holds what the first order needs at a threshold this many times smaller.
SLOPE_STEEPNESS = 300
# The highest multiple of an angle. It leaves room in a term's integer code for the multiples of the other factor.
MOST_SLOPE_MULTIPLE = 1300


class Slopes:
    """Finds the planets' slopes, and remembers how their spectra fell off. `first` is the first order's sampler."""

    def __init__(self, first: Sampler) -> None:
        self.first = first
        self.points: Counter[str] = Counter()  # the grid points sampled so far, by planet
        self.tails: dict[str, Tails] = {}

    def of(
        self, problem: HarmonicProblem, variables: PoissonSeries, name: str, threshold: float, allowed: float
    ) -> list[Matrices]:
        """Return a planet's slopes by the body's variables, and those by its own position.

        `variables` are the first order's. What is left out moves the body by about `threshold` radians for a shift
        of 1. Raises ConvergenceError if the largest grid would leave out more than `allowed`, in the same unit.
        """
        gains = Gains.on(problem, secular_given=False)
        grid = self._first_grid(problem, name, threshold)
        while True:
            harmonics, squared_effects = self._sample(problem, variables, grid, gains, threshold)
            finer = self._refined(problem, grid, threshold, allowed)
            if finer == grid:
                break
            grid = finer
        kept = np.flatnonzero(squared_effects > cut_for(squared_effects, (threshold / 2) ** 2))
        planet, own = grid.multiples_of(kept)
        # A real FFT implies each harmonic's conjugate, but where the own angle is absent it holds both.
        amplitudes = harmonics.take(kept, axis=2) * np.where(own, 2.0, 1.0)
        frequency = planet * problem.angles[name].rate + own * problem.angles[problem.own].rate
        steps = multiple_steps(planet, 0, own)
        return [_matrices(steps, frequency, amplitudes[:, by], gains) for by in (BY_BODY, _BY_PLANET)]

    def _first_grid(self, problem: HarmonicProblem, name: str, threshold: float) -> Grid:
        if name in self.tails:
            extent = self.tails[name].needed(threshold)
        else:
            extent = self.first.falloffs[name,].effect.needed(threshold / SLOPE_STEEPNESS)
        return _slope_grid((name, problem.own), np.array(extent))

    def _sample(
        self, problem: HarmonicProblem, variables: PoissonSeries, grid: Grid, gains: Gains, threshold: float
    ) -> tuple[NDArray[Any], Array]:
        """Return `slope_spectrum`, and the square of how far each harmonic could move the body. Note their tails."""
        name = grid.names[0]
        self.points[name] += grid.points
        single = name in self.tails and SINGLE_ROUNDING * self.tails[name].total < threshold
        harmonics = slope_spectrum(problem, grid._replace(single=single), variables)
        once, twice = gains.of(np.full(harmonics.shape[2], USUAL_FREQUENCY))
        squares = grid.resolved(gains.squared_effects(harmonics, once, twice, summed=True)[0])
        self.tails[name] = Tails.of(squares.sum(keepdims=True).ravel(), squares, grid.sizes)
        return harmonics, squares

    def _refined(self, problem: HarmonicProblem, grid: Grid, threshold: float, allowed: float) -> Grid:
        tails = self.tails[grid.names[0]]

        def wanted(threshold: float) -> Integers:
            return np.array([0, *tails.needed(threshold)[1:]])

        return refined(problem, grid, tails, threshold, wanted=wanted, allowed=allowed, holding=_slope_grid)


def _slope_grid(names: Key, extent: Integers) -> Grid:
    """Return the grid for all nine derivatives that holds the highest multiples `extent[1:]`, within the limits."""
    multiples = np.clip(extent[1:], LEAST_MULTIPLE, MOST_SLOPE_MULTIPLE)
    return grid_holding(names, np.array([_DERIVATIVES - 1, *multiples]))


def slope_spectrum(problem: HarmonicProblem, grid: Grid, variables: PoissonSeries | None) -> NDArray[Any]:
    """Return the real FFT of the first `grid.times` derivatives of a planet's rows, as (row, derivative, harmonic).

    `variables` are the first order's. Without them the QUADRATIC rows are zero.
    """
    planet, name = OnePlanet(problem, grid, central=False), grid.names[0]
    one_time = grid._replace(times=1)
    along = sample(variables, one_time, (name,), scale=_ALONG) if variables else None
    centre = np.zeros((7, one_time.points)) if along is None else along.reshape(7, -1)
    scale = np.array([problem.half_d] * NU + [1, 1]) / (2 * _STEP)
    scale[QUADRATIC] /= 2 * _ALONG

    # Each derivative's step in the variables, and in the planet's position in the frame of the body's ellipse.
    variable_steps, planet_steps = np.zeros((_DERIVATIVES, 7, 1)), np.zeros((_DERIVATIVES, 3))
    variable_steps[BY_BODY, BY_BODY, 0] = _STEP * np.eye(GAMMA)
    planet_steps[_BY_PLANET] = _STEP * problem.paths[name].ellipse.a * problem.ellipse.axes.T

    def derivatives(batch: slice) -> NDArray[Any]:
        indices = range(grid.times)[batch]
        slopes = np.empty((9, len(indices), *grid.sizes), np.float32 if grid.single else float)
        for column, i in enumerate(indices):
            change = planet.rows(centre + variable_steps[i], planet_steps[i]).reshape(9, *grid.sizes)
            change -= planet.rows(centre - variable_steps[i], -planet_steps[i]).reshape(change.shape)
            # The planet's terms have no mean over its angle. So a mean here is the error of the difference, of the
            # third degree in the step, which the scaling would magnify.
            for row in QUADRATIC:
                change[row] -= change[row].mean(axis=0)
            np.multiply(change, scale[:, None, None], out=slopes[:, column])
        return slopes

    return GridSpectrum.of(grid, 9, derivatives).harmonics


def _matrices(steps: Integers, frequency: Array, amplitudes: NDArray[Any], gains: Gains) -> Matrices:
    """Return harmonics, (row, derivative, harmonic), in the form that `series.products` multiplies.

    That takes a product of frequency Ω with a unit shift to have the squared effect slow / max(Ω, slowest)² + direct.
    `direct` is from the rows of ν and u, which are not integrated. `slow` makes the formula right at Ω = 0.
    """
    direct = (np.abs(amplitudes[NU:]) ** 2).sum(axis=(0, 1))
    once, twice = gains.of(np.zeros(len(steps)))
    # `squared_effects` takes half-amplitudes, and these are whole ones.
    largest = gains.squared_effects(amplitudes, once, twice, summed=True)[0][0] / 4
    slow = np.maximum(largest - direct, 0) * gains.slowest**2
    return Matrices(steps, frequency, Matrices.real(amplitudes.T), slow, direct, gains.slowest)
