"""Tables of places are read or refused, and a motion's place allows for light time."""

from pathlib import Path

import numpy as np
import pytest

from comparisons.candidates.sky import Station, directions, load_places
from comparisons.residuals import angle_arcsec
from hansen import InputError
from hansen.constants import AU_KM, LIGHT_AU_D
from hansen.jpl import open_ephemeris

HORIZONS = """Center body name: Earth (399)    {source: DE441}
Center cylindric: 0.0, 0.0, 0.0  {E-lon(deg),Dxy(km),Dz(km)}
*****
 Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC    APmag
*****
$$SOE
 2020-Jan-01 00:00 *m  02 30 00.00 -00 30 00.0    9.100
$$EOE
"""
AS_CSV = """ Date__(UT)__HR:MN, Date_________JDUT, , , R.A._(ICRF), DEC_(ICRF),
$$SOE
 2020-Jan-01 00:00, 2458849.500000000,*, ,    37.50000,   -0.50000,
$$EOE
"""


def read(text, observer="500", **reading):
    Path("places.txt").write_text(text)
    return load_places("places.txt", observer, reading)


@pytest.mark.parametrize(
    "text",
    [
        HORIZONS,
        AS_CSV,
        "jd_utc,ra,dec\n2458849.5,37.5,-0.5",
        "# timescale: utc\nmjd,ra_hours,dec\n58849,2.5,-0.5",
        "date,RA,Dec\n2020-01-01T00:00Z,02:30:00,-00:30:00",
        "jd_tdb,ra_rad,dec_rad\n2458849.50080074,0.654498469498,-0.00872664626",
    ],
)
def test_one_place_is_read_however_it_is_written(text):
    table = read(text)
    assert (table.jd[0] - 2458849.5) * 86400 == pytest.approx(69.184, abs=0.002)
    assert table.places_deg[0] == pytest.approx([37.5, -0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HORIZONS.replace("_____(ICRF)_____", "__(a-apparent)__"), "It has: ra_a_apparent"),
        (HORIZONS.replace("0.0, 0.0, 0.0", "204.5, 6006.3, 2151.0"), "6,380 km from station 500"),
        (HORIZONS.replace("Earth (399)", "Mars (499)"), "seen from Mars"),
        (HORIZONS.replace("$$EOE", ""), "one whole table"),
        ("# apparent places\njd_tt,ra,dec\n2458849.5,37.5,1", "apparent"),
        ("# frame: ecliptic\njd_tt,ra,dec\n2458849.5,37.5,1", "It has: ecliptic"),
        ("# observer: 568\njd_tt,ra,dec\n2458849.5,37.5,1", "both as 568 and as 500"),
        ("jd,ra,dec\n2458849.5,37.5,1", "time scale"),
        ("jd_tt,ra,dec\n2458849.5,2.5,1", "unit must be stated"),
        ("jd_tt,ra,dec\n2458849.5,37.5,91", "Line 2 gives no place"),
        ("jd_tt,ra,dec\n2458849.5,nan,1", "Line 2: 'nan' is no angle"),
        ("jd_tt,ra,dec\n2458849.5,37.5", "Line 2: It has 2 cells"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_place_is_where_the_light_left_the_body():
    files, jd = open_ephemeris(), 2458849.5 + np.arange(0, 700, 70.0)

    def barycentric(body, dates):
        return files.state(body, dates)[0] - files.state(0, dates)[0]

    ray = np.zeros((len(jd), 3))
    for _ in range(5):
        ray = barycentric("mars", jd - np.linalg.norm(ray, axis=1) / LIGHT_AU_D) - barycentric(
            "geocentre", jd
        )
    found = directions(Station("500", jd).places_deg(*files.state("mars", jd)))
    assert np.abs(found - ray / np.linalg.norm(ray, axis=1, keepdims=True)).max() < 1e-10


def test_a_station_has_its_parallax():
    jd = 2458849.5 + np.linspace(0, 1, 25)
    centre, hill, moon = Station("500", jd), Station("568", jd), open_ephemeris().state("moon", jd)
    assert np.linalg.norm(hill.position - centre.position, axis=1) * AU_KM == pytest.approx(6380, abs=2)
    assert 3200 < angle_arcsec(*(directions(each.places_deg(*moon)) for each in (hill, centre))).max() < 3300
