"""The manual's examples run, and its links lead somewhere.

With RENEW_FIGURES=1, the figures that the tutorial's code draws replace those that its page shows.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from comparisons import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
NUMBER = re.compile(r"-?\d+(?:\.\d*)?")


def blocks(page):
    """Return the language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def examples(page):
    return [text for language, text in blocks(page) if language == "python"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page != TUTORIAL], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for example in examples(page):
        exec(compile(example, str(page), "exec"), namespace)


def run_commands(text):
    for line in text.splitlines():
        program, *arguments = shlex.split(line)
        assert program == "hansen" and cli.run(arguments) == 0, line


def assert_as_quoted(printed, quoted):
    """The words must be the same. The numbers may move a little, as when the engine is tuned."""
    assert NUMBER.sub(" ", printed).split() == NUMBER.sub(" ", quoted).split(), printed
    found, expected = ([float(each) for each in NUMBER.findall(text)] for text in (printed, quoted))
    # The theories are built to 0.005″.
    assert found == pytest.approx(expected, rel=0.02, abs=0.005), printed


@pytest.mark.slow
def test_the_tutorial_runs_and_gives_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace, printed = {"__name__": "example"}, []
    for language, text in blocks(TUTORIAL):
        if language == "python":
            exec(compile(text, str(TUTORIAL), "exec"), namespace)
            printed.append(capsys.readouterr().out)
        elif language == "sh":
            run_commands(text)
            capsys.readouterr()
        else:
            assert_as_quoted(printed[-1], text)
    plt.close("all")

    assert any(text.startswith("FAIL") for text in printed)
    assert 100 < namespace["theory"].truncate(1.0).term_count < 1000
    for name in ("juno-report/report.html", "out/juno/report.html", "gates.xml"):
        assert (tmp_path / name).stat().st_size
    shown = re.findall(r"\]\(figures/(.*?)\)", TUTORIAL.read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.glob("*.png"))
    if os.environ.get("RENEW_FIGURES"):
        for name in shown:
            shutil.copy(name, TUTORIAL.parent / "figures")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
