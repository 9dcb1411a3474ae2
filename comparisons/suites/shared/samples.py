"""The samples of real orbits in data/, and how they were drawn. data/samples.md credits them.

    python -m comparisons.suites.shared.samples FOLDER MPCORB.DAT CometEls.txt

Each file is in random order, so its first rows are themselves a random sample.
"""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import hansen
from comparisons.suites import Options
from comparisons.suites.shared.cases import Case, perturbed
from hansen.constants import DATA_DIR, YEAR_D
from hansen.orbits import Orbit

SEED = 1961
BELT, ECCENTRIC = "sample-belt.csv", "sample-eccentric.csv"
NUMBERED, NUMBERED_SIZE = "sample-numbered.csv", 100
BELT_AU, BELT_SIZE = (2.0, 3.6), 200
# The eccentric sample has as many orbits in each of these classes.
ECCENTRICITY_EDGES, CLASS_SIZE = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.95), 23
LONGEST_PERIOD_YEARS = 200
# Orbits whose epochs are this near can share a span, and so the planets' theories.
_SAME_EPOCH_D = 30
_COLUMNS = ("a", "e", "i", "om", "w", "ma", "epoch")
_QUICK_SIZE, _DATES = 4, 1000
DESCRIPTIONS = {
    BELT: f"The sample is of {BELT_SIZE} of the first 2,400 numbered minor planets, drawn at random (seed {SEED}) from "
    f"those with a between {BELT_AU[0]} and {BELT_AU[1]} au, with the Minor Planet Center's orbits.",
    ECCENTRIC: f"The sample has up to {CLASS_SIZE} of the Minor Planet Center's orbits in each class of eccentricity, "
    f"drawn at random (seed {SEED}) from the first 2,400 numbered minor planets and, where those run out, from the "
    f"comets with periods under {LONGEST_PERIOD_YEARS} years.",
}
BELT_LIMIT = "The intervals describe the early-numbered asteroids, which are the large ones, over this span."


def members(
    options: Options, name: str, model: hansen.Model, years: float, tolerance_arcsec: float
) -> list[Case]:
    """Return a sample's cases, which share a span; a few for a quick study, and none beside a user's orbit.

    The model, the years each side of the epoch and the tolerance apply unless the user has chosen others.
    """
    if options.orbit is not None:
        return []
    orbits = load_sample(name)[: _QUICK_SIZE if options.quick else None]
    span = options.span_for(min(orbits, key=lambda orbit: orbit.epoch), years)
    shared = replace(options, span=span, tolerance_arcsec=options.tolerance_arcsec or tolerance_arcsec)
    cases = [perturbed(Case.of(shared, orbit, model)) for orbit in orbits]
    return [replace(case, dates=min(case.dates, _DATES)) for case in cases]


def load_sample(name: str) -> list[Orbit]:
    """Return the orbits of `NUMBERED`, `BELT` or `ECCENTRIC`."""
    rows = pd.read_csv(DATA_DIR / name)
    fields = dict(zip(_COLUMNS, hansen.Elements._fields, strict=True)) | {"full_name": "name"}
    return [Orbit.from_elements(**row) for row in rows.rename(columns=fields).to_dict("records")]


def draw_belt(asteroids: Sequence[Orbit]) -> list[Orbit]:
    """Return a simple random sample of the asteroids in the belt."""
    inside = [orbit for orbit in asteroids if BELT_AU[0] <= orbit.elements.a < BELT_AU[1]]
    return _shuffled(inside, np.random.default_rng(SEED))[:BELT_SIZE]


def draw_eccentric(asteroids: Sequence[Orbit], comets: Sequence[Orbit]) -> list[Orbit]:
    """Return a random sample of each class of eccentricity: of asteroids, and of comets where those run out."""
    generator, chosen = np.random.default_rng(SEED), []
    periodic = [
        orbit
        for orbit in comets
        if orbit.ellipse.period_d < LONGEST_PERIOD_YEARS * YEAR_D
        and abs(orbit.epoch - asteroids[0].epoch) < _SAME_EPOCH_D
    ]
    for low, high in pairwise(ECCENTRICITY_EDGES):
        first, spare = (
            _shuffled([orbit for orbit in orbits if low <= orbit.elements.e < high], generator)
            for orbits in (asteroids, periodic)
        )
        chosen += (first + spare)[:CLASS_SIZE]
    return _shuffled(chosen, generator)


def _shuffled(orbits: Sequence[Orbit], generator: np.random.Generator) -> list[Orbit]:
    return [orbits[index] for index in generator.permutation(len(orbits))]


def _ellipses(path: str) -> list[Orbit]:
    orbits = (entry.orbit for entry in hansen.read_catalogue(path) if entry.orbit)
    return [
        orbit
        for orbit in orbits
        if np.dot(orbit.velocity, orbit.velocity) * np.linalg.norm(orbit.position) < 2 * orbit.mu_au3_d2
    ]


def _write(orbits: Iterable[Orbit], path: Path) -> None:
    rows = [(orbit.name, *orbit.elements) for orbit in orbits]
    table = pd.DataFrame(rows, columns=["full_name", *_COLUMNS])
    table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


if __name__ == "__main__":
    folder, numbered, others = Path(sys.argv[1]), _ellipses(sys.argv[2]), _ellipses(sys.argv[3])
    _write(_shuffled(numbered, np.random.default_rng(SEED))[:NUMBERED_SIZE], folder / NUMBERED)
    _write(draw_belt(numbered), folder / BELT)
    _write(draw_eccentric(numbered, others), folder / ECCENTRIC)
