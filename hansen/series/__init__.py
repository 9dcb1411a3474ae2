"""Poisson series: sample, transform, integrate, truncate, evaluate. Internal, and free of astronomy.

A Poisson series is a sum of sines and cosines of whole multiples of some angles, whose amplitudes are polynomials in
a time T that runs from −1 to 1. It has two forms here:

    poisson      `PoissonSeries`, for computing. `codes` packs each term's multiples and degree into an integer.
    terms        `TermList`, a table for reading and evaluating. `summing` has its compiled sums.

A theory is made with these modules, in this order:

    grid         from values on a grid of angles to a series, and back. `tails` tells if the grid was large enough.
    products     the product of two series, for the second order.
    integration  the integral in T.
    truncation   dropping small terms. `economy` adjusts the rest to make up for them.

`chebyshev` has the matrices of Chebyshev polynomials, and `records` fits such polynomials piece by piece.
"""

__all__: list[str] = []
