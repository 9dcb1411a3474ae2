"""A survey as a report: the values that page.md.jinja words, and what goes into results.json."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.intervals import quantile, within
from comparisons.report import Report, distributions, ephemerides_used, page_report
from comparisons.survey import maps
from comparisons.survey.exhibits import REGIONS, classes, tables_and_figures
from comparisons.survey.journal import Journal
from comparisons.survey.tally import Tally, tally
from hansen.constants import YEAR_D
from hansen.model import Model
from hansen.model_options import remarks
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC

_PAGE = Path(__file__).with_name("page.md.jinja")
# No finding rests on a class with fewer bodies, or on a region with a smaller share of them.
_FEWEST, _LEAST_SHARE = 5, 0.05
# results.json 1 has the share of theories that leave at most this much of the osculating ellipse's error.
_RELATIVE_LIMIT = 0.1


def survey_report(rows: Journal, model: Model, *, limited: bool, measured: int) -> Report:
    """Return the report of a journal.

    limited: the catalogue may go on beyond the rows.
    measured: how many of the rows this run made. The others were stored by an earlier one.
    """
    tallies, versions, epochs = tally(rows)
    options, exhibits = rows.header["options"], list(tables_and_figures(tallies))
    span = options["span"] or (epochs and (epochs[0] - 50 * YEAR_D, epochs[1] + 50 * YEAR_D))
    values = {
        "tallies": tallies,
        "exhibits": [each.name for each in exhibits],
        "catalogue": rows.header["catalogue"]["name"],
        "limited": limited,
        "options": options,
        "step": options.get("subsample", 1),
        "tolerance": options["tolerance_arcsec"] or DEFAULT_TOLERANCE_ARCSEC,
        "model": model,
        "planets": set(model.names) == set(Model().names),
        "remarks": remarks(model),
        "epochs": epochs,
        "years": np.ptp(options["span"]) / YEAR_D if options["span"] else 100,
        "stored": len(rows) - measured,
        "versions": sorted(versions),
        "contrast": _contrast(tallies[0]),
        "fewest": _FEWEST,
        "name": _name,
        "share": lambda errors, limit: distributions.percent(within(errors, limit)).split()[0],
        "median": lambda errors: value if math.isfinite(value := quantile(errors).value) else None,
        "drawn": maps.drawn,
        "belt_au": maps.BELT_AU,
    }
    return page_report(
        _PAGE,
        values,
        exhibits,
        inputs={"catalogue": rows.header["catalogue"], "options": options, "model": model},
        results={
            "bodies": len(rows),
            "measured_by_this_run": measured,
            "orders": {each.order: _results(each) for each in tallies},
        },
        ephemerides=ephemerides_used(model, (span[0], span[1])) if span else {},
    )


def _name(each: Tally) -> str:
    """Return a theory's name for a sentence, as "first-order theory"."""
    if "piecewise" in each.label:
        return "piecewise solution"
    kind, *qualities = each.title.split(", ")
    return f"{kind.replace(' ', '-')} theory" + f" ({', '.join(qualities)})" * bool(qualities)


def _contrast(each: Tally) -> list[dict[str, Any]]:
    """Return the well-filled regions of least and greatest median error, if their intervals lie apart."""
    fewest = max(_FEWEST, _LEAST_SHARE * each.tried)
    ranked = sorted(
        (quantile(each["max_arcsec"][inside]), label.partition(" (")[0])
        for label, inside in classes(each["a"], REGIONS).items()
        if inside.sum() >= fewest and each["judged"][inside].all()
    )
    finite = [(median, region) for median, region in ranked if math.isfinite(median.value)]
    if not finite or finite[0][0].high >= finite[-1][0].low:
        return []
    return [
        {
            "median": median.value,
            "where": region if region.startswith(("inside", "beyond")) else f"in the {region}",
        }
        for median, region in (finite[0], finite[-1])
    ]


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
        for label, inside in classes(each["a"], REGIONS).items()
    ]
    return {
        "statuses": each.statuses,
        **distributions.statistics(each.errors),
        "Theory": each.label,
        "Built": each.statuses["built"],
        "Failed": each.tried - each.statuses["built"],
        "Holds (%)": 100 * int(gains.sum()) / each.tried,
        "Error (″)": _known_quantile(each["max_arcsec"]),
        "Ellipse's error (″)": _known_quantile(each["kepler_arcsec"][each.built]),
        "Terms": _known_quantile(each["terms"]),
        "Build (s)": _known_quantile(each["seconds"][each.built]),
        "regions": regions,
    }
