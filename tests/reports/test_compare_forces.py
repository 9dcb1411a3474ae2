"""What `compare` says of the force model when JPL's files lack the body."""

from pathlib import Path

import numpy as np
import pytest

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.close_pass import close_pass
from comparisons.compare import compare, comparison_report
from comparisons.report import check_form
from hansen.constants import AU_KM
from hansen.jpl.ephemeris import asteroid_file

pytestmark = pytest.mark.skipif(asteroid_file() is None, reason="needs the extra asteroids")
FLYBY = Path(__file__).with_name("earth_flyby.csv")
PIECEWISE = {"orders": ["converged"], "variable": "partial"}


def test_jpls_force_model_gives_the_forces_share():
    hilda = hansen.load_orbit("hilda")
    comparison = compare(hilda, span=(hilda.epoch, hilda.epoch + 2000), **PIECEWISE)
    path = comparison.references["integration"]
    apart = path.position - integrators.integrate(hilda, hansen.Model.jpl(), path.jd).position
    report = comparison_report(comparison)
    assert report.results["force_model"]["jpl-model"]["max_km"] == pytest.approx(
        np.linalg.norm(apart, axis=1).max() * AU_KM
    )
    assert report.table("error-split").data["Force model against JPL's model (″)"][0] > 0
    assert "(numerical solution, piecewise)" in report.findings[0]
    assert any("not JPL's trajectory" in text for text in report.limits)
    check_form(report)
    assert comparison.flyby is None and "sb441-n16.bsp" in report.ephemerides


def test_after_a_close_pass_the_report_says_what_the_moon_does():
    report = comparison_report(compare(hansen.load_orbit(FLYBY), table=hansen.load_table(FLYBY), **PIECEWISE))
    assert list(report.table("flyby").data["From table (km)"]) == pytest.approx([18739, 149, 0.13], rel=0.02)
    assert "the Moon must act apart" in report.findings[1] and "(Table 3)" in report.findings[1]
    check_form(report)


def test_a_pass_is_found_between_the_epoch_and_the_span_but_not_after_it():
    apophis, model = battery()["earth-flyby"].orbit, hansen.Model.jpl()
    # JPL gives 38,000 km, on 2029 April 13 at 21:46.
    jd, distance_km = close_pass(apophis, model, (apophis.epoch + 100, apophis.epoch + 200))
    assert jd == pytest.approx(2462240.407, abs=0.002) and distance_km == pytest.approx(38_000, abs=50)
    assert close_pass(hansen.load_orbit(FLYBY), model, (2459945.5, 2460500.5)) is None
