"""The formats, on small files of made-up places."""

import gzip
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hansen
from hansen.constants import AU_KM
from hansen.observations import Selection

GROUND = "01234         C2011 03 04.25000 10 20 30.45 -00 30 15.5          17.2 Vq~0000568"
SPACE = [
    "01234         S2012 05 06.50000 11 00 00.00 +05 00 00.0                L~0000C51",
    "01234         s2012 05 06.50000 1 - 6000.0000 + 3000.0000 +  100.0000   ~0000C51",
]
ROVER = [
    "01234         V2013 07 08.75000 12 00 00.000+10 00 00.00               V~0000247",
    "01234         v2013 07 08.75000 1 250.000000 -30.000000  1500           ~0000247",
]
RADAR = [
    "01234         R2013 07 09.500000  10000000000                  2380 251 ~0000251",
    "01234         r2013 07 09.500000C        1000                       251 ~0000251",
]
ADES = [
    {"obsTime": "2011-03-04T06:00:00Z", "stn": "568", "ra": "155.126875", "dec": "-0.5043055556"},
    {"obsTime": "2012-05-06T12:00:00Z", "stn": "C51", "ra": "165", "dec": "5", "sys": "ICRF_KM", "ctr": "399"}
    | {"pos1": "-6000", "pos2": "3000", "pos3": "100"},
    {"obsTime": "2013-07-08T18:00:00Z", "stn": "247", "ra": "180", "dec": "10", "sys": "WGS84", "ctr": "399"}
    | {"pos1": "250", "pos2": "-30", "pos3": "1500"},
    {"obsTime": "2013-07-09T12:00:00Z", "trx": "251", "rcv": "251", "delay": "100"},
]


def table(rows, separator=","):
    names = list(dict.fromkeys(name for row in rows for name in row))
    return [
        separator.join(line) for line in (names, *([row.get(name, "") for name in names] for row in rows))
    ]


def xml(rows):
    lines = ["<?xml version='1.0' encoding='UTF-8'?>", '<ades version="2022">']
    for row in rows:
        tag = "radar" if "trx" in row else "optical"
        lines.append(f"<{tag}>{''.join(f'<{key}>{text}</{key}>' for key, text in row.items())}</{tag}>")
    return [*lines, "</ades>"]


def rwo_line(kind, date, ra, dec, station, selected=1):
    return (
        f" 1234      {kind}   {date:<23}1.000E-05 {ra:<14}1.500E-01    0.700 F   -0.250    0.111 "
        f"{dec:<14}1.000E-01    0.600 F    0.125   -0.222{station:>28}      0.50 {selected} 0"
    )


