"""Reading many lines at once gives just what reading them one by one does: numbers, notes, warnings and errors."""

import warnings

import numpy as np
import pytest

import hansen
from hansen.orbits.readers import convert
from hansen.orbits.readers.formats import table

RANDOM = np.random.default_rng(1)
STATES = np.c_[np.arange(40) * 1.1, RANDOM.normal(2, 0.3, (40, 3)), RANDOM.normal(0, 0.01, (40, 3))]
KM = [1, *[1.5e8] * 3, *[1700] * 3]


def text(head="jd,x,y,z,vx,vy,vz", start=2451545, scale=1, separator=",", width=7, change=None):
    rows = [
        [repr(value) for value in row[:width]] for row in (STATES * scale + start * np.eye(7)[0]).tolist()
    ]
    if change:
        rows[21][change[0]] = change[1]
    return "\n".join([head, *map(separator.join, rows), ""])


def outcome(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = hansen.load_table(path)
        except hansen.InputError as error:
            return str(error)
    values = {
        key: each.tobytes() if isinstance(each, np.ndarray) else each for key, each in vars(found).items()
    }
    return values, [str(each.message) for each in caught]


def both_ways(path, monkeypatch):
    """Assert that the two ways agree, and return how many of the five blocks were taken whole."""
    taken, read_block = [], convert.read_block
    monkeypatch.setattr(table, "_BLOCK_LINES", 8)
    monkeypatch.setattr(convert, "read_block", lambda *given: taken.append(read_block(*given)) or taken[-1])
    in_blocks = outcome(path)
    monkeypatch.setattr(table, "_is_plain", lambda header: False)
    assert in_blocks == outcome(path)
    return sum(each is not None for each in taken)


@pytest.mark.parametrize(
    ("content", "blocks"),
    [
        (text(), 5),
        (text("# frame: ecliptic\n# centre: barycentre\n# units: km-s\njd,x,y,z,vx,vy,vz", scale=KM), 5),
        (text("mjd x y z", 51544, separator="  ", width=4), 5),
        (text("epoch;z (km);x (km);y (km)", 60000, KM, "; ", 4), 5),
        (text("jd\tx\ty\tz\tr", separator="\t", width=5), 5),
        (text("jd_utc,x,y,z,vx,vy,vz"), 0),
        (text("date,x,y,z,vx,vy,vz", 20200101, [0.5, *[1] * 6]), 0),
        (text("jd,x,y,z,id", width=5), 0),
        (text("jd,x,y,z,centre", width=5), 0),
    ],
    ids=range(9),
)
def test_plain_tables_are_read_in_blocks(write, monkeypatch, content, blocks):
    assert both_ways(write(content), monkeypatch) == blocks


@pytest.mark.parametrize("column", [0, 2, 6])
@pytest.mark.parametrize(
    "cell",
    [
        *(
            "",
            "nan",
            "inf",
            "-",
            "1e100",
            "1e400",
            "1e0001",
            "1e-0001",
            "1d0",
            "1_0",
            "1.2.3",
            "1,5",
            "2 km",
            "1 2",
        ),
        *(
            "4e5",
            "0.5",
            "-0.0",
            "2451545.0",
            "60000",
            "20200101",
            '"1"',
            '"1',
            "1\n# frame: ecliptic",
            "1\n,,,",
        ),
    ],
)
def test_an_odd_cell_has_the_same_effect_either_way(write, monkeypatch, column, cell):
    assert both_ways(write(text("epoch,x,y,z,vx,vy,vz", change=(column, cell))), monkeypatch) >= 2


def test_the_limit_on_rows_names_the_same_line(write, monkeypatch):
    monkeypatch.setattr(convert, "MAX_TABLE_ROWS", 20)
    assert both_ways(path := write(text()), monkeypatch) == 2
    assert "line 22" in outcome(path)
