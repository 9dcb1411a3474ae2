import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from comparisons import cli
from hansen.jpl.ephemeris import asteroid_file


@pytest.fixture(autouse=True)
def asteroids_and_an_empty_folder(tmp_path, monkeypatch):
    if asteroid_file() is None:
        pytest.skip("needs the extra asteroids")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def plant():
    """The contents of planting.py, which the benchmark also uses."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("planting.py"))))


@pytest.fixture(scope="session")
def unlisted():
    """The contents of unlisted.py, which the benchmark also uses."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("unlisted.py"))))


@pytest.fixture
def run(capsys):
    def run(line):
        return SimpleNamespace(status=cli.run(line.split()), text="".join(capsys.readouterr()))

    return run
