"""The first order in partial anomalies, as the chapter's closing remarks describe it.

The ellipse is cut into arcs, each with its own angle k, such that sin k runs from −1 to 1 along it (see
`equations.partial_anomalies`). On each arc a variable is a sum of terms

    Re(value · N^power · T_degree(sin k) · exp(i m g)),

where T is a Chebyshev polynomial, N counts the body's revolutions, and g is a perturber's mean anomaly at the body's
perihelion passage. g gains the same angle in each revolution, so past revolutions sum geometrically, and one series
for each arc serves them all.
"""

import logging
import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy import fft

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import ConvergenceError
from hansen.orbits import kepler
from hansen.series import chebyshev
from hansen.series.poisson import Complex
from hansen.series.tails import Tails
from hansen.theory.equations.ellipses import perihelion_gain
from hansen.theory.equations.partial_anomalies import (
    Nodes,
    arc_edges,
    arc_nodes,
    arc_variable,
    passage_anomalies,
    revolution_of,
)
from hansen.theory.equations.rates import NU, CentralForces, Z, linear_factors, rates
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.diagnosis import ADVICE, why_grid_overflows
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.results.arc_theories import PartialTheory
from hansen.theory.results.partial_expansion import PartialExpansion
from hansen.theory.results.probes import QUICK_PROBES

log = logging.getLogger("hansen")

# The sets of cuts that are tried, as eccentric anomalies in degrees. The set that needs the fewest terms is taken.
CANDIDATE_CUTS = ((90,), (60,), (120,), (60, 120), (90, 140), (45, 90, 135))
# The number of Chebyshev nodes on each arc in the first trial.
FIRST_ARC_NODES = 24
# The highest multiple of g in the first trial.
FIRST_MULTIPLE = 11
# Later trials have a multiple of this many nodes.
ARC_NODE_STEP = 8
# A build that needs more nodes than this on an arc is refused,
MOST_ARC_NODES = 640
# and so is one that needs more points than this for one perturber: arcs × nodes × values of g.
MOST_ARC_POINTS = 1_500_000
# An error in a rate reaches n δz multiplied by up to this much each revolution: about three times 2π.
DRIFT_PER_REVOLUTION = 20
# A term under this fraction of the tolerance is dropped without measuring the cost. There are very many of them.
ARC_TERM_FLOOR = 1 / 3000
# Past revolutions have no usable sum if a multiple of g gains a whole number of turns in each, to this many radians.
LEAST_GAIN_RAD = 1e-5


def build_partial(
    problem: HarmonicProblem, initial: Array, cuts: Array | None, **fields: Any
) -> PartialTheory:
    """Return the theory whose variables are `initial` at the epoch; `cuts` are eccentric anomalies."""
    found, failures, tolerance = [], [], fields["tolerance_arcsec"] / ARCSEC_PER_RAD
    for choice in [np.radians(choice) for choice in CANDIDATE_CUTS] if cuts is None else [cuts]:
        log.info("Partial anomalies on %d arcs", 2 * len(choice))
        try:
            found.append(_with_cuts(problem, initial, choice, fields["span"], tolerance))
        except ConvergenceError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return PartialTheory(
        **fields,
        ellipse=problem.ellipse,
        initial=initial[None],
        perturber_ellipses=problem.perturber_ellipses,
        _expansion=min(found, key=lambda expansion: expansion.term_count),
    )


