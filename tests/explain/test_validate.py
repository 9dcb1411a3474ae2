"""The battery: what it measures, what it survives, and the gates that it writes."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hansen
import integrators
from comparisons.candidates.battery import battery
from comparisons.gates import load_gates, run_gate
from comparisons.report import check_form
from comparisons.validate import validate, validation_report, write_gates
from hansen.constants import AU_KM

FRAIL = """
import os, sys, time
import numpy as np

def propagate(orbit, jd):
    print("Some talk.")
    if "Eros" in orbit.name:
        raise ValueError("no <b>Amors</b>")
    if "Apophis" in orbit.name:
        os._exit(7)
    if "Hektor" in orbit.name:
        time.sleep(600)
    if "Encke" in orbit.name:
        return np.full((len(jd), 3), np.nan)
    if "Chiron" in orbit.name:
        sys.exit(0)
    return orbit.ellipse.position(jd + float(os.environ.get("LATE_D", 0)))
"""


def newtonian(orbit, jd):
    return integrators.integrate(orbit, replace(hansen.Model.jpl(), relativity=False), jd).position


def test_the_battery_has_each_kind_of_orbit():
    bound = ["main-belt", "near-earth", "earth-flyby", "trojan", "comet", "centaur", "distant", "backward"]
    assert list(battery()) == [*bound, "near-parabolic", "hyperbolic"]
    assert 0.999 < battery()["near-parabolic"].orbit.conic.e < 1 < battery()["hyperbolic"].orbit.conic.e
    elements = {name: battery()[name].orbit.elements for name in bound}
    assert (
        2.1 < elements["main-belt"].a < 3.3 and 5 < elements["trojan"].a < 5.4 and elements["distant"].a > 40
    )
    assert battery()["comet"].orbit.nongravitational.a1 > 0


def test_accuracy_time_and_causes_are_reported():
    validation = validate(newtonian, cases=["main-belt"], years=1)
    report, orbit = validation_report(validation), battery()["main-belt"].orbit
    end = orbit.epoch + 365.25
    direct = np.linalg.norm(
        newtonian(orbit, end) - integrators.integrate(orbit, hansen.Model.jpl(), end).position
    )
    assert report.table("accuracy").data["1 year"][0] == pytest.approx(direct * AU_KM, rel=1e-6)
    assert all(run.answer.elapsed_s > 0 for run in validation.runs)
    assert validation.explanations["main-belt"].names == ["no-relativity"]
    assert "no-relativity" in report.findings[-1]
    assert "The chief cause is no-relativity." in report.abstract
    check_form(report)
    assert not any(word in report.abstract for word in ("far worse", "how it is called", "no usable"))


def two_body(orbit, jd):
    return orbit.conic.position(jd)


def forwards_only(orbit, jd):
    return two_body(orbit, orbit.epoch + abs(jd - orbit.epoch))


def motionless(orbit, jd):
    return np.tile(orbit.position, (len(jd), 1))


def one_step_a_date(orbit, jd):
    return newtonian(orbit, jd) + 1e-9 * np.diff(jd, prepend=orbit.epoch)[:, None] ** 2


def quickly(propagator, *cases, years=0.1):
    validation = validate(propagator, cases=cases, years=years, with_causes=False)
    check_form(report := validation_report(validation))
    return validation, report


def test_a_propagator_that_cannot_run_backwards_is_found_and_gets_no_gate_there():
    validation, report = quickly(forwards_only, "near-earth", "backward")
    assert [run.is_worse_than_two_body for run in validation.runs] == [False, True]
    assert "In the case backward it does far worse" in report.abstract
    write_gates(validation, "gates.toml")
    assert [gate.name for gate in load_gates("gates.toml")] == ["near-earth, 30 days"]


@pytest.mark.slow
def test_the_gates_of_open_and_backward_cases_pass_a_sound_propagator():
    Path("conical.py").write_text("def propagate(orbit, jd): return orbit.conic.position(jd)")
    write_gates(quickly("conical:propagate", "backward", "near-parabolic", "hyperbolic")[0], "gates.toml")
    outcomes = [run_gate(gate) for gate in load_gates("gates.toml")]
    assert [outcome.passed for outcome in outcomes] == [True] * 3
    assert outcomes[0].gate.span[1] == battery()["backward"].orbit.epoch


def test_a_propagator_for_ellipses_alone_fails_the_hyperbola():
    _, report = quickly(lambda orbit, jd: orbit.ellipse.position(jd), "hyperbolic")
    assert "no usable answer in 1 of its 1 runs" in report.abstract


@pytest.mark.slow
def test_a_motionless_body_gets_no_gate_even_where_two_body_motion_is_as_bad():
    validation, _ = quickly(motionless, "trojan", years=100)
    assert not validation.runs[-1].is_worse_than_two_body
    with pytest.raises(hansen.InputError, match="two-body motion"):
        write_gates(validation, "gates.toml")


def test_a_function_that_takes_one_step_to_each_date_is_judged_by_single_dates():
    validation, report = quickly(one_step_a_date, "distant")
    (run,) = validation.runs
    assert run.first_call_km < 0.1 and run.max_km == pytest.approx(900e-9 * 3**0.5 * AU_KM, rel=0.01)
    assert "depends on how it is called" in report.abstract
    with pytest.raises(hansen.InputError, match="step to each date"):
        write_gates(validation, "gates.toml")


def test_a_function_that_goes_on_from_its_last_date_is_found():
    reached = {}

    def never_goes_back(orbit, jd):
        dates = np.maximum(jd, reached.get(len(jd) == 1, 0))
        reached[True] = dates[-1]
        return two_body(orbit, dates)

    assert quickly(never_goes_back, "distant")[0].runs[0].is_worse_alone


SPAWNS = """
import os, time

