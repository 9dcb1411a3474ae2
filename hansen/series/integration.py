"""Integrating a Poisson series over the time T, which runs from −1 to 1, small divisors included.

A "harmonic" of the series is Re(F(T) exp(i(φ + ΩT))). Its amplitude F is a Chebyshev series, and its frequency Ω is in
radians per unit of T. There are two ways to integrate it.

- Dividing. The integral is Re(A(T) exp(i(φ + ΩT))), with the polynomial A that solves A′ + iΩA = F. For a constant F
  that is A = F/(iΩ).
- Folding. Where Ω is small, that A would be huge and would cancel against the constant of integration. The harmonic
  is then expanded as a polynomial in T, and integrated with the secular part: the terms that have no angle.

The higher a degree of F, the larger the Ω that dividing needs. So one harmonic may have its low degrees divided and
its high ones folded. Terms are named by the integer codes of `codes.py`, whose lowest bits are the degree.
"""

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
    """Return, for each degree m, the least Ω at which T_m exp(iΩT) may be divided.

    Its A comes out up to 2^m m!/Ω^m times larger than that of exp(iΩT). The excess cancels while the angles move as
    they really do, but not at the other angles of a grid. So that factor is held to `enlargement`.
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

    angles: the phase and the rate of each of the series' angles.
    most_terms: takes the harmonics' frequencies to the most degrees of each that may be divided; 0 folds it whole.
        It does not bind the harmonics of the series' own angle alone.
    negligible: the size under which the secular part's last coefficients are dropped. With None the secular part,
        and all that is folded, is left out, for a caller that sets it itself.
    enlargement: the most by which dividing may enlarge a high degree; see `_least_frequencies`.
    """
    starts = runs(series.codes, HARMONIC_SHIFT)
    harmonics, degree = series.part(starts[:-1]), series.codes & MOST_DEGREE
    frequency = harmonics.frequencies(angles)

    # How many of each harmonic's lowest degrees are divided.
    divisible = np.searchsorted(_least_frequencies(enlargement), np.abs(frequency), side="right")
    has_other_angles = harmonics.codes >= group_code(1)
    np.minimum(divisible, most_terms(frequency), out=divisible, where=has_other_angles)
    divisible[frequency == 0] = 0

    lengths = np.minimum(divisible, degree[starts[1:] - 1] + 1)
    codes, values = _divided(series.codes, series.values, starts, frequency, lengths)
    periodic = replace(series, codes=codes, values=values)
    if negligible is None:
        return periodic
    folded = series.part(degree >= np.repeat(divisible, np.diff(starts)))
    secular = _polynomial_integral(folded, angles)
    last_degree = np.flatnonzero(np.abs(secular).max(axis=0) > negligible).max(initial=0)
    return PoissonSeries.polynomial(series.own, secular[:, : min(last_degree, MOST_DEGREE) + 1]) + periodic


@compiled(error_model="numpy")
def _divided(
    codes: Integers, values: Complex, starts: Integers, frequency: Array, lengths: Integers
) -> tuple[Integers, Complex]:
    """Solve A′ + iΩA = F for each harmonic, and return the codes and the values, (terms, quantities), of the A.

    A harmonic's terms begin at its entry of `starts`. Only as many degrees are taken as its entry of `lengths` says.
    """
    total = 0
    for length in lengths:
        total += length
    out_codes, out = np.empty(total, np.int64), np.zeros((total, values.shape[1]), np.complex128)
    at = 0
    for harmonic, length in enumerate(lengths):
        # Lay out F with every degree present.
        for term in range(starts[harmonic], starts[harmonic + 1]):
            degree = codes[term] & MOST_DEGREE
            if degree < length:
                for quantity in range(values.shape[1]):
                    out[at + degree, quantity] = values[term, quantity]
        code_of_degree_0 = codes[starts[harmonic]] & ~MOST_DEGREE
        for m in range(length):
            out_codes[at + m] = code_of_degree_0 + m
        if not length:
            continue
        # Replace it by A_m = (F_m − B_m)/(iΩ), from the highest degree down. B is A′, whose coefficients obey
        # B_m = B_(m+2) + 2(m+1) A_(m+1), with B_0 halved.
        inverse = complex(0.0, -1 / frequency[harmonic])
        for quantity in range(values.shape[1]):
            b, b_above = 0j, 0j
            for m in range(length - 1, -1, -1):
                out[at + m, quantity] = (out[at + m, quantity] - (b if m else 0.5 * b)) * inverse
                b, b_above = b_above + 2 * m * out[at + m, quantity], b
        at += length
    return out_codes, out


def _polynomial_integral(series: PoissonSeries, angles: Angles) -> Array:
    """Return the integral of a slow series as a polynomial in T: Chebyshev coefficients, (quantities, degrees).

    The series is summed at Chebyshev nodes, and the polynomial through those values is integrated.
    """
    starts, degree = runs(series.codes, HARMONIC_SHIFT), series.codes & MOST_DEGREE
    harmonics = series.part(starts[:-1])
    phase = harmonics.over_terms([angles[name].phase for name in series.names])
    frequency = harmonics.frequencies(angles)
    # The Chebyshev coefficients of exp(iΩT) fall steeply once the degree passes Ω. This leaves a margin beyond that.
    count = degree.max(initial=0) + 17 + int(1.5 * np.abs(frequency).max(initial=0.0))
    waves = np.exp(1j * (phase[:, None] + frequency[:, None] * chebyshev.nodes(count)))
    waves = np.repeat(waves, np.diff(starts), axis=0) * chebyshev.at_nodes(count, count).T[degree]
    return (series.values.T @ waves).real @ chebyshev.integrated_from_nodes(count).T
