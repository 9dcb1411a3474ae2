"""The measurements of the suite `analytic`."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import hansen
from comparisons.residuals import angle_arcsec, largest_arcsec
from comparisons.suites import Options
from comparisons.suites.shared import samples
from comparisons.suites.shared.cases import Case, perturbed
from comparisons.suites.shared.envelope import envelope
from comparisons.suites.shared.population import Workers, population_table
from hansen.constants import YEAR_D
from hansen.jpl import PLANETS
from hansen.orbits.times import year_to_jd
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC, build_with_planted_fault

KINDS = {
    "first order": 1,
    "second order": 2,
    "analytic": "analytic",
    "converged (semi-numerical)": "converged",
}
ERROR, JPL = "From the integration (″)", "From JPL (″)"
# Years each side of the epoch, and the tolerance as a factor on the study's: a longer series cannot hold as close.
_REACHES = {200: 4, 440: 10}
# The span of the published series that the truncations are set beside, and the accuracies asked of them.
_ECONOMY_YEARS, _ACCURACIES = (1900.01, 2050), (0.15, 0.2, 0.3, 0.4, 0.6)
_SLOW_TERMS = 8


@dataclass(frozen=True, eq=False)
class AnalyticMeasured:
    """The worked example's case and tables, and those of the planets and of the sample. A table may be empty."""

    case: Case
    kinds: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    slow_terms: pd.DataFrame
    planted: pd.DataFrame
    predicted: pd.DataFrame
    economy: pd.DataFrame
    planets: list[Case]
    planet_table: pd.DataFrame
    members: list[Case]
    population: pd.DataFrame


def measure(options: Options) -> AnalyticMeasured:
    """Return all the measurements; for a user's own orbit, those that concern it alone."""
    years, whole = (10 if options.quick else 50), not options.quick and options.orbit is None
    model = options.model or (hansen.Model(["jupiter"], "kepler") if options.quick else hansen.Model())
    tolerance = options.tolerance_arcsec or DEFAULT_TOLERANCE_ARCSEC
    options = replace(options, tolerance_arcsec=tolerance)
    case = perturbed(Case.of(options, options.orbits(["juno"])[0], model, years))
    named = [] if options.orbit else options.orbits(PLANETS if whole else ["mercury"])
    planets = [Case.of(options, orbit, model, years) for orbit in named]
    members = samples.members(options, samples.NUMBERED, model, years, tolerance)
    longer = [
        replace(case, span=options.span_for(case.orbit, reach), tolerance_arcsec=tolerance * factor)
        for reach, factor in (_REACHES.items() if not options.quick and options.span is None else ())
    ]
    longer = [
        one for one in longer if all(model.open_ephemeris().covers(name, *one.span) for name in model.names)
    ]
    middle, quarter = sum(case.span) / 2, (case.span[1] - case.span[0]) / 4
    with Workers(options) as workers:
        predicted = [
            workers.submit(_predicted, one, (middle - quarter, middle + quarter)) for one in (case, *longer)
        ]
        kinds = [workers.submit(_kind, case, name) for name in KINDS]
        planted = [workers.submit(_planted, one) for one in (case, *planets[:1]) if model.relativity]
        short = replace(
            case, span=(year_to_jd(_ECONOMY_YEARS[0]), year_to_jd(_ECONOMY_YEARS[1])), dates=20_000
        )
        economy = workers.submit(_economy, short) if whole else None
        planet_rows, member_rows = (
            [workers.submit(_body, one) for one in cases] for cases in (planets, members)
        )
        found = [future.result() for future in kinds]
        return AnalyticMeasured(
            case=case,
            kinds=pd.DataFrame([row["row"] for row in found]),
            curves={name: row["curve"] for name, row in zip(KINDS, found, strict=True) if "curve" in row},
            slow_terms=found[list(KINDS).index("analytic")].get("slow_terms", pd.DataFrame()),
            planted=pd.DataFrame([future.result() for future in planted]),
            predicted=pd.DataFrame([future.result() for future in predicted]),
            economy=pd.DataFrame(economy.result() if economy else []),
            planets=planets,
            planet_table=population_table(
                planets, planet_rows, ["error_arcsec", "jpl_arcsec", "forces_arcsec", "terms"]
            ),
            members=members,
            population=population_table(members, member_rows, ["error_arcsec", "terms"]),
        )