def _with_cuts(
    problem: HarmonicProblem, initial: Array, cuts: Array, span: tuple[float, float], tolerance: float
) -> PartialExpansion:
    """Return the series for one set of cuts, truncated to `tolerance` radians."""
    threshold = tolerance / perihelion_gain(problem.ellipse.e)
    # The most revolutions between the epoch and a date of the span.
    turns = 1 + problem.angles[problem.own].rate * (1 + abs(problem.epoch_time)) / (2 * math.pi)
    index, values = [], []
    # The central forces come last, as a perturber with no anomaly.
    for body, name in enumerate([*problem.gm, None]):
        nodes, spectrum = _spectrum(problem, cuts, name, threshold * tradeoffs.FIRST_SHARE, turns)
        part = _integrated(problem, cuts, name, nodes, spectrum, initial * (name is None))
        power, row, arc, degree, m = np.nonzero(
            np.abs(part) * (turns ** np.arange(3)).reshape(3, 1, 1, 1, 1) > threshold * ARC_TERM_FLOOR
        )
        index.append(np.column_stack([arc, row, power, degree, np.where(m > 0, body, len(problem.gm)), m]))
        values.append(part[power, row, arc, degree, m])
    terms, term_of = np.unique(np.concatenate(index), axis=0, return_inverse=True)
    merged = np.zeros(len(terms), dtype=complex)
    np.add.at(merged, term_of.ravel(), np.concatenate(values))
    expansion = PartialExpansion(problem.ellipse, problem.perturber_ellipses, span, cuts, terms, merged)
    return expansion.truncated(tradeoffs.DROPPED_SHARE * tolerance, QUICK_PROBES)[0]


def _phase_step(problem: HarmonicProblem, name: str | None, count: int) -> Complex:
    """Return exp(imΔ) − 1 for m = 0, 1, …, where Δ is what a perturber's anomaly gains in one revolution."""
    motion = problem.paths[name].ellipse.mean_motion_rad_d if name else 0.0
    return np.expm1(1j * np.arange(count) * motion * problem.ellipse.period_d)


