"""Limits on velocity, and velocities that contradict their positions."""

from pathlib import Path

import numpy as np
import pytest

import hansen
from comparisons.candidates.velocities import velocity_fault
from comparisons.gates import check
from hansen.constants import AU_KM, DAY_S, J2000
from hansen.jpl import open_ephemeris

JUNO = {"body": "juno", "against": "jpl", "span": (2000, 2002)}
DATES = J2000 + np.linspace(0, 730.5, 40)
M_S = DAY_S / AU_KM / 1e3


def state(jd):
    return np.hstack(open_ephemeris().state("juno", jd))


def written(rows):
    heading = "# frame: icrf\n# centre: sun\n# units: au-d\njd_tdb,x,y,z,vx,vy,vz"
    np.savetxt("mine.csv", np.c_[DATES, rows], delimiter=",", comments="", header=heading)
    return Path("mine.csv")


def test_the_difference_in_velocity_is_measured():
    def off(jd):
        return state(jd) + np.array([0, 0, 0, 3, 4, 0]) * M_S * (jd[:, None] > J2000 + 365.25)

    found = check(off, **JUNO, max_km=1e-3, max_velocity_m_s=6, rms_velocity_m_s=6).measured
    assert (found["max_velocity_m_s"], found["rms_velocity_m_s"]) == pytest.approx((5, 5 / 2**0.5), rel=1e-2)
    with pytest.raises(
        AssertionError, match=r"max_velocity_m_s measured +5.00 +limit 1  FAIL\s+worst at 2001"
    ):
        check(off, **JUNO, max_km=1, max_velocity_m_s=1)


def test_a_limit_on_velocity_needs_velocities_on_both_sides(rows, table):
    positions = table(rows(DATES - J2000))
    for candidate, against in ((lambda jd: state(jd)[:, :3], "jpl"), (positions, "jpl"), (state, positions)):
        with pytest.raises(AssertionError, match="gives no velocities"):
            check(candidate, against=against, body="juno", span=(2000, 2002), max_velocity_m_s=1e9)
    with pytest.raises(AssertionError, match="NaN"):
        check(lambda jd: state(jd) * [1, 1, 1, 1, 1, np.nan], **JUNO, max_velocity_m_s=1e9)


def test_negated_velocities_draw_a_warning_and_break_a_limit():
    assert not check(written(state(DATES)), **JUNO, max_km=1, max_velocity_m_s=1e-6).warnings
    negated = written(state(DATES) * [1, 1, 1, -1, -1, -1])
    with pytest.warns(hansen.HansenWarning, match="velocities that contradict its positions"):
        assert check(negated, **JUNO, max_km=1)
        with pytest.raises(AssertionError, match="limit 1  FAIL"):
            check(negated, **JUNO, max_velocity_m_s=1)


@pytest.mark.parametrize("body", ["mercury", "moon", "juno", "pluto"])
@pytest.mark.parametrize("step_d", [0.001, 0.1, 1, 5, 14, 27, 100, 365])
def test_sound_velocities_draw_none_at_any_step_though_rounded(body, step_d):
    jd = J2000 + step_d * np.arange(min(2000, 30_000 // step_d))
    position, velocity = open_ephemeris().state(body, jd)
    assert velocity_fault(jd, position.round(6), velocity.round(7)) is None


@pytest.mark.parametrize(
    "change", [np.zeros_like, lambda v: v * 1.02, lambda v: v * AU_KM / DAY_S, lambda v: v[:, [1, 0, 2]]]
)
@pytest.mark.parametrize("step_d", [0.01, 10])
def test_wrong_velocities_are_found(change, step_d):
    jd = J2000 + step_d * np.arange(300)
    position, velocity = open_ephemeris().state("juno", jd)
    assert "contradict" in velocity_fault(jd, position, change(velocity))
