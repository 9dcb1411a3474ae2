"""Planted orbits come back, with the errors that the covariance promises; and what cannot be fitted says why."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

import hansen
from comparisons.observed import fit_integration, observed_minus_computed
from comparisons.observed.integration import integrated_states
from hansen.observations import Selection, correction
from hansen.observations.forces import correct_under
from hansen.observations.refinement import refine
from hansen.orbits.times import year_to_jd

KEPLER = hansen.Model([], relativity=False)


def state(orbit):
    return np.concatenate([orbit.position, orbit.velocity])


def chi_squared(fitted, covariance, planted):
    errors = np.sqrt(np.diag(covariance))
    miss = (state(fitted) - state(planted)) / errors
    return miss @ np.linalg.solve(covariance / np.outer(errors, errors), miss)


def spoilt(orbit, share):
    return replace(orbit, position=orbit.position * (1 + share), velocity=orbit.velocity + share * 0.01)


def on_ellipse(orbit, jd):
    return np.array([orbit.ellipse.position(jd), orbit.ellipse.velocity(jd)])


def kepler_fit(orbit, seen):
    return correct_under(KEPLER, orbit, seen, lambda _: on_ellipse)


@pytest.fixture(scope="module")
def keplerian(sky, planted):
    return sky.seen(planted, KEPLER, (1996, 2018), 240)


@pytest.mark.parametrize(
    "shape",
    [(2.7, 0.0, 0), (1.4, 0.4, 25), (3.1, 0.85, 12), (18, 0.96, 162), (3000, 0.999, 180), (43, 0.1, 3)],
    ids=str,
)
def test_any_orbit_comes_back(sky, jupiter, shape):
    a, e, i = shape
    epoch = year_to_jd(2013)
    angles = {"i": i, "node": 40, "peri": 130}
    orbit = hansen.Orbit.from_perihelion(
        q=a * (1 - e), e=e, **angles, perihelion_time=epoch - 1500, epoch=epoch
    )
    seen = sky.noisy(sky.seen(orbit, jupiter, (2003, 2012), 150), seed=1)
    fit = fit_integration(spoilt(orbit, 1e-5), seen, jupiter)
    assert chi_squared(fit.orbit, fit.correction.covariance, orbit) < stats.chi2(6).ppf(0.999)
    assert fit.correction.rms_arcsec == pytest.approx(0.3, rel=0.2)


@pytest.mark.slow
def test_errors_agree_with_the_covariance_over_many_seeds(sky, planted, keplerian):
    rng, count = np.random.default_rng(0), len(keplerian)
    uneven = replace(
        keplerian, sigma_arcsec=rng.uniform(0.1, 2, (count, 2)), correlation=rng.choice([-0.9, 0.8], count)
    )
    fits = [kepler_fit(spoilt(planted, 1e-6), sky.noisy(uneven, seed)) for seed in range(120)]
    found = [chi_squared(fit.orbit, fit.correction.covariance, planted) for fit in fits]
    assert stats.kstest(found, stats.chi2(6).cdf).pvalue > 0.01
    scatter = np.std([fit.orbit.elements[:6] for fit in fits], axis=0)
    promised = np.mean([fit.correction.element_errors[:6] for fit in fits], axis=0)
    assert scatter / promised == pytest.approx(np.ones(6), abs=0.18)
    assert np.mean([len(fit.correction.rejected) for fit in fits]) < 0.005 * count


def test_understated_errors_widen_the_covariance_and_reject_nothing_more(sky, planted, keplerian):
    seen = sky.noisy(keplerian, 2)
    honest = kepler_fit(planted, seen).correction
    with pytest.warns(hansen.HansenWarning, match="poorly"):
        boastful = kepler_fit(planted, replace(seen, sigma_arcsec=seen.sigma_arcsec / 10)).correction
    assert np.diag(boastful.covariance) == pytest.approx(np.diag(honest.covariance), rel=0.2, abs=0)
    assert boastful.count >= honest.count - 2


def test_outliers_are_rejected_however_wild(sky, planted, keplerian):
    offsets, bad = np.zeros((len(keplerian), 2)), [0, 7, 30, 31, 32, 90, 110]
    offsets[bad, 1] = [3, -5, 60, 60, 60, 3600, -40_000]
    seen = sky.shifted(sky.noisy(keplerian, 3), offsets)
    fit = kepler_fit(spoilt(planted, 1e-4), seen)
    assert not fit.used[bad].any()
    assert fit.used.sum() >= len(seen) - len(bad) - 2
    assert chi_squared(fit.orbit, fit.correction.covariance, planted) < 25
    assert (fit.correction.used(seen[::-1]) == fit.used[::-1]).all()


def test_a_lone_early_outlier_cannot_hide_by_its_leverage(planted, keplerian):
    rows = [keplerian.jd_tdb.argmin(), *np.flatnonzero(keplerian.jd_tdb > year_to_jd(2015.5))]
    # A wrong time puts it ahead along the track, where a change of the mean motion could follow it.
    seen, late = keplerian[rows], np.eye(len(rows))[0] * 0.1
    assert list(np.flatnonzero(~kepler_fit(planted, replace(seen, jd_tdb=seen.jd_tdb + late)).used)) == [0]


def test_the_files_selection_counts(sky, planted, keplerian):
    offsets, marks = np.zeros((len(keplerian), 2)), keplerian.selection.copy()
    offsets[:5, 0] = [0, 1.5, 1.5, 5, 5]
    marks[:5] = [Selection.LEFT_OUT, Selection.OPEN, Selection.ACCEPTED, Selection.ACCEPTED, Selection.FORCED]
    with pytest.warns(hansen.HansenWarning, match="rejects 1 of the observations that their file accepts"):
        fit = kepler_fit(planted, replace(sky.shifted(keplerian, offsets), selection=marks))
    assert list(fit.used[:5]) == [False, False, True, False, True]


def test_a_rough_orbit_is_led_outward_from_its_epoch(sky, planted):
    seen = sky.noisy(sky.seen(planted, KEPLER, (1973, 2021), 600), 4)
    rough = replace(planted, velocity=planted.velocity * 1.012)
    assert np.abs(observed_minus_computed(rough, seen, model=KEPLER).ra_arcsec).max() > 100 * 3600
    fit = kepler_fit(rough, seen)
    assert chi_squared(fit.orbit, fit.correction.covariance, planted) < 25


def test_one_opposition_far_from_the_epoch(sky, planted):
    seen = sky.noisy(sky.seen(planted, KEPLER, (2009.2, 2010.2), 90), 5)
    fit = kepler_fit(spoilt(planted, 1e-4), seen)
    assert fit.correction.rms_arcsec < 0.35


@pytest.mark.slow
@pytest.mark.parametrize("days", [0.1, 3])
def test_too_short_an_arc(sky, planted, keplerian, days):
    year = 2000 + (keplerian.jd_tdb[0] - 2451545) / 365.25
    seen = sky.noisy(sky.seen(planted, KEPLER, (year, year + days / 365), 12), 6)
    with pytest.raises(hansen.InputError, match="arc is too short: 12 observations in"):
        fit_integration(planted, seen, KEPLER)
    with pytest.raises(hansen.InputError, match=r"arc is too short.*at least 4"):
        fit_integration(planted, keplerian[:3], KEPLER)


def test_another_bodys_observations(sky, planted, keplerian):
    with pytest.raises(hansen.InputError, match=r"2001 AB1.*another body than the orbit of Vesta"):
        fit_integration(hansen.load_orbit("vesta"), keplerian)
    with pytest.raises(hansen.InputError, match="another body"):
        kepler_fit(replace(spoilt(planted, 1e-3), name="(7) Iris"), replace(keplerian, name="8"))
    # This one passes the same place at the epoch, on another plane.
    seen = sky.seen(planted, KEPLER, (2020.4, 2021.6), 150)
    normal = planted.ellipse.axes[2] * np.linalg.norm(planted.velocity)
    with pytest.raises(hansen.InputError, match=r"another body.*must change by"):
        kepler_fit(replace(planted, velocity=planted.velocity + 0.1 * normal), seen)


def test_a_fit_that_does_not_settle(sky, planted, keplerian):
    rng = np.random.default_rng(0)

    def jittery(orbit, jd):
        return on_ellipse(orbit, jd + rng.normal() * 1e-2)

    with pytest.raises(hansen.ConvergenceError, match="does not settle"):
        correction.correct(planted, keplerian, jittery, KEPLER.open_ephemeris())


def test_a_fit_takes_few_integrations(sky, planted, jupiter, exact):
    calls = []

    def counted(orbit, jd):
        calls.append(orbit)
        return integrated_states(jupiter, orbit, jd)

    correction.correct(spoilt(planted, 1e-7), sky.noisy(exact, 7), counted, jupiter.open_ephemeris())
    assert len(calls) <= 9


@pytest.mark.parametrize(("jitter_arcsec", "settles"), [(0, True), (0.05, True), (30, False)])
def test_a_series_that_is_not_smooth_is_built_few_times(sky, planted, keplerian, jitter_arcsec, settles):
    rng, built = np.random.default_rng(1), []

    def build(orbit):
        late = np.radians((20 + jitter_arcsec * rng.normal()) / 3600)
        built.append(replace(orbit.ellipse, anomaly_rad=orbit.ellipse.anomaly_rad + late))
        return built[-1]

    attempt = partial(refine, kepler_fit(planted, sky.noisy(keplerian, 8)), build, 0.02)
    if settles:
        series, fit = attempt()
        assert series in built
        assert fit.correction.rms_arcsec < 0.33
    else:
        with pytest.raises(hansen.ConvergenceError, match="does not settle"):
            attempt()
    assert len(built) <= (5 if jitter_arcsec else 3)
