import math
from xml.etree import ElementTree

import numpy as np
import pytest

import hansen
import integrators
from comparisons.gates import Outcome, assert_gate, load_gates, run_gate
from hansen.constants import AU_KM, J2000

JUNO = 'name = "g"\nbody = "juno"\nspan = [1995, 2005]\nperturbers = ["jupiter"]\nmotion = "kepler"\n'
TABLE = 'name = "g"\nbody = "juno"\ncandidate = "mine.csv"\nagainst = "jpl"\n'
DATES = J2000 + np.linspace(0, 730.5, 21)


@pytest.fixture
def gates(tmp_path):
    def write(*entries):
        (path := tmp_path / "ci" / "gates.toml").write_text(
            "".join(f"[[gate]]\n{text}\n" for text in entries)
        )
        return path

    (tmp_path / "ci").mkdir()
    return write


@pytest.fixture
def mine(tmp_path, gates, write_table):
    """JPL's Juno, with one row moved outwards by 100 km."""
    position, velocity = hansen.Model().open_ephemeris().state("juno", DATES)
    position[7] *= 1 + 100 / AU_KM / np.linalg.norm(position[7])
    return write_table(tmp_path / "ci" / "mine.csv", DATES, position, velocity)


def test_measures_what_a_direct_calculation_gives(gates):
    outcome = assert_gate(load_gates(gates(JUNO + "order = 1\nmax_km = 1e6"))[0])
    orbit, model = hansen.load_orbit("juno"), hansen.Model(["jupiter"], "kepler")
    jd = J2000 + np.linspace(-5, 5, 999) * 365.25
    theory = hansen.build(orbit, model, order=1, span=(jd[0], jd[-1]))
    direct = np.linalg.norm(theory.position(jd) - integrators.integrate(orbit, model, jd).position, axis=1)
    assert outcome.measured["max_km"] == pytest.approx(direct.max() * AU_KM, rel=1e-3)


def test_exit_status_junit_and_markdown(run, gates, mine, tmp_path):
    path = gates(TABLE + "max_km = 101", TABLE.replace('"g"', '"<b> | \\u0001"') + "max_km = 99\nrms_km = 99")
    for _ in range(2):
        done = run("gate", path, "--junit", "j.xml", "--markdown", "s.md")
        assert done.status == 1
    assert "100   limit 99  FAIL" in done.out
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("2", "1", "0")
    assert [case.find("failure") is None for case in suite] == [True, False]
    assert r"| &lt;b&gt; \| | max\_km | 100 | 99 | FAIL |" in (tmp_path / "s.md").read_text()
    assert run("gate", path, "--only", "g").status == 0
    assert run("gate", path, "--only", "h").status == 2
    with pytest.raises(AssertionError, match="limit 99"):
        assert_gate(load_gates(path)[1])


def test_an_unreadable_file_replaces_an_earlier_pass(run, gates, mine, tmp_path):
    assert run("gate", gates(TABLE + "max_km = 101"), "--junit", "j.xml").status == 0
    assert run("gate", gates(TABLE), "--junit", "j.xml").status == 2
    assert ElementTree.parse(tmp_path / "j.xml").find("testsuite").get("errors") == "1"


def test_a_summary_does_not_overwrite_a_users_file(run, gates, mine):
    path = gates(TABLE + "max_km = 101")
    assert run("gate", path, "--markdown", path).status == 2
    assert path.read_text().startswith("[[gate]]")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (JUNO, "no limit"),
        (JUNO + "max_km = 1\nmax_arsec = 1", "Did you mean 'max_arcsec'"),
        (JUNO + "max_km = inf", "finite"),
        (JUNO + "max_km = nan", "finite"),
        (JUNO + "max_km = true", "a number"),
        (JUNO + 'max_km = "1"', "a number"),
        (JUNO + 'max_km = 1\nagainst = "jlp"', "no file"),
        (JUNO + 'max_km = 1\nvariable = "eccentric"', "These exist"),
        (JUNO + 'max_km = 1\ncandidate = "integration"', "its own reference"),
        (JUNO + "max_km = 1\n[[gate]]\n" + JUNO + "max_km = 2", "2 gates named"),
        (JUNO + "max_km = 1\n[[gates]]", "'gates' is no key"),
        (TABLE + "max_km = 1\norder = 1", "no effect"),
        (TABLE + "max_km = 1\nrelativity = false", "no effect"),
        (TABLE.replace('"jpl"', '"../ci/mine.csv"') + "max_km = 1", "its own reference"),
        ('name = "g"\nmax_km = 1', "needs a body"),
        ('body = "juno"\nmax_km = 1', "needs a name"),
        ("name = ", "not TOML"),
    ],
)
def test_a_faulty_gate_is_refused(run, gates, mine, entry, cause):
    done = run("gate", gates(entry))
    assert done.status == 2
    assert cause in done.err


