"""Running a propagator over the battery."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hansen
import integrators
from comparisons.candidates.battery import SPANS_D, BatteryCase, battery, battery_case
from comparisons.candidates.functions import describe_function, import_name
from comparisons.candidates.radius import position_fault
from comparisons.candidates.repeating import asked_again
from comparisons.candidates.sides import JplModelSide
from comparisons.candidates.sources import NamedFunction
from comparisons.explain import Explanation, explain
from comparisons.residuals import Residuals, Track, residuals
from comparisons.validate.calling import IsolatedPropagator, TimedAnswer, timed_call
from hansen.constants import AU_KM, YEAR_D, Array
from hansen.errors import InputError

# Causes are sought on the longest span that was answered, up to this one. A longer takes more time, and shows no more.
EXPLAINED_SPAN = "10 years"
# One result is far worse than another if it is so many times as far from the reference.
FAR_WORSE = 10
# A distance under a metre is no fault.
LEAST_KM = 1e-3
Caller = Callable[["hansen.Orbit", Array], TimedAnswer]


@dataclass(frozen=True, eq=False)
class CaseRun:
    """One case over one span: the residuals from JPL's force model and the time taken, or why there are none.

    length: a key of `SPANS_D`.
    reference_error_km: the reference's estimate of its own error, below which a residual means nothing.
    residuals: at a date that was asked for again, those of the worse answer.
    answer: that of the first call, for all the dates. `first_call_km` is its largest distance.
    two_body_km: the largest distance of the unperturbed orbit from the reference.
    """

    case: BatteryCase
    length: str
    reference_error_km: float
    failure: str | None = None
    residuals: Residuals | None = None
    answer: TimedAnswer | None = None
    first_call_km: float = math.nan
    two_body_km: float = math.nan

    @property
    def max_km(self) -> float:
        """The largest distance from the reference; NaN after a failure."""
        return math.nan if self.residuals is None else self.residuals.max_km

    @property
    def processor_s(self) -> float:
        """The processor time of the call; NaN after a failure."""
        return math.nan if self.answer is None else self.answer.processor_s

    @property
    def is_worse_than_two_body(self) -> bool:
        """Whether it is far worse than leaving out every planet, which no sound propagator is."""
        return self.max_km > FAR_WORSE * self.two_body_km

    @property
    def is_worse_alone(self) -> bool:
        """Whether a date that was asked for again, alone, got a far worse answer than any in the first call."""
        return self.max_km > FAR_WORSE * max(self.first_call_km, self.reference_error_km, LEAST_KM)

    @property
    def is_unresolved(self) -> bool:
        """Whether its distance is so near the reference's own error that it may be the reference's."""
        return LEAST_KM < self.max_km < 3 * self.reference_error_km

    def summary(self) -> dict[str, Any]:
        """Return the run as plain values, for results.json."""
        return {
            "case": self.case.name,
            "span": self.length,
            "failure": self.failure,
            "dates": self.residuals and len(self.residuals.jd),
            "residuals": self.residuals and self.residuals.summary(),
            "reference_error_km": self.reference_error_km,
            "first_call_km": self.first_call_km,
            "two_body_km": self.two_body_km,
            "processor_s": self.processor_s,
            "elapsed_s": self.answer and self.answer.elapsed_s,
        }


@dataclass(frozen=True, eq=False)
class Validation:
    """A propagator's runs, and by case the explanation of one of them.

    function: the name by which it can be imported, if it has one.
    """

    name: str
    function: NamedFunction | None
    runs: tuple[CaseRun, ...]
    explanations: Mapping[str, Explanation]

    @property
    def answered(self) -> list[CaseRun]:
        """The runs that gave positions."""
        return [run for run in self.runs if run.failure is None]


class _Truth(NamedTuple):
    track: Track
    error_km: float


def validate(
    propagator: str | Callable[..., Any],
    *,
    cases: Iterable[str] | None = None,
    years: float = 100,
    timeout_s: float = 600,
    with_causes: bool = True,
) -> Validation:
    """Run a propagator over the battery, against the integration under `Model.jpl()`.

    propagator: a function of (orbit, jd), or its name as "package.module:name". By name it runs in a process of its
        own, so that a crash, or a call that outlasts `timeout_s`, fails only that run.
    cases: names of the battery's cases; by default all.
    years: spans longer than this are left out.

    Raises InputError if the function cannot be imported, and EphemerisError without the extra `asteroids`.
    """
    chosen = [battery_case(name) for name in dict.fromkeys(cases or battery())]
    lengths = spans_within(years)
    if not isinstance(timeout_s, Real) or not 0 < timeout_s < 1e9:
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout_s!r}.")
    hansen.Model.jpl()
    named: NamedFunction | None
    if isinstance(propagator, str):
        name, named = propagator, NamedFunction(propagator, (Path.cwd(),))
        runs = run_isolated(named, chosen, lengths, timeout_s)
    elif callable(propagator):
        name, named = describe_function(propagator), import_name(propagator)
        call = partial(timed_call, propagator)
        _warm_up(call, chosen[0])
        runs = [_run(call, case, length) for case in chosen for length in lengths]
    else:
        raise InputError(
            f'A propagator is a function, or its name as "package.module:name", not {propagator!r:.60}.'
        )
    return Validation(name, named, tuple(runs), explain_runs(runs) if with_causes else {})


def spans_within(years: float) -> list[str]:
    """Return the battery's spans that are no longer than this. Raises InputError if there are none."""
    lengths = [key for key, days in SPANS_D.items() if isinstance(years, Real) and days <= years * YEAR_D]
    if not lengths:
        raise InputError(
            f"{years!r} years is too short: the battery's shortest span is {next(iter(SPANS_D))}."
        )
    return lengths


