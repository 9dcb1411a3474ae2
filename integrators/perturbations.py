"""Hansen's n δz, ν and u by numerical integration: exactly, or order by order in the masses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hansen._threads import thread_map
from hansen.constants import Array
from hansen.errors import ConvergenceError, InputError
from hansen.model import Model
from hansen.orbits import Ellipse, Orbit
from hansen.orbits.ellipse import frozen
from hansen.orbits.times import as_jd, describe_date
from integrators.cartesian import integrate
from integrators.forces import InitialValueProblem, ellipse_rows, pose
from integrators.stepping import MAX_STEPS, NOW, March, march
from integrators.variables import COUNT, Z, advance_by_order, advance_exactly, exact_results, order_results

# The relative tolerance is about 100 rounding units. The variables are small and start from zero, so
# the absolute one decides: an error in d or w grows in n δz as n t.
_RELATIVE, _ABSOLUTE = 3e-14, 1e-15


class DegreePerturbations(NamedTuple):
    """The part of Hansen's n δz, ν and u that is of one degree in the masses, in radians."""

    n_dz: Array
    nu: Array
    u: Array


# The name that version 0.1.0 gave it.
Perturbations = DegreePerturbations


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """Heliocentric ICRF states in au and au/day, and the perturbations in radians, at Julian dates in TDB."""

    jd: Array
    position: Array
    velocity: Array
    n_dz: Array
    nu: Array
    u: Array


@dataclass(frozen=True, eq=False)
class OrderSolution:
    """The perturbations of each degree in `terms`, their sums in radians, and the ICRF position in au."""

    jd: Array
    position: Array
    n_dz: Array
    nu: Array
    u: Array
    terms: tuple[DegreePerturbations, ...]


def integrate_hansen(orbit: Orbit, model: Model, jd: Any) -> ExactSolution:
    """Integrate the exact equations in Hansen's variables, on the ellipse that osculates at the epoch.

    Dates, frame, units and errors are those of `integrate`. Also raises UnboundOrbitError, and
    ConvergenceError where the variables are singular: once the plane has turned through a right angle.
    """
    dates = as_jd(jd)
    problem = pose(orbit, model, dates)
    shape = ellipse_rows([orbit.ellipse], orbit.epoch)[0]
    # Only the Cartesian integration watches for impacts.
    integrate(orbit, problem.model, [dates.min(initial=orbit.epoch), dates.max(initial=orbit.epoch)])
    start = np.concatenate([np.zeros(COUNT), problem.start[6:]])
    states = _solve(partial(advance_exactly, problem.forces, shape), start, problem)
    results = exact_results(shape, problem.days, states)
    position, velocity = (_shaped(results[:, at : at + 3], dates) for at in (2, 5))
    angles = (_shaped(column, dates) for column in (states[:, Z], results[:, 0], results[:, 1]))
    return ExactSolution(frozen(dates), position, velocity, *angles)