def _spectrum(
    problem: HarmonicProblem, cuts: Array, name: str | None, threshold: float, turns: float
) -> tuple[list[Nodes], Complex]:
    """Return the arcs' nodes, and the rates by sin k there, with the axes (variable, arc, node, multiple of g).

    The rates are those of the perturber `name`, or for None of the central forces. The nodes and the multiples grow
    until what they leave out would move the body by less than `threshold` radians in so many `turns`.
    """
    ellipse, n = problem.ellipse, problem.ellipse.mean_motion_rad_d
    constants = (CentralForces(relativity=False) if name else problem.forces).packed(ellipse)
    gm = np.array([problem.gm[name]] if name else [])
    count, top = FIRST_ARC_NODES, FIRST_MULTIPLE if name else 0
    while True:
        nodes = [arc_nodes(first, last, ellipse.e, count) for first, last in pairwise(arc_edges(cuts))]
        size = 2 * fft.next_fast_len(top + 1) if name else 1
        if count > MOST_ARC_NODES or count * size * len(nodes) > MOST_ARC_POINTS:
            raise ConvergenceError(why_grid_overflows(problem, (name,) if name else ()))
        eccentric = np.concatenate([arc.eccentric for arc in nodes])
        position = np.zeros((0, 3, 1))
        if name:
            other = problem.paths[name].ellipse
            begins = kepler.mean_anomaly(arc_edges(cuts), ellipse.e)
            days = (
                np.concatenate(
                    [begin + arc.mean - arc.mean[0] for begin, arc in zip(begins, nodes, strict=False)]
                )
                / n
            )
            anomaly = 2 * np.pi / size * np.arange(size)[:, None] + other.mean_motion_rad_d * days
            position = (ellipse.axes @ other.state_at_anomaly(anomaly.ravel())[0].T)[None]
        values = rates(
            np.zeros((7, size * len(eccentric))),
            np.cos(eccentric),
            np.sin(eccentric),
            position,
            gm,
            constants,
            7,
        )
        values = values.reshape(7, size, len(nodes), count) * np.array([arc.slope / n for arc in nodes])
        spectrum = np.moveaxis(fft.rfft(values, axis=1, norm="forward")[:, : (size + 1) // 2], 1, -1)
        # An error in one revolution returns in each, until the phases cancel, and then drives n δz.
        repeats = np.minimum(
            turns, 2 / np.maximum(np.abs(_phase_step(problem, name, spectrum.shape[-1])), 1e-9)
        )
        power = (np.abs(chebyshev.from_closed_nodes(count) @ spectrum) ** 2).sum(axis=(0, 1))
        power *= (DRIFT_PER_REVOLUTION * turns * repeats / np.arange(1, count + 1)[:, None]) ** 2
        degree, highest = Tails.of(power.sum(axis=1), power.sum(axis=0), [size]).needed(threshold)
        if degree + 2 < count and (not name or highest < spectrum.shape[-1]):
            return nodes, spectrum
        count = max(count, ARC_NODE_STEP * math.ceil((degree + 3) / ARC_NODE_STEP))
        top = max(top, highest)


def _integrated(
    problem: HarmonicProblem,
    cuts: Array,
    name: str | None,
    nodes: list[Nodes],
    spectrum: Complex,
    initial: Array,
) -> Complex:
    """Return the variables, ν and u, with the axes (power of N, row, arc, Chebyshev degree, multiple of g)."""
    ellipse, count = problem.ellipse, spectrum.shape[2]
    gain = _phase_step(problem, name, spectrum.shape[-1])
    if np.abs(gain[1:]).min(initial=1) < LEAST_GAIN_RAD:
        m = 1 + np.abs(gain[1:]).argmin()
        raise ConvergenceError(
            f"The mean motion is commensurable with {m} times {name}'s, so past revolutions have no sum. {ADVICE}"
        )
    factors = np.array(
        [linear_factors(ellipse.e, np.cos(arc.eccentric), np.sin(arc.eccentric)) for arc in nodes]
    ).transpose(1, 2, 0, 3)
    to_degrees = chebyshev.from_closed_nodes(count)

    def summed(rate: Complex) -> Complex:
        """Integrate rates (power, …, arc, node, m), of the first degree in N at most, through all revolutions.

        That is the integral within this revolution, plus the sum of the `whole` ones before it. For m > 0 the sum is
        geometric. For m = 0 it is Σ 1 = N and Σ N = N(N − 1)/2.
        """
        along = chebyshev.closed_quadrature(count) @ rate
        totals = np.cumsum(along[..., -1:, :], axis=-3)
        along += totals - along[..., -1:, :]
        whole = totals[..., -1:, :, :]
        along[0, ..., 1:] += whole[0, ..., 1:] / gain[1:]
        along[1, ..., 0] += whole[0, ..., 0] - whole[1, ..., 0] / 2
        along[2, ..., 0] += whole[1, ..., 0] / 2
        return along

    # Where the epoch lies: its revolution, its arc, its sin k and its g.
    turn = revolution_of(ellipse, cuts, np.zeros(1))
    anomaly = float(
        kepler.eccentric_anomaly(kepler.wrap(ellipse.anomaly_rad) - 2 * np.pi * turn[0], ellipse.e)
    )
    edges = arc_edges(cuts)
    arc = int(np.clip(np.searchsorted(edges, anomaly) - 1, 0, len(nodes) - 1))
    value = arc_variable(anomaly - edges[arc] + nodes[arc].eccentric[0], ellipse.e, nodes[arc].superior)
    sine = 2 * (value - nodes[arc].ends[0]) / (nodes[arc].ends[1] - nodes[arc].ends[0]) - 1
    g = passage_anomalies(ellipse, {name: problem.paths[name].ellipse}, turn)[0, 0] if name else 0.0
    waves = np.exp(1j * g * np.arange(len(gain)))

    def at_epoch(series: Complex) -> Array:
        values = np.tensordot(turn[0] ** np.arange(3), series[:, :, arc] @ waves, 1).real
        return chebval(sine, to_degrees @ values.T)

    rate = np.zeros((3, *spectrum.shape), dtype=complex)
    rate[0] = spectrum * np.where(np.arange(len(gain)) > 0, 2, 1)
    variables = summed(rate)
    variables[0, ..., 0] += (initial - at_epoch(variables))[:, None, None]
    slopes = np.array([arc.slope for arc in nodes])
    z = summed(np.einsum("van,pvanm->panm", factors[0] * slopes, variables)[:, None])
    z[0, ..., 0] -= at_epoch(z)[0]
    variables[:, Z] += z[:, 0]
    rows = np.concatenate([variables[:, :NU], np.einsum("qvan,pvanm->pqanm", factors[1:], variables)], axis=1)
    return to_degrees @ rows
