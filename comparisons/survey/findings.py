"""The report of a survey: which errors the method reaches, and where."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparisons.dates import describe_span
from comparisons.intervals import THRESHOLDS, quantile, share
from comparisons.report import Block, Report, Section, Table, distributions, ephemerides_used, listed
from comparisons.report.distributions import bracketed, percent
from comparisons.survey.journal import Journal
from comparisons.survey.maps import belt_map
from comparisons.survey.tally import Tally, tally
from hansen.constants import YEAR_D
from hansen.model import Model
from hansen.model_options import remarks
from hansen.orbits.times import describe_date
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC

# Each class runs from the bound before it up to its own.
_REGIONS = {
    "inside the belt (a < 1.78 au)": 1.78,
    "Hungaria region (1.78–2.06 au)": 2.06,
    "inner belt (2.06–2.50 au)": 2.50,
    "middle belt (2.50–2.82 au)": 2.82,
    "outer belt (2.82–3.28 au)": 3.28,
    "Cybele region (3.28–3.7 au)": 3.7,
    "Hilda region (3.7–4.6 au)": 4.6,
    "Trojan region (4.6–5.5 au)": 5.5,
    "beyond Jupiter (a > 5.5 au)": math.inf,
}
_ECCENTRICITIES = {"below 0.1": 0.1, "0.1–0.2": 0.2, "0.2–0.3": 0.3, "0.3–0.5": 0.5, "above 0.5": math.inf}
_INCLINATIONS = {"below 10°": 10, "10–20°": 20, "20–30°": 30, "above 30°": math.inf}
_PERIODS = {
    "under 30 years": 30 * YEAR_D,
    "30–100 years": 100 * YEAR_D,
    "100–300 years": 300 * YEAR_D,
    "over 300 years": math.inf,
}
_BREAKDOWNS = (
    ("region", "Region", "a", _REGIONS),
    ("eccentricity", "Eccentricity", "e", _ECCENTRICITIES),
    ("inclination", "Inclination", "i", _INCLINATIONS),
    ("divisor-period", "Period of the worst divisor", "divisor_period_days", _PERIODS),
)
# A class with fewer bodies is tabulated, but no finding rests on it.
_FEWEST = 5
_DEGREE_ARCSEC = 3600
# results.json 1 has the share of theories that leave at most this much of the osculating ellipse's error.
_RELATIVE_LIMIT = 0.1


def survey_report(rows: Journal, model: Model, *, limited: bool) -> Report:
    """Return the report of a journal; `limited` says that the catalogue may go on beyond its rows."""
    tallies, versions, epochs = tally(rows)
    options, name, lowest = rows.header["options"], rows.header["catalogue"]["name"], tallies[0]
    span = options["span"] or (epochs and (epochs[0] - 50 * YEAR_D, epochs[1] + 50 * YEAR_D))
    which = f"the {'first ' * limited}{len(rows):,} entries of {name}"
    step, conditions = options.get("subsample", 1), ", ".join([_conditions(options), *remarks(model)])
    taken = {
        each.label: which
        if each is lowest or step == 1
        else f"one in {step} of {which} ({len(each.errors):,} bodies)"
        for each in tallies
    }
    medians = [
        f"{bracketed(quantile(each.errors), '″')} for the theory ({each.label}) of {len(each.errors):,}"
        for each in tallies
    ]
    return Report(
        f"Survey of {name}",
        [sentence for each in tallies for sentence in _findings(each, f"{taken[each.label]}, {conditions}")],
        question="For which orbits of this catalogue does Hansen's method reach 1′, 1″ and 0.1″?",
        abstract=f"We build Hansen's theory for {which}, from {lowest.first_name} to {lowest.last_name}, and "
        f"compare each with a numerical integration, {conditions}. The median of the largest error is "
        f"{listed(medians)}. Square brackets hold 95% confidence intervals, and a body with no theory counts as a "
        "failure.",
        method=[_sample(lowest, which, epochs, step), *_method(options)],
        sections=[_overview(tallies), *(_section(each) for each in tallies)],
        interpretation=[_interpretation(each) for each in tallies],
        limits=_limits(options, versions),
        references=("brouwer1961", "park2021", "hairer1993"),
        inputs={"catalogue": rows.header["catalogue"], "options": options, "model": model},
        results={"bodies": len(rows), "orders": {each.order: _results(each) for each in tallies}},
        ephemerides=ephemerides_used(model, (span[0], span[1])) if span else {},
    )


def _conditions(options: Mapping[str, Any]) -> str:
    span = (
        f"from {describe_span(options['span'])}" if options["span"] else "for 50 years each side of the epoch"
    )
    names = [name.capitalize() for name in options["perturbers"]]
    forces = "the eight planets" if set(options["perturbers"]) == set(Model().names) else listed(names)
    tolerance = options["tolerance_arcsec"] or DEFAULT_TOLERANCE_ARCSEC
    return f"under {forces or 'the Sun alone'}, {span}, at a tolerance of {tolerance:g}″"


def _sample(lowest: Tally, which: str, epochs: tuple[float, float] | None, step: int) -> str:
    text = f"The bodies are {which}, in the file's order, from {lowest.first_name} to {lowest.last_name}."
    if epochs:
        text += (
            f" Their semi-major axes run from {lowest['a'].min():.2f} to {lowest['a'].max():.2f} au, and their "
            f"eccentricities reach {lowest['e'].max():.2f}. The elements are for "
            f"{' to '.join(dict.fromkeys(map(describe_date, epochs)))}."
        )
    thinned = (
        f" All orders but the lowest are built only for entries 1, {1 + step}, {1 + 2 * step} and so on."
    )
    return text + thinned * (step > 1)


def _known_quantile(values: Any, level: float = 0.5) -> float:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, level)) if known.size else math.nan


def _results(each: Tally) -> dict[str, Any]:
    """Return an order's numbers. Those with capitals are over the theories that were built."""
    gains = each["max_arcsec"] <= _RELATIVE_LIMIT * each["kepler_arcsec"]
    regions = [
        {
            "Region": label,
            "Bodies": int(inside.sum()),
            "Failed": int((~each.built[inside]).sum()),
            "Holds (%)": 100 * float(gains[inside].mean()),
            "Median (″)": _known_quantile(each["max_arcsec"][inside]),
            "90th percentile (″)": _known_quantile(each["max_arcsec"][inside], 0.9),
            **distributions.statistics(each["max_arcsec"][inside]),
        }
        for label, inside in _classes(each["a"], _REGIONS).items()
    ]
    return {
        "statuses": each.statuses,
        **distributions.statistics(each.errors),
        "Theory": each.label,
        "Built": each.statuses["built"],
        "Failed": each.statuses.total() - each.statuses["built"],
        "Holds (%)": 100 * int(gains.sum()) / each.statuses.total(),
        "Error (″)": _known_quantile(each["max_arcsec"]),
        "Ellipse's error (″)": _known_quantile(each["kepler_arcsec"][each.built]),
        "Terms": _known_quantile(each["terms"]),
        "Build (s)": _known_quantile(each["seconds"][each.built]),
        "regions": regions,
    }


