"""Time and memory in new processes: a first run, and ten times the span or the dates."""

import json
import os
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")

# Ten times the span may take ten times as long, and half as long again for a busy host. Memory must grow far less.
MOST_TIME_FACTOR, MOST_MEMORY_FACTOR = 15, 5

PEAK = """
import json, pathlib, re, sys, time
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]) / 1024
"""
BUILD = """
import hansen
order, variable, years = json.loads(sys.argv[1])
juno = hansen.load_orbit("juno")
span = (juno.epoch - 365.25 * years, juno.epoch + 365.25 * years)
for _ in range(2):
    start = time.perf_counter()
    theory = hansen.build(juno, order=order, variable=variable, span=span)
    seconds = time.perf_counter() - start
print(json.dumps([seconds, peak(), f"{theory.term_count} terms, error {theory.error_arcsec:.2g} arcsec"]))
"""
DATES = """
import hansen, numpy
path, count = json.loads(sys.argv[1])
hansen.load_theory(path).position(numpy.linspace(2451545, 2451546, 50_000))
theory = hansen.load_theory(path)
jd = numpy.random.default_rng(0).uniform(*theory.span, count)
start = time.perf_counter()
theory.position(jd)
print(json.dumps([time.perf_counter() - start, peak(), f"{count} dates"]))
"""
COMPARE = """
from comparisons.cli import main
sys.argv[1:] = ["compare", "juno", "--out", json.loads(sys.argv[1])]
try:
    main()
except SystemExit as stop:
    assert not stop.code
# The command does its work in a child process.
import resource
print(json.dumps(max(peak(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)))
"""


def run(script, argument, **environment):
    command = [sys.executable, "-c", PEAK + script, json.dumps(argument)]
    return json.loads(subprocess.check_output(command, env={**os.environ, **environment}).splitlines()[-1])


def growth(name, small, large):
    sides = " to ".join(
        f"{seconds:.3g} s, {megabytes:.0f} MB ({detail})" for seconds, megabytes, detail in (small, large)
    )
    return f"{name}: {sides}; time x {large[0] / small[0]:.2g}, memory x {large[1] / small[1]:.2g}"


@pytest.mark.parametrize(
    ("order", "variable"), [(1, "time"), (2, "time"), ("converged", "time"), ("converged", "partial")]
)
def test_ten_times_the_span(benchmark, note, order, variable):
    small, large = benchmark.pedantic(
        lambda: [run(BUILD, [order, variable, years]) for years in (44, 440)], rounds=1
    )
    note(growth(f"order {order}, {variable}, 44 to 440 years each side", small, large))
    assert large[0] < MOST_TIME_FACTOR * small[0]
    assert large[1] < MOST_MEMORY_FACTOR * small[1]
    assert run(BUILD, [order, variable, 50])[1] < 1000


def test_ten_times_the_dates(benchmark, note, tmp_path):
    import hansen

    hansen.build(hansen.load_orbit("juno"), order="converged").truncate(0.01).save(
        path := str(tmp_path / "juno")
    )
    small, large = benchmark.pedantic(
        lambda: [run(DATES, [path, count]) for count in (10**5, 10**6)], rounds=1
    )
    note(growth("positions", small, large))
    assert large[0] < 10 * small[0]
    assert large[1] < MOST_MEMORY_FACTOR * small[1]


def test_first_comparison_on_a_new_machine(benchmark, note, tmp_path):
    empty = {name: str(tmp_path / name) for name in ("NUMBA_CACHE_DIR", "HANSEN_CACHE", "MPLCONFIGDIR")}

    def timed():
        start = time.perf_counter()
        return run(COMPARE, str(tmp_path / "report"), **empty), time.perf_counter() - start

    (cold_mb, cold_s), (warm_mb, warm_s) = benchmark.pedantic(lambda: (timed(), timed()), rounds=1)
    note(
        f"hansen compare juno: first {cold_s:.1f} s, {cold_mb:.0f} MB; then {warm_s:.1f} s, {warm_mb:.0f} MB"
    )
    assert cold_s < 60
    assert warm_s < 20
    assert max(cold_mb, warm_mb) < 2000
