"""Files that a spreadsheet has opened and saved again."""

import csv
import io
import re

import pytest

import hansen

pytestmark = pytest.mark.filterwarnings("error::hansen.HansenWarning")


def saved(text, *, split=True, pad=False, separator=",", quoting=csv.QUOTE_MINIMAL, comma=False):
    rows = [line.split(",") if split else [line] for line in text.splitlines()]
    if comma:
        rows = [[re.sub(r"^( *-?\d+)\.([\dE+-]+)$", r"\1,\2", cell) for cell in row] for row in rows]
    width, out = max(3, *map(len, rows)) * pad, io.StringIO()
    csv.writer(out, delimiter=separator, quoting=quoting).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return out.getvalue()


WHOLE_LINES = [{"split": False}, {"split": False, "quoting": csv.QUOTE_ALL}, {"split": False, "pad": True}]
CELLS = [
    {"pad": True},
    {"pad": True, "quoting": csv.QUOTE_ALL},
    {"pad": True, "separator": "\t"},
    {"pad": True, "separator": ";", "comma": True},
    {"separator": ";", "quoting": csv.QUOTE_ALL},
    {"comma": True},
]


@pytest.mark.parametrize("way", WHOLE_LINES + CELLS, ids=str)
@pytest.mark.parametrize("style", ["csv", "plain"])
def test_horizons(known, write, check, style, way):
    text = known.horizons(
        [(known.epoch + k, known.icrf) for k in range(3)],
        style=style,
        units="AU-D, deg",
        extra='A "remark", too',
    )
    path = write(saved(text, **way))
    check(hansen.load_orbit(path))
    assert len(hansen.load_table(path).jd) == 3


def test_any_format_with_each_line_in_quotes(known, write, check):
    state = ",".join(map(str, known.icrf.ravel()))
    table = f'# frame: icrf\n# centre: sun\n# units: au-d\nname,jd_tdb,x,y,z,vx,vy,vz\n"A, b",{known.epoch},{state}'
    for text in (table, known.mpcorb()):
        check(hansen.load_orbit(write(saved(text, split=False, quoting=csv.QUOTE_ALL))))
