"""The child process that shares a comparison's work."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from comparisons.processes.helper import begin, helping
from comparisons.report import Figure, Report, Section, write_report


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("HANSEN_THREADS", "2")


def once_taken(request, folder):
    """Hand over a call, and return its answer when the child has gone past it."""
    answer, mark = begin(request), folder / "passed"
    begin(mark.touch)
    deadline = time.monotonic() + 120
    while not mark.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    mark.unlink()
    return answer()


def dies_unless_in(process):
    if os.getpid() != process:
        os.kill(os.getpid(), signal.SIGKILL)
    return "survived"


def draw_line(figure):
    figure.subplots().plot([1, 3, 2])


def test_the_child_answers_even_after_a_preparation_that_fails(tmp_path):
    with helping(partial(int, "no number")):
        child = once_taken(os.getpid, tmp_path)
    assert child != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
    assert begin(os.getpid)() == os.getpid()


def test_a_call_that_the_child_has_not_come_to_is_taken_back():
    with helping(partial(time.sleep, 200)):
        assert begin(os.getpid)() == os.getpid()


def test_what_the_child_cannot_do_is_done_here(tmp_path):
    large = bytes(1_000_000)
    with helping(tuple):
        assert once_taken(partial(len, [large, lambda: 0]), tmp_path) == 2
        assert once_taken(partial(dies_unless_in, os.getpid()), tmp_path) == "survived"
        with pytest.raises(ValueError, match="no number"):
            once_taken(partial(int, "no number"), tmp_path)


def test_a_figure_is_the_same_whoever_draws_it(tmp_path):
    figures = [Figure(name, "A line.", draw_line) for name in ("here", "there")]
    with helping(tuple):
        once_taken(tuple, tmp_path)
        write_report(Report("Lines", ["Two."], sections=[Section("Both", figures)]), tmp_path / "out")
    for kind in ("pdf", "png"):
        here, there = (tmp_path / "out" / "figures" / f"{figure.name}.{kind}" for figure in figures)
        assert here.read_bytes() == there.read_bytes()


def test_a_comparison_is_the_same_with_a_child_and_without(tmp_path):
    def results(threads):
        words = ["compare", "juno", "--order", "1", "--span", "1990", "2010", "--out", tmp_path / threads]
        environment = {**os.environ, "HANSEN_THREADS": threads}
        subprocess.run([sys.executable, "-m", "comparisons", *words], env=environment, check=True)
        found = json.loads((tmp_path / threads / "results.json").read_text())
        figures = {name: digest for name, digest in found["files"].items() if name.startswith("figures")}
        return found["findings"], found["results"]["integration_error_arcsec"], figures

    assert results("2") == results("1")
