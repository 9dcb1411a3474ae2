import json
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import hansen
from comparisons.report import (
    Figure,
    Report,
    Section,
    Table,
    TermTable,
    escape,
    number,
    provenance,
    style,
    tables,
    write_report,
)
from comparisons.report.bibliography import WORKS
from comparisons.report.index import write_index
from comparisons.trials import describe

AWKWARD = r'Žižka <script>x</script> &amp; $x$ \input{a} 9% #_^~ "q" [a](b) | --force 小 n₀δz 10⁻⁷ W̄ 0.13″'


def small(finding="First.", table="numbers"):
    data = pd.DataFrame({"Body": ["Juno"], "Largest (″)": [0.1]})
    return Report("Title", [finding], sections=[Section("Results", [Table(table, "Caption.", data)])])


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    data = pd.DataFrame({AWKWARD: [AWKWARD, "=1+1", None] * 30, "Largest (″)": [-1 / 3, np.nan, 1e-9] * 30})
    curve = Figure("curve", AWKWARD, lambda figure: figure.subplots().plot([1, 2]), width="single")
    report = Report(
        AWKWARD,
        [AWKWARD, "[x] first"],
        question=AWKWARD,
        abstract=AWKWARD,
        interpretation=[AWKWARD],
        method=[AWKWARD],
        sections=[Section(AWKWARD, [Table("long", AWKWARD, data), curve])],
        limits=[AWKWARD],
        references=list(WORKS),
        inputs={"orbit": hansen.load_orbit("juno"), "model": hansen.Model()},
        results={"values": np.array([np.nan, np.inf, 1.5])},
        ephemerides={"a_b.bsp": "0f" * 32},
    )
    write_report(report, folder, command=f"hansen compare '{AWKWARD}'")
    return folder


def test_html_is_self_contained_and_text_stays_text(awkward):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((awkward / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [found["src"][:15] for tag, found in tags if "src" in found] == ["data:image/png;"]
    assert all((awkward / found["href"]).is_file() for tag, found in tags if tag == "a")
    assert texts.count(AWKWARD) > 30


def test_markdown_shows_text_as_it_stands(awkward):
    from markdown_it import MarkdownIt

    tokens = (
        MarkdownIt("commonmark").enable("table").parse((awkward / "report.md").read_text(encoding="utf-8"))
    )
    inline = [token.children for token in tokens if token.type == "inline"]
    assert not any(child.type == "html_inline" for children in inline for child in children)
    assert ["".join(child.content for child in children) for children in inline].count(AWKWARD) > 30


def test_json_is_strict_and_holds_the_inputs(awkward):
    record = json.loads((awkward / "results.json").read_bytes(), parse_constant=pytest.fail)
    assert record["format_version"] == 1
    assert record["results"]["values"] == [None, None, 1.5]
    assert record["inputs"]["orbit"]["position"] == list(hansen.load_orbit("juno").position)
    assert record["commit"] == provenance.commit()
    assert record["versions"]["numpy"] == np.__version__


def test_csv_keeps_every_digit_and_holds_no_formula(awkward):
    data = pd.read_csv(
        awkward / "tables/long.csv", converters={"Largest (arcsec)": lambda cell: float(cell or "nan")}
    )
    assert data["Largest (arcsec)"][0] == -1 / 3
    assert list(data.iloc[:2, 0]) == [AWKWARD, "'=1+1"]


def test_figure_is_one_column_wide(awkward):
    with Image.open(awkward / "figures/curve.png") as image:
        assert image.width / image.info["dpi"][0] * 25.4 == pytest.approx(88, abs=0.2)


needs_tex = pytest.mark.skipif(
    not all(map(shutil.which, ("pdflatex", "bibtex", "pdftohtml"))), reason="needs TeX and Poppler"
)


def typeset(folder):
    script = Path(__file__).parents[2] / ".ci" / "latex"
    return subprocess.run([sys.executable, script, folder], capture_output=True, text=True)


@pytest.mark.slow
@needs_tex
def test_latex_compiles_with_nothing_lost_or_off_the_page(awkward):
    done = typeset(awkward)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize(
    ("planted", "said"),
    [
        (r"\ref{absent}", "undefined"),
        (r"\citep{absent}", "bibtex failed"),
        (r"\resizebox{2cm}{!}{A table that was shrunk}", "is in"),
        (r"\par\mbox{\rule{12cm}{1pt}}", "Overfull"),
        (r"\absent", "pdflatex failed"),
    ],
)
def test_the_latex_check_finds_a_planted_fault(tmp_path, planted, said):
    write_report(small(), tmp_path)
    source = tmp_path / "report.tex"
    source.write_text(source.read_text().replace("First.", planted))
    done = typeset(tmp_path)
    assert (done.returncode, said in done.stdout) == (1, True)


@pytest.mark.parametrize(("columns", "floats"), [(2, ["table"]), (7, ["table*"]), (14, ["table*"] * 2)])
def test_a_wide_table_spans_the_page_or_is_continued_but_never_shrunk(columns, floats):
    data = pd.DataFrame({f"c{k}": [1_000_000 + k] for k in range(columns)})
    text = tables.as_latex(Table("wide", "Caption.", data))
    assert re.findall(r"\\begin\{(table\*?)\}", text) == floats
    assert all(f"{1_000_000 + k:,}" in text for k in range(columns))
    assert "resizebox" not in text


def test_latex_sets_the_variables_of_a_heading_in_italics():
    data = pd.DataFrame({"a (au)": [1], "e": [1], "n δz": [1], "In a year": [1]})
    text = tables.as_latex(Table("t", "Caption.", data))
    assert [each in text for each in (r"\textit{a} (au)", r"\textit{e}", r"}}z}", "In a year")] == [True] * 4


def test_labels_differ_between_reports_and_stay_the_same_in_a_rerun(tmp_path):
    def label(report, folder):
        write_report(report, tmp_path / folder)
        return re.search(r"\\label\{(.*?)\}", (tmp_path / folder / "tables/numbers.tex").read_text())[1]

    first = label(small(), "a")
    assert label(small("Second."), "a") == first
    assert len({first, label(small(), "b"), label(replace(small(), title="Other"), "c/a")}) == 3


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_is_that_of_a_checkout_or_of_an_install(tmp_path):
    commit = provenance.commit.__wrapped__
    assert commit(tmp_path) is None
    (record := tmp_path / "hansen-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: hansen\n")
    (record / "direct_url.json").write_text('{"vcs_info": {"commit_id": "abc"}}')
    assert commit(tmp_path) == "abc"
    git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "First"], check=True)
    head = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert commit(tmp_path) == head
    (tmp_path / "hansen").mkdir()
    (tmp_path / "hansen/new.py").touch()
    assert commit(tmp_path) == f"{head}-modified"