def _kind(case: Case, name: str) -> dict[str, Any]:
    trial = case.attempt(order=KINDS[name])
    row = {"Theory": name, ERROR: trial.max_arcsec(), JPL: trial.max_arcsec("jpl"), "Terms": math.nan}
    if (theory := trial.theory) is None:
        return {"row": row | {"Diagnosis": trial.failure}}
    year, error = envelope(case.path.jd, angle_arcsec(theory.position(case.path.jd), case.path.position))
    return {
        "row": row | {"Terms": theory.term_count, "Diagnosis": ""},
        "curve": pd.DataFrame({"year": year, "error": error}),
        "slow_terms": theory.small_divisors().head(_SLOW_TERMS),
    }


def _body(case: Case) -> list[dict[str, Any]]:
    trial, jpl = case.attempt(order="analytic"), case.references.get("jpl")
    row = {
        "error_arcsec": trial.max_arcsec(),
        "jpl_arcsec": trial.max_arcsec("jpl"),
        "remark": trial.failure or "",
    }
    row["forces_arcsec"] = largest_arcsec(case.path.position, jpl.position) if jpl else math.nan
    return [row | {"terms": trial.theory.term_count if trial.theory else math.nan}]


def _planted(case: Case) -> dict[str, Any]:
    """Return relativity's effect, and each theory's error when the series' rates alone lack it."""
    row: dict[str, Any] = {"Body": case.name, "effect": case.effect_of(relativity=False)}
    tolerance = case.tolerance_arcsec or DEFAULT_TOLERANCE_ARCSEC
    for order in ("analytic", "converged"):
        try:
            row[order] = case.error_of(
                build_with_planted_fault(case.orbit, case.model, order, case.span, tolerance)
            )
        except hansen.ConvergenceError:
            row[order] = math.nan
    return row


def _predicted(case: Case, fit_span: tuple[float, float]) -> dict[str, Any]:
    """Return the error of the theory whose six constants are fitted to the integration between two dates."""
    trial = case.attempt(order="analytic", elements="fitted", reference=case.path, fit_span=fit_span)
    inside, jd = math.nan, case.path.jd
    if trial.theory is not None:
        within = (fit_span[0] <= jd) & (jd <= fit_span[1])
        inside = largest_arcsec(trial.theory.position(jd[within]), case.path.position[within])
    return {
        "years": round((case.span[1] - case.span[0]) / 2 / YEAR_D),
        "fitted_years": round((fit_span[1] - fit_span[0]) / 2 / YEAR_D),
        "tolerance": case.tolerance_arcsec,
        "inside": inside,
        "whole": trial.max_arcsec(),
        "failure": trial.failure or "",
    }


def _economy(case: Case) -> list[dict[str, Any]]:
    """Return the terms and the errors from JPL of truncations of the theory that is fitted to JPL."""
    theory = case.attempt(judged=False, order="analytic", elements="fitted", reference="jpl").theory
    if theory is None:
        return []
    jd = np.linspace(*case.span, case.dates)
    truth, rows = hansen.jpl_position(str(case.orbit.body), jd), []
    for accuracy in _ACCURACIES:
        row: dict[str, Any] = {"asked": accuracy}
        for name, adjust in (("adjusted", True), ("plain", False)):
            short = theory.truncate(accuracy, adjust=adjust)
            row |= {f"{name}_terms": short.term_count, name: largest_arcsec(short.position(jd), truth)}
        rows.append(row)
    return rows
