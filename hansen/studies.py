"""All that `comparisons` may use of the engine beyond its public names. It is not public itself.

The linter keeps `comparisons` out of `hansen.theory`, `hansen.series` and the modules with an underscore. So the
engine can be rearranged freely, as long as these names keep their meaning.
"""

from dataclasses import replace

import numpy as np

from hansen._threads import serial_blas
from hansen.model import Model
from hansen.orbits import Orbit
from hansen.series.records import fit_records
from hansen.theory.accuracy import exact_motion
from hansen.theory.build import DEFAULT_TOLERANCE_ARCSEC, checked_kind
from hansen.theory.dispatch import pose, unchecked_series
from hansen.theory.request import Request
from hansen.theory.results.base import Theory
from hansen.theory.results.poisson_theory import PoissonTheory

__all__ = [
    "DEFAULT_TOLERANCE_ARCSEC",
    "PoissonTheory",
    "build_with_planted_fault",
    "checked_kind",
    "fit_records",
    "serial_blas",
]


def build_with_planted_fault(
    orbit: Orbit, model: Model, order: str, span: tuple[float, float], tolerance_arcsec: float
) -> Theory:
    """Return a theory whose series lack relativity, while any numerical solution that it draws on has it.

    A theory that rests on its series alone must then err by relativity's whole effect. The usual checks on a
    build are skipped, as they would refuse it.
    """
    request = Request(model, order, "mean", "time", span, tolerance_arcsec, None)
    field = request.field(orbit)
    with serial_blas(), np.errstate(all="ignore"):
        faulty = replace(pose(orbit, field, request), forces=field.forces._replace(relativity=False))
        return unchecked_series(orbit, faulty, exact_motion(orbit, field, request), request)[0]
