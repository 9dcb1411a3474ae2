"""A page becomes a report, and the check of a report's form."""

import json
import pickle
from dataclasses import replace

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from comparisons.report import Figure, Table, check_form, page_report, write_report
from comparisons.report.index import write_index

PAGE = """\
{% macro named() %}{{ name }} ({{ table("sizes") }}){% endmacro %}
# A study of {{ name }}

Is it large?

It is {{ size | arcsec }}
{% if size > 1 %}
  and so large
{% endif %}
{% if size > 9 %}and huge{% endif %}
in $u$.

! {{ figure("curve") }} The curve of {{ name }}.

## Findings

- It is {{ named() }}.
- It grows ({{ figure("curve") }}).

## Set-up

- Body: {{ name }}
- Forces: The Sun {{ citep("park2021") }}
- Span: A year
- Tolerance: None
- Reference: That of {{ cite("rein2012") }}

## Evidence

{{ name }}

! {{ table("rows") }} Every row.
! {{ table("first") }}
! {{ table("sizes") }} Sizes, unlike {{ table("first") }}.

> Only a year was tried.
"""
DATA = pd.DataFrame({"x": [1]})
HOSTILE = 'a\n\n## b\f\n- c\n! {{ table("sizes") }} $x$ `y` *z* \\ref{q} <i>: [a](#b) \ue0001:0\ue001 wow!'


def draw(figure):
    figure.subplots()


EXHIBITS = [
    Table("sizes", "", DATA),
    Table("first", "Its own caption.", DATA),
    Table("rows", "", DATA, shown=0),
    Figure("curve", "", draw),
]


@pytest.fixture
def made(tmp_path):
    def make(page=PAGE, exhibits=EXHIBITS, name="Juno"):
        (tmp_path / "page.md.jinja").write_text(page, encoding="utf-8")
        return page_report(tmp_path / "page.md.jinja", {"name": name, "size": 2.0}, exhibits)

    return make


def test_a_page_gives_plain_sentences_with_its_pointers_numbered(made):
    check_form(report := made())
    assert (report.title, report.question) == ("A study of Juno", "Is it large?")
    assert report.abstract == "It is 2.00″ and so large in u."
    assert report.findings == ["It is Juno (Table 2).", "It grows (Figure 1)."]
    assert report.setup["Forces"] == "The Sun (Park et al. 2021)"
    assert report.limits == ["Only a year was tried."]
    assert report.table("first").caption == "Its own caption."
    assert pickle.loads(pickle.dumps(report)).findings[0].phrases == report.findings[0].phrases


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        (
            "report.html",
            ['href="#table-sizes">Table 2<', 'id="table-sizes"', "<i>u</i>", 'id="work-rein2012"'],
        ),
        ("report.md", ["[Table 2](#table-sizes)", 'id="table-sizes"', "*u*", "Rein and Liu (2012)"]),
        (
            "report.tex",
            [r"Table~\ref{tab:r-", r"\textit{u}", r"\citet{rein2012}", r"\bibliography{references}"],
        ),
    ],
)
def test_every_format_has_the_order_and_the_links(made, tmp_path, name, marks):
    write_report(made(), tmp_path / "r")
    text = (tmp_path / "r" / name).read_text(encoding="utf-8")
    parts = ["so large", "The curve of", "It grows", "A year", "Software", "Only a year", "provenance"]
    assert sorted(parts, key=text.index) == parts
    assert text.count("Only a year") == 1
    assert [mark for mark in marks if mark not in text] == []


def test_a_users_text_is_never_structure_or_a_pointer(made, tmp_path):
    plain, hostile = made(), made(name=HOSTILE)
    flat = " ".join(HOSTILE.split())
    assert hostile.findings == [text.replace("Juno", flat) for text in plain.findings]
    assert hostile.setup == {**plain.setup, "Body": flat}
    shapes = []
    for report in (plain, hostile):
        write_report(report, tmp_path / "r")
        markdown, html, latex = (
            (tmp_path / f"r/report.{kind}").read_text() for kind in ("md", "html", "tex")
        )
        tokens = MarkdownIt("commonmark").enable("table").parse(markdown)
        kinds = [each.type for token in tokens for each in (token, *(token.children or ()))]
        marks = [latex.count(mark) for mark in (r"\ref", r"\textit", r"\texttt{y", r"\section")]
        shapes.append(([kind for kind in kinds if kind != "text"], html.count("<"), marks))
    assert shapes[0] == shapes[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('! {{ table("rows") }} Every row.', "", "places"),
        ('grows ({{ figure("curve")', 'grows ({{ figure("absent")', "does not place"),
        ("## Set-up", "## Method", "must begin"),
        ("$u$", "${{ name }}$", "slot"),
    ],
)
def test_a_page_that_does_not_match_is_refused(made, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        made(PAGE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("- It grows", '- See {{ table("first") }}.\n' * 4 + "- It grows", "6 findings"),
        ("It grows", "word " * 49, "more than 50 words"),
        ('grows ({{ figure("curve") }})', "grows", "points to no"),
        (', unlike {{ table("first") }}', "", "Nothing refers to the table 'first'"),
        ("- Span: A year", "", "no row Span"),
        ("in $u$", "word " * 110, "The answer"),
        ("! {{ figure", "## Findings\n- {{ figure('curve') }}\n## Set-up\n! {{ figure", "No figure follows"),
        ("Every row.", "", "no caption"),
        ("Every row.", "As in Table 1.", "by hand"),
        ("> Only", "> Only a year was tried.\n> Only", "repeated"),
    ],
)
def test_the_check_of_form_finds_a_planted_fault(made, old, new, fault):
    report = made(PAGE.replace(old, new))
    with pytest.raises(ValueError, match=fault):
        check_form(report)


def test_a_lead_figure_must_fit_the_first_screen(made):
    with pytest.raises(ValueError, match="too tall"):
        check_form(made(exhibits=[*EXHIBITS[:3], replace(EXHIBITS[3], aspect=0.8)]))


def test_the_index_and_results_give_a_pages_answer(made, tmp_path):
    write_report(report := made(), tmp_path / "r/study")
    write_index(tmp_path / "r")
    assert report.abstract in (tmp_path / "r/index.md").read_text(encoding="utf-8")
    record = json.loads((tmp_path / "r/study/results.json").read_bytes())
    assert (record["findings"], record["limits"]) == (report.findings, report.limits)
