"""The sentences, and the account of inputs, that the suites' reports have in common."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from comparisons.dates import describe_span
from comparisons.report import Block, Bullets, arcsec, ephemerides_used, listed
from comparisons.suites.shared.cases import Case
from comparisons.suites.shared.orbit_family import APHELION_AU, Family
from hansen.constants import YEAR_D
from hansen.model import Model
from hansen.model_options import remarks
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC

JUDGE = (
    "An error is the largest angle, seen from the Sun, between a theory and a Cartesian integration of the same "
    "forces from the same state, at dates that resolve each perihelion passage."
)
REFERENCES = ("brouwer1961", "park2021", "hairer1993")
_MOTIONS = {"jpl": "as in JPL's ephemeris", "kepler": "on fixed ellipses", "nbody": "by mutual attraction"}


def perturbers(model: Model) -> str:
    """Return a model's perturbers in words."""
    if set(model.names) == set(Model().names):
        return "the eight planets"
    if len(model.names) == len(Model().names) - 1 and set(model.names) < set(Model().names):
        return f"the planets other than {(set(Model().names) - set(model.names)).pop().capitalize()}"
    return listed([name.capitalize() for name in model.names]) or "the Sun alone"


def forces(case: Case) -> str:
    """Return a case's model and span in words, as "Jupiter on fixed ellipses, …, from 1950 to 2050"."""
    return f"{common_forces([case])}, from {describe_span(case.span)}"


def common_forces(cases: Sequence[Case]) -> str:
    """Return in words the model that some cases share. Each case's own lacks its body as a perturber."""
    model = replace(
        cases[0].model, perturbers=[*dict.fromkeys(n for case in cases for n in case.model.names)]
    )
    words = [f"{perturbers(model)}, moving {_MOTIONS[model.motion]}" if model.names else "the Sun alone"]
    if len(model.names) == 1:
        words[0] = words[0].replace("fixed ellipses", "a fixed ellipse")
    words.append("with relativity" if model.relativity else "without relativity")
    if model.nongravitational and any(case.orbit.nongravitational for case in cases):
        words.append("with non-gravitational forces")
    return ", ".join([*words, *remarks(model)])


def tolerance(case: Case) -> str:
    """Return "at a tolerance of 0.005″"."""
    return f"at a tolerance of {case.tolerance_arcsec or DEFAULT_TOLERANCE_ARCSEC:g}″"


def conditions(case: Case) -> str:
    """Return what a figure depends on, as "under Jupiter, from 1950 to 2050, at a tolerance of 0.005″"."""
    return f"under {perturbers(case.model)}, from {describe_span(case.span)}, {tolerance(case)}"


def years(case: Case) -> str:
    """Return the length of a case's span, as "100 years"."""
    return f"{(case.span[1] - case.span[0]) / YEAR_D:.3g} years"


def limits_in_e(limits: Mapping[str, float]) -> str:
    """Return "within 1′ up to e = 0.4 and 1″ up to e = 0.1, but never within 0.1″", where NaN is never."""
    met = [f"{name} up to e = {limit:g}" for name, limit in limits.items() if not math.isnan(limit)]
    missed = next((name for name, limit in limits.items() if math.isnan(limit)), None)
    words = [f"within {listed(met)}"] * bool(met) + [f"not within {missed} even at the least e"] * bool(
        missed
    )
    return ", but ".join(words)


def made_up(family: Family) -> str:
    """Return a sentence that says what a family's members are."""
    return (
        f"The made-up orbits have the epoch, plane, perihelion and mean anomaly of {family.pattern.name}, and move "
        f"under {forces(family.with_eccentricity(0))}. With the aphelion held at {APHELION_AU:g} au, the "
        "orbit comes no nearer to an outer perturber as e grows; the semi-major axis shrinks instead."
    )


def outcomes(errors: Mapping[str, float]) -> str:
    """Return errors as "1.20″ (first order) and 0.0300″ (second order)", and name those that are NaN as refused."""
    built = [f"{arcsec(error)} ({name})" for name, error in errors.items() if not math.isnan(error)]
    refused = [name for name, error in errors.items() if math.isnan(error)]
    return (listed(built) or "unknown") + f", with no theory for: {', '.join(refused)}" * bool(refused)


def explained(reasons: Sequence[str]) -> list[Block]:
    """Return the reasons for a table's dashes, if it has any."""
    return ["A dash marks a theory that was refused, for these reasons.", Bullets(reasons)] if reasons else []


def provenance(cases: Sequence[Case], members: Sequence[Case] = ()) -> dict[str, Any]:
    """Return a report's `inputs` and `ephemerides`. A population's `members` differ only in their orbits."""
    files: dict[str, str] = {}
    for case in (*cases, *members[:1]):
        dates = case.span if case.model.motion == "jpl" else (case.orbit.epoch, case.orbit.epoch)
        files |= ephemerides_used(case.model, dates, [case.orbit.body])
    population = {"population": {"bodies": len(members), "first": members[0]}} if members else {}
    return {"inputs": {"cases": list(cases), **population}, "ephemerides": files}
