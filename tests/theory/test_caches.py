"""The caches of the planets' theories and of compiled code."""

import importlib
import json
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numba import config

import hansen
from hansen import _compiling
from hansen.theory.harmonic.cache import cached_arrays

DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "one bit": lambda data: (
        data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 4]) + data[len(data) // 2 + 1 :]
    ),
}


def test_the_cache_is_made_once_and_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("HANSEN_CACHE", str(tmp_path))
    calls = []

    def make():
        calls.append(1)
        return {"x": np.arange(300_000.0)}

    with ThreadPoolExecutor(6) as pool:
        assert all(
            found["x"][-1] == 299_999 for found in pool.map(lambda _: cached_arrays("key", make), range(6))
        )
    assert len(calls) == 1
    (path,) = tmp_path.glob("*.npz")
    path.write_bytes(path.read_bytes()[:1000])
    assert cached_arrays("key", make)["x"][-1] == 299_999
    monkeypatch.setenv("HANSEN_CACHE", str(path / "not a folder"))
    assert cached_arrays("key", make)["x"][-1] == 299_999
    assert len(calls) == 3


@pytest.mark.slow
def test_processes_share_one_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HANSEN_CACHE", str(tmp_path))
    script = (
        "import hansen; model = hansen.Model(['jupiter', 'saturn'], 'nbody');"
        "print(hansen.build(hansen.load_orbit('vesta'), model, span=(2450000, 2453000)).position(2452999.0).tolist())"
    )
    runs = [subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) for _ in range(2)]
    first, second = (json.loads(run.communicate()[0]) for run in runs)
    assert first == second
    assert len(list(tmp_path.glob("*.npz"))) == 1


def test_a_sound_archive_of_the_wrong_arrays_is_not_believed(tmp_path, monkeypatch):
    monkeypatch.setenv("HANSEN_CACHE", str(tmp_path))
    cached_arrays("key", lambda: {"x": np.ones(3)})
    (path,) = tmp_path.glob("*.npz")
    for wrong in ({}, {**np.load(path), "x": np.zeros(3)}):
        np.savez(path, **wrong)
        assert cached_arrays("key", lambda: {"x": np.ones(3)})["x"].tolist() == [1, 1, 1]
    path.unlink()
    path.mkdir()
    with pytest.raises(hansen.CacheError, match="cannot be replaced"):
        cached_arrays("key", dict)


KERNEL = """
from hansen._compiling import compiled
from kernels import other
@compiled()
def twice(x): return other.scaled(other.Pair(x, 0))
"""
OTHER = """
from typing import NamedTuple
import numpy as np
from numba.extending import register_jitable
from hansen._compiling import compiled
FACTOR, TABLE = 2, np.array([0, 0])
class Pair(NamedTuple):
    first: int
    second: int
@register_jitable
def offset(): return TABLE[1] + 0
@compiled()
def scaled(pair): return FACTOR * pair.first + offset()
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Each call imports a small function anew, as another process would, and returns how often the cache served."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels/kernel.py").write_text(KERNEL)
    (tmp_path / "kernels/other.py").write_text(OTHER)

    def hits(expected=42):
        try:
            twice = importlib.import_module("kernels.kernel").twice
            assert twice(21) == expected
            return sum(twice.stats.cache_hits.values())
        finally:
            for name in ("kernels", "kernels.kernel", "kernels.other"):
                sys.modules.pop(name, None)

    return hits


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("= 2,", "= 3,", 63),
        ("[0, 0]", "[0, 5]", 47),
        ("+ 0", "+ 1", 43),
        ("first: int\n    second", "second: int\n    first", 0),
        ("@compiled()", "@compiled(fastmath=True)", 42),
    ],
    ids=["constant", "array", "function", "fields", "options"],
)
def test_a_change_in_another_file_renews_the_code(kernel, tmp_path, old, new, expected):
    assert [kernel(), kernel()] == [0, 1]
    (tmp_path / "kernels/other.py").write_text(OTHER.replace(old, new))
    assert [kernel(expected), kernel(expected)] == [0, 1]


@pytest.mark.slow
def test_the_checksum_is_the_same_in_every_process():
    script = (
        "from hansen._compiling import _source_checksum; from hansen.theory.equations.rates import rates;"
        "from integrators.accelerations import cartesian_rates;"
        "print([_source_checksum(each.py_func) for each in (rates, cartesian_rates)])"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


@pytest.mark.parametrize(
    "part",
    [
        "FunctionCache",
        "Cache.__init__",
        "Cache.load_overload",
        "Cache.save_overload",
        "IndexDataCacheFile",
        "IndexDataCacheFile.load",
        "IndexDataCacheFile.save",
        "IndexDataCacheFile._dump",
    ],
)
@pytest.mark.parametrize("change", ["removed", "other arguments"])
def test_a_numba_with_another_cache_only_costs_time(kernel, monkeypatch, part, change):
    if change == "removed":
        monkeypatch.delattr(f"numba.core.caching.{part}")
    else:
        monkeypatch.setattr(f"numba.core.caching.{part}", lambda *, unheard_of: None)
    assert [kernel(), kernel()] == [0, 0]


def test_a_numba_without_its_module_of_caches_only_costs_time(kernel, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    runpy.run_path(_compiling.__file__)
    assert [kernel(), kernel()] == [0, 0]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*twice*.nbi", "*twice*.nbc"])
def test_damaged_machine_code_is_compiled_again(kernel, tmp_path, pattern, damage):
    assert [kernel(), kernel()] == [0, 1]
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [kernel(), kernel()] == [0, 1]


def test_code_is_compiled_where_no_folder_can_be_written(kernel, tmp_path, monkeypatch):
    # A file in a folder's place stops even the superuser.
    (blocked := tmp_path / "kernels/__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "HANSEN_CACHE"):
        monkeypatch.setenv(name, str(blocked))
    assert [kernel(), kernel()] == [0, 0]
    monkeypatch.setenv("HANSEN_CACHE", str(tmp_path / "spare"))
    assert [kernel(), kernel()] == [0, 1]
