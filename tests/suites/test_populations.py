"""The samples, the runner that resumes, and what the population studies measure."""

import math
import os
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hansen
import integrators
from comparisons.suites import Options
from comparisons.suites.eccentricity.real_orbits import least_distance
from comparisons.suites.mean_elements import belt_wording, building, rule
from comparisons.suites.shared import population, records, samples
from comparisons.suites.shared.cases import Case, one_planet
from comparisons.suites.shared.population import Workers, population_table
from comparisons.suites.shared.processor_time import OutOfTime, processor_limit
from hansen.constants import J2000, YEAR_D

CENTURY = (J2000 - 50 * YEAR_D, J2000 + 50 * YEAR_D)
CALLS = []


def orbit(a, e, i=0, peri=0):
    return hansen.Orbit.from_elements(a=a, e=e, i=i, node=0, peri=peri, mean_anomaly=180, epoch=J2000)


def doubled(value):
    CALLS.append(value)
    return {"table": pd.DataFrame({"x": [2 * value, math.nan]})}


def test_the_samples_are_large_and_spread():
    belt, eccentric = (samples.load_sample(name) for name in (samples.BELT, samples.ECCENTRIC))
    assert len({each.name for each in belt}) >= 200 and len({each.name for each in eccentric}) >= 200
    assert np.histogram([each.elements.a for each in belt], (2, 2.5, 2.82, 3.3))[0].min() > 30
    assert np.histogram([each.elements.e for each in eccentric], samples.ECCENTRICITY_EDGES)[0].min() > 20


def test_a_run_resumes_after_a_cut_but_not_after_a_change_of_code(tmp_path, monkeypatch):
    options = Options(quick=True, journal=tmp_path / "out" / "population.jsonl")

    def measured():
        CALLS.clear()
        with Workers(options) as workers:
            assert [workers.submit(doubled, k).result()["table"]["x"][0] for k in range(3)] == [0, 2, 4]
        return CALLS

    assert measured() == [0, 1, 2]
    options.journal.write_bytes(options.journal.read_bytes()[:-9])
    assert measured() == [2]
    assert measured() == []
    monkeypatch.setattr(population, "_fingerprint", lambda source: "another engine")
    assert measured() == [0, 1, 2]


def test_a_journal_of_the_release_resumes_past_a_damaged_line(tmp_path, monkeypatch):
    # Release 0.1.0 wrote it, for the values 0 and 1, with this in place of the checksum of its code.
    monkeypatch.setattr(population, "_fingerprint", lambda source: "the same engine")
    stored = (Path(__file__).with_name("format-1") / "population.jsonl").read_bytes()
    (path := tmp_path / "population.jsonl").write_bytes(stored + b"\0\0\n")
    for measured in ([2], []):
        CALLS.clear()
        with Workers(Options(quick=True, journal=path)) as workers:
            found = [workers.submit(doubled, k).result()["table"]["x"] for k in range(3)]
        np.testing.assert_array_equal(found, [[0, math.nan], [2, math.nan], [4, math.nan]])
        assert measured == CALLS
    assert path.read_bytes().startswith(stored)


def test_two_runs_cannot_share_a_journal(tmp_path):
    options = Options(quick=True, journal=tmp_path / "population.jsonl")
    with Workers(options), pytest.raises(hansen.InputError, match="Another suite is running"):
        Workers(options)


def test_a_users_file_is_not_taken_for_a_journal(tmp_path):
    (path := tmp_path / "population.jsonl").write_text("mine")
    with pytest.raises(hansen.InputError, match="not the journal"):
        Workers(Options(journal=path))
    assert path.read_text() == "mine"


@pytest.mark.slow
def test_child_processes_give_the_same_rows_and_a_lost_body_is_a_failure():
    span = (J2000, J2000 + 1000)
    cases = [Case(each, one_planet(), span, 1.0, 100) for each in (orbit(2.3, 0.1), orbit(1, 0.999))]
    tables = []
    for options in (Options(quick=True), Options(jobs=2)):
        with Workers(options) as workers:
            rows = [workers.submit(building.member, case, 1, (0.5,), ("mean",)) for case in cases]
            tables.append(population_table(cases, rows, ["mean_arcsec"]))
    pd.testing.assert_frame_equal(*tables, rtol=1e-4)
    assert list(tables[0]["mean_arcsec"].isna()) == [False, True]
    assert "strikes the Sun" in tables[0]["remark"][1]


def test_work_is_stopped_by_processor_time_and_waiting_is_not():
    with processor_limit(0.1):
        time.sleep(0.5)
    with pytest.raises(OutOfTime), processor_limit(0.1):
        while True:
            os.getpid()
    with pytest.raises(OutOfTime), processor_limit(0.1):
        try:
            while True:
                os.getpid()
        except OutOfTime as error:
            raise SystemError("as from a compiled function") from error


