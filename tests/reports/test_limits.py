"""Where exactly each verdict turns."""

import numpy as np
import pytest

import hansen
from comparisons.explain import Explanation
from comparisons.gates import check
from comparisons.residuals import Track, residuals
from hansen.constants import AU_KM


def test_a_limit_has_no_slack():
    def off_by_100_km(jd):
        return hansen.jpl_position("juno", jd) + np.array([0, 0, 100 / AU_KM])

    keys = {"body": "juno", "against": "jpl", "span": (2000, 2001)}
    check(off_by_100_km, max_km=100.001, **keys)
    with pytest.raises(AssertionError, match="FAIL"):
        check(off_by_100_km, max_km=99.999, **keys)


@pytest.mark.parametrize(("axis", "name"), [(0, "radial"), (1, "along"), (2, "normal")])
def test_a_component_counts_by_its_size_whatever_its_sign(axis, name):
    truth = Track(np.arange(3.0), np.tile([2.0, 0, 0], (3, 1)), np.tile([0, 0.01, 0], (3, 1)))
    found = residuals(truth.position + np.outer([1, -50, 2], np.eye(3)[axis]) / AU_KM, truth)
    assert found.statistic(f"max_{name}_km") == pytest.approx(50)
    assert found.worst(f"max_{name}_km") == 1


@pytest.mark.parametrize(("left_km", "verdict"), [(9.9, "explained"), (10.1, "partly explained")])
def test_causes_explain_a_residual_only_if_they_leave_a_hundredth_of_it(left_km, verdict):
    truth = Track(np.arange(2.0), np.tile([2.0, 0, 0], (2, 1)))
    whole, left = (residuals(truth.position + np.array([0, km / AU_KM, 0]), truth) for km in (1000, left_km))
    assert Explanation(None, None, (0, 1), "", "", whole, ("a cause",), left, 3.0).verdict == verdict