def integrate_orders(
    orbit: Orbit,
    model: Model,
    jd: Any,
    order: int = 2,
    *,
    ellipse: Ellipse | None = None,
    initial: Any = None,
    perturber_ellipses: Mapping[str, Ellipse] | None = None,
) -> OrderSolution:
    """Integrate the terms of the first and second degree in the masses, with no series truncation.

    Relativity, the lunar term and non-gravitational forces count as of the first degree, and so does
    a perturber's displacement from its ellipse.

    order: 1 or 2.
    ellipse: the auxiliary ellipse; by default the osculating one.
    initial: shape (order, 7): d, w_c, w_s, n δz, p, q and Γ at the epoch, degree by degree; by default 0.
    perturber_ellipses: by name; any that is left out osculates at the epoch.

    Dates are Julian dates in TDB or Astropy times; positions are heliocentric ICRF, in au. Raises
    InputError, UnboundOrbitError, EphemerisError, and ConvergenceError where the terms are not small.
    """
    if isinstance(order, bool) or order not in (1, 2):
        raise InputError(f"order must be 1 or 2, not {order!r}. integrate_hansen gives all orders together.")
    dates, order = as_jd(jd), int(order)
    problem = pose(orbit, model, dates)
    shape = ellipse_rows([_auxiliary_ellipse(ellipse, orbit)], orbit.epoch)[0]
    rows = ellipse_rows(_perturber_ellipses(perturber_ellipses or {}, problem), orbit.epoch)
    true_motion = problem.start if problem.model.motion == "nbody" else np.zeros(0)
    start = np.concatenate([_initial(initial, order).ravel(), true_motion])
    # The second degree is carried at either order, but steers the steps only when it is asked for.
    ignored = slice(COUNT * order, COUNT * 2)
    states = _solve(partial(advance_by_order, problem.forces, shape, rows), start, problem, ignored)
    results = order_results(shape, order, problem.days, states)
    if (failed := ~np.isfinite(results[:, 4:]).all(axis=1)).any():
        raise ConvergenceError(
            f"By {describe_date(dates.ravel()[failed][0])} the terms to order {order} tilt the plane past a "
            "right angle, so they give no position. Use integrate or integrate_hansen."
        )
    terms = [(states[:, COUNT * k + Z], results[:, 2 * k], results[:, 2 * k + 1]) for k in range(order)]
    total, *each = (
        DegreePerturbations(*(_shaped(column, dates) for column in term))
        for term in (np.sum(terms, axis=0), *terms)
    )
    return OrderSolution(frozen(dates), _shaped(results[:, 4:], dates), *total, tuple(each))


def _shaped(values: Array, dates: Array) -> Array:
    return frozen(values.reshape(dates.shape + values.shape[1:]))


def _auxiliary_ellipse(ellipse: Ellipse | None, orbit: Orbit) -> Ellipse:
    if ellipse is None:
        return orbit.ellipse
    if not isinstance(ellipse, Ellipse) or abs(ellipse.mu_au3_d2 / orbit.mu_au3_d2 - 1) > 1e-14:
        raise InputError("ellipse must be a hansen.Ellipse with the orbit's μ, such as a theory's .ellipse.")
    return ellipse


def _perturber_ellipses(given: Mapping[str, Ellipse], problem: InitialValueProblem) -> list[Ellipse]:
    model, epoch = problem.model, problem.orbit.epoch
    for name, ellipse in given.items():
        if name not in model.names or not isinstance(ellipse, Ellipse):
            raise InputError(
                f"perturber_ellipses must give a hansen.Ellipse for some of {', '.join(model.names)}; "
                f"its entry {name!r} does not."
            )
    if "moon" in model.names:
        raise InputError("The Moon follows no heliocentric ellipse, so it has no orders. Use 'earth' alone.")
    return [given.get(name) or model.osculating_ellipse(name, epoch) for name in model.names]


def _initial(given: Any, order: int) -> Array:
    values = np.zeros((2, COUNT))
    if given is not None:
        try:
            if np.shape(given) != (order, COUNT) or not np.isfinite(given).all():
                raise ValueError
            values[:order] = given
        except (TypeError, ValueError):
            raise InputError(f"initial must be finite numbers of shape ({order}, {COUNT}).") from None
    return values


def _solve(
    advance: Callable[[March], None], start: Array, problem: InitialValueProblem, ignored: slice = slice(0)
) -> Array:
    """Return the state at each of a problem's dates, leaving the variables `ignored` out of the error control."""
    states, absolute = np.tile(start, (len(problem.days), 1)), np.full(len(start), _ABSOLUTE)
    absolute[ignored] = np.inf

    def fill(side: Any) -> None:
        side = side[np.argsort(np.abs(problem.days[side]))]
        run = march(advance, start, problem.days[side], absolute, _RELATIVE)
        if run.clock[NOW] != run.days[-1]:
            raise ConvergenceError(
                f"Hansen's variables cannot be carried past {describe_date(problem.orbit.epoch + run.clock[NOW])}: "
                f"an encounter is too close, the plane has turned through a right angle, or the span needs "
                f"over {MAX_STEPS:,} steps. Shorten the span, or use integrate."
            )
        states[side] = run.found

    thread_map(fill, [np.flatnonzero(side) for side in (problem.days > 0, problem.days < 0) if side.any()])
    return states
