"""Status 1 is a failed gate and nothing else, and no earlier pass outlives the start of a run."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hansen
from comparisons import gates

GATE = '[[gate]]\nname = "{0}"\nbody = "juno"\nagainst = "jpl"\nspan = [2000, 2001]\nmax_km = 1\n'
GATE += 'candidate = {{ function = "own_code:{0}" }}\n'
CODE = """
import os, signal, time
import hansen

def sound(jd): return hansen.jpl_position("juno", jd)
def stops(jd): os._exit(0)
def is_killed(jd): os.kill(os.getpid(), signal.SIGKILL)
def waits(jd): print("waiting", flush=True); time.sleep(60)
"""
ARGUMENTS = ("gate", "g.toml", "--junit", "j.xml", "--markdown", "s.md")
COMMAND = (sys.executable, "-m", "comparisons")


@pytest.fixture(autouse=True)
def earlier_pass(run):
    Path("own_code.py").write_text(CODE)
    Path("g.toml").write_text(GATE.format("sound"))
    assert run(*ARGUMENTS).status == 0
    assert errors() == [False]


def errors():
    return [case.find("error") is not None for case in ElementTree.parse("j.xml").iter("testcase")]


@pytest.mark.parametrize(
    ("error", "status", "cause"),
    [
        (MemoryError(), 4, "Out of memory"),
        (ImportError("libllvmlite.so: failed to map segment from shared object"), 4, "Out of memory"),
        (hansen.CacheError("The cache is damaged."), 5, "The cache is damaged"),
        (EOFError("Ran out\nof input"), 3, "A fault in hansen: EOFError"),
        (KeyError("slip"), 3, "A fault in hansen: KeyError at test_statuses.py"),
        (SystemExit(1), 3, "A fault in hansen"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_each_kind_of_stop_has_its_status_and_one_line(run, monkeypatch, error, status, cause):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(hansen, "load_orbit", fail)
    for arguments in (ARGUMENTS, ("compare", "juno")):
        done = run(*arguments)
        (line,) = (line for line in done.err.splitlines() if not line.startswith("["))
        assert (done.status, cause in line) == (status, True)
    assert errors() == [True]
    assert cause in Path("j.xml").read_text()
    assert "0 of 1" in Path("s.md").read_text()


def test_an_earlier_pass_is_gone_though_no_library_loads(run, monkeypatch):
    monkeypatch.setitem(sys.modules, gates.__name__, None)
    assert run(*ARGUMENTS).status == 3
    assert not Path("j.xml").exists() and not Path("s.md").exists()


def test_an_edited_summary_is_kept_and_an_empty_file_is_not(run):
    Path("s.md").write_text(edited := "Mine.\n" + Path("s.md").read_text())
    assert run(*ARGUMENTS).status == 2
    assert (Path("s.md").read_text(), errors()) == (edited, [True])
    Path("s.md").write_text("")
    assert run(*ARGUMENTS).status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "status", "cause"), [("stops", 6, "status 0"), ("is_killed", 137, "memory")]
)
def test_a_process_that_is_ended_from_within_does_not_pass(function, status, cause):
    Path("g.toml").write_text(GATE.format("sound") + GATE.format(function))
    done = subprocess.run([*COMMAND, *ARGUMENTS], capture_output=True, text=True)
    assert (done.returncode, errors()) == (status, [False, True])
    assert cause in done.stderr.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_signal_ends_the_whole_run(number, status):
    Path("g.toml").write_text(GATE.format("waits"))
    start = "import signal; signal.signal(2, signal.default_int_handler); from comparisons.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", start, *ARGUMENTS], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"waiting\n"
        process.send_signal(number)
        # The pipe closes only when the process that runs the gate has ended too.
        process.communicate(timeout=30)
    assert (process.returncode, errors()) == (status, [True])


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [ARGUMENTS, ("--help",), ("--version",)])
def test_a_closed_pipe_is_no_failed_gate(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141
    assert done.stderr.splitlines()[-1] == "Error: The output goes to a pipe that has been closed."


def failing_gate_file():
    Path("bad.toml").write_text(GATE.format("sound").replace("juno", "ceres"))
    return "bad.toml"


def test_gate_files_that_share_a_summary_each_replace_only_their_own_section(run):
    assert run("gate", failing_gate_file(), "--markdown", "s.md").status == 1
    assert run(*ARGUMENTS).status == 0
    page = Path("s.md").read_text()
    assert (page.count("| FAIL |"), page.count("| pass |")) == (1, 1)
    Path("bad.toml").write_text(GATE.format("sound"))
    assert run("gate", "bad.toml", "--markdown", "s.md").status == 0
    assert "FAIL" not in Path("s.md").read_text()


def test_a_step_summary_is_only_added_to(run, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary := Path("step").absolute()))
    summary.write_bytes(mine := b"Built \xe9\r\nby another command")
    assert run("gate", failing_gate_file(), "--markdown", summary).status == 1
    Path("bad.toml").write_text(GATE.format("sound"))
    assert run("gate", "bad.toml", "--markdown", summary, "--force").status == 0
    page = summary.read_bytes()
    assert page.startswith(mine + b"\n")
    assert (page.count(b"| FAIL |"), page.count(b"| pass |"), page.count(b"## ")) == (1, 1, 2)
