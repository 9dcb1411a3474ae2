"""The length of a theory, and that of the plain Chebyshev records with which an ephemeris file would match it."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebvander
from scipy.interpolate import make_interp_spline

import hansen
import integrators
from comparisons.residuals import largest_arcsec
from hansen.studies import fit_records

_RECORDS_A_REVOLUTION = (1 / 4, 1 / 2, 1, 2)
_SPLINE_DEGREE = 7
_NOT_ANGLES = ("quantity", "power", "cos", "sin", "period_days")


def series_coefficients(theory: hansen.Theory) -> int:
    """Return the real coefficients of n δz, ν and u: two for a periodic term, and one for a secular one."""
    terms = theory.terms(basis="chebyshev")
    return int((1 + terms[_angles(terms)].any(axis=1)).sum())


def amplitudes_at_epoch(theory: hansen.Theory, terms: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each quantity and argument of a theory's Chebyshev `terms`, with its `amplitude` at the epoch.

    Powers of the time would give that at once, but over a long span they cancel and lose it.
    """
    start, end = theory.span
    x = (2 * theory.orbit.epoch - start - end) / (end - start)
    weight = chebvander(x, terms["power"].to_numpy().max(initial=0))[0][terms["power"]]
    keys = [terms[name] for name in ("quantity", *_angles(terms))]
    sums = terms[["cos", "sin"]].mul(weight, axis=0).groupby(keys).sum()
    return np.hypot(sums["cos"], sums["sin"]).rename("amplitude").reset_index()


def _angles(terms: pd.DataFrame) -> list[str]:
    return [name for name in terms if name not in _NOT_ANGLES]


def record_coefficients(path: integrators.Trajectory, arcsec: float) -> float:
    """Return the fewest coefficients of x, y and z, in equal records, that follow a path within an angle.

    It is NaN if that would take more than the path has dates.
    """
    motion = make_interp_spline(path.jd, path.position, k=_SPLINE_DEGREE)
    start, end = path.jd[0], path.jd[-1]

    revolutions = (end - start) / path.orbit.ellipse.period_d

    def fewest(count: int) -> float:
        records = fit_records(motion, start, end, count, most := max(len(path.jd) // count, 2))
        place = (path.jd - start) / records.length
        which = np.minimum(place.astype(int), count - 1)
        bases = np.split(
            chebvander(2 * (place - which) - 1, most - 1), np.searchsorted(which, range(1, count))
        )

        def enough(terms: int) -> bool:
            pieces = [
                basis[:, :terms] @ own[:, :terms].T
                for basis, own in zip(bases, records.coefficients, strict=True)
            ]
            return largest_arcsec(np.concatenate(pieces), path.position) <= arcsec

        return 3 * count * _least(enough, most)

    least = min(fewest(max(round(revolutions * each), 1)) for each in _RECORDS_A_REVOLUTION)
    return least if least < math.inf else math.nan


def _least(enough: Callable[[int], bool], most: int) -> float:
    """Return a count that is enough where one fewer is not, found by halving; infinity if `most` is too few."""
    low, high = 0, most
    if not most or not enough(most):
        return math.inf
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