RWO = [
    "version =   2",
    "END_OF_HEADER",
    rwo_line("O C", "2011 03 04.25000", "10 20 30.450", "-00 30 15.50", "568"),
    rwo_line("S S", "2012 05 06.50000", "11 00 -0.000", "+05 00 -0.00", "C51", selected=0),
    " 1234      S s   2012 05 06.50000 1  -6000.0000   3000.0000    100.0000 C51",
    rwo_line("O V", "2013 07 08.75000", "12 00 00.000", "+10 00 00.00", "247"),
    " 1234      O v   2013 07 08.75000 250.000000 -30.000000   1500.0 247",
    " 1234      R c   2013 07 09 12:00:00  14989622.90000   0.30000   0.30000 F     0.00000     0.0 251 251",
]
NAMED = [{"permID": "1234", **row} for row in ADES]
FILES = {
    "obs80": ["COD 568", GROUND, *SPACE, *ROVER, *RADAR],
    "obs80, apart and joined": [SPACE[1], GROUND, SPACE[0], "".join(ROVER), "".join(RADAR)],
    "psv": ["# version=2022", "! name x", *(line for row in NAMED for line in table([row], " | "))],
    "csv": table(NAMED),
    "spreadsheet": ["My places", *(line.replace(".", ",") for line in table(NAMED, ";")), ";;;"],
    "xml": xml(NAMED),
    "rwo": RWO,
    "rwo of version 3": [line.replace(" 1234 ", " 1234    ") for line in RWO],
    "json": json.dumps([{"ADES_DF": NAMED}], indent=0).splitlines(),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_places_and_observers(read, kind):
    seen = read(FILES[kind])
    assert (seen.name, list(seen.station), seen.other_kinds) == ("1234", ["568", "C51", "247"], {"radar": 1})
    assert seen.jd_utc == pytest.approx([2455624.75, 2456054.0, 2456482.25], abs=1e-9)
    assert seen.ra_deg == pytest.approx([15 * (10 + 20 / 60 + 30.45 / 3600), 165, 180], abs=1e-9)
    assert seen.dec_deg == pytest.approx([-(30 / 60 + 15.5 / 3600), 5, 10], abs=1e-9)
    assert seen.observer_au[1] * AU_KM == pytest.approx([-6000, 3000, 100])
    assert seen.observer_au == pytest.approx(read(FILES["obs80"]).observer_au, abs=1e-12)
    assert list(seen.in_space) == [False, True, False]
    assert "Radar measurements are left out: 1." in seen.notes
    assert any("biases are applied only where the file gives them" in note for note in seen.notes)


def test_a_packed_file_in_another_encoding(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress("\r\n".join(FILES["xml"]).encode("utf-16")))
    assert len(hansen.load_observations(tmp_path / "a.gz")) == 3


def test_orbfit_gives_weights_biases_selection_and_residuals(read):
    seen = read(RWO)
    assert seen.sigma_arcsec[0].tolist() == [0.7, 0.6]
    assert seen.bias_arcsec[0].tolist() == [-0.25, 0.125]
    assert seen.file_residual_arcsec[0].tolist() == [0.111, -0.222]
    assert list(seen.selection) == [Selection.ACCEPTED, Selection.LEFT_OUT, Selection.ACCEPTED]


def test_ades_prefers_adopted_errors_to_reported_ones(read):
    reported = {**ADES[0], "rmsRA": "0.1", "rmsDec": "0.2", "rmsCorr": "0.5"}
    adopted = {**reported, "sigRA": "0.3", "sigDec": "0.4", "biasRA": "0.05", "biasTime": "2", "selAst": "a"}
    seen = read(table([reported, adopted, {**ADES[0], "deprecated": "X"}]))
    assert seen.sigma_arcsec.tolist() == [[0.1, 0.2], [0.3, 0.4], [1, 1]]
    assert (list(seen.correlation), list(seen.bias_arcsec[:, 0])) == ([0.5, 0, 0], [0, 0.05, 0])
    assert (seen.jd_tdb[0] - seen.jd_tdb[1]) * 86400 == pytest.approx(2, abs=1e-3)
    assert list(seen.selection) == [Selection.OPEN, Selection.FORCED, Selection.LEFT_OUT]


def test_occultations_are_places_and_offsets_are_not(read):
    star = {"obsTime": "2020-01-01T00:00:00Z", "stn": "244", "raStar": "10", "decStar": "60"}
    offset = {"obsTime": "2020-01-01T00:00:00Z", "stn": "568", "obsCenter": "Jupiter", "dist": "9", "pa": "9"}
    seen = read(
        table([star | {"deltaRA": "1.8", "deltaDec": "-3.6"}, star | {"dist": "1.8", "pa": "90"}, offset])
    )
    assert seen.ra_deg == pytest.approx([10.001, 10.001], abs=1e-9)
    assert seen.dec_deg == pytest.approx([59.999, 60], abs=1e-9)
    assert seen.other_kinds == {"offset": 1}


def test_an_observer_about_the_sun_or_in_au(read):
    row = ADES[1] | {"sys": "ICRF_AU", "pos1": "0.5", "pos2": "0", "pos3": "0"}
    seen = read(table([row, row | {"ctr": "10"}]))
    earth = hansen.jpl_position("geocentre", seen.jd_tdb[1])
    assert seen.observer_au == pytest.approx(np.array([[0.5, 0, 0], [0.5, 0, 0] - earth]), abs=1e-12)


def test_assumed_errors_follow_technique_date_rounding_and_crowding(read):
    plates = [GROUND.replace("C2011", f"P{year}") for year in (1850, 1920, 1970)]
    rough = GROUND.replace("10 20 30.45 -00 30 15.5", "10 20.5     +60 00     ")
    # Midnight at Greenwich, and noon too, fall within this night in Australia.
    night = [GROUND.replace("04.25000", f"05.{45 + k}000")[:-3] + "413" for k in range(16)]
    seen = read([*plates, rough, *night])
    assert seen.sigma_arcsec[:5] == pytest.approx(np.array([[10, 10], [5, 5], [2.5, 2.5], [45, 60], [1, 1]]))
    assert list(seen.crowding) == [1] * 4 + [2] * 16
    assert not seen.has_own_sigma.any()


def test_repeated_and_replaced_lines_enter_no_fit(read):
    seen = read([GROUND, GROUND, GROUND.replace(" C2011", " X2010")])
    assert list(seen.selected) == [True, False, False]


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ([GROUND[:-3] + "ZZ9"], "station 'ZZ9' is not in the MPC's list"),
        ([GROUND[:-3] + "C51"], "moves, and the observer's position is not given"),
        ([GROUND[:60]], "not a record of 80 columns"),
        ([GROUND[:40] + "1" + GROUND[40:]], "not a record of 80 columns"),
        ([GROUND.replace("03 04", "02 30")], "no day of the calendar"),
        ([GROUND.replace("2011", "1011")], "outside the years"),
        ([GROUND.replace("10 20 30", "25 20 30")], "right ascension.*out of range"),
        ([GROUND.replace("-00 30", " 00 30")], "has no sign"),
        ([GROUND.replace("15.5", "1x.5")], "not sexagesimal"),
        (SPACE[:1], "second line.*is missing"),
        (SPACE[1:], "no observation has its date"),
        ([SPACE[0], SPACE[1].replace(" 1 -", " 3 -")], "On line 3, column 33"),
        ([ROVER[0], ROVER[1].replace("-30.", "-95.")], "no place on the Earth"),
    ],
)
def test_a_bad_line_is_told_and_the_rest_are_used(read, lines, reason):
    with pytest.warns(hansen.HansenWarning, match=f"seen.txt, line 2 was left out.*{reason}"):
        seen = read([GROUND, *lines, *ROVER])
    assert (list(seen.station), [line for line, _ in seen.skipped]) == (["568", "247"], [2])


