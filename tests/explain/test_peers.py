"""The suite of peers: each is wired up rightly, and a missing one is named."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.report import write_report
from comparisons.suites import Options, run_suite
from comparisons.suites.peers import roster, running, wording
from comparisons.validate import validate
from hansen.constants import AU_KM

NEWTON, KEPLER = (
    hansen.Model(motion="nbody", relativity=False, lunar_term=False),
    hansen.Model([], relativity=False),
)


@pytest.mark.parametrize(
    ("name", "model", "limit_km"),
    [
        ("ASSIST", None, 1e-3),
        ("adam-assist", None, 0.5),
        ("REBOUND", NEWTON, 1e-2),
        ("heyoka", NEWTON, 1e-2),
        ("Skyfield", KEPLER, 1),
        ("SPICE", KEPLER, 1e-3),
        ("hansen, piecewise", hansen.Model(["planets", "moon"], nongravitational=True), 5),
    ],
)
@pytest.mark.parametrize("case", ["comet", "backward", "hyperbolic"])
def test_a_peer_agrees_with_the_integration_of_its_own_forces(name, model, limit_km, case):
    (peer,) = (peer for peer in roster.PEERS if peer.name == name)
    if peer.version is None:
        pytest.skip(f"needs {peer.package}")
    module, function = peer.function.split(":")
    orbit = battery()[case].orbit
    if peer.is_theory and case != "comet":
        pytest.skip("a theory is tried on one ellipse")
    jd = orbit.epoch + np.linspace(0, 600, 40) - 600 * battery()[case].is_backward
    position = getattr(import_module(f"comparisons.suites.peers.{module}"), function)(orbit, jd)
    apart = position - integrators.integrate(orbit, model or hansen.Model.jpl(), jd).position
    assert np.linalg.norm(apart, axis=1).max() * AU_KM < limit_km


@pytest.mark.slow
def test_the_suite_ranks_those_that_run_and_names_the_missing(monkeypatch, tmp_path):
    chosen = {peer.name: peer for peer in roster.PEERS}
    absent = chosen["ASSIST"]._replace(package="no-such-peer")
    monkeypatch.setattr(running, "PEERS", (absent, chosen["SPICE"], chosen["hansen, DOP853"]))
    report = run_suite("peers", Options(quick=True))
    assert "the nearest propagator is hansen, DOP853" in report.findings[0]
    assert report.findings[-1] == "ASSIST is missing: it is not installed (pip install no-such-peer)."
    table = report.table("summary-1-year").data.set_index("Propagator")
    assert table["Median (km)"]["SPICE"] > 1000 * table["Worst (km)"]["hansen, DOP853"]
    write_report(report, tmp_path / "peers")
    assert (tmp_path / "peers/figures/cost-1-year.png").is_file()


def test_the_report_gives_causes_and_failures():
    def frail(orbit, jd):
        if "Hektor" in orbit.name:
            raise ValueError("no Trojans")
        return integrators.integrate(orbit, replace(hansen.Model.jpl(), relativity=False), jd).position

    names = ["main-belt", "trojan"]
    validations = {roster.PEERS[-1]: validate(frail, cases=names, years=1)}
    cases = [battery()[name] for name in names]
    report = wording.report(running.PeerStudy(Options(), cases, ["30 days", "1 year"], validations, {}))
    assert report.table("causes").data["main-belt"][0] == "no-relativity"
    assert list(report.table("failures").data["Reason"]) == ["ValueError: no Trojans"] * 2
    assert "it answered 1 of 2 cases" in report.findings[0]
    assert "a force left out in 1" in report.interpretation[0]
