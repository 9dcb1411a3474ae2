"""The child process that compiles beside a first comparison."""

import subprocess

import pytest

import hansen
from comparisons.compare import rehearsal
from hansen._compiling import awaits_compiling, compiled


def double(x):
    return 2 * x


def test_a_function_awaits_compiling_until_its_code_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    function = compiled()(double)
    assert awaits_compiling(function)
    assert function(2) == 4
    assert not awaits_compiling(function)
    assert not awaits_compiling(compiled()(double))


@pytest.mark.parametrize(
    ("empty", "threads", "orders", "children"),
    [(True, "2", [], 1), (False, "2", [], 0), (True, "1", [], 0), (True, "2", [1], 0)],
)
def test_a_child_is_started_only_where_it_helps_and_never_outlives_the_run(
    monkeypatch, empty, threads, orders, children
):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *words, **options: started.append(popen(*words, **options)) or started[-1]
    )
    monkeypatch.setattr(rehearsal, "awaits_compiling", lambda _: empty)
    monkeypatch.setenv("HANSEN_THREADS", threads)
    with (
        pytest.raises(KeyError),
        rehearsal.compiling_beside(hansen.load_orbit("juno"), hansen.Model(), None, orders),
    ):
        raise KeyError
    assert len(started) == children
    assert all(process.poll() is not None for process in started)