@pytest.mark.parametrize("write", [table, lambda rows: xml(rows)[1:]])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"ra": "400"}, "no place in degrees"),
        ({"ra": "10.5 h"}, "bare number"),
        ({"dec": ""}, "no dec"),
        ({"obsTime": "2011-03-04"}, "no time of day"),
        ({"obsTime": "2011-03-04T06:00:00 TT"}, "must be in UTC"),
        ({"obsTime": "2016-12-31T23:59:60.5Z"}, "leap second"),
        ({"rmsRA": "0", "rmsDec": "1"}, "above zero"),
        ({"rmsCorr": "1"}, "correlation"),
        ({"sys": "IAU", "pos1": "1", "pos2": "1", "pos3": "1"}, "is not read"),
        ({"sys": "ICRF_KM", "pos1": "0.01", "pos2": "0", "pos3": "0"}, "Check the unit"),
    ],
)
def test_a_bad_ades_record_is_told(read, write, change, reason):
    with pytest.warns(hansen.HansenWarning, match=f"line 3 was left out.*{reason}"):
        assert len(read(write([ADES[0], ADES[0] | change, ADES[1]]))) == 2


def test_an_rwo_that_lost_lines(read):
    with pytest.warns(hansen.HansenWarning):
        seen = read([*RWO[:4], RWO[6], RWO[2][:150]])
    assert (len(seen), [line for line, _ in seen.skipped]) == (1, [4, 6])


def test_xml_that_breaks_off_or_declares_entities(read):
    with pytest.warns(hansen.HansenWarning, match="line 5 was left out. The XML breaks off"):
        assert len(read([*xml(ADES)[:4], "<optical><ra>1</dec>"])) == 2
    with pytest.raises(hansen.InputError, match="declares XML entities"):
        read(['<!DOCTYPE ades [<!ENTITY a "b">]>', *xml(ADES)[1:]])


def test_several_bodies_need_a_name(read):
    lines = [
        GROUND,
        "01234K01A01B" + GROUND[12:].replace("2011", "2010"),
        "     K01A01B" + GROUND[12:].replace("2011", "2009"),
        "00001       " + GROUND[12:],
        "0002P       " + GROUND[12:],
        "    CJ95O010" + GROUND[12:],
    ]
    with pytest.raises(hansen.InputError, match=r"several bodies \(1234, 1, 2P, C/1995 O1\)"):
        read(lines)
    for name in (1234, "2001 AB1", "K01A01B", "(1234) Somebody"):
        assert list(read(lines, name).line) == [1, 2, 3]
    assert [read(lines, name).line[0] for name in ("Ceres", "2P/Encke", "1995 O1")] == [4, 5, 6]
    assert list(read(lines, ["2P", "C/1995 O1"]).line) == [5, 6]
    assert read(lines, orbit=hansen.load_orbit("ceres")).name == "1"
    with pytest.raises(hansen.InputError, match="no observations of '1235'"):
        read(lines, 1235)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["a,e,i", "1,2,3"], "holds no observations"),
        (table(ADES[3:]), "no optical.*Radar"),
        (SPACE[:1], "line 1"),
    ],
)
def test_a_file_with_nothing_to_use(read, lines, reason):
    with pytest.raises(hansen.InputError, match=reason):
        read(lines)


@pytest.mark.filterwarnings("ignore::hansen.HansenWarning")
@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FILES)), st.floats(0, 1), st.integers(0, 3), st.text("019 .-+|,<e\n", max_size=3)
)
def test_damage_gives_finite_places_or_a_clear_error(tmp_path_factory, kind, where, lost, gained):
    text, path = "\n".join(FILES[kind]), tmp_path_factory.getbasetemp() / "damaged.txt"
    at = math.floor(where * len(text))
    path.write_text(text[:at] + gained + text[at + lost :])
    try:
        seen = hansen.load_observations(path)
    except hansen.InputError as error:
        assert "damaged.txt" in str(error)
    else:
        assert np.isfinite([seen.jd_tdb, seen.ra_deg, seen.dec_deg, *seen.observer_au.T]).all()
