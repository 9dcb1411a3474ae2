"""Running a gate."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.candidates.radius import gross_radius, hides_radius
from comparisons.candidates.repeating import repeated_rows
from comparisons.candidates.sides import CalledSide, SpkSide
from comparisons.candidates.sources import File
from comparisons.dates import describe_span
from comparisons.gates import idle
from comparisons.gates.advice import how_to_explain
from comparisons.gates.gate import Gate, check_sense, gate_from, is_word, resolved
from comparisons.gates.outcome import Outcome, WorstDate, WorstResidual
from comparisons.gates.pairing import GateSides
from comparisons.report import number
from comparisons.residuals import VELOCITY_STATISTICS, Residuals
from hansen.errors import CacheError, HansenError, InputError

_RADIUS_LIMITS = {"max_km", "rms_km", "max_radial_km", "rms_radial_km"}
_ALONE = (
    "It keeps the limits when given all the dates at once, but not when called again for one date alone. It may keep "
    "state between calls, take one step to each date, or take the first date for its epoch."
)
_JPL_ONLY = (
    '"jpl" means the installed files only, so this would not be a test of that file. '
    "Give it as `candidate` to judge it, or as `against` to judge by it."
)


def run_gate(gate: Gate) -> Outcome:
    """Measure a gate. A fault of either side, such as a series that does not converge, makes it fail.

    Raises CacheError, which says nothing of the candidate.
    """
    start, sides = time.perf_counter(), GateSides(gate)
    outcome, cautions = Outcome(gate, 0.0), list[str]()
    try:
        sides = GateSides(resolved(gate))
        check_sense(sides.gate)
        cautions += idle.idle_keys(sides.gate)
        dates, candidate = sides.dates, sides.candidate
        found = sides.residuals(candidate.at(dates), candidate)
        outcome = _verdict(gate, found)
        cautions += sides.cautions()
        if not outcome:
            outcome = replace(outcome, advice=sides.other_earth() or how_to_explain(sides.gate, sides.span))
        elif isinstance(candidate, CalledSide):
            outcome = _judged_again(outcome, found, sides.residuals(candidate.again(dates), candidate))
        elif is_word(sides.gate.against, "jpl"):
            _check_starting_spk(sides)
    except CacheError:
        raise
    except HansenError as error:
        outcome = replace(outcome, error=str(error))
    idle.warn(gate, cautions)
    return replace(
        outcome, seconds=time.perf_counter() - start, subject=sides.subject(), warnings=(*cautions,)
    )


def assert_gate(gate: Gate) -> Outcome:
    """Run a gate, and raise AssertionError, with measured beside limit, unless it passes."""
    __tracebackhide__ = True
    if not (outcome := run_gate(gate)):
        raise AssertionError(str(outcome))
    return outcome


def check(candidate: Any, **keys: Any) -> Outcome:
    """Judge a candidate, and raise AssertionError, with measured beside limit, unless it keeps every limit.

        check(propagate, body="juno", against="jpl", span=(2000, 2010), max_km=1)

    candidate: a function from an array of Julian dates in TDB to heliocentric ICRF positions, (N, 3) in au;
        a program, as {"command": [...]}; a Theory; a loaded table; or the path of a table, an SPK file or a
        stored theory. A function returns (N, 6) for a limit on velocity, and (N, 2) for an observer.
    keys: those of a gate. `body` may also be an Orbit, and `against` a loaded table.

    Raises InputError for a wrong key, or for no limit.
    """
    __tracebackhide__ = True
    return assert_gate(gate_from({"name": "check", "candidate": candidate, **keys}, Path.cwd()))


def _judged_again(first: Outcome, found: Residuals, again: Residuals) -> Outcome:
    """Return the outcome for a function that passed on its first call, given what it answered when called again."""
    measured = {}
    for key, value in first.measured.items():
        # A few dates would be lost in an RMS over all, so what they add to the error must keep the limit too.
        growth = [
            _size(again, key, jd) - _size(found, key, jd) for jd in found.jd[repeated_rows(len(found.jd))]
        ]
        added = np.sqrt(np.mean(np.maximum(growth, 0) ** 2))
        measured[key] = float(np.max([value, again.statistic(key), added]))
    outcome = _verdict(first.gate, again, measured)
    return outcome if outcome else replace(outcome, advice=_ALONE)


def _size(found: Residuals, key: str, jd: float) -> float:
    return found.within((jd, jd)).statistic(key)


def _verdict(gate: Gate, found: Residuals, measured: Mapping[str, float] | None = None) -> Outcome:
    outcome = Outcome(gate, 0.0, measured or {key: found.statistic(key) for key in gate.limits})
    broken = [key for key in gate.limits if not outcome.keeps(key)]
    error = gross_radius(found) or (None if broken else _hidden_radius(gate, found))
    if error is None:
        key = [*broken, *gate.limits][0]
        worst = WorstResidual.of(found, key)
        has_components = gate.observer is None and key not in VELOCITY_STATISTICS
        return replace(outcome, worst=worst if has_components else WorstDate(worst.jd))
    measured = {key: math.nan if key.endswith("arcsec") else value for key, value in outcome.measured.items()}
    return replace(outcome, measured=measured, error=error, worst=WorstResidual.of(found, "max_radial_km"))


def _hidden_radius(gate: Gate, found: Residuals) -> str | None:
    """Return a sentence on a radius that no key limits, if it is far worse than the other limits imply."""
    if _RADIUS_LIMITS & gate.limits.keys():
        return None
    if not any(hides_radius(found, key, limit) for key, limit in gate.limits.items()):
        return None
    return (
        f"The limits are kept, but the radius is off by up to {number(found.statistic('max_radial_km'))} km, "
        "out of all proportion to them. Check the scale, or allow it with max_radial_km."
    )


def _check_starting_spk(sides: GateSides) -> None:
    """Raise InputError if a user's SPK file stands for the body, and is not itself within the limits of JPL.

    Only one state is taken from it, so a wrong file would otherwise seem to have agreed with JPL.
    """
    gate, orbit, (first, last) = sides.gate, sides.orbit, sides.span
    if not (paths := sides.starting_spk()) or orbit.body is None:
        return
    own = SpkSide(paths, orbit.body)
    if own.extent and not isinstance(gate.body, File):
        try:
            own.require(sides.span)
        except InputError as error:
            raise InputError(f"{error} It is the ephemeris of {orbit.name}, and {_JPL_ONLY}") from None
    for start, end in own.extent:
        span = max(start, first), min(end, last)
        if span[0] >= span[1]:
            continue
        found = sides.residuals(own.at(sides.reference.sampled_dates(orbit, span)), own)
        if not _verdict(gate, found):
            distance = (
                f"{number(found.max_km)} km" if gate.observer is None else f"{number(found.max_arcsec)}″"
            )
            raise own.fault(
                f"gives the starting state, and is itself up to {distance} from JPL's {orbit.name} "
                f"over {describe_span(span)}, which breaks the limits. {_JPL_ONLY}"
            )
