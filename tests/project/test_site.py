"""The site's builder, on a small repository. `make docs` builds the real one."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("myst_parser", reason="needs the extra docs")

ROOT = Path(__file__).parents[2]
SITE = ROOT / "docs" / "site"
FILES = {
    "README.md": "# Home\n\n[a](docs/a.md#a-part) [study](reports/study/report.md) [licence](LICENSE)\n",
    "LICENSE": "Terms <b>as text</b>.\n",
    "docs/a.md": "# A\n\n## A part\n\n$x^2$, `hansen.export.write_spk` and [home](../README.md)\n",
    "docs/unlinked.md": "# Unlinked\n",
    "docs/api.md": "# API\n\n| module |\n|---|\n| `hansen.export` |\n",
    "reports/study/report.md": "",
    "reports/study/report.html": "",
}


def build(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    command = [sys.executable, SITE / "build.py", root / "site", "--root", root]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
def test_every_page_is_built_and_every_link_stays_in_the_site(tmp_path):
    done = build(tmp_path, FILES)
    assert done.returncode == 0, done.stderr
    site = tmp_path / "site"
    pages = {str(page.relative_to(site)): page.read_text(encoding="utf-8") for page in site.rglob("*.html")}
    for name, text in pages.items():
        for link in re.findall(r'<(?:a|link|script|img) [^>]*(?:href|src)="(?!https:)([^"#?]+)', text):
            assert ((site / name).parent / link).is_file(), (name, link)
        assert not re.search(r'<(link|script|img) [^>]*"https?:', text), name
    assert 'href="reports/study/report.html"' in pages["index.html"]
    assert 'href="docs/unlinked.html"' in pages["index.html"]
    assert "&lt;b&gt;as text" in pages["LICENSE.html"]
    assert "mathjax.js" in pages["docs/a.html"]
    assert "#hansen.export.write_spk" in pages["docs/a.html"]
    assert "within 1 m" in pages["docs/api/hansen.export.html"]


@pytest.mark.slow
def test_each_broken_reference_fails_the_build(tmp_path):
    faults = [
        "missing.md",
        "a.md#no-such-part",
        "#not-here",
        "../reports/gone/report.md",
        "../data/gone.toml",
    ]
    text = "# B\n\n![x](gone.png) `hansen.no_such_name()` " + " ".join(f"[x]({each})" for each in faults)
    done = build(tmp_path, FILES | {"docs/b.md": text})
    assert done.returncode
    for fault in (
        "missing",
        "no-such-part",
        "not-here",
        "gone/report",
        "gone.toml",
        "gone.png",
        "no_such_name",
    ):
        assert fault in done.stderr
    assert not (tmp_path / "site").exists()


def test_a_folder_of_other_files_is_not_replaced(tmp_path):
    done = build(tmp_path, FILES | {"site/mine.txt": "mine"})
    assert done.returncode and "not an earlier site" in done.stderr
    assert (tmp_path / "site" / "mine.txt").read_text() == "mine"


def test_the_reference_has_every_released_module():
    released = json.loads(Path(__file__).with_name("public-names.json").read_text(encoding="utf-8"))
    modules = {name.partition(":")[0] for name in released if ":" in name and not name.endswith(":run")}
    pages = runpy.run_path(str(SITE / "reference.py"))["reference_pages"](ROOT / "docs" / "api.md")
    assert modules <= set(pages)
