"""Integrating a Poisson series in T, small divisors included."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from hansen._compiling import compiled
from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.codes import HARMONIC_SHIFT, MOST_DEGREE, Integers, group_code, runs
from hansen.series.poisson import Angles, Complex, PoissonSeries


@cache
def _least_frequencies(enlargement: float) -> Array:
    """Return, for each degree m, the least Ω at which T_m exp(iΩT) may be divided by its frequency.

    The amplitude comes out up to 2^m m!/Ω^m times larger than that of exp(iΩT) does. It cancels along the real
    motion, but not elsewhere on a grid, so that factor is held to `enlargement`.
    """
    return np.array(
        [0.0]
        + [2 * math.exp((math.lgamma(m + 1) - math.log(enlargement)) / m) for m in range(1, MOST_DEGREE + 1)]
    )


def integral(
    series: PoissonSeries,
    angles: Angles,
    most_terms: Callable[[Array], Integers],
    negligible: float | None,
    enlargement: float,
) -> PoissonSeries:
    """Return the integral in T, with an arbitrary constant.

    A harmonic of frequency Ω gets the polynomial amplitude A with A′ + iΩA = F. What cannot safely be divided
    is folded: expanded as a polynomial in T, and integrated with the secular part, down to coefficients of
    size `negligible`. That is the high degrees of slow harmonics, and of those with other angles than the own, all
    but the first `most_terms(Ω)` degrees. With `negligible` None they are left out, for a caller that
    sets the secular part itself.
    """
    harmonics = runs(series.codes, HARMONIC_SHIFT)
    heads = series.part(harmonics[:-1])
    frequency = heads.frequencies(angles)
    safe = np.searchsorted(_least_frequencies(enlargement), np.abs(frequency), side="right")
    np.minimum(safe, most_terms(frequency), out=safe, where=heads.codes >= group_code(1))
    safe[frequency == 0] = 0
    lengths = np.minimum(safe, (series.codes[harmonics[1:] - 1] & MOST_DEGREE) + 1)
    codes, values = _divided(series.codes, series.values, harmonics, frequency, lengths)
    periodic = replace(series, codes=codes, values=values)
    if negligible is None:
        return periodic
    folded = series.part((series.codes & MOST_DEGREE) >= np.repeat(safe, np.diff(harmonics)))
    secular = _polynomial_integral(folded, angles)
    kept = np.flatnonzero(np.abs(secular).max(axis=0) > negligible).max(initial=0)
    return PoissonSeries.polynomial(series.own, secular[:, : min(kept, MOST_DEGREE) + 1]) + periodic


@compiled(error_model="numpy")
def _divided(
    codes: Integers, values: Complex, harmonics: Integers, frequency: Array, lengths: Integers
) -> tuple[Integers, Complex]:
    """Return the first `lengths` Chebyshev coefficients of each harmonic's A, from as many of its F."""
    total = 0
    for length in lengths:
        total += length
    out_codes, out = np.empty(total, np.int64), np.zeros((total, values.shape[1]), np.complex128)
    at = 0
    for harmonic, length in enumerate(lengths):
        for term in range(harmonics[harmonic], harmonics[harmonic + 1]):
            if (codes[term] & MOST_DEGREE) < length:
                for quantity in range(values.shape[1]):
                    out[at + (codes[term] & MOST_DEGREE), quantity] = values[term, quantity]
        for m in range(length):
            out_codes[at + m] = (codes[harmonics[harmonic]] >> HARMONIC_SHIFT << HARMONIC_SHIFT) + m
        inverse = complex(0.0, -1 / frequency[harmonic])
        for quantity in range(values.shape[1]):
            # The Chebyshev coefficients of A′ obey B_m = B_(m+2) + 2(m+1) A_(m+1), with B_0 halved.
            slope, above = 0j, 0j
            for m in range(length - 1, -1, -1):
                out[at + m, quantity] = (out[at + m, quantity] - (slope if m else 0.5 * slope)) * inverse
                slope, above = above + 2 * m * out[at + m, quantity], slope
        at += length
    return out_codes, out


def _polynomial_integral(series: PoissonSeries, angles: Angles) -> Array:
    """Return the Chebyshev coefficients, (quantities, terms), of a slow series' integral along its angles' motion."""
    harmonics, degree = runs(series.codes, HARMONIC_SHIFT), series.codes & MOST_DEGREE
    heads, top = series.part(harmonics[:-1]), degree.max(initial=0)
    phase, frequency = (
        heads.over_terms([angles[name].phase for name in series.names]),
        heads.frequencies(angles),
    )
    count = top + 17 + int(1.5 * np.abs(frequency).max(initial=0.0))
    waves = np.exp(1j * (phase[:, None] + frequency[:, None] * chebyshev.nodes(count)))
    waves = np.repeat(waves, np.diff(harmonics), axis=0) * chebyshev.at_nodes(count, count).T[degree]
    return (series.values.T @ waves).real @ chebyshev.integrated_from_nodes(count).T
