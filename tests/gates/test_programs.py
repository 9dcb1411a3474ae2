"""A program in any language as a candidate. Nothing that a candidate starts outlives it."""

import json
import os
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hansen
from comparisons import cli
from comparisons.gates import check
from hansen.constants import GM_SUN_AU3_D2, J2000
from hansen.jpl.ephemeris import asteroid_file

CIRCLE = hansen.Orbit([2, 0, 0], [0, (GM_SUN_AU3_D2 / 2) ** 0.5, 0], J2000, "Circle")
KEYS = {"body": CIRCLE, "span": (2000, 2001), "perturbers": [], "relativity": False}
PROGRAM = f"""
import sys
from math import cos, sin
n = {(GM_SUN_AU3_D2 / 8) ** 0.5}
print("# x, y, z, vx, vy, vz")
for line in sys.stdin:
    angle = n * (float(line) - {J2000} - float(sys.argv[1]))
    state = 2 * cos(angle), 2 * sin(angle), 0, -2 * n * sin(angle), 2 * n * cos(angle), 0
    print(", ".join(f"{{each:.16E}}".replace("E", "D") for each in state))
"""
PYTHON = [sys.executable, "-I", "-S"]


def test_a_program_is_judged():
    assert check({"command": [*PYTHON, "-c", PROGRAM, "0"]}, **KEYS, max_km=0.01, max_velocity_m_s=1e-4)
    with pytest.raises(AssertionError, match=r"measured +182 +limit 1  FAIL"):
        check({"command": [*PYTHON, "-c", PROGRAM, "1e-4"]}, **KEYS, max_km=1)


@pytest.mark.slow
@pytest.mark.skipif(asteroid_file() is None, reason="needs the extra asteroids")
def test_a_program_runs_beside_its_gate_file_and_its_failure_can_be_explained(outcome, monkeypatch):
    Path("ci").mkdir()
    Path("ci/my circle").write_text(f"#!{sys.executable}\n{PROGRAM}")
    Path("ci/my circle").chmod(0o700)
    Path("circle.csv").write_text(
        f"# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z,vx,vy,vz\n{J2000},2,0,0,0,{CIRCLE.velocity[1]},0"
    )
    keys = 'body = "../circle.csv"; span = [2000, 2000.2]; candidate = { command = ["./my circle", "0"] }; max_km = 1'
    failed = outcome(keys, "ci/gates.toml")
    assert failed.error is None and failed.measured["max_km"] > 100
    _, folder, _, _, *arguments = shlex.split(failed.advice.partition(": ")[2])
    monkeypatch.chdir(folder)
    assert cli.run([*arguments, "--out", "why"]) == 0
    assert "the program './my circle' 0" in json.dumps(json.loads(Path("why/results.json").read_text()))


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo no such body >&2; exit 3", "ended with status 3. Its standard error ends: no such body"),
        ("while read d; do echo 2 0 0; done; exit 1", "ended with status 1"),
        ("kill -9 $$", "ended by signal 9"),
        ("true", "for each date: 2,000, and not 0"),
        ("echo 2 0 0; while read d; do echo 2 0 0; done", "for each date: 2,000, and not 2,001"),
        ("while read d; do echo $d 2 0 0; done", "3 for positions in au, .* It printed 4"),
        ("echo 2 0 0; echo 2 0", "2 numbers on line 2, and 3"),
        ("echo; echo Loading", "'Loading' on line 2"),
        (r"printf '\377\001'", "on line 1, where numbers belong"),
        ("while read d; do echo nan 0 0; done", "gives NaN"),
        ("yes", "more than 52 MB"),
    ],
)
def test_a_broken_program_fails_with_its_cause(script, cause):
    with pytest.raises(AssertionError, match=cause):
        check({"command": ["sh", "-c", script]}, **KEYS, max_km=1e9)


def test_no_shell_reads_the_command():
    with pytest.raises(AssertionError, match=r"could not be started in .*No such file"):
        check({"command": ["true; touch made"]}, **KEYS, max_km=1)
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("candidate", "cause"),
    [
        ({"command": "./propagate 3"}, "must be a list"),
        ({"command": []}, "must be a list"),
        ({"command": ["./propagate", 3]}, "each in quotes"),
        ({"command": ["./propagate"], "units": "km"}, "units cannot stand beside"),
        ({"command": ["./propagate"], "timeout_s": 0}, "positive number"),
        ({"comand": ["./propagate"]}, "Did you mean 'command'"),
    ],
)
def test_a_command_that_is_wrongly_given_is_refused(candidate, cause):
    with pytest.raises(hansen.InputError, match=cause):
        check(candidate, **KEYS, max_km=1)


# It leaves behind a process that holds the pipe `held` open.
LEAVES_A_CHILD = "exec 3>held; sleep 100 & echo >&3; "


@pytest.fixture
def held():
    """Return a function that waits for the next byte of the pipe, which is b"" once no process holds it."""
    os.mkfifo("held")
    pipe = os.open("held", os.O_RDONLY | os.O_NONBLOCK)
    yield lambda: os.read(pipe, 1) if select.select([pipe], [], [], 60)[0] else None
    os.close(pipe)


@pytest.mark.parametrize(("ending", "cause"), [("wait", "stopped after 1 s"), ("exit 0", "and not 0")])
def test_no_child_outlives_a_program(held, ending, cause):
    with pytest.raises(AssertionError, match=cause):
        check({"command": ["sh", "-c", LEAVES_A_CHILD + ending], "timeout_s": 1}, **KEYS, max_km=1)
    assert (held(), held()) == (b"\n", b"")


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("candidate", ['command = ["sh", "script"]', 'function = "starter:start"'])
def test_no_child_outlives_a_run_that_is_killed(held, candidate, number):
    Path("script").write_text(LEAVES_A_CHILD + "wait")
    Path("starter.py").write_text("import subprocess\ndef start(jd): subprocess.run(['sh', 'script'])")
    Path("g.toml").write_text(
        f'[[gate]]\nname = "g"\nbody = "juno"\nagainst = "jpl"\nmax_km = 1\ncandidate = {{ {candidate} }}'
    )
    with subprocess.Popen([sys.executable, "-m", "comparisons", "gate", "g.toml"]) as run:
        assert held() == b"\n"
        run.send_signal(number)
    assert held() == b""