def run_isolated(
    named: NamedFunction,
    cases: list[BatteryCase],
    lengths: list[str],
    timeout_s: float,
    *,
    repeats: bool = True,
) -> list[CaseRun]:
    """Return the runs of a propagator in a process of its own. Raises InputError if it cannot be imported.

    repeats: after each call, ask again for a few of the dates alone.
    """
    propagator, runs = IsolatedPropagator(named, timeout_s), []
    try:
        propagator.start()
        _warm_up(propagator, cases[0])
        survives_warming = propagator.is_running
        for case, length in product(cases, lengths):
            if survives_warming and not propagator.is_running:
                _warm_up(propagator, cases[0])
            runs.append(_run(propagator, case, length, repeats))
    finally:
        propagator.close()
    return runs


def explain_runs(runs: Iterable[CaseRun]) -> dict[str, Explanation]:
    """Return, by case, the explanation of its longest run up to `EXPLAINED_SPAN`. No propagator is called."""
    last = {
        run.case.name: run for run in runs if run.answer and SPANS_D[run.length] <= SPANS_D[EXPLAINED_SPAN]
    }
    return {
        name: explain(
            replace(_truth(run.case, run.length).track, position=run.answer.position, velocity=None),
            run.case.orbit,
        )
        for name, run in last.items()
        if run.answer
    }


def _warm_up(call: Caller, case: BatteryCase) -> None:
    """Let a propagator load and compile what it needs, so that no run's time includes that."""
    with suppress(InputError):
        call(case.orbit, _truth(case, next(iter(SPANS_D))).track.jd)


def _run(call: Caller, case: BatteryCase, length: str, repeats: bool = True) -> CaseRun:
    logging.getLogger("hansen").info("%s (%s): %s", case.orbit.name, case.kind, length)
    truth, error_km = _truth(case, length)
    two_body_km = residuals(case.orbit.conic.position(truth.jd), truth).max_km
    run = CaseRun(case, length, error_km, two_body_km=two_body_km)
    try:
        answer = call(case.orbit, truth.jd)
        if fault := position_fault(truth.jd, first := answer.position):
            raise InputError(f"It {fault}")
        again = asked_again(lambda jd: call(case.orbit, jd).position, truth.jd, first) if repeats else first
    except InputError as error:
        return replace(run, failure=str(error))
    first_km, again_km = (residuals(each, truth).distance_km for each in (first, again))
    worse = np.where((again_km > first_km)[:, None], again, first)
    return replace(run, residuals=residuals(worse, truth), answer=answer, first_call_km=float(first_km.max()))


@lru_cache(maxsize=64)
def _truth(case: BatteryCase, length: str) -> _Truth:
    """Return the reference at the very dates that a gate would choose."""
    jd = JplModelSide(case.orbit, "").sampled_dates(case.orbit, case.span(length))
    path = integrators.integrate(case.orbit, hansen.Model.jpl(), jd)
    return _Truth(
        Track(jd, path.position, path.velocity, "of the propagator's answers"), path.error_au * AU_KM
    )
