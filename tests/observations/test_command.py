"""`hansen compare --observations`."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hansen
from comparisons.cli import run
from comparisons.observed import compare_observed, observed_report
from comparisons.observed.exhibits import with_error
from comparisons.report import check_form
from hansen.orbits.times import year_to_jd


@pytest.fixture(scope="module")
def vesta(sky, jupiter):
    """A file of Vesta's places, with a bad line, a radar echo and another body."""
    path = sky.file(hansen.load_orbit("vesta"), jupiter, (1990, 2012), 150, name="4")
    head, *rows = path.read_text().split("\n")
    extra = [
        rows[0].replace("4|", "5|", 1),
        "4|<b>|",
        "provID|trx|rcv|obsTime|delay",
        "4|251|251|2001-01-01T00:00Z|9",
    ]
    path.write_text("\n".join([head, *rows, *extra]))
    return path


def compare(*arguments):
    return run(["compare", *map(str, arguments), "--perturber", "jupiter"])


@pytest.mark.slow
def test_the_report(vesta, jupiter, tmp_path, capsys):
    orbit = hansen.load_orbit("vesta")
    hansen.build(orbit, jupiter, 1, "osculating", tolerance_arcsec=1).save(tmp_path / "own.hansen")
    options = [
        "--credit",
        "Made up <here>.",
        "--candidate",
        tmp_path / "own.hansen",
        "--order",
        1,
        "--order",
        "converged",
    ]
    assert compare("vesta", "--observations", vesta, "--out", tmp_path / "out", *options) == 0
    assert "was left out" in capsys.readouterr().err
    record = json.loads((tmp_path / "out/results.json").read_text())
    solutions = {each["label"]: each for each in record["results"]["solutions"]}
    assert list(solutions) == ["first order", "semi-numerical", "candidate", "integration"]
    rms = {label: each["rms_arcsec"]["all"] for label, each in solutions.items()}
    assert rms["candidate"] > rms["first order"] > 0.3
    assert max(rms["semi-numerical"], rms["integration"]) < 0.005
    assert solutions["first order"]["predicted_rms_arcsec"] > rms["first order"]
    assert solutions["integration"]["elements"]["a"] == pytest.approx(orbit.elements.a, abs=1e-8)
    assert record["results"]["observations"]["other_kinds"] == {"radar": 1}

    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out/tables").glob("*.csv")}
    every = tables["residuals"]
    assert len(every) == record["results"]["observations"]["read"] == tables["eras"]["Used"].sum()
    assert np.sqrt((every.filter(like="first_order") ** 2).mean(axis=None)) == pytest.approx(
        rms["first order"], abs=1e-3
    )
    assert (list(tables["stations"]["Station"]), len(tables["bad-lines"]), len(tables["elements"])) == (
        [247],
        1,
        6,
    )
    page = (tmp_path / "out/report.html").read_text()
    assert "Made up &lt;here&gt;." in page
    assert "applied only where the file gives them" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["juno"], "several bodies"),
        (["juno", "--name", "4"], "another body"),
        (["vesta", "--fit-to", "jpl"], "leave out --fit-to"),
        (["vesta", "--elements", "mean"], "leave out --elements"),
        (["vesta", "--span", 1900, 1950], "No observation lies in the span"),
        (["vesta", "--fit-span", 1980, 2020], "No observation is later"),
        (["vesta", "--fit-span", 1900, 1950], "arc is too short"),
    ],
)
def test_bad_input(vesta, tmp_path, capsys, arguments, message):
    assert compare(*arguments, "--observations", vesta, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_prediction_owes_nothing_to_later_observations(sky, planted, jupiter, exact):
    late = exact.jd_tdb > year_to_jd(2008)
    drifting = sky.shifted(exact, np.stack([0.5 * late, 0 * late], axis=1))
    options = {
        "orders": ["converged"],
        "variable": "partial",
        "early_span": (exact.span[0], year_to_jd(2008)),
    }
    found = compare_observed(planted, drifting, jupiter, **options)
    for solution in found.solutions:
        assert solution.predicted_arcsec[late, 0] == pytest.approx(0.5, abs=0.02)
        assert np.abs(solution.residuals_arcsec[late, 0].mean()) < 0.3


def test_an_arc_too_short_to_halve_is_still_reported(planted, jupiter, exact):
    few = exact[np.argsort(exact.jd_tdb)[:: len(exact) // 4]]
    report = observed_report(
        compare_observed(planted, few, jupiter, orders=["converged"], variable="partial")
    )
    assert "arc is too short" in report.results["failures"]["early fit"]
    assert "early fit" in report.findings[-1]
    check_form(report)


@pytest.fixture(scope="module")
def fitted(sky, planted, jupiter, exact):
    return compare_observed(
        planted, sky.noisy(exact, 1), jupiter, orders=[1, "converged"], tolerance_arcsec=0.05
    )


def words(comparison):
    check_form(report := observed_report(comparison))
    return " ".join([report.abstract, *report.findings, *report.limits])


@pytest.mark.slow
def test_a_theory_is_called_as_good_as_the_integration_only_if_it_is(fitted):
    assert "is as good" in words(fitted) and "draws on a numerical solution" in words(fitted)
    text = words(replace(fitted, theories=fitted.theories[:1]))
    assert "is as good" not in text and "draws on" not in text and "fewer orders" not in text


@pytest.mark.slow
def test_a_failed_fit_is_no_result(fitted):
    text = words(replace(fitted, theories=(), failures={"converged, fitted": "Too near."}))
    assert "No theory of 2001 AB1 could be built" in text and "fullest" not in text
    unpredicted = tuple(replace(each, predicted_arcsec=None) for each in fitted.theories)
    text = words(replace(fitted, theories=unpredicted, failures={"semi-numerical, early fit": "Too near."}))
    assert "the integration predicts" in text and "theory predicts" not in text
    assert "theory predicts" in words(fitted)


@pytest.mark.slow
def test_a_candidate_and_a_caution_are_told(fitted):
    candidate = replace(fitted.theories[0], label="candidate", fitted=None, predicted_arcsec=None)
    text = words(replace(fitted, candidate=candidate, candidate_source="a file", cautions=("A poor fit.",)))
    assert "The candidate is not fitted here" in text and "A poor fit." in text


def test_a_value_with_its_error():
    assert [with_error(2.76708914, 2.64e-6), with_error(151.2, 23.4)] == ["2.7670891(26)", "151(23)"]
