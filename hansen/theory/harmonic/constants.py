"""The constants of integration (§8, §10)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import perihelion_rotation
from hansen.theory.equations.rates import WC, WS, D, P, Q, Z
from hansen.theory.harmonic.problem import HarmonicProblem

_ROUNDING_RAD = 2e-14


class _Units(NamedTuple):
    """What a unit constant in each variable adds to n δz, by (113), and to the `_leading` terms of n δz and u."""

    drifts: PoissonSeries
    at_epoch: Array
    in_z: Array
    in_u: Array


@lru_cache(maxsize=1)
def _units(problem: HarmonicProblem) -> _Units:
    angle, rates = problem.angles[problem.own], PoissonSeries.periodic(problem.own, problem.linear[0])
    # The constant rate gives T, which is of degree 1.
    k = np.arange(len(rates.codes))
    values = rates.values / np.where(k, 1j * k * angle.rate, 1)[:, None]
    drifts = PoissonSeries(rates.names, rates.codes + (k == 0), values)
    in_u = _leading(problem, PoissonSeries.periodic(problem.own, problem.linear[2]))
    return _Units(drifts, drifts.at(problem.angles, problem.epoch_time), _leading(problem, drifts), in_u)


def with_constants(problem: HarmonicProblem, variables: PoissonSeries, constants: Array) -> PoissonSeries:
    """Return the variables with a constant added to each, and with what that adds to n δz after the epoch."""
    drift = _units(problem).drifts.mixed(constants[None])
    drift = drift.part(np.abs(drift.values[:, 0]) > _ROUNDING_RAD)
    shift = constants - np.eye(7)[Z] * drift.at(problem.angles, problem.epoch_time)
    return variables + PoissonSeries.polynomial(problem.own, shift[:, None]).added_to(Z, drift)


def mean_constants(problem: HarmonicProblem, variables: PoissonSeries, remainders: PoissonSeries) -> Array:
    """Return the constants that rid n δz of its constant, t, cos l and sin l terms, and u of its cos l and sin l."""
    alone = variables.alone()
    constants = np.zeros(7)
    plane = [D, WC, WS]
    z_terms, units = _leading(problem, alone)[:, Z], _units(problem)
    constants[plane] = np.linalg.solve(units.in_z[1:, plane], -z_terms[1:])
    constants[Z] = (units.at_epoch - units.in_z[0]) @ constants - z_terms[0]
    u = alone.combined(problem.linear[2:], _ROUNDING_RAD) + remainders.alone()[1:]
    constants[[P, Q]] = np.linalg.solve(units.in_u[2:, [P, Q]], -_leading(problem, u)[2:, 0])
    return constants


def _leading(problem: HarmonicProblem, series: PoissonSeries) -> Array:
    """Return, at the epoch, each quantity's constant, its rate, and the two parts of its first harmonic."""
    series = problem.in_time(series)
    basis, secular, first = chebyshev.at(problem.epoch_time), series.amplitude(0).real, series.amplitude(1)
    (value, slope), first = basis[:2, : secular.shape[1]] @ secular.T, first @ basis[0, : first.shape[1]]
    return np.array([value, slope, first.real, first.imag])


def turned(variables: PoissonSeries, turn: float, lag: float) -> PoissonSeries:
    """Return the variables referred to a perihelion `turn` radians ahead, and to an anomaly smaller by `lag`."""
    return variables.mixed(perihelion_rotation(turn)).rephased(variables.own, Angle(lag, 0))
