"""Each suite's quick version, against what theory and published figures say it must find."""

import json
import re

import numpy as np
import pytest

from comparisons.report import Figure, arcsec, write_report

pytestmark = pytest.mark.slow

NAMES = ("orders", "mean-elements", "eccentricity", "partial-anomalies", "planets", "asteroids", "comets")


@pytest.mark.parametrize("name", [*NAMES, "analytic"])
def test_report_is_written(quick, name, tmp_path):
    report = quick(name)
    write_report(report, tmp_path / name, command=f"hansen suite {name} --quick")
    assert json.loads((tmp_path / name / "results.json").read_text())["findings"] == list(report.findings)
    figures = {block.name for block in report.blocks() if isinstance(block, Figure)}
    assert figures and figures == {path.stem for path in (tmp_path / name / "figures").glob("*.pdf")}
    assert report.ephemerides and report.abstract
    if report.setup:
        assert "″" in report.setup["Tolerance"]
    else:
        assert report.interpretation and "tolerance of" in report.findings[0]
    assert not re.search(
        "(?i)nothing is fitted|converged (theory|series)", (tmp_path / name / "report.md").read_text()
    )
    assert not any("nan" in finding.split() or "—" in finding for finding in report.findings)


@pytest.mark.parametrize("name", NAMES[:3])
def test_a_population_is_tabulated_and_summed_from_its_table(quick, name):
    report = quick(name)
    table = report.table("population").data
    assert table["body"].nunique() == 4 and not table["remark"].str.contains("A fault").any()
    label, errors = {
        "orders": lambda: ("First", table["order_1_arcsec"]),
        "mean-elements": lambda: ("first order, mean", table["mean_arcsec"][table["order"] == 1]),
        "eccentricity": lambda: ("first order, time", table["order_1_time_arcsec"]),
    }[name]()
    assert report.results["population"][label]["share_within_arcsec"]["60"].value == (errors <= 60).mean()


def test_each_order_gains_a_power_of_the_mass(quick):
    report = quick("orders")
    assert list(report.results["slopes"].values()) == pytest.approx([1, 2, 3, 4], abs=0.15)
    errors = report.table("errors").data.iloc[:, 2:].to_numpy()
    assert (np.diff(errors[-1, :5]) < 0).all() and errors[-1, 5:].max() < 0.01
    assert (np.diff(errors, axis=0) >= 0).all()
    assert any(all(arcsec(error) in finding for error in errors[-1]) for finding in report.findings)
    assert list(report.table("shares").data["Perturber"]) == ["Jupiter", "Saturn"]


def test_mean_and_osculating_perturbations_differ_at_the_second_order(quick):
    report = quick("mean-elements")
    assert list(report.results["slopes"].values()) == pytest.approx([2, 1], abs=0.1)
    sizes = report.table("sizes").data.set_index(["Order", "Elements"]).loc["Second"]
    assert sizes["n δz (″)"]["mean"] < sizes["n δz (″)"]["osculating"]
    inside, outside = sizes["Error in the fit span (″)"], sizes["Error outside it (″)"]
    assert inside["fitted"] < min(inside["mean"], outside["fitted"])
    osculating, mean = report.table("scatter").data["a (10⁻⁶ au)"]
    assert mean < osculating / 10


def test_the_eccentric_anomaly_converges_faster_at_high_eccentricity(quick):
    report = quick("eccentricity")
    sweep = report.results["eccentricity"].set_index(["Theory", "e"])
    time, eccentric = (
        sweep["Terms for 1″"][f"first order, {name}"] for name in ("time", "eccentric anomaly")
    )
    # Near a circle the two anomalies are the same.
    assert time[0.01] == pytest.approx(eccentric[0.01], rel=0.15)
    assert time[0.6] > 2 * eccentric[0.6]
    assert sweep["Error (″)"]["piecewise"].max() < 0.001
    # The same eccentricity costs far more where it brings the orbit towards Jupiter.
    fixed_axis = report.results["fixed_axis"].set_index(["Theory", "e"])
    assert fixed_axis["Error (″)"]["second order", 0.3] > 10 * sweep["Error (″)"]["second order", 0.3]
    nearing = report.results["distance"].set_index("Theory").loc["first order, time"]
    assert nearing["Terms for 1″"].is_monotonic_increasing


def test_coefficients_are_counted_at_the_accuracy_stated(quick):
    table = quick("partial-anomalies").table("coefficients").data
    assert (table["Measured (″)"] <= table["Accuracy (″)"]).all()
    assert (table["Measured (″)"] > table["Accuracy (″)"] / 10).all()
    assert (table["Longest arc"] < table["Partial anomalies"]).all()


def test_the_earths_terms_are_newcombs(quick):
    report = quick("planets")
    earth = report.table("earth").data
    assert len(earth) == 10 and earth["Excess (″)"].abs().max() < 0.05
    assert report.table("orders").data[["Analytic", "Semi-numerical"]].max(axis=None) < 0.01
    (row,) = report.table("de440").data.to_dict("records")
    assert row["Analytic, fitted to JPL, from JPL (″)"] < row["Analytic, from JPL (″)"]
    # plan94's documentation gives 11″ for Neptune's longitude.
    assert 1 < row["ERFA plan94, from JPL (″)"] < 20


def test_an_asteroids_series_follows_its_integration(quick):
    report = quick("asteroids")
    for name in ("asteroids", "giants", "big-three"):
        assert report.table(name).data["From the integration (″)"].iloc[0] < 0.01
    assert report.table("big-three").data["Effect (″)"].iloc[0] > 0.002


def test_any_ellipse_is_followed(quick):
    report = quick("comets")
    assert report.table("first-order").data.iloc[0, 3:].max() < 0.01
    encke = report.table("piecewise").data.iloc[0]
    assert encke["From the integration (″)"] < 0.001 and encke["Jump in position (m)"] < 10
    jets = report.table("jets").data.iloc[0]
    assert jets["From the integration (″)"] < 0.001 < 0.1 < jets["Effect (″)"]


def test_apophis_is_followed_past_the_earth(quick):
    report = quick("comets")
    assert "at 38,000 km" in report.findings[-1]
    before, after = report.table("apophis").data.to_dict("records")
    assert before["From Horizons (km)"] < 1 and after["From Horizons (″)"] < 5
    assert after["From the integration (″)"] < 0.001
    forces = report.table("apophis-forces").data["After (km)"]
    assert forces.iloc[-1] > 100 * forces.iloc[0]
