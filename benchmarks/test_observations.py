"""A fit to 17,000 observations, beside one integration to their dates; and its memory, in a new process."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import hansen
import integrators
from comparisons.observed import fit_integration
from hansen.observations.places import Sightlines

COUNT = 17_000
# Like Eros's.
ELEMENTS = {
    "a": 1.458,
    "e": 0.223,
    "i": 10.8,
    "node": 304,
    "peri": 179,
    "mean_anomaly": 62,
    "epoch": 2461200.5,
}
FIT = f"""
import pathlib, re, sys, time
start = time.perf_counter()
import hansen
seen, orbit = hansen.load_observations(sys.argv[1]), hansen.Orbit.from_elements(**{ELEMENTS})
hansen.build(orbit, order="converged", variable="partial", elements="fitted", reference=seen)
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A file of places from 1893 to 2025, with errors of half an arcsecond."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("sky") / "seen.csv"
    dates = np.datetime64("1893-01-01") + rng.uniform(0, 132 * 365 * 86400, COUNT).astype("timedelta64[s]")

    def write(places):
        rows = (
            f"568,{date}Z,{ra % 360:.7f},{dec:.7f}" for date, (ra, dec) in zip(dates, places, strict=True)
        )
        path.write_text("\n".join(["stn,obsTime,ra,dec", *rows]))

    write(np.zeros((COUNT, 2)))
    seen, model = hansen.load_observations(path), hansen.Model()
    track = integrators.integrate(hansen.Orbit.from_elements(**ELEMENTS), model, seen.jd_tdb)
    places = Sightlines(seen, model.open_ephemeris()).places(np.array([track.position, track.velocity]))
    write(np.degrees(places) + rng.normal(size=places.shape) * 0.5 / 3600)
    return path


def test_a_fit_costs_few_integrations(beside, path):
    seen, orbit = hansen.load_observations(path), hansen.Orbit.from_elements(**ELEMENTS)
    start = replace(orbit, position=orbit.position + 1e-7)
    beside(
        f"Fitting the integration to {COUNT:,} observations, beside one integration",
        lambda: fit_integration(start, seen),
        lambda: integrators.integrate(orbit, hansen.Model(), seen.jd_tdb),
        limit=20,
        rounds=1,
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_the_memory_of_a_fit(note, path):
    done = subprocess.run([sys.executable, "-c", FIT, str(path)], capture_output=True, text=True, check=True)
    seconds, kilobytes = map(float, done.stdout.split())
    note(
        f"Reading {COUNT:,} observations and fitting the piecewise theory: {seconds:.1f} s, {kilobytes / 1024:.0f} MB"
    )
    assert kilobytes < 1e6
