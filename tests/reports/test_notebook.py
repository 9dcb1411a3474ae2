"""What Jupyter shows for a theory, a comparison and a report."""

import base64
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import hansen
from comparisons.compare import compare
from comparisons.report import Bullets, Figure, Report, Section, Table, number

STORED = Path(__file__).parents[1] / "theory" / "format-1"
MARKUP = '"><script>alert(1)</script> <u>$x^2$</u> &amp;'


class Shown(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def assert_markup_is_text(self, times):
        assert self.text.count(MARKUP) == times
        assert not {"script", "u", "style", "a"} & {tag for tag, _ in self.tags}
        assert {"tex2jax_ignore", "mathjax_ignore"} <= set(self.tags[0][1]["class"].split())


@pytest.mark.parametrize("kind", ["poisson", "eccentric", "partial", "piecewise"])
def test_a_theory_shows_its_facts_with_names_as_text(kind):
    theory = hansen.load_theory(STORED / f"{kind}.hansen")
    shown = Shown(replace(theory, orbit=replace(theory.orbit, name=MARKUP), notes=(MARKUP,)))
    shown.assert_markup_is_text(2)
    assert f"{theory.term_count:,} terms" in shown.text
    assert ("piecewise: a numerical solution" in shown.text) == (kind == "piecewise")


def test_a_theory_shows_its_largest_term_and_says_if_it_is_semi_numerical():
    theory = hansen.load_theory(STORED / "poisson.hansen")
    largest = theory.terms(basis="chebyshev")[["cos", "sin"]].abs().max(axis=None)
    assert f"{largest:,.3f}" in Shown(theory).text
    assert "semi-numerical" in Shown(replace(theory, order="converged")).text
    assert "semi-numerical" not in Shown(replace(theory, order="analytic")).text


def test_a_report_shows_every_part_as_text_with_its_figure_inside():
    blocks = [
        MARKUP,
        Bullets([MARKUP]),
        Table("table", MARKUP, pd.DataFrame({MARKUP: [MARKUP]})),
        Figure("figure", MARKUP, lambda figure: figure.subplots(), width="single"),
    ]
    words = {"question": MARKUP, "abstract": MARKUP, "method": [MARKUP], "interpretation": [MARKUP]}
    shown = Shown(
        Report(MARKUP, [MARKUP], sections=[Section(MARKUP, blocks)], limits=[f"{MARKUP}."], **words)
    )
    shown.assert_markup_is_text(14)
    image = dict(shown.tags)["img"]
    assert image["alt"] == MARKUP
    assert base64.b64decode(image["src"].partition(",")[2]).startswith(b"\x89PNG")


def test_a_long_table_is_cut_and_says_so():
    data = pd.DataFrame({"x": range(1000)})
    blocks = [Table("long", "Long.", data), Table("file", "Only a file.", data, shown=0)]
    shown = Shown(Report("Title", ["Finding."], sections=[Section("Results", blocks)]))
    assert [tag for tag, _ in shown.tags].count("td") == 60
    assert "The first 60 of 1,000 rows" in shown.text and "Only a file" not in shown.text


@pytest.mark.slow
def test_a_comparison_shows_its_errors_and_why_a_theory_is_missing():
    juno, model = replace(hansen.load_orbit("juno"), name=MARKUP), hansen.Model(["jupiter"], motion="kepler")
    comparison = compare(juno, model, orders=[1], span=(juno.epoch, juno.epoch + 400))
    failed = replace(comparison.trials[0], label="second order", theory=None, failure="It is too near.")
    shown = Shown(replace(comparison, trials=(*comparison.trials, failed)))
    shown.assert_markup_is_text(shown.text.count("alert(1)"))
    assert MARKUP in shown.text and number(comparison.trials[0].max_arcsec()) in shown.text
    assert "Theories that could not be built" in shown.text and "It is too near." in shown.text
    assert shown.text.index("Figure 1.") < shown.text.index("(Table 1)") < shown.text.index("Table 1.")
