"""No table passes that is broken, and none fails for being sparse."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hansen
from comparisons.gates import check, junit_xml, markdown_summary
from comparisons.residuals import STATISTICS, Track
from hansen.constants import AU_KM, J2000

JUNO = {"body": "juno", "against": "jpl", "span": (2000, 2010)}
KEYS = 'body = "juno"; against = "jpl"; span = [2000, 2010]; candidate = "mine.csv"; '
DAYS = np.arange(0, 3653, 10.0)
FEW = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


def moved(km, rows=slice(None)):
    def change(position):
        position[rows, 0] += km / AU_KM
        return position

    return change


@pytest.mark.parametrize("limit", STATISTICS)
@pytest.mark.parametrize(
    ("scale", "cause"),
    [
        (0, "zero"),
        (AU_KM, "check the units"),
        (1 / AU_KM, "inside the Sun"),
        (2, "2.00 times"),
        (0.7, "0.700"),
    ],
)
def test_a_grossly_wrong_radius_fails_under_any_limit(rows, table, outcome, scale, cause, limit):
    table(rows(DAYS[::5], lambda position: position * scale))
    found = outcome(f"{KEYS}{limit} = 1e30")
    assert cause in found.error
    assert not found.keeps(limit)
    assert "| FAIL |" in markdown_summary([found])


def test_an_angle_does_not_cover_for_a_wrong_scale(rows, table):
    name = table(rows(DAYS, lambda position: position * 1.001))
    for limit in ("max_arcsec", "rms_along_km"):
        with pytest.raises(AssertionError, match="radius is off by up to 5"):
            check(name, **JUNO, **{limit: 0.01})
    assert check(name, **JUNO, max_arcsec=0.01, max_radial_km=1e6)
    assert check(table(rows(DAYS, lambda position: position * (1 + 1e-7))), **JUNO, max_arcsec=1e-6)


@pytest.mark.parametrize(
    "line",
    ["ERROR: integrator diverged", ",,,", "-,-,-,-", "****,****,****,****", "? ?", "#N/A", "#DIV/0!"],
)
def test_a_bad_row_fails_and_junit_says_which(rows, table, outcome, line):
    lines = rows(DAYS)
    lines[100:103], lines[200] = [line] * 3, line
    table(lines)
    assert "4 rows that cannot be read, at lines 105 to 107 and 205" in junit_xml(
        [outcome(KEYS + "max_km = 1")]
    )


def test_stray_text_in_a_horizons_table_fails(rows):
    head = "Target body name: 3 Juno\nCenter body name: Sun (10)\nOutput units : AU-D\nReference frame : ICRF"
    form = "{} = A.D. 2000\n X = {} Y = {} Z = {}"
    first, *others = (form.format(*line.split(",")) for line in rows([0, 10, 20]))
    keys = {"body": "juno", "against": "jpl", "max_km": 1}
    start = [head, "JDTDB\n X Y Z\n*****\n$$SOE", first]
    Path("h.txt").write_text("\n".join([*start, *others, "$$EOE"]))
    assert check("h.txt", **keys)
    Path("h.txt").write_text("\n".join([*start, "Killed", *others, "$$EOE"]))
    with pytest.raises(AssertionError, match="Killed"):
        check("h.txt", **keys)


def test_a_row_with_no_velocity_fails_where_others_have_one():
    states = np.column_stack([J2000 + DAYS, *hansen.Model().open_ephemeris().state("juno", J2000 + DAYS)])
    lines = [",".join(map(repr, row)) for row in states.tolist()]
    lines[9] = lines[9].rsplit(",", 3)[0] + ",,,"
    Path("mine.csv").write_text("\n".join(["jd_tdb,x,y,z,vx,vy,vz", *lines]))
    with pytest.raises(AssertionError, match=r"line 11\. Its velocity is empty"):
        check("mine.csv", **JUNO, max_km=1)


def test_a_bad_row_fails_though_a_body_is_chosen_by_name(rows):
    lines = [f"{body},{line}" for body in ("juno", "vesta") for line in rows(DAYS, body=body)]
    Path("two.csv").write_text("\n".join(["name,jd_tdb,x,y,z", *lines]))
    assert check({"path": "two.csv", "name": "juno"}, **JUNO, max_km=1)
    Path("two.csv").write_text("\n".join(["name,jd_tdb,x,y,z", *lines[:50], "Killed", *lines[51:]]))
    with pytest.raises(AssertionError, match="line 52"):
        check({"path": "two.csv", "name": "juno"}, **JUNO, max_km=1)


@pytest.mark.parametrize("line", [",,,", "Done"])
def test_a_line_below_the_rows_passes_only_where_no_row_can_be_missing(rows, table, line):
    whole = rows(np.linspace(0, 3652.5, 41))
    assert check(table([*whole, line, "-----"]), **JUNO, max_km=1)
    with pytest.raises(AssertionError, match="line 45"):
        check(table([*whole[:-1], line]), **JUNO, max_km=1)
    with pytest.raises(AssertionError, match="give the span"):
        check(table([*whole[:9], line]), body="juno", against="jpl", max_km=1)


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (np.r_[0, 10, 20, 3650], "no rows for 99.4%"),
        (np.r_[0, 10, 3650], "no rows for"),
        (np.r_[0, 10, 20, 1800, 3650], "no rows for"),
        (np.r_[0, 3620:3651], "no rows for"),
        (np.r_[0:300:10, 1300:2660:10], "covers only"),
        (np.r_[0, 1850], "covers only"),
        (DAYS[:-2], "covers only"),
        (DAYS[2:], "covers only"),
        (np.r_[0], "only one date"),
    ],
)
def test_a_table_must_cover_the_span(rows, table, days, cause):
    with pytest.raises(AssertionError, match=cause):
        check(table(rows(days)), **JUNO, max_km=1)


@pytest.mark.parametrize(
    ("days", "span"),
    [
        ([0, 3652.5], (0, 3652.5)),
        ([0, 3650], (0, 3652.5)),
        ([10, 100, 1000], (0, 1000)),
        ([10, 100, 1000], None),
        ([-1000, -100, -10, 10, 100, 1000], None),
        ([0, 1, 10, 100, 1000, 10000], None),
        ([0, 1, 30, 365, 3650], None),
        (np.geomspace(1, 10000, 50), None),
        (np.arange(10) * 365.25, (0, 3652.5)),
        ([0, 1000, 2000, 3000, 3000.5], None),
        (np.r_[DAYS, DAYS + 1e-6], (0, 3652.5)),
        (np.r_[0:1000:10, 2000:3653:10], (0, 3652.5)),
    ],
)
def test_a_table_may_be_sparse_on_purpose(rows, table, days, span):
    keys = {} if span is None else {"span": np.add(J2000, span)}
    assert check(table(rows(days)), body="juno", against="jpl", max_km=1e-3, **keys)


def test_with_no_span_a_table_must_cover_the_reference(rows, table):
    table(rows(DAYS), "true.csv")
    assert check(table(rows(DAYS[[0, -1]])), against="true.csv", max_km=1)
    with pytest.raises(AssertionError, match="covers only"):
        check(table(rows(DAYS[:100])), against="true.csv", max_km=1)
    with pytest.raises(AssertionError, match="lacks 1 of"):
        check(table(rows([*DAYS, 3660])), against="true.csv", max_km=1)
    clustered = rows(DAYS[[0, 1, 2, -1]])
    assert check(table(clustered), against=table(clustered, "true.csv"), max_km=1)


@FEW
@given(st.lists(st.tuples(st.floats(-6, 3), st.booleans()), min_size=2, max_size=30))
def test_no_spacing_of_dates_hides_errors_from_an_rms(steps):
    days, is_off = np.cumsum([10**power for power, _ in steps]), np.array([off for _, off in steps])
    truth = Track(J2000 + days, hansen.jpl_position("juno", J2000 + days))
    found = check(Track(truth.jd, moved(100, is_off)(truth.position.copy())), against=truth, rms_km=101)
    time_off = np.diff(days)[is_off[1:] & is_off[:-1]].sum() / np.ptp(days)
    assert found.measured["rms_km"] >= 99.9 * np.sqrt(max(is_off.mean(), time_off / 2))


def test_half_the_span_counts_though_its_rows_come_in_pairs(rows, table):
    days = np.sort(np.r_[DAYS, DAYS[180:] + 1e-6])
    assert (
        check(table(rows(days, moved(1000, slice(180, None)))), **JUNO, rms_km=1000).measured["rms_km"] > 700
    )


@pytest.mark.slow
@FEW
@given(st.data())
def test_no_corruption_of_a_sound_table_passes(rows, table, data):
    body = data.draw(st.sampled_from(["juno", "pallas", "mercury", "jupiter"]))
    start, count = data.draw(st.integers(-20_000, 20_000)), data.draw(st.integers(60, 90))
    days = start + np.arange(count) * data.draw(st.floats(1, 100))
    limit = data.draw(
        st.sampled_from([{"max_km": 1}, {"rms_km": 1}, {"max_arcsec": 1e-3}, {"rms_arcsec": 1e-3}])
    )
    keys = {"body": body, "against": "jpl", "span": J2000 + days[[0, -1]], **limit}
    sound = rows(days, body=body)
    if data.draw(st.booleans()):
        keys = {"against": table(sound, "true.csv"), **limit}
    assert check(table(sound), **keys)

    first = data.draw(st.integers(0, count - 1))
    some = slice(first, first + data.draw(st.integers(1, count)))
    kind = data.draw(st.sampled_from(["zeroed", "scaled", "cut", "thinned", "shifted", "garbled"]))
    lines = list(sound)
    if kind in ("zeroed", "scaled"):
        scales = st.sampled_from([1.001, 0.99, 2, -1, AU_KM, 1e200, np.inf, np.nan])
        scale = 0 if kind == "zeroed" else data.draw(scales)
        lines[some] = rows(days[some], lambda position: position * scale, body)
    elif kind == "cut":
        kept = data.draw(st.integers(1, count - 2))
        lines = lines[:kept] if data.draw(st.booleans()) else lines[-kept:]
    elif kind == "thinned":
        lines = (
            lines[: data.draw(st.integers(2, count // 5))] + lines[-data.draw(st.integers(1, count // 5)) :]
        )
    elif kind == "shifted":
        late = rows(days[some] + data.draw(st.sampled_from([69 / 86400, 0.5, -1])), body=body)
        pairs = zip(lines[some], late, strict=True)
        lines[some] = [f"{line.partition(',')[0]},{other.partition(',')[2]}" for line, other in pairs]
    else:
        garble = st.sampled_from(
            ["ERROR", ",,,", "{0},,,", "{0},{1}", "{0},{1},{2},x", "*,*,*,*", ",{1},{2},{3}"]
        )
        form = data.draw(garble)
        lines[some] = [form.format(*line.split(",")) for line in lines[some]]
    with pytest.raises(AssertionError, match="FAIL"):
        check(table(lines), **keys)


@settings(FEW, max_examples=15)
@given(st.randoms(use_true_random=True))
def test_the_order_of_rows_changes_nothing(rows, table, random):
    days = np.r_[0, random.sample(range(1, 3652), 60), 3652]
    lines = rows(np.sort(days), lambda position: position + np.random.default_rng(1).normal(0, 1e-7, (62, 3)))
    limits = dict.fromkeys(STATISTICS, 1000)
    in_order = check(table(lines), **JUNO, **limits)
    shuffled = check(table(random.sample(lines, len(lines))), **JUNO, **limits)
    assert (shuffled.measured, shuffled.worst) == (in_order.measured, in_order.worst)


def test_the_case_of_a_name_makes_no_second_body(rows):
    lines = rows([0, 30, 60], moved(3))
    text = "\n".join(f"{name},{line}" for name, line in zip(["JUNO", "Juno", "juno"], lines, strict=True))
    Path("mine.csv").write_text(f"name,jd_tdb,x,y,z\n{text}")
    for candidate in ("mine.csv", {"path": "mine.csv", "name": "Juno"}):
        assert check(candidate, body="juno", against="jpl", max_km=4).measured["max_km"] == pytest.approx(3)
    # Packed numbers differ by their case alone.
    Path("mine.csv").write_text(f"name,jd_tdb,x,y,z\nA0001,{lines[0]}\na0001,{lines[1]}")
    with pytest.raises(AssertionError, match="several bodies"):
        check("mine.csv", body="juno", against="jpl", max_km=4)
