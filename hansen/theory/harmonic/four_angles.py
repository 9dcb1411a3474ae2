"""What the terms in three planets, which no grid holds, amount to at the epoch.

Each is far below the tolerance, and so is their sum. But the constants make the series meet the state at the epoch,
so what is missing there goes into the mean motion, and grows a hundredfold over the span. The largest such terms
are one planet's rates, shifted by what two others do to the body. Their sum is found by multiplying the series.
"""

import numpy as np

from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import HARMONIC_SHIFT, runs
from hansen.series.grid import Grid
from hansen.series.poisson import Complex, PoissonSeries
from hansen.theory.equations.rates import GAMMA, NU, Z
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.grid_rates import rate_spectrum
from hansen.theory.harmonic.problem import HarmonicProblem

# The step of a difference that gives the rates' derivatives to about a millionth.
_STEP = 1e-7

# Only this many of the largest harmonics of each planet's rates are multiplied, which bounds the cost,
RATE_HARMONICS = 300
# and only this many of the shifts that the other planets cause.
SHIFT_HARMONICS = 1000
# A product slower than this, in radians per unit of T, is not known well enough to be divided, and is faded out.
FADING_FREQUENCY = 2.0


def at_epoch(problem: HarmonicProblem, grids: dict[str, Grid], variables: PoissonSeries) -> Array:
    """Return the sum at the epoch of the seven variables' terms in three planets; `grids` hold each planet's rates."""
    pairs = variables.part(variables.fields.second != 0)
    total = np.zeros(7)
    if not len(pairs.codes):
        return total
    heads, shifts = _harmonics_at_epoch(problem, pairs)
    speeds, (first, second, *_) = heads.frequencies(problem.angles), heads.fields
    for name, grid in grids.items():
        place = variables.names.index(name)
        apart = np.flatnonzero((first != place) & (second != place))
        apart = apart[_largest(shifts[apart], SHIFT_HARMONICS)]
        if not len(apart):
            continue
        frequency, slopes = _slopes_at_epoch(problem, grid)
        for sign, shift in ((1, shifts[apart]), (-1, shifts[apart].conj())):
            divisor = frequency[:, None] + sign * speeds[apart]
            # A slow term is not known well enough to be divided, so it fades out.
            gain = divisor / (divisor**2 + FADING_FREQUENCY**2)
            total += np.einsum("vra,av->r", slopes, gain @ shift[:, :GAMMA]).imag / 2
    total[Z] = 0
    return total


def _harmonics_at_epoch(problem: HarmonicProblem, series: PoissonSeries) -> tuple[PoissonSeries, Complex]:
    """Return a term of each harmonic, and the harmonic's complex value at the epoch."""
    time, degree = problem.epoch_time, series.fields.degree
    starts = runs(series.codes, HARMONIC_SHIFT)[:-1]
    amplitudes = np.add.reduceat(series.values * chebyshev.at(time)[0, degree, None], starts)
    heads = series.part(starts)
    phases = heads.over_terms(
        [problem.angles[name].phase + problem.angles[name].rate * time for name in series.names]
    )
    return heads, amplitudes * np.exp(1j * phases)[:, None]


def _slopes_at_epoch(problem: HarmonicProblem, grid: Grid) -> tuple[Array, Complex]:
    """Return a planet's harmonics' frequencies, and their derivatives at the epoch: (variable, rate, harmonic)."""
    grid = grid._replace(times=1)
    steps = [np.zeros(7), *(_STEP * np.eye(7)[:GAMMA])]
    still, *moved = (
        rate_spectrum(
            problem.unperturbed, grid, PoissonSeries.polynomial(problem.own, step[:, None]), "exact"
        )
        for step in steps
    )
    slopes = (np.array([each.harmonics[:NU, 0] for each in moved]) - still.harmonics[:NU, 0]) / _STEP
    other, own = (k.ravel() for k in np.broadcast_arrays(*grid.multiples))
    angles = [problem.angles[name] for name in grid.names]
    phase, frequency = np.array(angles).T @ [other, own]
    # A real FFT implies each harmonic's conjugate, but where the own angle is absent it holds both.
    slopes *= np.where(own, 2, 1) * (other != 0) * np.exp(1j * (phase + frequency * problem.epoch_time))
    chosen = _largest(
        slopes.reshape(-1, len(own)).T / np.hypot(frequency, tradeoffs.ANALYTIC_FREQUENCY)[:, None],
        RATE_HARMONICS,
    )
    return frequency[chosen], slopes[..., chosen]


def _largest(values: Complex, count: int) -> np.ndarray:
    """Return the places of so many rows with the largest values."""
    return np.argsort(-np.abs(values).max(axis=1))[:count]
