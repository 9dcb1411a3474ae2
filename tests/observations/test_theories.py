"""Theories of every kind, fitted to observations."""

from dataclasses import replace

import numpy as np
import pytest

import hansen
from comparisons.observed import fit_integration, observed_minus_computed
from hansen.orbits.times import year_to_jd

KINDS = [(order, variable) for variable, orders in hansen.COMBINATIONS.items() for order in orders]


def rms(table):
    return np.sqrt(np.mean(table.loc[table.used, ["ra_arcsec", "dec_arcsec"]].to_numpy() ** 2))


@pytest.fixture(scope="module")
def seen(sky, exact):
    offsets = np.zeros((len(exact), 2))
    offsets[5] = 20
    return sky.shifted(sky.noisy(exact, 11), offsets)


@pytest.fixture(scope="module")
def fit(planted, jupiter, seen):
    def build(order, **options):
        start = replace(planted, position=planted.position + 1e-5)
        return hansen.build(start, jupiter, order, "fitted", **{"reference": seen, **options})

    return build


@pytest.fixture(scope="module")
def integration(planted, jupiter, seen):
    return fit_integration(planted, seen, jupiter)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "variable"), KINDS)
def test_every_kind_of_theory_is_fitted(fit, planted, jupiter, seen, integration, order, variable):
    theory = fit(order, variable=variable, tolerance_arcsec=0.02)
    found = observed_minus_computed(theory, seen)
    assert (theory.elements, theory.span, theory.fit.span) == ("fitted", seen.span, seen.span)
    assert list(found.used) == list(integration.correction.used(seen))
    assert not found.used[5]
    assert theory.fit.rms_arcsec == pytest.approx(rms(found))
    if order == 1:
        unfitted = hansen.build(
            planted, jupiter, order, variable=variable, span=seen.span, tolerance_arcsec=0.02
        )
        assert rms(found) < 0.8 * rms(observed_minus_computed(unfitted, seen).assign(used=found.used))
    else:
        assert rms(found) == pytest.approx(
            integration.correction.rms_arcsec, rel=0.25 if order == 2 else 0.03
        )
    if isinstance(order, str):
        errors = np.sqrt(np.diag(integration.correction.covariance))
        assert np.sqrt(np.diag(theory.correction.covariance)) == pytest.approx(errors, rel=0.05, abs=0)
        assert (np.abs(theory.orbit.position - integration.orbit.position) < errors[:3] / 2).all()


@pytest.mark.slow
@pytest.mark.parametrize(("order", "variable"), [(2, "time"), ("converged", "partial")])
def test_errors_of_mean_elements_are_those_of_varied_builds(fit, jupiter, order, variable):
    theory = fit(order, variable=variable)
    orbit, times = theory.orbit, 30

    def elements(change):
        moved = replace(orbit, position=orbit.position + change[:3], velocity=orbit.velocity + change[3:])
        return np.array(
            hansen.build(moved, jupiter, order, "mean", variable, theory.span).ellipse.elements[:6]
        )

    steps = times * np.linalg.cholesky(theory.correction.covariance).T
    found = np.linalg.norm([elements(step) for step in steps] - elements(np.zeros(6)), axis=0) / times
    assert theory.correction.element_errors[:6] == pytest.approx(found, rel=0.1, abs=0)


def test_an_early_fit_never_sees_the_later_observations(sky, fit, seen):
    split = year_to_jd(2008)
    late = seen.jd_tdb > split
    spoilt = sky.shifted(seen, 0.7 * np.stack([late, late], axis=1))
    first, second = (
        fit("converged", variable="partial", reference=each, fit_span=(seen.span[0], split))
        for each in (seen, spoilt)
    )
    assert first.span == seen.span
    assert np.array_equal(first.orbit.position, second.orbit.position)
    assert not observed_minus_computed(first, seen).used[late].any()


def test_a_file_keeps_the_correction(fit, seen, tmp_path):
    theory = fit(1, tolerance_arcsec=1)
    theory.save(tmp_path / "a.hansen")
    again = hansen.load_theory(tmp_path / "a.hansen")
    assert np.array_equal(again.correction.covariance, theory.correction.covariance)
    assert again.correction.element_errors == theory.correction.element_errors
    assert observed_minus_computed(again, seen).equals(observed_minus_computed(theory, seen))


def test_what_cannot_be_fitted(fit, seen):
    for few in (seen[:0], seen[:1], seen[[0, 0, 0, 0, 0]]):
        with pytest.raises(hansen.InputError, match="arc is too short"):
            fit(1, reference=few)
    with pytest.raises(hansen.InputError, match="arc is too short"):
        fit(1, span=(year_to_jd(2030), year_to_jd(2040)))
    with pytest.raises(hansen.InputError, match="another body"):
        hansen.build(hansen.load_orbit("juno"), elements="fitted", reference=seen)