@settings(derandomize=True, deadline=None)
@given(st.text(st.sampled_from(list(AWKWARD)) | st.characters()))
def test_latex_of_any_text_is_ascii_with_balanced_braces(text):
    bare = escape.latex(text)
    assert bare.isascii()
    for escaped in (r"\{", r"\}", r"\%", r"\#", r"\&"):
        bare = bare.replace(escaped, "")
    assert bare.count("{") == bare.count("}")
    assert not set(bare) & set("%#&$\n")


@pytest.mark.parametrize(
    ("value", "text"), [(0.13, "0.130"), (999.6, "1,000"), (-1.234e-7, "−1.23×10⁻⁷"), (np.nan, "—"), (0, "0")]
)
def test_numbers(value, text):
    assert number(value) == text


def test_classical_layout_has_a_row_an_argument():
    columns = ["quantity", "power", "self", "jupiter", "saturn", "cos", "sin", "period_days"]
    rows = [
        ("n_dz", 0, 1, -3, 0, 10.0, 20.0, 3652.5),
        ("nu", 0, 1, -3, 0, 1.0, 2.0, 3652.5),
        ("n_dz", 1, 1, 0, 0, 5.0, 6.0, 365.25),
        ("n_dz", 0, 1, 0, -1, 0.1, 0.1, 400.0),
    ]
    terms = TermTable(
        "t", "", pd.DataFrame(rows, columns=columns), shown=2, marked=[{"self": -1, "jupiter": 3}]
    )
    headings, cells, _ = tables.cells(tables.classical(terms))
    assert headings[:6] == ["Self", "Jupiter", "Power of T", "Period (yr)", "n δz sin (″)", "n δz cos (″)"]
    assert cells == [
        ["1", "0", "1", "1.000", "6.000", "5.000", "—", "—", ""],
        ["1", "−3", "0", "10.000", "20.000", "10.000", "2.000", "1.000", "†"],
    ]


def test_classical_layout_keeps_arcs_apart():
    terms = {"quantity": "nu", "arc": [0, 1], "power": 0, "self": 1, "cos": [1.0, 2.0], "sin": 0.0}
    data = tables.classical(TermTable("t", "", pd.DataFrame(terms))).data
    assert data[["Arc", "ν cos (″)"]].to_numpy().tolist() == [[0, 1], [1, 2]]


