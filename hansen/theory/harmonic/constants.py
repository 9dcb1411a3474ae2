"""The constants of integration (§8, §10).

Each of the seven variables, d, w_c, w_s, Z = n δz, p, q and Γ, takes one constant. Those of d, w_c and w_s also
reach n δz, since its rate is linear in them. With (x, y) the position on the auxiliary ellipse in units of its
semi-major axis, and l its mean anomaly, they add by (113)

    ∫ (−3d + w_c x + w_s y) dl,

which is a term in the time and harmonics of l. Those of p and q add q y − p x to u.

Mean elements are defined by six terms that are absent: the constant, t, cos l and sin l in n δz, and cos l and sin l
in u. The constants enter those linearly, so they follow from two small systems of equations.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen.constants import Array
from hansen.series import chebyshev
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import perihelion_rotation
from hansen.theory.equations.rates import WC, WS, D, P, Q, Z
from hansen.theory.harmonic.problem import HarmonicProblem

# A term smaller than this is rounding, and is left out.
_ROUNDING_RAD = 2e-14
# The rows of `_leading_terms`.
_CONSTANT, _RATE, _COS, _SIN = range(4)


class _Responses(NamedTuple):
    """What a constant of 1 in each variable adds to n δz and to u. Each field has a column for each variable.

    z: the integral in the module's docstring, as a series.
    z_at_epoch: its value at the epoch.
    z_terms, u_terms: the `_leading_terms` of that integral, and of what is added to u.
    """

    z: PoissonSeries
    z_at_epoch: Array
    z_terms: Array
    u_terms: Array


@lru_cache(maxsize=1)
def _responses(problem: HarmonicProblem) -> _Responses:
    z_rate = PoissonSeries.periodic(problem.own, problem.linear[0])
    multiple = np.arange(len(z_rate.codes))
    divisors = np.where(multiple, 1j * multiple * problem.angles[problem.own].rate, 1)
    # The constant rate integrates to the scaled time T. Adding 1 to a term's code raises its degree in T by one.
    z = PoissonSeries(z_rate.names, z_rate.codes + (multiple == 0), z_rate.values / divisors[:, None])
    u = PoissonSeries.periodic(problem.own, problem.linear[2])
    at_epoch = z.at(problem.angles, problem.epoch_time)
    return _Responses(z, at_epoch, _leading_terms(problem, z), _leading_terms(problem, u))


def with_constants(problem: HarmonicProblem, variables: PoissonSeries, constants: Array) -> PoissonSeries:
    """Return the variables with their values at the epoch raised by seven `constants`.

    Z also gains the terms that the other constants cause in it, less their value at the epoch.
    """
    in_z = _responses(problem).z.mixed(constants[None])
    in_z = in_z.part(np.abs(in_z.values[:, 0]) > _ROUNDING_RAD)
    added = constants - np.eye(7)[Z] * in_z.at(problem.angles, problem.epoch_time)
    return variables + PoissonSeries.polynomial(problem.own, added[:, None]).added_to(Z, in_z)


def mean_constants(problem: HarmonicProblem, variables: PoissonSeries, remainders: PoissonSeries) -> Array:
    """Return the seven constants with which `with_constants` gives mean elements. That of Γ is 0.

    `remainders` are the parts of ν and u that are not linear in the variables.
    """
    responses, without_planets = _responses(problem), variables.alone()
    constants = np.zeros(7)

    # d, w_c and w_s remove t, cos l and sin l from n δz, and then Z removes its constant.
    z_terms, in_plane = _leading_terms(problem, without_planets)[:, Z], [D, WC, WS]
    constants[in_plane] = np.linalg.solve(responses.z_terms[_RATE:, in_plane], -z_terms[_RATE:])
    constants[Z] = (responses.z_at_epoch - responses.z_terms[_CONSTANT]) @ constants - z_terms[_CONSTANT]

    # p and q remove cos l and sin l from u.
    u = without_planets.combined(problem.linear[2:], _ROUNDING_RAD) + remainders.alone()[1:]
    u_terms = _leading_terms(problem, u)[:, 0]
    constants[[P, Q]] = np.linalg.solve(responses.u_terms[_COS:, [P, Q]], -u_terms[_COS:])
    return constants


def _leading_terms(problem: HarmonicProblem, series: PoissonSeries) -> Array:
    """Return four numbers for each quantity, all at the epoch, with the shape (4, quantities).

    They are the value and the rate of its secular part, and its coefficients of cos l and of −sin l.
    """
    series = problem.in_time(series)
    polynomials = chebyshev.at(problem.epoch_time)  # their values, and then their derivatives
    secular, first_harmonic = series.amplitude(0).real, series.amplitude(1)
    value, rate = polynomials[:2, : secular.shape[1]] @ secular.T
    amplitude = first_harmonic @ polynomials[0, : first_harmonic.shape[1]]
    return np.array([value, rate, amplitude.real, amplitude.imag])


def referred_to_perihelion(variables: PoissonSeries, turn: float, lag: float) -> PoissonSeries:
    """Return the variables for an ellipse whose perihelion is `turn` radians ahead, and whose anomaly is `lag` less."""
    return variables.mixed(perihelion_rotation(turn)).rephased(variables.own, Angle(lag, 0))
