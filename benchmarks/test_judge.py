"""`Model.jpl()` beside ASSIST with the same forces, and `explain` on mistakes that it knows and on others."""

import runpy
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.explain import explain
from comparisons.suites.peers.outside import by_assist
from hansen.constants import YEAR_D

pytest.importorskip("assist")
plant, unlisted = (
    SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / f"tests/explain/{name}.py")))
    for name in ("planting", "unlisted")
)

ORBITS = 42
# A mistake is above the noise if it alone moves the body this many times as far. These candidates are good to a metre.
ABOVE_NOISE, NOISE_KM = 10, 1e-3


@pytest.mark.parametrize("name", battery())
def test_beside_assist(beside, name):
    orbit, model = battery()[name].orbit, hansen.Model.jpl()
    jd = np.array([orbit.epoch + 30 * YEAR_D])
    beside(
        f"Model.jpl(), {name}, 30 years",
        lambda: integrators.integrate(orbit, model, jd),
        lambda: by_assist(orbit, jd),
        1.5,
        rounds=3,
    )


def test_planted_mistakes_are_named_and_none_falsely(note):
    named, missed, false, seconds = 0, [], [], []
    for seed in range(100, 100 + ORBITS):
        orbit, span, propagate, planted, made = plant.random_case(seed)
        start = time.process_time()
        found = explain(propagate, orbit, span=span)
        seconds.append(time.process_time() - start)
        named += len(planted & set(found.names))
        false += [(seed, name) for name in found.names if name not in made]
        missed += [
            (seed, name)
            for name in planted - set(found.names)
            if plant.size_km(orbit, span, name) > ABOVE_NOISE * NOISE_KM
        ]
    note(
        f"explain, {ORBITS} orbits: {named} of {named + len(missed)} named; missed {missed}; false {false}; "
        f"median {np.median(seconds):.1f} s, longest {max(seconds):.1f} s"
    )
    assert named >= 0.9 * (named + len(missed)) and not false


def test_mistakes_on_no_list_get_no_false_name(note):
    cases, false = list(unlisted.cases(plant.random_orbit)), []
    for kind, orbit, span in cases:
        names = explain(partial(unlisted.KINDS[kind], orbit), orbit, span=span).names
        false += [(kind, name) for name in names if name not in unlisted.TRUE_NAMES.get(kind, ())]
    note(f"explain, {len(unlisted.KINDS)} kinds of mistake on no list, {len(cases)} cases: false {false}")
    assert not false


@pytest.mark.parametrize("body", ["juno", "phaethon"])
def test_explain_takes_under_30_seconds(note, tmp_path, body):
    """The whole command, on a heliocentric table with a wrong clock. Phaethon, at e = 0.89, takes the most steps."""
    orbit = hansen.load_orbit(body)
    jd = orbit.epoch + np.linspace(0, 10 * YEAR_D, 200)
    position = integrators.integrate(orbit, hansen.Model(relativity=False), jd + 69.184 / 86400).position
    head = "# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z"
    np.savetxt(tmp_path / "mine.csv", np.column_stack([jd, position]), "%.17g", ",", header=head, comments="")
    integrators.integrate(orbit, hansen.Model.jpl(), jd[1])  # It is compiled once on a machine.
    start = time.perf_counter()
    command = [sys.executable, "-m", "comparisons", "explain", "mine.csv", "--body", body]
    done = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    note(f"hansen explain, {body}, ten years: {(seconds := time.perf_counter() - start):.1f} s (limit 30)")
    assert "utc-for-tdb" in done.stdout and "no-relativity" in done.stdout
    assert seconds < 30