def _classes(values: Any, bounds: Mapping[str, float]) -> dict[str, Any]:
    """Return, for each class that is not empty, which values are in it."""
    lows = (-math.inf, *bounds.values())
    found = {
        label: (low <= values) & (values < high)
        for low, (label, high) in zip(lows, bounds.items(), strict=False)
    }
    return {label: inside for label, inside in found.items() if inside.any()}


def _errors_by_class(each: Tally, column: str, bounds: Mapping[str, float]) -> dict[str, Any]:
    return {label: each["max_arcsec"][inside] for label, inside in _classes(each[column], bounds).items()}


def _overview(tallies: list[Tally]) -> Section:
    lowest = tallies[0]
    errors = {"osculating ellipse": lowest["kepler_arcsec"]} if lowest.built.any() else {}
    errors |= {"mean ellipse": lowest["mean_ellipse_arcsec"]} if lowest.has_mean_ellipses else {}
    errors |= {each.label: each.errors for each in tallies}
    caption = (
        "Each theory's errors, beside those of two ellipses. The mean ellipse is that of the lowest order, without "
        "its perturbations. It is the fairer baseline, as the osculating one has a wrong mean motion."
    )
    return Section(
        "Overview",
        [
            distributions.distribution_figure("distribution", "The distribution of the errors.", errors),
            Table("orders", caption, distributions.distribution_rows(errors, "Theory")),
        ],
    )


def _findings(each: Tally, conditions: str) -> list[str]:
    if not each.statuses["built"]:
        return [f"For {conditions}, no theory ({each.label}) could be built."]
    ellipse = each["mean_ellipse_arcsec"]
    sentences = [
        f"For {conditions}, the theory ({each.label}) is {distributions.shares_within(each.errors)}, and its "
        f"median error is {bracketed(quantile(each.errors), '″')}"
        + (
            f", against the mean ellipse's {bracketed(quantile(ellipse), '″')}."
            if each.has_mean_ellipses
            else "."
        )
    ]
    failed = [f"{count:,} {status}" for status, count in each.statuses.most_common() if status != "built"]
    sentences.append(
        f"Of those {len(each.errors):,}, {(each.errors > _DEGREE_ARCSEC).sum():,} have a theory that errs by over a "
        "degree" + f", and the entries with no theory are {listed(failed)}" * bool(failed) + "."
    )
    return sentences


