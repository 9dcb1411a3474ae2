"""A gate on a plain table of a million rows."""

import time

import numpy as np

from comparisons.gates import check
from hansen.jpl import open_ephemeris

ROWS, LIMIT_S = 1_000_000, 10.0
HEADING = "# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z,vx,vy,vz"


def test_a_gate_on_a_million_rows(note, tmp_path):
    jd, table = np.linspace(2451545.0, 2455197.5, ROWS), tmp_path / "mars.csv"
    rows = np.column_stack([jd, *open_ephemeris().state("mars", jd)])
    np.savetxt(table, rows, delimiter=",", comments="", header=HEADING)
    start = time.process_time()
    outcome = check(table, body="mars", against="jpl", max_km=1e-6)
    seconds = time.process_time() - start
    table.unlink()
    note(f"A gate on a table of {ROWS:,} rows: {seconds:.1f} s of processor time, limit {LIMIT_S:g} s")
    assert f"{ROWS:,} dates" in outcome.subject
    assert seconds < LIMIT_S
