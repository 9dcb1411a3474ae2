import io
import json
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import hansen
import integrators
from comparisons.cli import suite
from comparisons.compare import compare, comparison_report
from comparisons.report import Report, check_form, write_report
from comparisons.residuals import angle_arcsec
from comparisons.suites import SUITES
from hansen.constants import J2000

JUPITER = ("--perturber", "jupiter", "--motion", "kepler")
SHORT = (*JUPITER, "--span", "1990", "2010")
SPAN = (J2000 - 3652.5, J2000 + 3652.5)


def results(folder):
    return json.loads((folder / "results.json").read_bytes())


def test_help_has_an_example_a_command_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "comparisons", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    for name in ("compare", "build", "terms", "ephem", "suite", "gate", "explain", "validate", "survey"):
        assert f"  hansen {name} " in done.stdout
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert not imported & {"numpy", "pandas", "numba", "matplotlib", "astropy"}


def test_version(run):
    assert run("--version").out == f"hansen {hansen.__version__}\n"


def test_compare_reports_what_a_direct_calculation_gives(run, tmp_path):
    done = run("compare", "juno", *SHORT)
    assert done.status == 0
    assert "second order" in done.out
    record = results(folder := tmp_path / "out/compare-juno")
    assert record["command"] == "hansen compare juno " + " ".join(SHORT)
    assert len(record["ephemerides"]["de440.bsp"]) == 64
    first, second, converged, analytic = theories = record["results"]["theories"]
    assert [each["order"] for each in theories] == [1, 2, "converged", "analytic"]
    errors = [each["residuals"]["integration"]["max_arcsec"] for each in theories]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    for each, error in zip((first, second), errors, strict=False):
        assert each["error_split_arcsec"]["truncation"] < 0.01
        assert each["error_split_arcsec"]["neglected_orders"] == pytest.approx(error, abs=0.01)
    force_model = record["results"]["force_model"]["jpl"]["max_arcsec"]
    assert converged["residuals"]["jpl"]["max_arcsec"] == pytest.approx(force_model, abs=0.01)

    assert analytic["error_split_arcsec"]["truncation"] == pytest.approx(errors[3]) and errors[3] < 0.02
    assert "(analytic)" in record["findings"][0] and record["setup"]["Tolerance"].startswith("0.005″")
    page = (folder / "report.md").read_text()
    for text in (page, done.out):
        assert text.count("converged") == text.count("does not validate") == 1
        assert text.index(record["abstract"][:30]) < text.index("Each order") < text.index("Largest")
    assert "(analytic)" in page.split("Leading terms")[2]

    rows = pd.read_csv(folder / "tables/residuals-jpl.csv")
    jd = rows["jd_tdb"].to_numpy()
    path = integrators.integrate(hansen.load_orbit("juno"), hansen.Model(["jupiter"], "kepler"), jd)
    direct = angle_arcsec(path.position, hansen.jpl_position("juno", jd))
    assert rows["integration_angle_arcsec"].to_numpy() == pytest.approx(direct, rel=1e-4, abs=1e-5)
    terms = pd.read_csv(folder / "tables/terms.csv")
    assert (1, 3) in {(abs(row.Self), abs(row.Jupiter)) for row in terms[terms["†"] == "†"].itertuples()}


@pytest.mark.slow
def test_a_vector_table_is_its_own_reference_and_gives_the_span(run, tmp_path, write_table):
    jd = J2000 + np.arange(0, 2000, 50.0)
    path = integrators.integrate(hansen.load_orbit("juno"), hansen.Model(["jupiter"], "kepler"), jd)
    write_table("mine.csv", jd, path.position, path.velocity)
    assert run("compare", "mine.csv", *JUPITER, "--order", "2", "--out", "r").status == 0
    record = results(tmp_path / "r")
    assert record["inputs"]["span"] == [jd[0], jd[-1]]
    assert list(record["inputs"]["files"]) == ["mine.csv"]
    assert record["results"]["force_model"]["table"]["max_km"] < 0.01


def test_a_fitted_theory_is_labelled_and_judged_outside_its_fit():
    orbit, model = hansen.load_orbit("juno"), hansen.Model(["jupiter"], "kepler")
    fit = {"elements": "fitted", "reference": "jpl", "fit_span": (J2000 - 1000, J2000 + 1000)}
    report = comparison_report(compare(orbit, model, orders=[2], span=SPAN, **fit))
    check_form(report)
    assert "fitted" in report.findings[0]
    row = report.table("fit").data.set_index("Reference").loc["JPL"]
    assert row["Largest outside (″)"] > row["Largest inside (″)"] > 0
    assert report.table("error-split").data["Series truncation (″)"][0] < 0.01


@pytest.mark.slow
def test_a_trojan_falls_back_to_the_piecewise_theory():
    hektor, model = hansen.load_orbit("hektor"), hansen.Model(["jupiter"], "kepler")
    comparison = compare(hektor, model, orders=["converged"], span=(hektor.epoch - 5000, hektor.epoch + 5000))
    failed, piecewise = comparison.trials
    assert "jupiter" in failed.failure.lower()
    assert piecewise.max_arcsec() < 0.01
    check_form(report := comparison_report(comparison))
    assert "piecewise" in report.findings[0] and "1 could not be built" in report.findings[1]
    assert report.table("failures").data.to_numpy().tolist() == [
        ["semi-numerical, series in time", failed.failure]
    ]