def test_rewriting_removes_only_its_own_stale_files(tmp_path):
    write_report(small(), tmp_path)
    (tmp_path / "tables/mine.csv").write_text("mine")
    write_report(small(table="other"), tmp_path, force=True)
    assert sorted(path.name for path in (tmp_path / "tables").iterdir()) == [
        "mine.csv",
        "other.csv",
        "other.tex",
    ]


@pytest.mark.parametrize("name", ["report.tex", "results.json", "tables/numbers.csv"])
@pytest.mark.parametrize("edited", [False, True])
def test_a_users_file_is_overwritten_only_by_force(tmp_path, snapshot, name, edited):
    if edited:
        write_report(small(), tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = snapshot(tmp_path)
    with pytest.raises(hansen.InputError, match="--force"):
        write_report(small("Second."), tmp_path)
    assert snapshot(tmp_path) == before
    write_report(small("Second."), tmp_path, force=True)
    assert snapshot(tmp_path)[name] != b"mine"


def test_an_interruption_while_drawing_leaves_the_earlier_report(tmp_path, snapshot):
    def draw(figure):
        raise KeyboardInterrupt

    write_report(small(), tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        write_report(replace(small("Second."), method=[Figure("f", "", draw)]), tmp_path)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("step", range(1, 22, 2))
@pytest.mark.parametrize("fault", ["error", "signal"])
def test_a_fault_at_any_move_leaves_one_whole_report(tmp_path, snapshot, monkeypatch, step, fault):
    write_report(small(), tmp_path)
    before, move, calls = snapshot(tmp_path), Path.replace, []

    def failing(source, target):
        calls.append(source)
        if len(calls) == step and fault == "signal":
            signal.raise_signal(signal.SIGINT)
        elif len(calls) == step:
            raise OSError("disk full")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises((KeyboardInterrupt, OSError, hansen.InputError)):
        write_report(small("Second.", table="other"), tmp_path)
    signal.signal(signal.SIGINT, previous)
    after = snapshot(tmp_path)
    if after != before:
        assert fault == "signal"
        assert set(after) == {"results.json", *json.loads(after["results.json"])["files"]}
        assert all(b"Second." in after[name] for name in ("report.md", "report.tex", "results.json"))


def test_a_report_made_without_a_page_is_written_whole_and_in_order(tmp_path):
    table = Table("t", "Caption.", pd.DataFrame({"Self": [1]}))
    report = Report("T", ["It folds."], abstract="In short.", method=["How."], interpretation=["So.", table])
    write_report(replace(report, limits=["But."]), tmp_path)
    parts = ["In short.", "It folds.", "How.", "So.", "But.", "Self.", "Folded."]
    for name in ("report.md", "report.html", "report.tex"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert sorted(parts, key=text.index) == parts
        assert "Piecewise" not in text


def test_the_sources_that_a_report_names_or_reads_are_cited(tmp_path):
    write_report(Report("T", ["Newcomb and Horizons."], ephemerides={"sb441-n16.bsp": "0"}), tmp_path)
    keys = re.findall(r"^@\w+\{(\w+),", (tmp_path / "references.bib").read_text(), re.M)
    assert set(keys) == {"brouwer1961", "newcomb1895", "giorgini1996", "farnocchia2021"}


def test_each_theory_has_one_colour_of_its_own():
    kinds = [(order, variable) for variable, orders in hansen.COMBINATIONS.items() for order in orders]
    others = ["osculating ellipse", "mean ellipse", "integration"]
    colours = [style.theory(label)["color"] for label in (*(describe(*kind) for kind in kinds), *others)]
    assert len(set(colours)) == len(colours)
    for kind, colour in zip(kinds, colours, strict=False):
        assert style.theory(describe(*kind, "fitted").capitalize())["color"] == colour


def test_index_lists_every_report_and_spares_a_users_own(tmp_path):
    write_report(small("Alpha <found>."), tmp_path / "a b")
    write_report(small("Zeta found."), tmp_path / "z")
    (tmp_path / "notes").mkdir()
    for _ in range(2):
        write_index(tmp_path, first=("z", "absent"))
    text = (tmp_path / "index.md").read_text()
    assert text.index("Zeta found.") < text.index("(a%20b/report.md) | Alpha &lt;found&gt;.")
    (tmp_path / "index.md").write_text("My own line.\n" + text)
    with pytest.raises(hansen.InputError, match="--force"):
        write_index(tmp_path)
