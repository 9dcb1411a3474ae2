"""Series over any span: the epoch inside it, at an end, or outside."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander

import hansen
from comparisons.terms import term_table
from hansen.constants import ARCSEC_PER_RAD, YEAR_D
from hansen.series.terms import TermList
from hansen.theory.dispatch import pose
from hansen.theory.harmonic import assembly
from hansen.theory.harmonic.diagnosis import why_it_fails
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.request import Request

EPOCH = 2461200.5
GIANTS = hansen.Model(["jupiter", "saturn"])
SPANS = {"inside": (-150, 50), "at the start": (0, 100), "at the end": (-126, 0), "outside": (20, 120)}


def built(*arguments, **options):
    """A theory, and the miss of which it warned, if it did."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        theory = hansen.build(*arguments, **options)
    stated = (re.search(r"miss order \d.* by (\S+)″", str(warning.message)) for warning in caught)
    return theory, next((float(found[1]) for found in stated if found), None)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_a_finite_order_is_right_or_says_by_how_much_it_is_not(miss_arcsec, seed, order):
    a, e, i, node, peri, anomaly = np.random.default_rng(seed).uniform(
        [2.1, 0, 0, 0, 0, 0], [3.2, 0.25, 25, *[360] * 3]
    )
    orbit = hansen.Orbit.from_elements(a=a, e=e, i=i, node=node, peri=peri, mean_anomaly=anomaly, epoch=EPOCH)
    span = EPOCH + YEAR_D * np.array(list(SPANS.values())[seed % 4])
    theory, stated = built(orbit, GIANTS, order, ["osculating", "mean"][seed // 4], span=span)
    assert (
        miss_arcsec(theory) < 0.05
        if stated is None
        else stated == pytest.approx(miss_arcsec(theory), rel=0.2)
    )


@pytest.fixture(scope="module")
def one_sided(juno):
    """The second order over the century after the epoch."""
    return hansen.build(juno, GIANTS, 2, "osculating", span=(juno.epoch, juno.epoch + 100 * YEAR_D))


@pytest.mark.slow
def test_amplitudes_that_lose_digits_are_found_out(miss_arcsec, one_sided, monkeypatch):
    assert miss_arcsec(one_sided) < 0.01

    class Rounded(TermList):
        @classmethod
        def of(cls, series, floor, interval):
            terms = TermList.of(series, floor, interval)
            return replace(terms, amplitudes=terms.amplitudes.round(6))

    monkeypatch.setattr(assembly, "TermList", Rounded)
    span = (one_sided.span[0], one_sided.span[0] + 60 * YEAR_D)
    theory, stated = built(one_sided.orbit, GIANTS, 2, "osculating", span=span)
    assert stated == pytest.approx(miss_arcsec(theory), rel=0.2)
    assert stated > 0.05
    assert f"{stated:.2g}″" in theory.notes[-1]


@pytest.mark.slow
@pytest.mark.parametrize("years", SPANS.values(), ids=SPANS)
def test_the_chebyshev_table_is_the_theory(juno, years):
    theory = hansen.build(juno, GIANTS, "converged", span=juno.epoch + YEAR_D * np.array(years) / 2)
    terms, jd = theory.terms(basis="chebyshev"), np.linspace(*theory.span, 11)
    basis = chebvander(np.linspace(-1, 1, len(jd)), terms.power.max())
    for quantity, rows in terms.groupby("quantity"):
        angle = sum(
            np.outer(phase + rate * (jd - juno.epoch), rows[name])
            for name, (phase, rate) in theory.arguments.items()
        )
        wave = rows.cos.to_numpy() * np.cos(angle) + rows.sin.to_numpy() * np.sin(angle)
        wanted = getattr(theory.perturbations(jd), quantity) * ARCSEC_PER_RAD
        assert (basis[:, rows.power] * wave).sum(axis=1) == pytest.approx(wanted, abs=1e-6)
        assert np.hypot(rows.cos, rows.sin).max() < 2 * np.abs(wanted).max()


def test_powers_warn_only_where_they_cannot_hold_the_tolerance(juno, one_sided):
    with pytest.warns(hansen.HansenWarning, match="Use basis='chebyshev'"):
        hansen.build(juno, hansen.Model(["jupiter"], "kepler"), "analytic", span=one_sided.span).terms()
    with warnings.catch_warnings(action="error"):
        one_sided.terms(basis="chebyshev")
        hansen.build(juno, GIANTS, 1, span=one_sided.span).terms()
    with pytest.raises(hansen.InputError, match="basis must be"):
        one_sided.terms(basis="legendre")


def test_leading_rows_are_a_whole_theory(one_sided):
    short, cost = one_sided.leading(25)
    terms = short.terms(basis="chebyshev")
    assert len(terms.drop_duplicates([*short.arguments, "power"])) == 25
    jd = np.linspace(*short.span, 4001)
    apart = np.linalg.norm(short.position(jd) - one_sided.position(jd), axis=1)
    assert (apart / np.linalg.norm(short.position(jd), axis=1)).max() * ARCSEC_PER_RAD == pytest.approx(
        cost, rel=0.3
    )


@pytest.mark.filterwarnings("ignore:.*Use basis='chebyshev'")
@pytest.mark.parametrize("basis", [None, "power", "chebyshev"])
def test_a_printed_coefficient_is_the_theorys_own(one_sided, basis):
    table = term_table(one_sided, 30, basis=basis)
    keys = ["quantity", "power", *one_sided.arguments]
    rows = table.terms.merge(one_sided.terms(gamma=True, basis=table.basis), on=keys, how="left")
    assert len(rows) >= 30
    assert np.allclose(rows[["cos_x", "sin_x"]], rows[["cos_y", "sin_y"]], rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize(("a", "blamed"), [(3.26, True), (2.67, False)])
def test_a_refusal_blames_a_commensurability_only_if_it_is_strong(jupiter_alone, years, a, blamed):
    orbit = hansen.Orbit.from_elements(a=a, e=0.1, i=5, node=10, peri=20, mean_anomaly=30, epoch=2451545.0)
    request = Request(jupiter_alone, 1, "mean", "time", years(orbit, 100), 0.005, None)
    problem = pose(orbit, request.field(orbit), request)
    spectrum = Sampler("first", secular_given=True, allowed=1.0).spectrum(problem, None, 1e-7)
    assert ("commensurability" in why_it_fails("It fails", problem, spectrum, {})) == blamed
