"""A fit under a model, and whether a body that the model leaves out is why it fails.

A body is blamed only after a second fit, with that body's attraction, has done clearly better.
"""

import logging
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hansen.constants import Array
from hansen.errors import ConvergenceError, HansenError, HansenWarning, ImpactError, InputError
from hansen.jpl.bodies import ASTEROIDS, BODIES, PLANETS, title
from hansen.model import Model
from hansen.observations.astrometry import Observations
from hansen.observations.correction import CorrectedOrbit, cautions, check_count, correct
from hansen.observations.outcome import rms_arcsec
from hansen.observations.parameters import Motion
from hansen.orbits import Orbit

log = logging.getLogger("hansen")

# A missing planet is suspected at any distance, and a smaller body only after a pass as near as this.
CLOSE_AU = 0.1
# The Moon's distance. From farther away, it and the Earth pull nearly as their barycentre does.
_MOON_AU = 0.00257
# Between two dates this far apart, a pass is taken to be straight.
_STEP_D = 4.0
# In standard errors. A larger residual adds no more to a fit's misfit, so that wild places decide nothing.
_WILD = 5


def correct_under(
    model: Model, orbit: Orbit, seen: Observations, motion_under: Callable[[Model], Motion]
) -> CorrectedOrbit:
    """Return the orbit that fits best under a model, with a warning if it fits poorly.

    Raises what `correct` does. The error or the warning names any body with which the observations fit better.
    """
    check_count(seen)
    try:
        fit = correct(orbit, seen, motion_under(model), model.open_ephemeris())
    except (ConvergenceError, ImpactError, InputError) as error:
        if remedy := _remedy(model, orbit, seen, motion_under, None):
            raise type(error)(f"The fit of {orbit.name} to {seen.label} fails, {remedy}") from None
        raise
    told = cautions(orbit, fit)
    # The places about a pass of the Earth can be too few for their rejection to make a fit poor.
    is_strained = fit.solution.normalised_rms > 1 or fit.used.sum() < seen.selected.sum()
    is_suspect = fit.is_poor or (is_strained and fit.nearest_au < CLOSE_AU and "moon" not in model.names)
    if is_suspect and (remedy := _remedy(model, orbit, seen, motion_under, fit)):
        # This takes the place of the caution that only guesses why a fit is poor.
        told[: fit.is_poor] = [f"{orbit.name} fits {seen.label} poorly ({_outcome(fit)}), {remedy}"]
    for caution in told:
        warnings.warn(caution, HansenWarning, stacklevel=3)
    return fit


def _remedy(
    model: Model,
    orbit: Orbit,
    seen: Observations,
    motion_under: Callable[[Model], Motion],
    fit: CorrectedOrbit | None,
) -> str | None:
    """Return which bodies to add, if some lead to a better fit."""
    trials: list[tuple[str, ...]] = []
    with suppress(HansenError):
        trials = _suspects(model, fit.orbit if fit else orbit, seen, motion_under(model))
    for added in trials:
        names = " and ".join(filter(None, [", ".join(map(title, added[:-1])), title(added[-1])]))
        log.info("%s: trying the fit again with %s", orbit.name, names)
        with suppress(HansenError):
            fuller = replace(model, perturbers=[*model.names, *added])
            better = correct(orbit, seen, motion_under(fuller), model.open_ephemeris())
            if not better.is_poor and (fit is None or fit.is_poor or _misfit(better) < _misfit(fit) / 2):
                perturbers = _shortly([*model.names, *added])
                return (
                    f"because the model lacks the separate attraction of {names}. With that, it fits them "
                    f"{_outcome(better)}. Give --perturber {','.join(perturbers)}, or Model({perturbers})."
                )
    return None


def _suspects(model: Model, orbit: Orbit, seen: Observations, motion: Motion) -> list[tuple[str, ...]]:
    """Return the sets of missing bodies to try: the likeliest, then all that pass close, then the planets too."""
    ephemeris, (first, last) = model.open_ephemeris(), seen[seen.selected].span
    present = {*model.names, *["earth"] * ("geocentre" in model.names)}
    possible = [*PLANETS, *["moon"] * (model.motion == "jpl"), *filter(ephemeris.extent, ASTEROIDS)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HansenWarning)
        others = replace(model, perturbers=possible).acting_on(orbit).names
    missing = [
        name for name in (name.replace("geocentre", "earth") for name in others) if name not in present
    ]
    jd = np.linspace(first, last, int((last - first) / _STEP_D) + 2)
    state, kicks, close = motion(orbit, jd), {}, set()
    for name in missing:
        distance, speed = _passes(state - np.array(ephemeris.state(name, jd)))
        share = np.minimum((_MOON_AU / distance) ** 2, 1) if name == "moon" else 1
        kicks[name] = np.max(share * BODIES[name].gm_au3_d2 / (distance * speed))
        if distance.min() < CLOSE_AU:
            close.add(name)
    ranked = sorted(kicks, key=kicks.__getitem__, reverse=True)
    near = tuple(name for name in ranked if name in close)
    every = (*near, *(name for name in ranked if name in PLANETS and name not in close))
    return list(dict.fromkeys(filter(None, [every[:1], near, every])))


def _passes(relative: Array) -> tuple[Array, Array]:
    """Return the least distance within half a step of each date, and the speed, from relative states (2, N, 3)."""
    position, velocity = relative
    speed = np.linalg.norm(velocity, axis=1)
    wait = np.clip(-(position * velocity).sum(axis=1) / speed**2, -_STEP_D / 2, _STEP_D / 2)
    return np.linalg.norm(position + wait[:, None] * velocity, axis=1), speed


def _misfit(fit: CorrectedOrbit) -> float:
    seen = fit.sightlines.seen
    return float(np.minimum((fit.residuals_arcsec / seen.sigma_arcsec) ** 2, _WILD**2)[seen.selected].mean())


def _outcome(fit: CorrectedOrbit) -> str:
    used, selected = fit.used.sum(), fit.sightlines.seen.selected.sum()
    share = f"all {used:,}" if used == selected else f"{used:,} of the {selected:,}"
    return f"to {rms_arcsec(fit.residuals_arcsec[fit.used]):.2g}″, with {share} used"


def _shortly(names: list[str]) -> list[str]:
    """Return perturbers as a user would give them, with "planets" for all eight."""
    return ["planets", *(name for name in names if name not in PLANETS)] if {*PLANETS} <= {*names} else names
