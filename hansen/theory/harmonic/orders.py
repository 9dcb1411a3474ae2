"""Theories of the first, second and third order in the masses.

    order 1     integrates the rates on the unperturbed ellipses;
    order 2     adds the integral of their derivative along the first order, by (163);
    order 3     integrates the exact rates along the sum of those two.

`order_state` solves one order on one ellipse, and `mean_ellipse` seeks the ellipse for mean elements. This file runs
them, and turns the result into series for n δz, ν, u and Γ.
"""

import logging

import numpy as np

from hansen.orbits import Orbit
from hansen.series.poisson import Angle
from hansen.theory.equations.ellipses import ellipse_through, perihelion_turn
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.integration import BREAKDOWNS, TERM_FLOOR, HarmonicSolution
from hansen.theory.harmonic.mean_ellipse import settle_first_order, settle_second_order
from hansen.theory.harmonic.order_state import OrderState
from hansen.theory.harmonic.problem import HarmonicProblem

log = logging.getLogger("hansen")


def solve_by_order(
    orbit: Orbit, problem: HarmonicProblem, order: int, tolerance: float, *, mean: bool
) -> HarmonicSolution:
    """Return the solution of order 1, 2 or 3, which loses about `tolerance` radians by truncation.

    `mean` chooses mean elements over osculating ones. Raises ConvergenceError where no series will do.
    """
    state = OrderState(orbit, problem, tolerance, mean=mean)
    try:
        log.info("First order")
        if order == 1:
            settle_first_order(state)
        else:
            settle_second_order(state)
        if order == 3:
            log.info("Third order")
            state.solve_third(state.tolerance * tradeoffs.THIRD_SHARE)
        problem, at_epoch = state.problem, state.coordinates_at_epoch()
        series = problem.in_time(state.through(order).coordinates(problem, state.tolerance * TERM_FLOOR))
        if mean:
            # One last small move makes the theory meet the state exactly. The series stays, but for its own angle,
            # which now counts from the new perihelion.
            ellipse = ellipse_through(orbit, problem.ellipse, at_epoch)
            series = series.rephased(series.own, Angle(perihelion_turn(problem.ellipse, ellipse), 0))
            problem = problem.on(ellipse)
    except BREAKDOWNS:
        raise state.failure("The perturbations are too large for a series") from None
    folded = state.folding.folded_terms(problem, state.spectra[3 if order == 3 else 1], tolerance)
    return HarmonicSolution(problem, series, at_epoch, np.array(list(state.initial.values())), folded)
