"""The report of the suite `references`: its tables, and the values that page.md.jinja words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from comparisons.candidates.naming import describe_model
from comparisons.report import Report, Table, ephemerides_used, page_report
from comparisons.report.values import Exhibit
from comparisons.suites.references.drawing import tolerance_figure
from comparisons.suites.references.force_ladder.drawing import forces_figure
from comparisons.suites.references.force_ladder.measuring import rung_labels
from comparisons.suites.references.jpl_remainder.drawing import remainder_figure
from comparisons.suites.references.jpl_remainder.measuring import CLEAR_JUMP_RATIO, SERIES, THEORY
from comparisons.suites.references.measuring import ReferencesMeasured
from hansen.constants import YEAR_D
from hansen.jpl import ASTEROIDS

_PAGE = Path(__file__).with_name("page.md.jinja")


def report(found: ReferencesMeasured) -> Report:
    """Return the suite's report."""
    spans, ladder = found.spans.values(), found.ladder
    whole = min(span[0] for span in spans), max(span[1] for span in spans)
    steps = pd.DataFrame(
        [
            (each.orbit.name, each.orbit.elements.e, each.ias15, each.exact, each.estimate)
            for each in found.steps
        ],
        columns=["Body", "e", "From IAS15 (″)", "From Hansen's equations (″)", "Own estimate (″)"],
    )
    return page_report(
        _PAGE,
        _values(found),
        [Table("steps", "", steps, formats={"e": ".3f"}), *_exhibits(found)],
        inputs={"model": found.model, "spans": found.spans, "orbits": found.orbits},
        results={
            "steps": steps,
            "forces": {"from_jpl_arcsec": ladder.errors, "effect_arcsec": ladder.effects},
            "remainder": {
                each.name: {"arcsec": each.angles, "jump": each.jump, "failure": each.failure}
                for each in found.remainders.bodies
            },
        },
        ephemerides=ephemerides_used(found.model, whole)
        | ephemerides_used(found.fullest, found.fullest_span),
    )


def _values(found: ReferencesMeasured) -> dict[str, Any]:
    errors, orbit, remainders = found.ladder.errors, found.steps[0].orbit, found.remainders.bodies
    span = found.spans[orbit.name]
    planets = {name: each.get("the lunar term", each["relativity"]) for name, each in errors.items()}
    effects = found.ladder.effects[next(iter(found.ladder.effects))]
    lesser = list(effects.items())[list(effects).index("relativity") :]
    return {
        "steps": found.steps,
        "rebound": found.rebound,
        "covered": all(each.estimate >= each.ias15 for each in found.steps),
        "forces": describe_model(orbit, found.model.acting_on(orbit), span),
        "spans": list(dict.fromkeys(found.spans.values())),
        "years": (span[1] - span[0]) / YEAR_D,
        "errors": errors,
        "effects": found.ladder.effects,
        "phases": found.ladder.phases,
        "planets": list(planets.values()),
        "fullest": [list(each.values())[-1] for each in errors.values()],
        "by_asteroids": [name for name in errors if _with_asteroids(errors[name]) < planets[name] / 2],
        "largest_lesser": max(lesser, key=lambda item: item[1]),
        "asteroids": len(set(found.fullest.names) & set(ASTEROIDS)),
        "remainders": remainders,
        "tolerance": found.remainders.tolerance_arcsec,
        "jumps": [each for each in remainders if each.jump.get("Ratio", 0) >= CLEAR_JUMP_RATIO],
        "jump_ratio": CLEAR_JUMP_RATIO,
        "THEORY": THEORY,
        "SERIES": SERIES,
    }


def _with_asteroids(errors: dict[str, float]) -> float:
    """Return a body's angle from JPL at the last rung before Pluto's, which has all the asteroids."""
    return [error for rung, error in errors.items() if rung not in ("Pluto", "the Moon apart", "A1, A2, A3")][
        -1
    ]


def _exhibits(found: ReferencesMeasured) -> Iterator[Exhibit]:
    ladder, remainders = found.ladder, found.remainders.bodies
    yield tolerance_figure(found.steps, rebound=found.rebound)
    yield _by_force("effects", ladder.effects)
    if ladder.errors:
        yield _by_force("from-jpl", ladder.errors)
        yield forces_figure(ladder.errors)
    for phases in ladder.phases.values():
        yield Table("lunar-phase", "", phases)
    if remainders:
        angles = pd.DataFrame({each.name: each.angles for each in remainders})
        yield Table("remainder", "", angles.rename_axis("Largest angle (″)").reset_index())
        yield remainder_figure(remainders)
    if jumps := [{"Body": each.name, **each.jump} for each in remainders if each.jump]:
        yield Table("jumps", "", pd.DataFrame(jumps), formats={"Year": ".1f"})


def _by_force(name: str, columns: dict[str, dict[str, float]]) -> Table:
    data = pd.DataFrame(columns, index=rung_labels(columns))
    return Table(name, "", data.rename_axis("Force added").reset_index())
