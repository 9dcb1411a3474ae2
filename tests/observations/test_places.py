"""Time, stations and the computed place, against Skyfield and published values."""

from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import GCRS, EarthLocation
from astropy.time import Time
from skyfield.api import wgs84
from skyfield.relativity import add_deflection

import hansen
from comparisons.observed import observed_minus_computed
from hansen.constants import ARCSEC_PER_RAD, AU_KM
from hansen.observations import rotation, stations
from hansen.orbits.times import offline_astropy, year_to_jd


def test_delta_t_agrees_with_the_naval_observatory():
    # Its table of historic ΔT is an older reduction, which differs by seconds before the 1870s.
    published = {1800: (12.6, 6), 1850: (6.55, 3), 1900: (-2.7, 1), 1930: (24.02, 0.5), 1960: (33.15, 0.2)}
    found = rotation.delta_t_s(year_to_jd(np.array(list(published), dtype=float)))
    assert all(
        abs(own - value) < limit for own, (value, limit) in zip(found, published.values(), strict=True)
    )


def test_time_has_no_jump_but_the_leap_seconds():
    jd = np.arange(year_to_jd(1600.1), year_to_jd(1971), 5.0)
    assert np.abs(np.diff(rotation.tt_ahead_s(jd))).max() < 0.5
    assert rotation.tt_ahead_s(np.array([2457754.49, 2457754.51])) == pytest.approx([68.184, 69.184])


@pytest.mark.parametrize("year", [1801, 1890, 1955, 1985, 2016])
def test_time_and_station_agree_with_skyfield(sky, year):
    t = sky.clock.ut1(year, 3, 4, 5) if year < 1962 else sky.clock.utc(year, 3, 4, 5)
    jd = np.array([sky.clock.tt(year, 3, 4, 5).tt])
    assert (rotation.observed_to_tdb(jd)[0] - t.tdb) * 86400 == pytest.approx(0, abs=0.01)
    found = stations.geocentric_au([stations.geodetic_site(13.36, 38.11, 70)], jd)[0]
    # Skyfield leaves out the polar motion, of up to 15 m.
    assert np.linalg.norm(found * AU_KM - wgs84.latlon(38.11, 13.36, 70).at(t).xyz.km) < 0.02


def test_the_ground_turns_as_in_astropy():
    times = Time(["1975-03-04T05:00", "1996-07-01T18:00", "2016-11-20T11:00"], scale="utc")
    place = EarthLocation.from_geodetic(13.36 * u.deg, 38.11 * u.deg, 70 * u.m)
    with offline_astropy():
        expected = place.get_itrs(times).transform_to(GCRS(obstime=times)).cartesian.xyz.to_value(u.m).T
    found = stations.geocentric_au([stations.geodetic_site(13.36, 38.11, 70)] * 3, times.jd) * AU_KM * 1000
    # The pole's motion is worth about 10 m, and the shorter series of the nutation 3 cm.
    assert np.linalg.norm(found - expected, axis=1).max() < 0.1


def test_a_listed_station_is_where_the_map_has_it():
    greenwich = stations.geodetic_site(0, 51.4779, 46)
    assert stations.station_site("000").km == pytest.approx(greenwich.km, abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_places_agree_with_skyfield_but_for_the_bending_of_light(sky, jupiter, seed):
    rng = np.random.default_rng(seed)
    angles = dict(zip(("node", "peri", "mean_anomaly"), rng.uniform(0, 360, 3), strict=True))
    shape = {"a": (1.3, 2.8, 0.9, 40)[seed], "e": rng.uniform(0.1, 0.7), "i": rng.uniform(0, 150)}
    orbit = hansen.Orbit.from_elements(**shape, **angles, epoch=year_to_jd(2004))
    found = observed_minus_computed(orbit, sky.seen(orbit, jupiter, (2000, 2003), 90), model=jupiter)
    assert list(found) == ["jd_utc", "station", "ra_arcsec", "dec_arcsec", "used"]
    # At 60° from the Sun, a star's light is bent by 0.007″.
    assert np.hypot(found.ra_arcsec, found.dec_arcsec).max() < 0.007


def test_the_bending_is_the_bodys_less_a_stars(sky, planted, jupiter, exact):
    t = sky.clock.tdb_jd(exact.jd_tdb)
    earth = sky.planets["earth"].at(t).xyz.au
    ray = (hansen.build(planted, jupiter, "converged", variable="partial").position(t.tdb)).T
    ray = ray - hansen.jpl_position("geocentre", t.tdb).T
    bent = []
    for factor in (1, 1e7):
        position = ray * factor
        add_deflection(position, earth, sky.planets, t, np.zeros(len(exact), dtype=bool), count=1)
        bent.append(position / np.linalg.norm(position, axis=0))
    expected = np.linalg.norm(bent[0] - bent[1], axis=0) * ARCSEC_PER_RAD
    found = observed_minus_computed(planted, exact, model=jupiter)
    assert expected.max() > 0.002
    assert np.hypot(found.ra_arcsec, found.dec_arcsec).to_numpy() == pytest.approx(expected, abs=2e-4)


def test_gaias_places_keep_all_of_the_bending(sky, planted, jupiter, exact):
    t = sky.clock.tdb_jd(exact.jd_tdb)
    earth = sky.planets["earth"].at(t)
    ray = earth.observe(sky.body(planted, jupiter)).xyz.au.copy()
    add_deflection(ray, earth.xyz.au, sky.planets, t, np.zeros(len(exact), dtype=bool), count=1)
    ra, dec = np.degrees([np.arctan2(ray[1], ray[0]), np.arctan2(ray[2], np.hypot(ray[0], ray[1]))])
    misses = {}
    for station in ("258", "500"):
        codes = np.full(len(exact), station)
        seen = replace(exact, ra_deg=ra, dec_deg=dec, station=codes, observer_au=0 * exact.observer_au)
        found = observed_minus_computed(planted, seen, model=jupiter)
        misses[station] = np.hypot(found.ra_arcsec, found.dec_arcsec).max()
    assert misses["258"] < 1e-4 < 0.005 < misses["500"]


def test_residuals_are_observed_less_bias_less_computed(sky, planted, jupiter, exact):
    moved = sky.shifted(exact, np.tile([3.0, -2.0], (len(exact), 1)))
    biased = replace(moved, bias_arcsec=np.full((len(exact), 2), 0.5))
    theory = hansen.build(planted, jupiter, "converged", span=exact.span)
    found = observed_minus_computed(theory, biased)
    assert found[["ra_arcsec", "dec_arcsec"]].to_numpy() == pytest.approx(
        np.tile([2.5, -2.5], (len(exact), 1)), abs=0.02
    )
    assert found.used.all()


def test_wrong_arguments(planted, exact):
    with pytest.raises(hansen.InputError, match="load_observations"):
        observed_minus_computed(planted, "433.obs")
    with pytest.raises(hansen.InputError, match="computed from a Theory"):
        observed_minus_computed("juno", exact)
    with pytest.raises(hansen.InputError, match="another body"):
        observed_minus_computed(hansen.load_orbit("juno"), exact)
