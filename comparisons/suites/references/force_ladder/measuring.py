"""The measurements of the forces, added one by one."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import hansen
import integrators
from comparisons.residuals import jpl_track, largest_arcsec, residuals, sample_dates
from comparisons.suites.references.models import Span, held_asteroids, with_epoch
from hansen.constants import ARCSEC_PER_RAD, AU_KM
from hansen.jpl import PLANETS
from hansen.model import GROUPS, Model
from hansen.orbits import Orbit

# The Moon's phase repeats in this many days.
_SYNODIC_MONTH_D = 29.53
_PHASES = 8


@dataclass(frozen=True, eq=False)
class LadderMeasured:
    """By body and force, the angle from JPL and the force's effect, in arcseconds; and the Earth's `phases`."""

    errors: dict[str, dict[str, float]]
    effects: dict[str, dict[str, float]]
    phases: dict[str, pd.DataFrame]


def measure(cases: Sequence[tuple[Orbit, Span]], given: Model) -> LadderMeasured:
    """Integrate each orbit under more and more forces. Of the model given, only the ephemeris is used."""
    errors, effects = {}, {}
    for orbit, span in cases:
        logging.getLogger("hansen").info("%s: adding forces one by one", orbit.name)
        jd = sample_dates(orbit, span, 500)
        paths = {
            label: integrators.integrate(orbit, model, jd).position
            for label, model in _rungs(orbit, given, span)
        }
        steps = zip(list(paths)[1:], paths.values(), strict=False)
        effects[orbit.name] = {label: largest_arcsec(paths[label], before) for label, before in steps}
        if (jpl := jpl_track(orbit, given, jd)) is not None:
            errors[orbit.name] = {label: largest_arcsec(path, jpl.position) for label, path in paths.items()}
    phases = {
        orbit.name: _lunar_phases(orbit, given, span)
        for orbit, span in cases
        if orbit.body == "earth" and orbit.name in errors
    }
    return LadderMeasured(errors, effects, phases)


def _rungs(orbit: Orbit, given: Model, span: Span) -> Iterator[tuple[str, Model]]:
    """Yield each model that adds something to the one before, with the name of what it adds."""
    model = Model([], relativity=False, lunar_term=False, ephemeris=given.ephemeris)
    asteroids = held_asteroids(given, with_epoch(orbit, span))
    big_three = [name for name in GROUPS["big-three"] if name in asteroids]
    additions: dict[str, tuple[Sequence[str], dict[str, Any]]] = {
        "Jupiter": (["jupiter"], {}),
        "Saturn": (["saturn"], {}),
        "the other planets": (PLANETS, {}),
        "relativity": ([], {"relativity": True}),
        "the lunar term": ([], {"lunar_term": orbit.body == "earth"}),
        "Ceres, Pallas, Vesta": (big_three, {}),
        f"{len(asteroids)} asteroids": (asteroids, {}),
        "Pluto": (["pluto"], {}),
        "the Moon apart": (["moon"], {}),
        "A1, A2, A3": (
            [],
            {"nongravitational": bool(orbit.nongravitational and not orbit.nongravitational.delay_d)},
        ),
    }
    yield "the Sun alone", model
    for label, (names, switches) in additions.items():
        more = replace(model, perturbers=[*model.names, *names], **switches).acting_on(orbit)
        if more != model:
            yield label, (model := more)


def rung_labels(columns: dict[str, dict[str, float]]) -> list[str]:
    """Return every body's rungs in one list, each after the one that it follows."""
    labels: list[str] = []
    for column in columns.values():
        at = 0
        for label in column:
            if label not in labels:
                labels.insert(at, label)
            at = labels.index(label) + 1
    return labels


def _lunar_phases(orbit: Orbit, given: Model, span: Span) -> pd.DataFrame:
    """Start the Earth at several phases of the Moon: a mean term leaves a drift that depends on the phase."""
    model, rows = Model(ephemeris=given.ephemeris), []
    end = max(span, key=lambda date: (abs(date - orbit.epoch), date))
    for days in np.arange(_PHASES) * _SYNODIC_MONTH_D / _PHASES:
        start = hansen.load_orbit("earth", epoch=orbit.epoch + days, ephemeris=given.ephemeris)
        jpl = jpl_track(start, model, np.array([end]))
        drifts = []
        for lunar_term in (False, True):
            position = integrators.integrate(start, replace(model, lunar_term=lunar_term), [end]).position
            drifts.append(
                residuals(position, jpl).along_km[0] / AU_KM / np.linalg.norm(position) * ARCSEC_PER_RAD
            )
        rows.append((days, *drifts))
    return pd.DataFrame(rows, columns=["Start after the epoch (days)", "Without the term (″)", "With it (″)"])
