"""The measurements of what remains from JPL."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import integrators
from comparisons import trials
from comparisons.residuals import jpl_track, largest_arcsec, residuals
from comparisons.suites.references.models import Span, fullest_model, held_asteroids, with_epoch
from hansen.constants import ARCSEC_PER_RAD, AU_KM, YEAR_D, Array
from hansen.jpl import ASTEROIDS, PLANETS
from hansen.model import GROUPS, Model
from hansen.orbits import Orbit
from hansen.orbits.times import jd_to_year
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC

_DATES = 2001
# A jump is the difference between the medians over this long after a date and before it.
_WINDOW_D = YEAR_D
# A jump counts when it is this many times the median change. Noise alone reaches about 5 in a century.
CLEAR_JUMP_RATIO = 8
THEORY, SERIES, REST = "Theory from JPL", "Theory from its integration", "Integration from JPL"
SWITCHED, REFITTED = "With Pluto and the Moon apart", "With the start fitted to JPL"
LESSER = "Effect of the lesser asteroids that are included"


@dataclass(frozen=True, eq=False)
class Remainder:
    """One body's angles in arcseconds, and JPL's osculating semi-major axis less the integration's."""

    name: str
    angles: dict[str, float]
    failure: str | None
    jd: Array
    along_km: Array
    axis_km: Array
    jump: dict[str, Any]


@dataclass(frozen=True, eq=False)
class RemaindersMeasured:
    """Each body's remainder, and the tolerance of its piecewise solution."""

    bodies: list[Remainder]
    tolerance_arcsec: float = DEFAULT_TOLERANCE_ARCSEC


def measure(
    cases: Sequence[tuple[Orbit, Span]], given: Model, tolerance_arcsec: float | None
) -> RemaindersMeasured:
    """Study each small body that JPL's ephemeris has; there may be none."""
    cases = [
        (orbit, span) for orbit, span in cases if not orbit.mass and jpl_track(orbit, given, np.array(span))
    ]
    if not cases:
        return RemaindersMeasured([])
    asteroids = held_asteroids(given, with_epoch(*cases[0]))
    model = Model([*PLANETS, *asteroids], ephemeris=given.ephemeris)
    found = [_remainder(orbit, model, span, tolerance_arcsec) for orbit, span in cases]
    return RemaindersMeasured(found, tolerance_arcsec or DEFAULT_TOLERANCE_ARCSEC)


def _remainder(orbit: Orbit, model: Model, span: Span, tolerance_arcsec: float | None) -> Remainder:
    jd, fullest = np.linspace(*span, _DATES), fullest_model(model, with_epoch(orbit, span))
    jpl: Any = jpl_track(orbit, model, jd)
    path = integrators.integrate(orbit, model, jd)
    options: dict[str, Any] = {
        "order": "converged",
        "variable": "partial",
        "span": span,
        "tolerance_arcsec": tolerance_arcsec,
    }
    trial = trials.attempt(orbit, model, {"jpl": jpl, "integration": path}, **options)
    logging.getLogger("hansen").info("%s: tracing what remains from JPL", orbit.name)
    best = integrators.integrate(orbit, fullest, jd)
    refitted = integrators.integrate(_refit(orbit, fullest, jd, jpl.position - best.position), fullest, jd)
    lesser = set(ASTEROIDS) - set(GROUPS["big-three"])
    fewer = integrators.integrate(orbit, replace(model, perturbers=set(model.names) - lesser), jd)
    pairs = {REST: (path, jpl), SWITCHED: (best, jpl), REFITTED: (refitted, jpl), LESSER: (fewer, path)}
    angles = {THEORY: trial.max_arcsec("jpl"), SERIES: trial.max_arcsec("integration")}
    angles |= {label: largest_arcsec(one.position, other.position) for label, (one, other) in pairs.items()}
    axis_km = (_semi_major_axis(jpl, orbit) - _semi_major_axis(best, orbit)) * AU_KM
    along_km = -residuals(best.position, jpl).along_km
    return Remainder(orbit.name, angles, trial.failure, jd, along_km, axis_km, _largest_jump(best, axis_km))


def _refit(orbit: Orbit, model: Model, jd: Array, misses: Array) -> Orbit:
    """Return the start that best removes some small misses. Jupiter alone gives good enough derivatives."""
    rough, state = replace(model, perturbers=["jupiter"]), np.concatenate([orbit.position, orbit.velocity])
    steps = np.diag([1e-8] * 3 + [1e-10] * 3)

    def shifted(shift: Array) -> Orbit:
        return replace(orbit, position=(state + shift)[:3], velocity=(state + shift)[3:])

    base, *moved = (
        integrators.integrate(shifted(step), rough, jd).position.ravel() for step in (np.zeros(6), *steps)
    )
    return shifted(np.linalg.lstsq((np.array(moved) - base).T, misses.ravel())[0] @ steps)


def _semi_major_axis(track: Any, orbit: Orbit) -> Array:
    return 1 / (
        2 / np.linalg.norm(track.position, axis=1) - np.sum(track.velocity**2, axis=1) / orbit.mu_au3_d2
    )


def _largest_jump(path: "integrators.Trajectory", axis_km: Array) -> dict[str, Any]:
    """Describe the largest change between neighbouring windows; nothing if the span holds under eight."""
    jd, orbit = path.jd, path.orbit
    width = max(round(_WINDOW_D / (jd[1] - jd[0])), 5)
    if len(jd) < 8 * width:
        return {}
    windows = np.lib.stride_tricks.sliding_window_view(axis_km, width)
    medians, means = np.median(windows, axis=1), windows.mean(axis=1)
    changes = medians[width:] - medians[:-width]
    # Medians measure a jump well but are flat about it, so means give its date.
    at = int(np.abs(means[width:] - means[:-width]).argmax())
    date, ellipse = float(jd[at + width]), orbit.ellipse
    left_d = abs((jd[-1] if date > orbit.epoch else jd[0]) - date)
    near, ephemeris = slice(at + width // 2, at + 3 * width // 2), path.model.open_ephemeris()
    distances = [
        np.linalg.norm(ephemeris.state(name, jd[near])[0] - path.position[near], axis=1).min()
        for name in path.model.names
    ]
    return {
        "Year": jd_to_year(date),
        "Jump (km)": float(changes[at]),
        "Ratio": float(abs(changes[at]) / np.median(np.abs(changes))),
        "Drift (″)": 1.5
        * abs(changes[at])
        / (ellipse.a * AU_KM)
        * ellipse.mean_motion_rad_d
        * left_d
        * ARCSEC_PER_RAD,
        "Nearest (au)": float(min(distances)),
    }