def hangs(orbit, jd):
    if not os.fork():
        with open("children", "a") as file:
            print(os.getpid(), file=file)
    time.sleep(200)
    os._exit(0)

def crashes(orbit, jd):
    if os.fork():
        time.sleep(0.5)
        os._exit(7)
    hangs(orbit, jd)
"""


def soon(condition):
    deadline = time.monotonic() + 45
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return met


def children_ended():
    states = subprocess.run(
        ["ps", "-o", "stat=", "-p", ",".join(Path("children").read_text().split())],
        capture_output=True,
        text=True,
    )
    return all(state.startswith("Z") for state in states.stdout.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "timeout_s", "reason"), [("hangs", 1, "after 1 s"), ("crashes", 50, "status 7")]
)
def test_a_propagators_children_end_with_it(name, timeout_s, reason):
    Path("spawns.py").write_text(SPAWNS)
    (run,) = validate(f"spawns:{name}", cases=["distant"], years=0.1, timeout_s=timeout_s).runs
    assert reason in run.failure and soon(children_ended)


@pytest.mark.slow
def test_a_propagators_children_end_when_hansen_is_killed():
    Path("spawns.py").write_text(SPAWNS)
    line = "-m comparisons validate spawns:hangs --case distant --years 0.1"
    with subprocess.Popen([sys.executable, *line.split()]) as command:
        assert soon(lambda: Path("children").exists() and Path("children").read_text())
        os.kill(command.pid, signal.SIGKILL)
    assert soon(children_ended)


@pytest.mark.slow
def test_no_failure_stops_the_rest_and_the_gates_keep_the_level(run, monkeypatch):
    Path("frail.py").write_text(FRAIL)
    line = "validate frail:propagate --years 0.1 --timeout 3 --no-explain --out v --gates gates.toml"
    assert run(line).status == 0
    failures = [each["failure"] for each in json.loads(Path("v/results.json").read_text())["results"]["runs"]]
    assert failures[0] is None and failures[6] is None and "UnboundOrbitError" in failures[9]
    expected = ("ValueError", "exit status 7", "stopped after 3 s", "NaN", "SystemExit")
    assert all(words in failure for words, failure in zip(expected, failures[1:6], strict=True))
    assert "<b>Amors" not in Path("v/report.html").read_text()

    gates = load_gates("gates.toml")
    assert [gate.name for gate in gates] == [
        f"{name}, 30 days" for name in ("main-belt", "distant", "near-parabolic")
    ]
    for outcome in map(run_gate, gates):
        assert outcome.passed and outcome.measured["max_km"] > outcome.gate.limits["max_km"] / 2
    monkeypatch.setenv("LATE_D", "0.01")
    failed = run_gate(gates[0])
    assert not failed and "explain frail:propagate --propagator --case main-belt" in failed.advice

    Path("gates.toml").write_text(edited := Path("gates.toml").read_text().replace("max_km = ", "max_km = 1"))
    assert run(line).status == 2 and Path("gates.toml").read_text() == edited


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("propagate", "package.module:name"),
        ("absent:propagate", "No module named 'absent'"),
        ("numpy:sin --case trojans", "Did you mean 'trojan'"),
        ("numpy:sin --years 0.01", "shortest span is 30 days"),
        ("numpy:sin --timeout 0", "positive"),
        ("numpy:sin --years 0.1 --case trojan --gates gates.toml", "answered no case"),
    ],
)
def test_bad_input_gets_its_cause(run, line, cause):
    done = run(f"validate {line}")
    assert done.status == 2 and cause in done.text and not Path("gates.toml").exists()


def test_a_function_with_no_name_gets_no_gate_file():
    validation = validate(
        lambda orbit, jd: orbit.ellipse.position(jd), cases=["distant"], years=0.1, with_causes=False
    )
    with pytest.raises(hansen.InputError, match="top level of a module"):
        write_gates(validation, "gates.toml")
