"""Real astrometry, in the folder that HANSEN_OBSERVATIONS names. Without that variable these tests are skipped."""

import os
from pathlib import Path

import numpy as np
import pytest

import hansen
from comparisons.observed import fit_integration, observed_minus_computed
from hansen.constants import AU_KM, J2000
from hansen.jpl.ephemeris import asteroid_file
from hansen.observations.outcome import rms_arcsec

FOLDER = Path(os.environ.get("HANSEN_OBSERVATIONS", ""))
pytestmark = pytest.mark.skipif(
    not os.environ.get("HANSEN_OBSERVATIONS"), reason="HANSEN_OBSERVATIONS is not set"
)
COUNTS = {
    "1.rwo": (7704, 0),
    "203.rwo": (8313, 0),
    "1862.rwo": (1391, 17),
    "1862.psv": (1391, 17),
    "1566.obs80": (1245, 11),
    "433.obs80": (17020, 0),
    "3666_ades.csv": (4313, 0),
}
# The Minor Planet Center's elements, with two digits fewer.
EROS = {
    "a": 1.45824,
    "e": 0.22288,
    "i": 10.829,
    "node": 304.268,
    "peri": 178.918,
    "mean_anomaly": 62.511,
    "epoch": 2461200.5,
}


def residuals(fitted, seen):
    table = observed_minus_computed(fitted, seen)
    return table[["ra_arcsec", "dec_arcsec"]].to_numpy(), table.used.to_numpy()


@pytest.mark.parametrize("name", COUNTS)
def test_every_line_is_understood(name):
    seen = hansen.load_observations(FOLDER / name)
    assert (len(seen), sum(seen.other_kinds.values()), seen.skipped) == (*COUNTS[name], ())


def test_ceres_leaves_orbfits_residuals():
    seen = hansen.load_observations(FOLDER / "1.rwo")
    theory = hansen.build(
        hansen.load_orbit(FOLDER / "1.eq0"), order="converged", elements="fitted", reference=seen
    )
    found, used = residuals(theory, seen)
    assert np.array_equal(used, seen.selected)
    assert rms_arcsec((found - seen.file_residual_arcsec)[used]) < 0.02
    modern = used & (seen.jd_tdb > J2000)
    assert rms_arcsec(found[modern & ~seen.in_space]) < 0.42
    # WISE's places of so bright a body are the poorest, for OrbFit too.
    assert rms_arcsec(found[modern]) < 1.01 * rms_arcsec(seen.file_residual_arcsec[modern])


@pytest.mark.skipif(asteroid_file() is None, reason="the asteroids are needed before 1900")
def test_pompeja_needs_the_three_large_asteroids():
    seen, orbit = hansen.load_observations(FOLDER / "203.rwo"), hansen.load_orbit(FOLDER / "203.eq1")
    modern = seen.selected & (seen.jd_tdb > J2000)
    with pytest.warns(hansen.HansenWarning, match="that their file accepts"):
        fit_integration(orbit, seen)
    found, used = residuals(fit_integration(orbit, seen, hansen.Model(["planets", "big-three"])), seen)
    assert np.array_equal(used, seen.selected)
    assert rms_arcsec(found[modern & ~seen.in_space]) < 0.35
    # TESS, with pixels of 21″, made nearly half of the modern ones.
    assert rms_arcsec(found[modern]) < 1.01 * rms_arcsec(seen.file_residual_arcsec[modern])


def test_apollos_two_files_give_the_same_places():
    psv, rwo = (hansen.load_observations(FOLDER / name) for name in ("1862.psv", "1862.rwo"))
    for field in ("station", "selection", "sigma_arcsec", "bias_arcsec"):
        assert np.array_equal(getattr(psv, field), getattr(rwo, field))
    assert np.abs(psv.jd_tdb - rwo.jd_tdb).max() * 86400 < 0.001
    assert np.abs([psv.ra_deg - rwo.ra_deg, psv.dec_deg - rwo.dec_deg]).max() * 3600 < 1e-5
    assert np.abs(psv.observer_au - rwo.observer_au).max() * AU_KM < 0.001


def test_eros_from_satellites():
    seen = hansen.load_observations(FOLDER / "433.obs80")
    assert seen.sigma_arcsec[seen.station == "275"].tolist() == [[0.2, 0.2]] * 6
    orbit = hansen.Orbit.from_elements(**EROS)
    theory = hansen.build(orbit, order="converged", variable="partial", elements="fitted", reference=seen)
    found, used = residuals(theory, seen)
    assert used[seen.in_space].all()
    assert rms_arcsec(found[seen.in_space]) < min(rms_arcsec(found[used & ~seen.in_space]), 0.65)
    assert rms_arcsec(found[used & (seen.station == "270")]) < 1
