"""The report of the suite `chapter`: its tables, and the values that page.md.jinja words."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from comparisons.report import Report, Table, ephemerides_used, page_report
from comparisons.report.values import Exhibit
from comparisons.suites.chapter import measuring
from comparisons.suites.chapter.drawing import reduction_figure
from comparisons.suites.chapter.measuring import ChapterMeasured, Pairing, Study
from hansen.model_options import remarks

_PAGE = Path(__file__).with_name("page.md.jinja")
_SYMBOLS = {"n_dz": "n δz", "nu": "ν", "u": "u"}
_AMPLITUDES = [f"{wave}, {route} (″)" for route in ("chapter", "hansen.build") for wave in ("cos", "sin")]


def report(measured: ChapterMeasured) -> Report:
    """Return the suite's report."""
    studies = [each for each in measured.outcomes.values() if isinstance(each, Study)]
    failures = {name: each for name, each in measured.outcomes.items() if isinstance(each, str)}
    found = {each.orbit.name: measuring.summary(each) for each in studies}
    pairings = [pairing for each in studies for pairing in each.pairings]
    # Of each order's cases in the mean anomaly, the last that has terms is printed.
    terms = {
        f"terms-order{pairing.order}-{index}": (each, pairing)
        for index, each in enumerate(studies, 1)
        for pairing in each.pairings
        if pairing.terms is not None and "eccentric" not in pairing.case
    }
    largest = {
        "value": _largest(each.value_arcsec for each in pairings),
        "coefficient": _largest(each.coefficient_arcsec for each in pairings),
        "integrated": _largest(each.integrated["second order"] for each in studies),
        "derivative": _largest(each["derivatives_relative"] for each in found.values()),
    }
    values = {
        "problems": measured.problems,
        "studies": studies,
        "found": found,
        "failures": failures,
        "terms": terms,
        "largest": largest,
        "agree": (largest["value"] or 0) <= measuring.CLAIM_ARCSEC,
        "unlike": any(each.terms is None for each in pairings),
        "mutual": any(each.mutual for each in studies),
        "remarks": remarks(replace(measured.problems[0]["model"], lunar_term=True)),
        "claim": measuring.CLAIM_ARCSEC,
        "slow_part": measuring.slow_part,
    }
    exhibits: list[Exhibit] = [_reduction(studies), reduction_figure(studies)] if studies else []
    exhibits += [table for index, each in enumerate(studies, 1) for table in _tables(each, index)]
    exhibits += [_terms(name, pairing) for name, (_, pairing) in terms.items()]
    ephemerides: dict[str, str] = {}
    for problem in measured.problems:
        orbit = problem["orbit"]
        ephemerides |= ephemerides_used(problem["model"], (orbit.epoch, orbit.epoch), [orbit.body])
    return page_report(
        _PAGE,
        values,
        exhibits,
        inputs={"problems": measured.problems},
        results={"bodies": found, "failures": failures},
        ephemerides=ephemerides,
    )


def _largest(values: Iterable[float]) -> float | None:
    return max((value for value in values if not math.isnan(value)), default=None)


def _table(name: str, data: Any, headings: Sequence[str], **options: Any) -> Table:
    return Table(name, "", pd.DataFrame(data).set_axis(list(headings), axis=1), **options)


def _terms(name: str, pairing: Pairing) -> Table:
    assert pairing.terms is not None
    terms = pairing.terms.assign(quantity=pairing.terms.quantity.map(_SYMBOLS))
    kept = terms[np.hypot(terms.cos_chapter, terms.sin_chapter) + terms.difference >= 1e-4]
    headings = ["Quantity", "Power", "l", "l′", *_AMPLITUDES, "Difference (″)"]
    return _table(name, kept, headings, formats=dict.fromkeys(_AMPLITUDES, ".5f"), shown=8)


def _tables(each: Study, index: int) -> Iterator[Table]:
    routes = [
        (one.case, one.order, one.coefficient_arcsec, one.value_arcsec, one.note) for one in each.pairings
    ]
    yield _table(f"routes-{index}", routes, ["Elements", "Order", "Coefficient (″)", "Value (″)", "Note"])

    checks = [(f"{name}, from numerical integration", value) for name, value in each.integrated.items()]
    checks += [(f"mutual second order, masses × {scale:g}", value) for scale, value in each.mutual.items()]
    checks += [
        (f"control {name}, in any coefficient", value) for name, value in measuring.controls(each).to_numpy()
    ]
    yield _table(f"checks-{index}", checks, ["Check", "Largest difference (″)"])

    constants = each.first.constants.table().assign(second=each.second.constants.table().arcsec)
    orders = ["First order (″)", "Second order (″)"]
    yield _table(f"constants-{index}", constants, ["Constant", *orders], formats=dict.fromkeys(orders, ".4f"))

    primed = each.derivatives.coefficient.str.replace("''", "″").str.replace("'", "′")
    headings = ["Coefficient", "Multiplies", "Size (″)", "Relative difference"]
    yield _table(f"coefficients-{index}", each.derivatives.assign(coefficient=primed), headings)

    shares = each.second.share_table(each.jd).drop(columns="share")
    yield _table(f"shares-{index}", shares, ["Source", "n δz (″)", "ν (″)", "u (″)"])


def _reduction(studies: Sequence[Study]) -> Table:
    rows = []
    for each in studies:
        last = each.plane.index[-1]
        for years in sorted({years for years in (50, 100, 200, 300, last) if years <= last}):
            rows.append((each.orbit.name, years, *each.plane.loc[:years].max()))
    headings = ["Body", "Years", "I (″)", "Γ (″)", "L − v (″)", "(34) (″)", "(34), (28) (″)", "(17) (″)"]
    return _table("reduction", rows, headings)
