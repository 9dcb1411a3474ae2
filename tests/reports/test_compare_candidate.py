"""`compare` holds a candidate and its references to what a gate demands."""

import json
from pathlib import Path

import numpy as np
import pytest

import hansen
from comparisons.compare import compare, comparison_report
from comparisons.report import check_form
from comparisons.residuals import Track
from hansen.constants import AU_KM, J2000
from hansen.export import write_spk

QUICK = ("--perturber", "jupiter", "--motion", "kepler", "--order", "1", "--out", "r")
JD = J2000 + np.arange(0, 731, 10.0)


@pytest.fixture(scope="module")
def state():
    return hansen.Model().open_ephemeris().state("juno", JD)


def compared(**options):
    model = hansen.Model(["jupiter"], "kepler", ephemeris=options.pop("ephemeris", None))
    return compare(hansen.load_orbit("juno"), model, orders=[1], **options)


@pytest.mark.slow
def test_a_function_leads_the_report(run):
    code = (
        "import hansen\ndef at(jd):\n    return hansen.jpl_position('juno', jd) + [5 / 149597870.7, 0, 0]\n"
    )
    Path("five_km.py").write_text(code)
    done = run("compare", "juno", "--candidate", "five_km:at", "--span", 2000, 2002, *QUICK)
    assert done.status == 0
    assert "(5.00 km) of JPL" in done.out.split("\n- ")[1]
    candidate = json.loads(Path("r/results.json").read_bytes())["results"]["candidate"]
    assert candidate["residuals"]["jpl"]["rms_km"] == pytest.approx(5)
    assert "five_km.py" in candidate["source"]


@pytest.mark.parametrize("option", ["--candidate", "--reference"])
@pytest.mark.parametrize(("scale", "cause"), [(0, "zero"), (AU_KM, "units"), (2, "units"), (1, "line 15")])
def test_a_broken_table_is_refused(run, write_table, state, option, scale, cause):
    write_table("mine.csv", JD, state[0] * scale, state[1])
    if scale == 1:
        lines = Path("mine.csv").read_text().splitlines()
        Path("mine.csv").write_text("\n".join([*lines[:14], ",,,,,,", *lines[15:]]))
    done = run("compare", "juno", option, "mine.csv", *QUICK)
    assert (done.status, Path("r").exists()) == (2, False)
    assert cause in done.err.splitlines()[-1]


def test_a_candidate_must_cover_the_span_and_a_reference_says_if_it_does_not(state):
    half, span = Track(JD[:30], state[0][:30]), (JD[0], JD[-1])
    for options in ({"span": span}, {"table": Track(JD, *state)}):
        with pytest.raises(hansen.InputError, match="covers only"):
            compared(candidate=half, **options)
    check_form(report := comparison_report(compared(table=half, span=span)))
    assert "of the table (at some dates)" in report.findings[0]
    assert any("The table judges only at dates from 2000 to 2000.79" in text for text in report.limits)


def test_an_angle_does_not_cover_for_a_wrong_scale(state):
    check_form(report := comparison_report(compared(candidate=Track(JD, state[0] * 1.01))))
    assert "of JPL (in direction only)" in report.findings[0]
    assert "of JPL (in direction only)" in report.abstract


@pytest.mark.slow
def test_a_users_spk_file_is_a_reference_under_its_own_name(run):
    theory = hansen.build(
        hansen.load_orbit("juno"), hansen.Model([], relativity=False), order=1, span=(JD[0], JD[-1])
    )
    write_spk(theory, "kepler.bsp")
    honest, own = compared(span=theory.span), compared(span=theory.span, ephemeris="kepler.bsp")
    assert own.kepler["spk"].max_km < 0.01
    assert own.kepler["jpl"].max_km == pytest.approx(honest.kepler["jpl"].max_km, rel=1e-3)
    for arguments in (("kepler.bsp", "--span", 2000, 2001), ("juno", "--reference", "kepler.bsp")):
        assert "of the SPK file" in run("compare", *arguments, *QUICK).out
        assert "The SPK file ./kepler.bsp" in Path("r/report.md").read_text()
