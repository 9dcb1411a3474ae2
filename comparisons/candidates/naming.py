"""Words for the model and the SPK files behind a side."""

from collections.abc import Iterable
from pathlib import Path

from comparisons.candidates.sources import shown_path
from comparisons.dates import describe_span
from comparisons.report import listed
from hansen.errors import EphemerisError
from hansen.jpl.bodies import ASTEROIDS, PLANETS, title
from hansen.jpl.ephemeris import Paths, open_ephemeris, spk_paths
from hansen.model import Model
from hansen.model_options import remarks
from hansen.orbits import Orbit

Span = tuple[float, float]
# With more asteroids than this, those that are missing are named instead.
_ASTEROIDS_NAMED = 12
_MOTIONS = {
    "jpl": "as in",
    "kepler": "on fixed ellipses from",
    "nbody": "attracting each other, started from",
}


def serving_files(own: Paths, bodies: Iterable[str | int], span: Span) -> list[Path]:
    """Return the files that give these bodies over a span; none if they cannot, which is told elsewhere."""
    try:
        return open_ephemeris(own).paths(bodies, *span)
    except EphemerisError:
        return []


def describe_files(paths: Iterable[str | Path]) -> str:
    """Return files as "a, b and c"."""
    return listed([shown_path(path) for path in paths])


def perturbers_span(orbit: Orbit, model: Model, span: Span) -> Span:
    """Return the dates for which a model reads its perturbers, to follow an orbit over a span."""
    dates = [orbit.epoch, *(span if model.motion == "jpl" else ())]
    return min(dates), max(dates)


def perturbers_files(orbit: Orbit, model: Model, span: Span) -> list[Path]:
    """Return the files from which a model's perturbers come."""
    return serving_files(model.ephemeris, model.names, perturbers_span(orbit, model, span))


def describe_model(orbit: Orbit, model: Model, span: Span) -> str:
    """Return the forces of a model, as it acts on an orbit, and the files from which its perturbers come."""
    names = [title(name) for name in model.names]
    if set(planets := [title(name) for name in PLANETS]) <= set(names):
        names = ["the eight planets", *(name for name in names if name not in planets)]
    if len(asteroids := [title(name) for name in model.names if name in ASTEROIDS]) > _ASTEROIDS_NAMED:
        lacking = [title(name) for name in ASTEROIDS if name not in model.names]
        group = f"JPL's {len(ASTEROIDS)} asteroids" + f" but {listed(lacking)}" * bool(lacking)
        names = [*(name for name in names if name not in asteroids), group]
    files = describe_files(perturbers_files(orbit, model, span)) or "the ephemeris"
    forces = listed(["the Sun", *names])
    parts = [f"{forces} {_MOTIONS[model.motion]} {files}" if names else "the Sun alone, with no perturbers"]
    parts.append("with relativity" if model.relativity else "without relativity")
    if model.nongravitational and orbit.nongravitational is not None:
        parts.append("with non-gravitational forces")
    return ", ".join([*parts, *remarks(model)])


def describe_extent(spans: Iterable[Span]) -> str:
    """Return spans as "2000 to 2001 and 2005 to 2010"."""
    return listed([describe_span(span) for span in spans])


def fallbacks(model: Model, bodies: Iterable[str], span: Span) -> list[str]:
    """Return a sentence for each body that the user's SPK files hold, but that another file gives at some dates."""
    found = []
    for body in bodies if model.ephemeris else ():
        own = model.open_ephemeris().confined(body, model.ephemeris)
        if (extent := own.extent(body)) and not own.covers(body, *span):
            others = describe_files(serving_files(None, [body], span)) or "no file"
            found.append(
                f"The ephemeris given, {describe_files(spk_paths(model.ephemeris))}, holds {title(body)} only from "
                f"{describe_extent(extent)}. At other dates it comes from {others}."
            )
    return found
