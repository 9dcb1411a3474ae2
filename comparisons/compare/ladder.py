"""Which theories a comparison builds, and what it tries next when one fails."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import hansen
from comparisons.trials import Trial, attempt, describe
from hansen.errors import InputError
from hansen.studies import checked_kind

_DEFAULT_ORDERS = (1, 2, "converged", "analytic")
_VARIABLES = ("time", "eccentric", "partial")
_PIECEWISE = ("converged", "partial")


def chosen_orders(
    orders: Sequence[int | str] | None, variable: str | None, elements: str | None
) -> list[Any]:
    """Return the orders to build, lowest first: those given, or the default ones that the variable has."""
    available = hansen.COMBINATIONS.get(variable or "time", _DEFAULT_ORDERS)
    wanted = orders or [order for order in _DEFAULT_ORDERS if order in available]
    for order in wanted:
        checked_kind(order, variable or "time", elements)
    every = dict.fromkeys(order for orders in hansen.COMBINATIONS.values() for order in orders)
    return [order for order in every if order in wanted]


def climb(
    orbit: "hansen.Orbit",
    model: "hansen.Model",
    references: Mapping[str, Any],
    orders: Sequence[int | str],
    variable: str | None,
    **options: Any,
) -> list[Trial]:
    """Try each order in the first variable that works, and the piecewise theory if the highest has none.

    A converged theory that was built stands in for the analytic one.

    `options` are those of `hansen.build`. A series may also refuse the problem, as for a force that it cannot
    hold. That is recorded like a divergence, unless the user chose the variable or every theory refuses.
    """
    trials: list[Trial] = []
    refusals: list[InputError] = []
    tried = set()

    def builds(order: int | str, each: str) -> bool:
        given = dict(options)
        if each != "partial":
            given["cuts"] = None
        tried.add((order, each))
        try:
            trials.append(attempt(orbit, model, references, order=order, variable=each, **given))
        except InputError as error:
            if each == variable:
                raise
            refusals.append(error)
            trials.append(Trial(describe(order, each, given["elements"]), None, str(error), 0.0))
        if trials[-1].theory is None and each == "time":
            trials[-1] = replace(trials[-1], label=f"{trials[-1].label}, series in time")
        return trials[-1].theory is not None

    later = _VARIABLES[_VARIABLES.index(variable or "time") :]
    reached = {
        order: any(builds(order, each) for each in later if order in hansen.COMBINATIONS[each])
        for order in orders
    }
    if not reached[orders[-1]] and not reached.get("converged") and _PIECEWISE not in tried:
        builds(*_PIECEWISE)
    if len(refusals) == len(trials):
        raise refusals[0]
    return trials