@pytest.mark.parametrize("order", [1, 2])
def test_the_false_drift_is_the_drift_of_a_theory_with_no_forces(order):
    # With no force the true motion is an ellipse, however the variables start.
    start, free = orbit(2.5, 0.2), hansen.Model([], relativity=False)
    initial = np.zeros((order, 7))
    initial[0, :3] = d, w_c, w_s = 0.002, -0.008, 0.005
    e = np.hypot(0.2 + (1 + d) * 0.48 * w_c, (1 + d) * 0.48 * w_s)
    true = orbit(2.5 * 0.96 * (1 + d) ** 2 / (1 - e * e), e)
    days = 10 * start.ellipse.period_d
    # Means over whole revolutions are free of the periodic terms.
    jd = J2000 + np.arange(64 * 10) / (64 * 10) * days
    n_dz = (
        integrators.integrate_orders(start, free, jd, order, initial=initial)
        .n_dz.reshape(10, 64)
        .mean(axis=1)
    )
    rate = (n_dz[-1] - n_dz[0]) / (0.9 * days)
    theory = SimpleNamespace(initial=initial, ellipse=start.ellipse, orbit=true)
    excess = start.ellipse.mean_motion_rad_d + rate - true.ellipse.mean_motion_rad_d
    assert building.mean_motion_error(theory) == pytest.approx(excess, rel=1e-3)


def test_removing_the_false_drift_mends_pallas_and_adding_it_does_not():
    case = Case(hansen.load_orbit("pallas"), hansen.Model(["jupiter"]), CENTURY, 0.5, 300)
    (row,) = building.member(case, 1, (0.5,), ("osculating", "mean"))
    assert row["mean_arcsec"] > 5 * row["osculating_arcsec"]
    assert 2 * row["mean_corrected_arcsec"] < row["mean_arcsec"] < row["mean_miscorrected_arcsec"] / 1.5


def made_up_population(*, informative):
    """Return rows in which mean elements lose by their drift, or else at random."""
    drift, other, noise = np.random.default_rng(3).lognormal(0, 1.5, (3, 400))
    mean = 0.3 + (drift if informative else other)
    columns = {
        "osculating": 1.0,
        "mean": mean,
        "false_drift": drift,
        "mean_size": noise,
        "osculating_size": noise[::-1],
    }
    columns |= {
        "mean_corrected": 0.3 if informative else mean,
        "mean_miscorrected": mean + drift * informative,
    }
    table = pd.DataFrame({building.column(name): values for name, values in columns.items()})
    return table.assign(body=np.arange(400) // 2, order=np.arange(400) % 2 + 1, fit_tried=False)


def test_a_rule_is_found_and_a_cause_granted_only_where_there_is_one():
    real, chance = (made_up_population(informative=flag) for flag in (True, False))
    derived = rule.derive(rule.halves(real)[0])
    assert derived.predictor == "the false drift in arcseconds" and derived.threshold == pytest.approx(
        0.7, abs=0.05
    )
    assert "beats always mean and always osculating" in belt_wording._choice(real).findings[0]
    assert "beats always mean and always osculating" not in belt_wording._choice(chance).findings[0]
    assert "causes most" in belt_wording._cause(real).findings[0]
    assert "not established" in belt_wording._cause(chance).findings[0]


def test_the_rule_never_sees_the_half_that_tests_it():
    table = made_up_population(informative=True)
    spoiled = table.assign(mean_arcsec=table["mean_arcsec"].where(table["body"] < 100, 1e6))
    rules = [belt_wording._choice(each).results["rule"][1]["threshold"] for each in (table, spoiled)]
    assert rules[0] == rules[1]


@pytest.mark.parametrize(
    ("other", "gap"), [(orbit(3, 0.5, 40), 0.5), (orbit(2, 0.6, 0, 70), 0), (orbit(5, 0), 4)]
)
def test_the_least_distance_between_orbits(other, gap):
    assert least_distance(orbit(1, 0).ellipse, other.ellipse) == pytest.approx(gap, abs=1e-4)


def test_chebyshev_records_hold_juno_for_a_century_in_about_2800_coefficients():
    path = Case(hansen.load_orbit("juno"), hansen.Model(), CENTURY, dates=3000).path
    assert records.record_coefficients(path, 0.01) == pytest.approx(2800, rel=0.1)
    assert records.record_coefficients(path, 60) < records.record_coefficients(path, 1) < 2500


def test_amplitudes_at_the_epoch_are_those_of_the_power_0():
    theory = hansen.build(hansen.load_orbit("juno"), one_planet(), 1, span=(J2000 - 2000, J2000 + 9000))
    keys = ["quantity", "self", "jupiter"]
    found = records.amplitudes_at_epoch(theory, theory.terms(basis="chebyshev")).set_index(keys)["amplitude"]
    steady = theory.terms().query("power == 0").set_index(keys)
    assert found[steady.index].to_numpy() == pytest.approx(
        np.hypot(steady["cos"], steady["sin"]).to_numpy(), abs=1e-6
    )
