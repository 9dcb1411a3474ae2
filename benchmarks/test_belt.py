"""Builds for a seeded sample of the belt, each beside ASSIST's century for the same orbit; and refusals."""

import contextlib
import re
import sys
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import hansen
from comparisons.suites.shared import samples

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc"),
    pytest.mark.filterwarnings("ignore::hansen.HansenWarning"),
]

BODIES = 24
CATALOGUE = 1_500_000
# The multiples of ASSIST's time that the median, and nine builds in ten, must stay under.
LIMITS = {1: (1, 2), 2: (10, 30), "converged": (10, 40), "analytic": (40, 120)}
# In seconds, for the median refusal and the slowest.
REFUSAL_LIMITS_S = 10, 30


def seconds_and_megabytes(orbit, order):
    """A build's time, a refusal's included, and the process's peak memory during it."""
    Path("/proc/self/clear_refs").write_text("5")
    start = time.perf_counter()
    with contextlib.suppress(hansen.ConvergenceError):
        hansen.build(orbit, order=order)
    seconds = time.perf_counter() - start
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


@pytest.mark.parametrize("order", LIMITS)
def test_builds(benchmark, note, carry, order):
    orbits = samples.load_sample(samples.BELT)[:BODIES]
    # Another process compiles, and caches the planets' theories, or the compiler's memory would count as the builds'.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as other:
        other.submit(hansen.build, orbits[0], order=order).exception()
    hansen.build(orbits[0], order=order)

    def measure(orbit):
        # A shared machine's speed drifts, so ASSIST is timed next to each build: its best of two, against one build.
        assist = min(timeit.repeat(lambda: carry(orbit, *hansen.default_span(orbit)), number=1, repeat=2))
        return assist, *seconds_and_megabytes(orbit, order)

    assist, seconds, megabytes = benchmark.pedantic(lambda: np.transpose([*map(measure, orbits)]), rounds=1)
    median, ninth = np.quantile(seconds / assist, [0.5, 0.9])
    memory = np.quantile(megabytes, 0.9)
    note(
        f"order {order}: median {median:.3g}, nine in ten {ninth:.3g}, worst {max(seconds / assist):.3g} "
        f"times ASSIST's {np.median(assist):.3g} s (limits {LIMITS[order]}); nine in ten under {memory:.0f} MB; "
        f"mean {seconds.mean():.3g} s, or {seconds.mean() * CATALOGUE / 86400:.2g} days for {CATALOGUE:,} bodies"
    )
    assert median <= LIMITS[order][0]
    assert ninth <= LIMITS[order][1]
    assert memory < 1000


@pytest.mark.parametrize("order", LIMITS)
def test_refusals(note, order):
    """Every tenth of the eccentric sample that crosses the orbit of Mars or Jupiter, where most series fail."""
    orbits = samples.load_sample(samples.ECCENTRIC)
    crossing = [
        o for o in orbits if any(abs(o.elements.a - a) < o.elements.a * o.elements.e for a in (1.52, 5.2))
    ]
    seconds = []
    for orbit in crossing[::10]:
        start = time.perf_counter()
        try:
            hansen.build(orbit, order=order)
        except hansen.ConvergenceError:
            seconds.append(time.perf_counter() - start)
    note(
        f"order {order}: {len(seconds)} of {len(crossing[::10])} crossing orbits refused, "
        f"in a median {np.median(seconds):.2g} s and at worst {max(seconds):.2g} s"
    )
    assert np.median(seconds) < REFUSAL_LIMITS_S[0]
    assert max(seconds) < REFUSAL_LIMITS_S[1]
