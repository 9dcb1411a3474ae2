"""Each claim of a comparison's page goes when the numbers no longer bear it out."""

from dataclasses import replace

import pytest

import hansen
from comparisons.compare import compare, comparison_report
from comparisons.report import check_form
from hansen.constants import J2000


@pytest.fixture(scope="module")
def juno():
    model = hansen.Model(["jupiter"], "kepler")
    return compare(hansen.load_orbit("juno"), model, orders=[1, 2], span=(J2000, J2000 + 1500))


def words(comparison):
    check_form(report := comparison_report(comparison))
    return " ".join([report.abstract, *report.findings, *report.limits])


def without_gain(juno):
    first, second = juno.trials
    return replace(juno, trials=(first, replace(second, residuals=juno.kepler)))


def truncated(juno):
    return replace(
        juno, budgets={label: replace(each, truncation=9.0) for label, each in juno.budgets.items()}
    )


@pytest.mark.parametrize(
    ("claim", "change"),
    [
        ("Each order brings the theory closer", without_gain),
        ("mostly because JPL's forces", without_gain),
        ("errs because of the orders that it leaves out", truncated),
    ],
)
def test_a_claim_is_guarded(juno, claim, change):
    assert claim in words(juno)
    assert claim not in words(change(juno))


def test_with_no_theory_no_accuracy_is_claimed(juno):
    failed = tuple(replace(trial, theory=None, failure="Too near.", residuals={}) for trial in juno.trials)
    text = words(replace(juno, trials=failed, budgets={}))
    assert "No theory of Juno could be built" in text and "stays within" not in text


def test_with_no_outside_reference_the_forces_are_said_to_be_untested(juno):
    alone = replace(
        juno,
        **{
            name: {"integration": getattr(juno, name)["integration"]}
            for name in ("references", "kepler", "sources")
        },
        trials=tuple(
            replace(each, residuals={"integration": each.residuals["integration"]}) for each in juno.trials
        ),
        force_model={},
        no_jpl_model="Its data are absent.",
    )
    text = words(alone)
    assert "Its data are absent. So the forces are not tested." in text and "JPL publishes" not in text
    assert "not tested" not in words(juno)


def test_an_error_near_the_integrations_own_is_doubted(juno):
    assert "three times" not in words(juno)
    assert "That holds for: second order." in words(
        replace(juno, integration_error_arcsec=juno.trials[1].max_arcsec())
    )