def test_every_variable_is_tried_when_no_series_takes_the_model():
    model = hansen.Model(["earth", "moon"])
    comparison = compare(hansen.load_orbit("juno"), model, orders=[1], span=(J2000, J2000 + 300))
    *failed, last = comparison.trials
    assert ["Moon" in trial.failure for trial in failed] == [True] * 3
    assert last.theory.piecewise


@pytest.mark.slow
@pytest.mark.parametrize("applied", [False, True])
def test_missing_nongravitational_forces_are_pointed_out(applied):
    elements = {"a": 2.2, "e": 0.5, "i": 10, "node": 0, "peri": 0, "mean_anomaly": 0, "epoch": J2000}
    orbit = hansen.Orbit.from_elements(**elements, nongravitational=hansen.NonGravitational(1e-9, 1e-10))
    model = hansen.Model(["saturn"], nongravitational=applied)
    comparison = compare(orbit, model, orders=["converged"], span=(J2000, J2000 + 2000))
    assert comparison.built[-1][0].max_arcsec() < 0.01
    check_form(report := comparison_report(comparison))
    assert any("the model lacks them" in text for text in report.findings) != applied


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("compare jnuo", "Did you mean 'juno'"),
        ("compare juno --order 2 --variable eccentric", "These exist"),
        ("compare juno --order 4", "These exist"),
        ("compare juno --variable true", "These exist"),
        ("compare juno --elements proper", "osculating, mean, fitted"),
        ("compare juno --elements mean --fit-to jpl", "leave out --elements"),
        ("compare juno --tolerance nan", "positive"),
        ("compare juno --span 2050 1950", "end after it starts"),
        ("compare juno --span 1000 2000", "outside the ephemeris"),
        ("compare juno --perturber jupitre", "Did you mean 'jupiter'"),
        ("compare juno --out taken/report", "not a folder"),
        ("compare open.toml", "not bound"),
        ("compare grazer.toml", "Sun"),
        ("build juno -o taken", "--force"),
        ("terms taken", "taken"),
        ("terms absent", "absent"),
        ("suite order", "Did you mean 'orders'"),
        ("gate absent.toml", "absent.toml"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(run, tmp_path, snapshot, arguments, cause):
    angles = "i = 1\nnode = 2\nperi = 3\nepoch = 2451545.0\n"
    (tmp_path / "taken").write_text("mine")
    (tmp_path / "open.toml").write_text(f"q = 1\ne = 1.2\ntp = 2451600.0\n{angles}")
    (tmp_path / "grazer.toml").write_text(f"a = 2\ne = 0.9995\nmean_anomaly = 350\n{angles}")
    before = snapshot(tmp_path)
    done = run(*arguments.split())
    assert done.status == 2
    assert cause in done.err.splitlines()[-1]
    assert snapshot(tmp_path) == before


def test_build_then_terms(run, tmp_path):
    for _ in range(2):
        assert run("build", "juno", *SHORT, "--order", "1", "-o", "juno.hansen").status == 0
    theory = hansen.load_theory(tmp_path / "juno.hansen")

    def csv(*options):
        text = run("terms", "juno.hansen", "--format", "csv", *options).out
        return pd.read_csv(io.StringIO(text), converters={"sin": float})

    assert list(csv()["sin"]) == list(theory.terms()["sin"])
    assert 0 < len(csv("--truncate", "1")) < len(csv())
    assert set(csv("--coordinates")["quantity"]) == {"longitude", "latitude", "radius"}
    assert len(run("terms", "juno.hansen", "--top", "5").out.split("-\n")[-1].splitlines()) == 5
    assert r"\toprule" in run("terms", "juno.hansen", "--format", "latex").out
    assert "for summing" not in run("terms", "juno.hansen").out
    assert "for summing" in " ".join(run("terms", "juno.hansen", "--truncate", "1").out.split())
    assert "for summing" in run("terms", "juno.hansen", "--truncate", "1", "--format", "csv").err


def test_suite_all_goes_on_past_a_failure_and_indexes_other_reports(run, tmp_path, monkeypatch):
    def study(name, options):
        warnings.warn("Two\nlines.", hansen.HansenWarning, stacklevel=1)
        if name == SUITES[1]:
            raise hansen.InputError("Not for this body.")
        return Report(name, [f"{name} saw {options.orbit.name}."])

    monkeypatch.setattr(suite, "run_suite", study)
    write_report(Report("Survey", ["Kept."]), tmp_path / "r/survey")
    done = run("suite", "all", "--body", "vesta", "--out", "r")
    assert done.status == 2
    assert done.err.count("Warning: Two lines.\n") == 1
    index = (tmp_path / "r/index.html").read_text()
    assert "Kept." in index
    assert [name for name in SUITES if f"{name} saw Vesta." not in index] == [SUITES[1]]
    assert results(tmp_path / "r" / SUITES[0])["inputs"]["options"]["orbit"]["name"] == "Vesta"
