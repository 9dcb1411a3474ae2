"""A page drops each claim when the measurements make it false, and keeps its form."""

import math
from dataclasses import replace

import pandas as pd
import pytest

from comparisons.report import Bullets
from comparisons.suites.planets.published import LongInequality, figures
from comparisons.trials import Trial

pytestmark = pytest.mark.slow

ERROR, OWN_ERROR = "From the integration (″)", "Integrator's own error (″)"
REFUSED = Trial("refused", None, "It diverged.", 0.0)


def words(report):
    """Return all of a report's sentences, none of which may hold a missing number."""
    blocks = [each.items if isinstance(each, Bullets) else [each] for each in report.blocks()]
    texts = [getattr(each, "caption", each) for block in blocks for each in block]
    text = " ".join([report.abstract, *report.findings, *texts])
    assert not {"nan", "None", "—", "—″", "∞″"} & set(text.replace(".", " ").split())
    return text


# A suite, one of its tables and a column, a value that makes a claim true, one that makes it false, and the claim.
CLAIMS = [
    ("analytic", "planted", "analytic", None, 0.001, "is evidence for Hansen's series"),
    ("analytic", "planted", "analytic", None, 1e4, "shows in the positions"),
    ("analytic", "planted", "analytic", None, math.nan, "shows in the positions"),
    ("analytic", "planted", "converged", None, 50.0, "hides most of the same fault"),
    ("analytic", "planet_table", "error_arcsec", 0.001, 1e4, "because the forces differ"),
    ("analytic", "population", "error_arcsec", None, math.nan, "The median error is"),
    ("analytic", "predicted", "failure", None, "It diverged.", "over all of it"),
    ("analytic", "kinds", "Diagnosis", None, "It diverged.", "stays within"),
    ("asteroids", "table", ERROR, None, 1e4, "shares most of that gap"),
    ("asteroids", "table", ERROR, None, 1e4, "better series would bring it little nearer"),
    ("asteroids", "heavy", "From JPL (″)", 0.0, 1e4, "narrows the gap"),
    ("asteroids", "heavy", "From JPL (″)", 0.0, math.nan, "falls from"),
    ("asteroids", "simple", ERROR, None, math.nan, "perturbing, the analytic theory"),
    ("planets", "by_order", "Third", None, math.nan, "up to the third power are within"),
    ("planets", "great", "Third", 1000.0, math.nan, "of its published size"),
    ("planets", "against", "Analytic, from the integration (″)", 0.0, 1e4, "not the main cause"),
    ("planets", "against", "Analytic, from JPL (″)", None, math.nan, "that JPL publishes"),
    ("partial-anomalies", "sweep", "Partial anomalies", None, 1, "in every case tried"),
    ("partial-anomalies", "sweep", "Eccentric anomaly", None, math.nan, "in every case tried"),
    ("partial-anomalies", "counted", "Measured (″)", None, 5.0, "column confirms"),
    ("partial-anomalies", "counted", "Longest arc", 1, 10**6, "even the longest"),
    ("partial-anomalies", "changes", "Time", 0.5, math.nan, "than the time above an eccentricity"),
    ("comets", "pieces", OWN_ERROR, 1.0, 1e-12, "only a bound"),
    ("comets", "pieces", ERROR, None, math.nan, "of an ordinary integration"),
    ("comets", "first", "Time (″)", None, math.nan, "agree with each other"),
]


@pytest.mark.parametrize(("name", "table", "column", "true", "false", "claim"), CLAIMS)
def test_a_claim_goes_when_it_is_false(measured, reworded, name, table, column, true, false, claim):
    def page(value):
        data = getattr(measured(name), table)
        return words(reworded(name, **{table: data if value is None else data.assign(**{column: value})}))

    assert claim in page(true) and claim not in page(false)


@pytest.mark.parametrize(
    ("partial", "verdict"),
    [
        (50, "anomalies pay:"),
        (150, "pay against the time only"),
        (250, "do not pay"),
        (math.nan, "not every variable gives a series"),
    ],
)
def test_verdict_follows_the_counts(measured, reworded, partial, verdict):
    counts = {"Time": 200, "Eccentric anomaly": 100, "Partial anomalies": partial}
    counted = measured("partial-anomalies").counted.assign(**counts)
    assert verdict in reworded("partial-anomalies", counted=counted).findings[0]


@pytest.mark.parametrize(
    ("terms", "error", "wins"), [(1000, 0.2, True), (2000, 0.2, False), (1000, 0.3, False)]
)
def test_the_published_series_is_beaten_only_in_both_length_and_error(reworded, terms, error, wins):
    row = {"asked": 0.4, "adjusted_terms": terms, "adjusted": error, "plain_terms": 3000, "plain": 0.3}
    assert ("both shorter and nearer" in words(reworded("analytic", economy=pd.DataFrame([row])))) == wins


@pytest.mark.parametrize(("name", "field"), [("analytic", "case"), ("planets", "everyone")])
def test_a_planet_under_jpls_perturbers_is_not_called_independent_of_jpl(measured, reworded, name, field):
    found = getattr(measured(name), field)
    moved = found.under(motion="jpl") if field == "case" else [case.under(motion="jpl") for case in found]
    assert "not independent of JPL" in words(reworded(name, **{field: moved}))
    assert "not independent of JPL" not in words(reworded(name))


@pytest.mark.parametrize(("amplitude", "said"), [(28.614, "is 50% off"), (math.nan, "no periodic term")])
def test_the_long_inequality_is_set_beside_the_published_one(measured, reworded, amplitude, said):
    quoted = figures()["mars"]["long_inequality"]
    slow = LongInequality(measured("planets").giants[0], REFUSED, quoted, amplitude, 1600.0)
    assert said in words(reworded("planets", long_inequality=slow))


def test_a_refusal_for_apophis_gives_its_reason(measured, reworded):
    apophis = replace(measured("comets").apophis, trial=REFUSED, errors=None)
    text = words(reworded("comets", apophis=apophis))
    assert "It diverged." in text and "As Apophis passes" not in text


def test_the_passage_magnifies_only_if_a_difference_grows(measured, reworded):
    apophis = measured("comets").apophis
    steady = replace(apophis, errors=replace(apophis.errors, lawless=[4.0, 5.0]))
    assert "magnifies" in words(reworded("comets"))
    assert "magnifies" not in words(reworded("comets", apophis=steady))


@pytest.mark.parametrize("notes", [(), ("Its series miss order 3 by 10″.",)])
def test_series_that_miss_their_own_order_are_named(measured, reworded, notes):
    third = measured("planets").ladders[0]["Third"]
    ladders = [{"Third": replace(third, theory=replace(third.theory, notes=notes))}, {}]
    assert ("Jupiter, third order: Its series miss" in words(reworded("planets", ladders=ladders))) == bool(
        notes
    )
