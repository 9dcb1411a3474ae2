"""The sum at the epoch of the terms in four angles, the body's and three planets', which no grid holds.

Each such term is far below the tolerance, and so is their sum. But the analytic theory's constants make the series meet
the given state at the epoch. What is missing there goes into the mean motion, and grows a hundredfold over the span.
So the constants must allow for the sum, though the terms themselves stay out of the theory.

The largest of them are products. A harmonic S exp(iθ) of one planet's slopes, which are its rates' derivatives by the
variables, meets a harmonic X exp(iφ) of the variables in two other planets. The product is a rate, with the integral

    ∫ Re(S exp(iθ)) Re(X exp(iφ)) dT = ½ Im[S X exp(i(θ + φ)) / (θ′ + φ′) + S X̄ exp(i(θ − φ)) / (θ′ − φ′)]

T is the time, scaled to run from −1 to 1 over the span, and frequencies are in radians per unit of T.
"""

import numpy as np

from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import HARMONIC_SHIFT, Integers, runs
from hansen.series.grid import Grid
from hansen.series.poisson import Complex, PoissonSeries
from hansen.theory.equations.rates import GAMMA, NU, Z
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.slopes import BY_BODY, slope_spectrum

# Only this many of the largest harmonics of each planet's slopes are multiplied, which bounds the cost,
RATE_HARMONICS = 300
# and only this many of the shifts that the other planets cause.
SHIFT_HARMONICS = 1000
# A product slower than this, in radians per unit of T, is not known well enough to be divided, and is faded out.
FADING_FREQUENCY = 2.0


def at_epoch(problem: HarmonicProblem, grids: dict[str, Grid], variables: PoissonSeries) -> Array:
    """Return what the terms in three planets add to each of the seven variables at the epoch, in radians.

    `variables` is the solution without them, and `grids` has, for each planet, a grid that resolves its rates.
    """
    in_two_planets = variables.part(variables.fields.second != 0)
    total = np.zeros(7)
    if not len(in_two_planets.codes):
        return total
    harmonics, shifts = _harmonics_at_epoch(problem, in_two_planets)
    shift_frequency, fields = harmonics.frequencies(problem.angles), harmonics.fields
    for name, grid in grids.items():
        index = variables.names.index(name)
        by_others = np.flatnonzero((fields.first != index) & (fields.second != index))
        chosen = by_others[_largest(shifts[by_others], SHIFT_HARMONICS)]
        if not len(chosen):
            continue
        slope_frequency, slopes = _largest_slopes(problem, grid)
        for sign, shift in ((1, shifts[chosen]), (-1, shifts[chosen].conj())):
            divisor = slope_frequency[:, None] + sign * shift_frequency[chosen]
            inverse = divisor / (divisor**2 + FADING_FREQUENCY**2)
            total += np.einsum("rvh,hv->r", slopes, inverse @ shift[:, BY_BODY]).imag / 2
    # An error in Z itself does not grow.
    total[Z] = 0
    return total


def _harmonics_at_epoch(problem: HarmonicProblem, series: PoissonSeries) -> tuple[PoissonSeries, Complex]:
    """Return one term of each harmonic, to name it by, and its X exp(iφ) at the epoch: (harmonic, variable)."""
    time, degree = problem.epoch_time, series.fields.degree
    starts = runs(series.codes, HARMONIC_SHIFT)[:-1]
    amplitudes = np.add.reduceat(series.values * chebyshev.at(time)[0, degree, None], starts)
    harmonics = series.part(starts)
    phases = harmonics.over_terms(
        [problem.angles[name].phase + problem.angles[name].rate * time for name in series.names]
    )
    return harmonics, amplitudes * np.exp(1j * phases)[:, None]


def _largest_slopes(problem: HarmonicProblem, grid: Grid) -> tuple[Array, Complex]:
    """Return θ′ of a planet's largest harmonics, and their S exp(iθ) at the epoch: (rate, variable, harmonic)."""
    # The first six derivatives are those by the variables, and the first seven rows are the rates.
    slopes = slope_spectrum(problem, grid._replace(times=GAMMA), None)[:NU]
    planet, own = (k.ravel() for k in np.broadcast_arrays(*grid.multiples))
    phase, frequency = np.array([problem.angles[name] for name in grid.names]).T @ [planet, own]
    # A real FFT implies each harmonic's conjugate, but where the own angle is absent it holds both.
    # A harmonic without the planet's angle gives a term in only two planets, which the grids have.
    slopes *= np.where(own, 2, 1) * (planet != 0) * np.exp(1j * (phase + frequency * problem.epoch_time))
    integrated = slopes.reshape(-1, len(own)).T / np.hypot(frequency, tradeoffs.ANALYTIC_FREQUENCY)[:, None]
    chosen = _largest(integrated, RATE_HARMONICS)
    return frequency[chosen], slopes[..., chosen]


def _largest(values: Complex, count: int) -> Integers:
    """Return the indices of the `count` rows that hold the largest values."""
    return np.argsort(-np.abs(values).max(axis=1))[:count]
