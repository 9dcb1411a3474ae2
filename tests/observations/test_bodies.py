"""The ways in which several bodies can hide in one file."""

import json
import re

import pandas as pd
import pytest

import hansen

pytestmark = pytest.mark.filterwarnings("error::hansen.HansenWarning")
TAIL = "  C1998 03 {}.45833311 58 32.760+03 26 35.16                     568"


def in_columns(*names):
    return [name.ljust(12) + TAIL.format(10 + k)[max(len(name) - 12, 0) :] for k, name in enumerate(names)]


def in_table(heading, *cells):
    rows = (f"{cell},568,1998-03-{10 + k}T11:00:00Z,179.6365,3.4431" for k, cell in enumerate(cells))
    return [f"{heading},stn,obsTime,ra,dec", *rows]


def several(*bodies):
    return pytest.raises(hansen.InputError, match=re.escape(f"several bodies ({', '.join(bodies)})"))


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("fragments.obs", {"141P-B": 2, "141P-C": 2, "141P": 2}),
        ("two_bodies.csv", {"a": 3, "b": 3}),
        ("eight_letter_names.obs", {"Target01": 3, "Target02": 3}),
    ],
)
def test_each_body_is_listed_and_can_be_chosen(faults, file, counts):
    with several(*counts):
        hansen.load_observations(faults / file)
    assert {name: len(hansen.load_observations(faults / file, name)) for name in counts} == counts


@pytest.mark.parametrize(
    "bodies",
    [
        {"0073P      b": "73P-B", "0073P     bb": "73P-BB", "0073P      C": "73P-C", "0073P": "73P"},
        {"    CK19Y04a": "C/2019 Y4-A", "    CK19Y04b": "C/2019 Y4-B", "    CK19Y040": "C/2019 Y4"},
        {"     K19Y04a": "2019 Y4-A", "     K19Y04A": "2019 YA4"},
        {"    SK03J020": "SK03J020", "    SK03J030": "SK03J030"},
        {"$Long name 1": "Long name 1", "$Long name 2": "Long name 2"},
        *(
            {first: first.strip(), second: second.strip()}
            for first, second in [
                ("Candidate001", "Candidate002"),
                ("Candidate0001", "Candidate0002"),
                ("    Comet001", "    Comet002"),
                ("A12345678", "A12345679"),
                ("123456789001", "123456789002"),
                ("2020 AB1", "2020 AB2"),
                ("12345a", "12345b"),
                ("     abc", "     ABC"),
                ("     a1.1", "     a11"),
            ]
        ),
    ],
)
def test_names_in_80_columns(read, bodies):
    lines = in_columns(*bodies)
    with several(*bodies.values()):
        read(lines)
    assert [list(read(lines, name).line) for name in bodies.values()] == [[k + 1] for k in range(len(bodies))]


def test_one_body_under_several_names_stays_one(read):
    assert read(in_columns("00433", "00433I98P00A", "00433ABC1234", "  433", "     I98P00A")).name == "433"
    assert read(in_columns("0141PJ94P01b", "0141P      b", "    PJ94P01b")).name == "141P-B"
    assert read(in_table("permID,provID", "433,", "00433,2001 AB1", ",K01A01B")).name == "433"


def test_a_designation_that_two_numbers_share_joins_neither(read):
    with several("1", "2", "ABC1234"):
        read(in_columns("00001ABC1234", "00002ABC1234", "     ABC1234"))


def test_a_name_that_fits_two_bodies_is_refused(read):
    with pytest.raises(hansen.InputError, match=r"'Abc' fits several bodies.*abc, ABC"):
        read(in_columns("     abc", "     ABC"), "Abc")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("permID,provID", ["141P,P/1994 P1-B", "141P,P/1994 P1-C", "141P,P/1994 P1"]),
        ("permID,provID", ["141P-B,P/1994 P1", "141P-C,P/1994 P1", "141P,P/1994 P1"]),
        ("permID,fragment", ["141P,B", "141P,c", "141P,"]),
        ("number,comettype,desig", ["0141,P,1994 Pb1", "141,P,c", "141,P,1994 P1"]),
        ("name,component", ["141P,B", "141P,C", "141P,"]),
        ("number,comettype,desig", ["141,P,1994 P1b", "141,P,1994 P1c", "141,P,"]),
    ],
)
def test_fragments_in_tables(read, heading, cells):
    with several("141P-B", "141P-C", "141P"):
        read(in_table(heading, *cells))
    assert list(read(in_table(heading, *cells), "141P/Machholz 2-C").line) == [3]


@pytest.mark.parametrize("file", ["version2.rwo", "version3.rwo"])
def test_names_that_fill_orbfits_field(read, faults, file):
    line = (faults / file).read_text().splitlines()[-1]
    width = line.index("O C")
    names = [f"{'N' * (width - 2)}{k}" for k in (1, 2)]
    with several(*names):
        read([f" {name}{line[width:]}" for name in names])


@pytest.mark.parametrize(
    "heading",
    ["name", "Object", "ObjID", "ssObjectId", "target_name", "designation", "id", "number", "rock_id"],
)
def test_any_key_column(read, heading):
    lines = in_table(heading, "x1", "x1", "x2")
    with several("x1", "x2"):
        read(lines)
    assert len(read(lines, "x1")) == 2


def test_a_name_in_an_unknown_code_page_is_told(tmp_path):
    (tmp_path / "a.csv").write_bytes("\n".join(in_table("name", "Юнона")).encode("cp1251"))
    with pytest.warns(hansen.HansenWarning, match="may misspell its names"):
        hansen.load_observations(tmp_path / "a.csv")


def test_bodies_named_in_comments(read):
    with several("a", "b"):
        read(["# object: a", *in_table("mag", 9), "# object = b,,,", *in_table("mag", 9)])


def test_a_sheet_for_each_body(tmp_path, faults):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, rows in pd.read_csv(faults / "two_bodies.csv").groupby("orbitID"):
            rows.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(hansen.InputError, match=r"several tables of observations \(a, b\)"):
        hansen.load_observations(tmp_path / "a.xlsx")


def test_a_key_in_xml_in_json_and_in_an_index(read):
    row = {"stn": "568", "obsTime": "1998-03-20T11:00:00Z", "ra": "179.6365", "dec": "3.4431"}
    fields = "".join(f"<{name}>{text}</{name}>" for name, text in row.items())
    for lines in (
        ["<ades>", *(f"<optical><orbitID>{name}</orbitID>{fields}</optical>" for name in "ab"), "</ades>"],
        [json.dumps({"results": {"a": [row, row], "b": [row]}})],
        [json.dumps([{"name": name, "observations": [row]} for name in "ab"])],
    ):
        with several("a", "b"):
            read(lines)
    with several("a", "b"):
        hansen.load_observations(pd.DataFrame([row, row], index=pd.Index(["a", "b"], name="object")))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Kleinplanet", ["a", "a", "b"]),
        ("permID,orbitID", ["3,a", "3,a", "3,b"]),
        ("name,half", ["x,a", "x,a", "x,b"]),
    ],
)
def test_a_column_that_might_be_a_key_is_told(read, heading, cells):
    with pytest.warns(hansen.HansenWarning, match=rf"column '{heading.split(',')[-1]}' \('a', 'b'\)"):
        assert len(read(in_table(heading, *cells))) == 3


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("id", "123"), ("number", "123"), ("observer_name", "aab"), ("exposureId", "112"), ("trkID", "aab")],
)
def test_counters_and_circumstances_name_no_body(read, heading, cells):
    assert len(read(in_table(heading, *cells))) == 3
