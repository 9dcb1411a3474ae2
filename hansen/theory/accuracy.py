"""Checking a theory against numerical solutions: of Hansen's exact equations, and of its own order."""

import logging
from collections.abc import Callable

import numpy as np

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.orbits import Orbit
from hansen.theory.arcwise.marching import ForceField, MarchedMotion, march
from hansen.theory.arcwise.quadrature import orders_by_quadrature
from hansen.theory.request import Request
from hansen.theory.results.base import SLACK_D, Theory

log = logging.getLogger("hansen")

# A check is made at up to this many of a solution's nodes, which crowd where the motion is fast, and at even steps.
# It takes so many dates at a time, which a theory sums and does not stop to make records for.
_NODES_CHECKED, _STEPS_CHECKED, _AT_A_TIME = 1900, 100, 999

# The exact motion is a Chebyshev series on each arc, cut off at this fraction of the tolerance. An error in one arc
# changes the mean motion on all later ones, so the arcs must be far finer than the theory that they check.
EXACT_TAIL = 1e-3
# The same fraction for orders 1 and 2, which err by so much that a rougher check will do.
CHECK_TAILS: dict[int | str, float] = {1: 1.0, 2: 1e-2}
# A tolerance looser than this, in radians, does not loosen the exact motion, which must stay fit to check by.
LOOSEST_MARCH = 1e-7


def exact_motion(orbit: Orbit, field: ForceField, request: Request) -> MarchedMotion:
    """Return the motion under the exact equations, as finely as the request's order needs it."""
    log.info("Hansen's exact equations along the motion")
    share = CHECK_TAILS.get(request.order, EXACT_TAIL)
    return march(orbit, field, min(request.tolerance, LOOSEST_MARCH) * share, orbit.ellipse)


def largest_error(
    position: Callable[[Array], Array], span: tuple[float, float], motion: MarchedMotion
) -> float:
    """Return the largest angle at the Sun, in radians, between a motion and `position(jd)` over a span."""
    jd = motion.epoch + motion.times.ravel()
    jd = jd[(span[0] <= jd) & (jd <= span[1])]
    jd = np.concatenate([jd[:: len(jd) // _NODES_CHECKED + 1], np.linspace(*span, _STEPS_CHECKED)])
    found = np.concatenate([position(part) for part in np.array_split(jd, len(jd) // _AT_A_TIME + 1)])
    truth = motion.state(jd - motion.epoch)[0]
    sine = np.linalg.norm(np.cross(found, truth), axis=1)
    return float(np.arctan2(sine, (found * truth).sum(axis=1)).max())


def truncation_error(theory: Theory, field: ForceField, initial: Array) -> float:
    """Return how far, in radians, a finite order's n δz, ν and u lie from the same order found with no series."""
    tolerance = theory.tolerance_arcsec / ARCSEC_PER_RAD
    t, truth = orders_by_quadrature(theory.ellipse, field, theory.perturber_ellipses, initial, tolerance)
    jd = theory.orbit.epoch + t
    inside = np.flatnonzero((theory.span[0] - SLACK_D <= jd) & (jd <= theory.span[1] + SLACK_D))
    chosen = np.append(inside[:: len(inside) // _NODES_CHECKED + 1], inside[-1:])
    return float(np.abs(np.array(theory.perturbations(jd[chosen])) - truth[:, chosen]).max(initial=0))