def _interpretation(each: Tally) -> str:
    contrasts = []
    for _, heading, column, bounds in _BREAKDOWNS:
        groups = _errors_by_class(each, column, bounds)
        ranked = sorted(
            (quantile(errors), label) for label, errors in groups.items() if len(errors) >= _FEWEST
        )
        if len(ranked) > 1:
            (best, first), (worst, last) = ranked[0], ranked[-1]
            contrasts.append(
                f"By {heading.lower()}, the median runs from {bracketed(best, '″')} in the class “{first}” to "
                f"{bracketed(worst, '″')} in “{last}”"
                + ("." if best.high < worst.low else ", but the intervals overlap.")
            )
    opening = f"The theory ({each.label}) errs by over 1′, or is missing, for {_beyond_arcminute(each)} of its bodies."
    closing = ["These classes overlap, and a survey does not separate their effects."] * (len(contrasts) > 1)
    return " ".join([opening, *contrasts, *closing])


def _beyond_arcminute(each: Tally) -> str:
    return percent(share(~(each.errors <= THRESHOLDS["1′"])))


def _section(each: Tally) -> Section:
    blocks: list[Block] = [belt_map(each)] if len(each["a"]) else []
    for name, heading, column, classes in _BREAKDOWNS:
        if groups := _errors_by_class(each, column, classes):
            caption = f"Largest error by {heading.lower()} ({each.label})."
            blocks.append(
                Table(f"{name}-order-{each.order}", caption, distributions.distribution_rows(groups, heading))
            )
    if each.divisors:
        divisors = [
            {
                "Argument": argument,
                "Bodies": count,
                "Within 1′": each.divisors_within_arcminute[argument],
            }
            for argument, count in each.divisors.most_common()
        ]
        caption = f"The arguments that are most often a body's worst small divisor ({each.label})."
        blocks.append(Table(f"divisors-order-{each.order}", caption, pd.DataFrame(divisors), shown=10))
    if each.worst:
        worst = [
            {
                "Body": row["name"],
                "a (au)": row["elements"]["a"],
                "e": row["elements"]["e"],
                "Error (″)": error,
                "Worst divisor": theory.get("divisor"),
                "Its period (years)": (theory.get("divisor_period_days") or math.nan) / YEAR_D,
            }
            for error, _, row, theory in sorted(each.worst, reverse=True)
        ]
        caption = f"The largest errors among the theories that were built ({each.label})."
        blocks.append(
            Table(
                f"worst-order-{each.order}",
                caption,
                pd.DataFrame(worst),
                formats={"a (au)": ".3f", "e": ".3f"},
            )
        )
    for status, (name, reason) in each.examples.items():
        blocks.append(
            f"Status “{status}”: {each.statuses[status]:,}. The first is {name or 'unnamed'}. {reason}"
        )
    return Section(each.label.capitalize(), blocks)


def _method(options: Mapping[str, Any]) -> Sequence[str]:
    span = describe_span(options["span"]) if options["span"] else "50 years each side of its epoch"
    forces = [name.capitalize() for name in options["perturbers"]]
    forces += ["the Sun's relativistic term"] * options["relativity"]
    forces += ["its non-gravitational forces, if it has any"] * options["nongravitational"]
    default = (
        "mean elements (osculating, if it is piecewise)"
        if options["variable"] == "partial"
        else "mean elements"
    )
    elements = f"{options['elements']} elements" if options["elements"] else default
    return [
        f"Each orbit is integrated numerically over {span}, under {listed(['the Sun', *forces])}; the "
        "perturbers' "
        f"motion is “{options['motion']}”. Its theory is built for the same forces, with {elements}. "
        "A body's error is the largest "
        "heliocentric angle between the two, at dates that resolve each perihelion passage.",
        f"{distributions.INTERVALS} The intervals treat the entries as drawn at random from orbits like them.",
        "A body's worst divisor is the near-commensurability that has the largest term in its n δz. "
        "bodies.csv, beside this report, has every body's figures or its reason for failing.",
    ]


def _limits(options: Mapping[str, Any], versions: set[str]) -> list[str]:
    limits = [
        "The judge is an integration of the same forces, so the errors are the method's and not those of "
        "the orbits or the force model.",
        "The shares describe these entries and this span, not the belt as a whole: a catalogue's first entries are "
        "often its largest bodies. Errors grow with the span.",
        f"The time limit for one theory was {options['timeout_s']:g} s.",
    ]
    if options["elements"] == "fitted":
        limits.append("The theories are fitted to the integration that judges them, over the same span.")
    if "converged" in options["orders"]:
        kind = "piecewise solution" if options["variable"] == "partial" else "semi-numerical theory"
        limits.append(f"The order “converged” is the {kind}: its error does not test the series alone.")
    if len(versions) > 1:
        limits.append(f"The survey was resumed across versions of hansen: {listed(sorted(versions))}.")
    return limits