@pytest.mark.parametrize(
    ("text", "cause"), [("", "no gates"), ("[gate]", "no gates"), ("version = 2", "version 1")]
)
def test_a_faulty_file_is_refused(tmp_path, text, cause):
    (tmp_path / "g.toml").write_text(text)
    with pytest.raises(hansen.InputError, match=cause):
        load_gates(tmp_path / "g.toml")


def test_a_nan_never_passes(gates, mine):
    (gate,) = load_gates(gates(TABLE + "max_km = 1e9"))
    assert run_gate(gate)
    assert not Outcome(gate, 0.0, {"max_km": math.nan})
    lines = mine.read_text().splitlines()
    cells = lines[10].split(",")
    mine.write_text("\n".join([*lines[:10], ",".join([cells[0], "nan", *cells[2:]]), *lines[11:]]))
    assert not run_gate(gate)


@pytest.mark.slow
def test_a_series_that_does_not_converge_fails(run, gates):
    entry = JUNO.replace("juno", "hektor").replace("1995, 2005", "2010, 2040")
    done = run("gate", gates(entry + 'order = "converged"\nmax_km = 1e12'))
    assert done.status == 1
    assert "commensurability with Jupiter" in done.out


def test_a_table_that_stops_early_fails(gates, mine):
    assert run_gate(load_gates(gates(TABLE + "max_km = 101\nspan = [2000, 2002]"))[0])
    assert "covers only" in run_gate(load_gates(gates(TABLE + "max_km = 101\nspan = [2000, 2003]"))[0]).error


def test_two_tables_need_the_same_dates(gates, mine, write_table):
    entry = 'name = "g"\ncandidate = "mine.csv"\nagainst = { path = "true.csv", units = "au-d" }\nmax_radial_km = 101'
    state = hansen.Model().open_ephemeris().state
    write_table(mine.with_name("true.csv"), DATES, *state("juno", DATES))
    assert assert_gate(load_gates(gates(entry))[0]).measured["max_radial_km"] == pytest.approx(100, abs=1e-3)
    write_table(mine.with_name("true.csv"), DATES + 1e-5, *state("juno", DATES + 1e-5))
    assert "not interpolated" in run_gate(load_gates(gates(entry))[0]).error


def test_a_stored_theory_is_judged_under_its_own_model(gates, tmp_path):
    span = (J2000 - 5 * 365.25, J2000 + 5 * 365.25)
    theory = hansen.build(hansen.load_orbit("juno"), hansen.Model(["jupiter"], "kepler"), order=1, span=span)
    theory.save(tmp_path / "ci" / "juno.hansen")
    path = gates(JUNO + "order = 1\nmax_km = 1e6", 'name = "h"\ncandidate = "juno.hansen"\nmax_km = 1e6')
    built, stored = map(assert_gate, load_gates(path))
    assert stored.measured == pytest.approx(built.measured)


def test_the_integration_can_be_gated_against_jpl(gates):
    entry = 'name = "g"\nbody = "juno"\nspan = [1995, 2005]\ncandidate = "integration"\nagainst = "jpl"\n'
    assert run_gate(load_gates(gates(entry + "max_arcsec = 0.2"))[0])
    assert not run_gate(load_gates(gates(entry + 'max_arcsec = 0.2\nperturbers = ["jupiter"]'))[0])
