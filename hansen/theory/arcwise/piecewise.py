"""The piecewise theory: a numerical solution in Hansen's variables, kept as a series on each arc."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from hansen.constants import ARCSEC_PER_RAD
from hansen.orbits import Ellipse, Orbit
from hansen.orbits.times import describe_date
from hansen.series.truncation import envelope
from hansen.theory.arcwise.marching import ForceField, MarchedMotion, march
from hansen.theory.equations.ellipses import averaged_ellipse, perihelion_gain
from hansen.theory.equations.partial_anomalies import cut_anomalies
from hansen.theory.harmonic.problem import sample_dates
from hansen.theory.results.arc_theories import PiecewiseTheory

log = logging.getLogger("hansen")
_DATES_LISTED = 6

# Each arc's Chebyshev series is cut off at this fraction of the tolerance. It is so small because an error in one
# arc changes the mean motion on all later ones.
PIECEWISE_TAIL = 1e-5
# The second solution, which checks the theory, is cut off this many times sooner.
PIECEWISE_CHECK_FACTOR = 30
# A coefficient under this fraction of the cut-off is not stored.
PIECEWISE_FLOOR = 1 / 100


def build_piecewise(
    field: ForceField, radii: tuple[float, ...] | None, **fields: Any
) -> tuple[PiecewiseTheory, MarchedMotion]:
    """Return the theory, and a rougher solution on other arcs to check it by.

    The ellipse is cut where it reaches `radii`, in au, or by default at r = a. `fields` are those of Theory.
    """
    orbit = fields["orbit"]
    tail = fields["tolerance_arcsec"] / ARCSEC_PER_RAD * PIECEWISE_TAIL
    log.info("Hansen's exact equations, arc by arc")
    rough = march(orbit, field, PIECEWISE_CHECK_FACTOR * tail, orbit.ellipse)
    ellipse = _mean_ellipse(orbit, rough) if fields["elements"] == "mean" else orbit.ellipse
    cuts = None if radii is None else cut_anomalies(ellipse, radii)
    arcs = march(orbit, field, tail, ellipse, cuts).full_arcs()
    gains = np.array([perihelion_gain(other.e) for other in arcs.ellipses])[arcs.ellipse, None, None]
    kept = envelope(arcs.coefficients) > tail * PIECEWISE_FLOOR / gains
    arcs = replace(arcs, coefficients=arcs.coefficients * kept)
    notes = [
        f"A piecewise theory, which is a numerical solution in Hansen's variables: each of {len(arcs.clock)} arcs "
        "has a series of its own."
    ]
    if len(arcs.ellipses) > 1:
        dates = [describe_date(date) for date in sorted(other.epoch for other in arcs.ellipses[1:])]
        listed = ", ".join(dates[:_DATES_LISTED] + ["…"] * (len(dates) > _DATES_LISTED))
        notes.append(f"It has {len(arcs.ellipses)} auxiliary ellipses; new ones osculate at {listed}.")
    return PiecewiseTheory(**fields, ellipse=ellipse, notes=tuple(notes), _pieces=arcs), rough


def _mean_ellipse(orbit: Orbit, motion: MarchedMotion) -> Ellipse:
    """Return the ellipse that best fits a motion for as long as its first ellipse served."""
    own = np.flatnonzero(motion.arcs.ellipse == 0)
    jd = sample_dates(*(orbit.epoch + motion.arcs.edges[[own[0], own[-1] + 1]]))
    return averaged_ellipse(jd, motion.state(jd - orbit.epoch), orbit.epoch, orbit.mu_au3_d2)
