"""The Earth's centre, the Moon and their barycentre, and places seen from the Earth."""

from pathlib import Path

import erfa
import numpy as np
import pytest

import hansen
from comparisons.gates import check
from hansen.constants import J2000, LIGHT_AU_D
from hansen.jpl import open_ephemeris

JPL = {"against": "jpl", "span": (2000, 2010)}
SKY = {"body": "juno", "against": "jpl", "span": (2000, 2001), "observer": "500"}


def erfa_earth(jd):
    return erfa.epv00(jd, 0.0)[0]["p"]


def test_erfas_earth_is_the_geocentre():
    assert 5 < check(erfa_earth, body="geocentre", **JPL, max_km=12).measured["max_km"] < 12
    with pytest.raises(AssertionError, match=r'(?s)Earth-Moon barycentre.*4,9\d\d.*give body = "geocentre"'):
        check(erfa_earth, body="earth", **JPL, max_km=20)


def test_the_barycentre_is_named_and_the_other_earth_only_where_it_fits():
    def barycentre(jd):
        return hansen.jpl_position("earth", jd)

    assert "Earth-Moon barycentre" in check(barycentre, body="earth", **JPL, max_km=1).subject
    with pytest.raises(AssertionError, match='give body = "earth"'):
        check(barycentre, body="geocentre", **JPL, max_km=1)
    with pytest.raises(AssertionError, match="hansen explain") as raised:
        check(lambda jd: barycentre(jd + 0.0018), body="earth", **JPL, max_km=1)
    assert "geocentre" not in str(raised.value)


def test_erfas_moon_is_judged():
    def moon(jd):
        return erfa_earth(jd) + erfa.moon98(jd, 0.0)["p"]

    assert 10 < check(moon, body="Moon", against="jpl", span=(2000, 2002), max_km=40).measured["max_km"] < 40


def test_a_horizons_table_of_the_earths_centre_serves_for_either_earth():
    jd = J2000 + np.arange(20.0)
    rows = np.column_stack([jd, *open_ephemeris().state("geocentre", jd)]).tolist()
    Path("earth.txt").write_text(
        "Target body name: Earth (399)\nCenter body name: Sun (10)\nOutput units    : AU-D\n"
        "Reference frame : ICRF\n*****\nJDTDB, X, Y, Z, VX, VY, VZ,\n*****\n$$SOE\n"
        + "".join(", ".join(map(repr, row)) + ",\n" for row in rows)
        + "$$EOE\n"
    )
    for body in ("earth", "geocentre"):
        assert check("earth.txt", body=body, against="jpl", max_km=1e-3, max_velocity_m_s=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"body": "moon", "against": "integration", "observer": "500"}, "does not integrate the moon"),
        ({"body": "geocentre"}, "no place on the sky"),
        ({"max_km": 1}, "sees only angles"),
        ({"observer": 500}, "text in quotes"),
        ({"observer": "nowhere"}, "nowhere"),
    ],
)
def test_a_gate_that_would_mean_nothing_is_refused(keys, cause):
    with pytest.raises(hansen.InputError, match=cause):
        check(erfa_earth, **SKY | keys, max_arcsec=1)


def places(jd, body="juno", passes=4):
    """Return RA and Dec from the geocentre. The light time is found by iteration, and one pass leaves it out."""

    def barycentric(name, dates):
        return open_ephemeris().state(name, dates)[0] - open_ephemeris().state(0, dates)[0]

    delay = 0.0
    for _ in range(passes):
        ray = barycentric(body, jd - delay) - barycentric("geocentre", jd)
        delay = np.linalg.norm(ray, axis=1) / LIGHT_AU_D
    return np.degrees(np.column_stack(erfa.c2s(ray)))


def test_a_function_of_places_is_judged_on_the_sky():
    assert "station 500" in check(places, **SKY, max_arcsec=1e-4).subject
    assert check(lambda jd: places(jd, "moon"), **SKY | {"body": "moon"}, max_arcsec=1e-2)
    found = check(lambda jd: places(jd) + np.array([0, 2 / 3600]), **SKY, max_arcsec=3, rms_arcsec=3)
    assert list(found.measured.values()) == pytest.approx([2, 2], abs=1e-3)


@pytest.mark.parametrize(
    ("function", "keys", "cause"),
    [
        (lambda jd: places(jd, passes=1), {}, r"measured +1\d\.\d +limit 0.1  FAIL"),
        (places, {"observer": "568"}, r"measured +\d\.\d\d +limit 0.1  FAIL"),
        (lambda jd: places(jd + (len(jd) == 1)), {}, "one date alone"),
        (lambda jd: places(jd)[:, ::-1] * 9, {}, "no place on the sky"),
        (lambda jd: places(jd) * np.nan, {}, "no place on the sky"),
        (lambda jd: hansen.jpl_position("juno", jd), {}, "must return right ascension and declination"),
    ],
)
def test_wrong_places_fail(function, keys, cause):
    with pytest.raises(AssertionError, match=cause):
        check(function, **SKY | keys, max_arcsec=0.1)


def test_a_horizons_observer_table_stands_on_either_side():
    utc = J2000 + np.arange(0, 367.0, 6)
    rows = np.column_stack([utc, places(utc + 64.184 / 86400)])
    lines = "".join(f" {jd:.9f}, , , {ra % 360:.5f}, {dec:.5f},\n" for jd, ra, dec in rows)
    Path("seen.txt").write_text(f" Date_________JDUT, , , R.A._(ICRF), DEC_(ICRF),\n$$SOE\n{lines}$$EOE\n")
    assert 0.01 < check("seen.txt", **SKY, max_arcsec=0.03).measured["max_arcsec"] < 0.03
    assert check(places, against="seen.txt", observer="500", max_arcsec=0.03)
    assert check("integration", body="juno", against="seen.txt", observer="500", max_arcsec=0.03)
    with pytest.warns(hansen.HansenWarning, match="centre has no effect"):
        check({"path": "seen.txt", "centre": "sun"}, **SKY, max_arcsec=1)
    with pytest.raises(AssertionError, match=r"(?s)limit 1  FAIL.*hansen explain .* --observer 500"):
        check("seen.txt", **SKY | {"body": "vesta"}, max_arcsec=1)
    with pytest.raises(AssertionError, match="covers only"):
        check("seen.txt", **SKY | {"span": (2000, 2002)}, max_arcsec=1)
