"""The analytic theory: that it stands on the series alone, and what it reaches. data/gates.toml has more."""

from dataclasses import replace

import numpy as np
import pytest

import hansen
from comparisons.gates import check
from comparisons.residuals import angle_arcsec
from hansen.orbits.times import year_to_jd
from hansen.theory import dispatch, verdicts
from hansen.theory.harmonic import four_angles

GIANTS = hansen.Model(["jupiter", "saturn"])


@pytest.fixture(scope="module")
def analytic(juno):
    return hansen.build(juno, order="analytic")


def test_juno_from_its_state_at_the_epoch(analytic):
    check(analytic, max_arcsec=0.01)
    check(analytic, against="jpl", max_arcsec=0.14)
    assert not any("tolerance" in note for note in analytic.notes)


@pytest.mark.parametrize(
    ("argument", "arcsec"), [({"self": 1, "jupiter": -3}, 704), ({"self": 7, "mars": -3}, 26)]
)
def test_slow_terms_are_rows_that_a_reader_can_find(analytic, argument, arcsec):
    terms = analytic.terms().query("quantity == 'n_dz' and power == 0")
    (row,) = terms.query(
        " and ".join(f"`{name}` == {argument.get(name, 0)}" for name in analytic.arguments)
    ).itertuples()
    assert np.hypot(row.cos, row.sin) == pytest.approx(arcsec, rel=0.02)
    assert analytic.small_divisors().query("folded").period_days.min() > 150 * 365.25


@pytest.mark.slow
@pytest.mark.parametrize("elements", ["mean", "osculating"])
def test_no_numerical_solution_enters_it(juno, years, monkeypatch, elements):
    def build(order):
        return hansen.build(juno, GIANTS, order, elements, span=years(juno, 20))

    sound = {order: build(order) for order in ("analytic", "converged")}
    exact_motion = dispatch.exact_motion
    monkeypatch.setattr(
        dispatch,
        "exact_motion",
        lambda orbit, *rest: exact_motion(replace(orbit, velocity=orbit.velocity * (1 + 1e-8)), *rest),
    )
    jd = np.linspace(*years(juno, 20), 9)
    misled = build("analytic")
    assert np.array_equal(misled.position(jd), sound["analytic"].position(jd))
    assert misled.error_arcsec > 10 * sound["analytic"].error_arcsec
    assert np.abs(build("converged").position(jd) - sound["converged"].position(jd)).max() > 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("body", "arcsec"), [("juno", 0.4), ("mercury", 40)])
def test_a_fault_in_the_series_shows(error, monkeypatch, body, arcsec):
    pose = dispatch.pose

    def without_relativity(orbit, field, request):
        return replace(pose(orbit, field, request), forces=field.forces._replace(relativity=False))

    monkeypatch.setattr(dispatch, "pose", without_relativity)
    monkeypatch.setattr(dispatch, "judged_series", lambda theory, *_: theory)
    orbit, model = hansen.load_orbit(body), hansen.Model(["jupiter"], "kepler")
    assert error(hansen.build(orbit, model, "analytic")) == pytest.approx(arcsec, rel=0.25)
    assert error(hansen.build(orbit, model, "converged")) < arcsec / 20
    monkeypatch.setattr(dispatch, "judged_series", verdicts.judged_series)
    if arcsec > 1:
        with pytest.raises(hansen.ConvergenceError, match="errs by about"):
            hansen.build(orbit, model, "analytic")
    else:
        assert "has not reached its tolerance of 0.005″" in hansen.build(orbit, model, "analytic").notes[-1]


@pytest.mark.slow
def test_the_terms_in_three_planets_matter_to_the_mean_motion(monkeypatch):
    pallas, model = hansen.load_orbit("pallas"), hansen.Model(["venus", "earth", "jupiter", "saturn"])
    right = hansen.build(pallas, model, "analytic").error_arcsec
    monkeypatch.setattr(four_angles, "at_epoch", lambda *_: np.zeros(7))
    assert hansen.build(pallas, model, "analytic").error_arcsec > 1.5 * right


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_asteroid_with_the_epoch_off_centre(error, seed):
    a, e, i, node, peri, anomaly = np.random.default_rng(seed).uniform(
        [2.1, 0, 0, 0, 0, 0], [3.2, 0.2, 30, *[360] * 3]
    )
    orbit = hansen.Orbit.from_elements(
        a=a, e=e, i=i, node=node, peri=peri, mean_anomaly=anomaly, epoch=2461200.5
    )
    span = orbit.epoch + 365.25 * np.array([(0, 50), (-63, 0)][seed % 2])
    assert error(hansen.build(orbit, GIANTS, "analytic", ["mean", "osculating"][seed // 2], span=span)) < 0.05


def test_a_fit_recovers_a_state_that_is_slightly_wrong(juno, jupiter_alone, years):
    span = years(juno, 20)
    truth = hansen.build(juno, jupiter_alone, "converged", variable="partial", span=span)
    jd = np.linspace(*years(juno, 10), 200)
    table = type("Positions", (), {"jd": jd, "position": truth.position(jd)})
    wrong = replace(juno, velocity=juno.velocity * (1 + 1e-6))
    fitted = hansen.build(wrong, jupiter_alone, "analytic", "fitted", span=span, reference=table)
    jd = np.linspace(*span, 400)
    assert angle_arcsec(fitted.position(jd), truth.position(jd)).max() < 0.01
    assert [note for note in fitted.notes if "constants" in note] == [
        "Its terms come from the series alone, and its six constants from the fit."
    ]


@pytest.mark.slow
def test_juno_in_fewer_terms_than_the_published_series(juno):
    span = (year_to_jd(1900.01), year_to_jd(2050))
    whole = hansen.build(
        juno, order="analytic", elements="fitted", reference="jpl", span=span, tolerance_arcsec=0.02
    )
    short = whole.truncate(0.3)
    # Rocher and Chapront (1997) have 1,593 terms, and are 0.27″ from JPL.
    assert short.term_count < 1593 < whole.truncate(0.3, adjust=False).term_count
    check(short, against="jpl", max_arcsec=0.27)
    first, kept = (theory.terms(basis="chebyshev").head(20) for theory in (whole, short))
    assert np.hypot(kept.cos, kept.sin).to_numpy() == pytest.approx(np.hypot(first.cos, first.sin), abs=0.3)
