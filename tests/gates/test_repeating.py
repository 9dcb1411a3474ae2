"""A function must be right however it is called, and whatever it raises fails only its own gate."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hansen
from comparisons import cli
from comparisons.gates import check
from hansen.constants import AU_KM, GM_SUN_AU3_D2, J2000

JUNO = {"body": "juno", "against": "jpl", "span": (2000, 2002)}


def juno(jd):
    return hansen.jpl_position("juno", jd)


def right_once():
    calls = []

    def propagate(jd):
        calls.append(jd)
        return juno(jd + 5 * (len(calls) > 1))

    return propagate


def never_goes_back():
    reached = [0.0]

    def propagate(jd):
        """Start afresh for a list of dates, and go on from the last single date for another."""
        if len(jd) > 1:
            return juno(jd)
        reached[0] = max(reached[0], jd[0])
        return juno(np.array(reached))

    return propagate


def one_step_a_date():
    return lambda jd: juno(jd) + 1e-10 * np.diff(jd, prepend=J2000)[:, None] ** 2


@pytest.mark.parametrize("limit", ["max_km", "rms_km", "max_along_km"])
@pytest.mark.parametrize("make", [right_once, never_goes_back, one_step_a_date])
def test_a_function_that_is_right_only_on_one_dense_call_fails(make, limit):
    with pytest.raises(AssertionError, match=r"(?s)limit 1  FAIL.*called again for one date alone"):
        check(make(), **JUNO, **{limit: 1})


def test_a_few_bad_dates_are_not_lost_in_an_rms():
    def off_alone(jd):
        return juno(jd) + np.array([0, 0, 5 / AU_KM]) * (len(jd) == 1)

    assert check(off_alone, **JUNO, rms_km=6).measured["rms_km"] == pytest.approx(5)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda jd: juno(jd) + 0 * (jd[1] - jd[0]), "IndexError"),
        (lambda jd: juno(jd) * (1 if len(jd) > 1 else np.nan), "NaN"),
        (lambda jd: np.tile(juno(jd), 1 + (len(jd) == 1)), "another count of numbers"),
    ],
)
def test_a_call_for_one_date_that_fails_is_told_as_such(function, cause):
    with pytest.raises(AssertionError, match=f"called again for 2001-12-31.* alone.*{cause}"):
        check(function, **JUNO, max_km=1)


def test_one_date_may_be_answered_by_a_bare_row():
    assert check(lambda jd: juno(jd).squeeze(), **JUNO, max_km=1e-6)


def test_an_adaptive_integrator_may_differ_a_little_between_calls():
    orbit, answers = hansen.load_orbit("juno"), []

    def propagate(jd):
        def rates(_, y):
            return np.r_[y[3:], -GM_SUN_AU3_D2 * y[:3] / np.linalg.norm(y[:3]) ** 3]

        start, days = np.r_[orbit.position, orbit.velocity], jd - orbit.epoch
        found = solve_ivp(rates, (0, days[-1]), start, "DOP853", days, rtol=1e-11, atol=1e-13).y[:3].T
        answers.append(dict(zip(jd, found, strict=True)))
        return found

    assert check(propagate, body="juno", span=(2000, 2002), perturbers=[], relativity=False, max_km=0.1)
    first, *later = answers
    assert any((first[jd] != position).any() for each in later for jd, position in each.items())


def test_a_candidate_that_skips_fails_only_its_own_gate(capsys):
    Path("skipping.py").write_text(
        "import hansen, pytest\n"
        "def skips(jd): pytest.importorskip('no_such_module')\n"
        "def closes(jd): raise GeneratorExit\n"
        "def sound(jd): return hansen.jpl_position('juno', jd)\n"
    )
    Path("skipped.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    gate = '[[gate]]\nname = "{0}"\ncandidate = {{ function = "{0}" }}\nbody = "juno"\nagainst = "jpl"\nmax_km = 1\n'
    names = ("skipping:skips", "skipped:at", "skipping:closes", "skipping:sound")
    Path("g.toml").write_text("".join(map(gate.format, names)))
    assert cli.run(["gate", "g.toml"]) == 1
    printed = capsys.readouterr().out
    assert printed.count("raised Skipped") == 2 and "1 of 4 gates passed" in printed


def test_an_interrupt_is_no_failure_of_the_candidate():
    def interrupted(jd):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check(interrupted, **JUNO, max_km=1)
