"""Small divisors: which harmonics are too slow to divide by their frequency."""

import math

import numpy as np

from hansen.constants import YEAR_D, Array
from hansen.series.codes import MOST_DEGREE, Integers
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.rates import WC, D
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.results.slow_terms import SlowTerm

# A term is resonant if its amplitude in n δz, times its multiple of l, exceeds this many radians. It then moves its
# own argument so far that the next order would undo it.
RESONANT_RAD = 0.15
# The search for resonant terms is complete up to this multiple of l.
MOST_RESONANT_MULTIPLE = 200
# A folded term is released only when it is this factor clear of the limits, so that it does not flip at each trial.
RELEASE_MARGIN = 1.3
# A polynomial of modest degree can stand for a harmonic only up to this frequency, in radians per unit of T.
FOLDABLE_FREQUENCY = 8.0
# Orders 1 to 3 divide as the chapter does down to this frequency, in radians per unit of T.
CLASSICAL_FREQUENCY = 0.2
# For a half-span of fewer years than this, that frequency is lowered in proportion, so that its period stays the same.
CLASSICAL_HALF_SPAN_YEARS = 50
# Orders 1 to 3 let division enlarge a high degree of an amplitude by this factor, as it is not fed back again.
CLASSICAL_ENLARGEMENT = 12.0
# A series of all orders lets it enlarge none. Such degrees cancel along the real motion, and would grow at each pass.
PASS_ENLARGEMENT = 1.0
# The converged series folds frequencies under this, in radians per unit of T. Over the span they look secular.
CONVERGED_FREQUENCY = 1.5
# A harmonic slower than a Folding's `steady` has only this many of its lowest degrees divided.
STEADY_TERMS = 3


def slow_terms(
    problem: HarmonicProblem, spectrum: PoissonSeries, fastest: float, least: float
) -> list[SlowTerm]:
    """Return the harmonics slower than `fastest` in T whose amplitude exceeds `least`, the strongest first."""
    speed = np.maximum(np.abs(spectrum.frequencies(problem.angles)), 1e-9)
    chosen = np.flatnonzero(speed < fastest)
    terms = spectrum.part(chosen).fields
    chosen = chosen[(terms.degree == 0) & (terms.first != 0)]
    slow, speed = spectrum.part(chosen), speed[chosen]
    motion = 3 * slow.values[:, D] + 1.5 * problem.ellipse.e * slow.values[:, WC]
    push = np.abs(motion) * problem.angles[problem.own].rate
    found, terms = [], slow.fields
    for i in np.flatnonzero(push > least * speed**2):
        first, second, j, k, own, _ = (int(field[i]) for field in terms)
        sign = -1 if own < 0 else 1
        multipliers = {
            slow.names[place]: sign * multiple for place, multiple in ((first, j), (second, k)) if place
        }
        period = 2 * math.pi * problem.half_d / speed[i]
        amplitude, effect = push[i] / speed[i] ** 2, push[i] / max(speed[i] ** 2, 2)
        found.append(SlowTerm({problem.own: sign * own, **multipliers}, period, amplitude, effect))
    return sorted(found, key=lambda term: -term.effect_rad)


class Folding:
    """The harmonics that go into the secular polynomials."""

    def __init__(self, slowest: float, enlargement: float, *, steady: float = 0.0) -> None:
        """Fold frequencies under `slowest`, and the degrees that division would enlarge by more than `enlargement`.

        Of frequencies under `steady`, fold all but the lowest degrees.
        """
        self.slowest, self.enlargement, self.steady = slowest, enlargement, steady
        self.resonant: list[dict[str, int]] = []
        self.released: list[dict[str, int]] = []

    @classmethod
    def classical(cls, problem: HarmonicProblem) -> "Folding":
        """Divide as the chapter does, up to periods of 30 half-spans, or of 1,600 years if that is longer."""
        shortness = min(1.0, problem.half_d / (CLASSICAL_HALF_SPAN_YEARS * YEAR_D))
        return cls(CLASSICAL_FREQUENCY * shortness, CLASSICAL_ENLARGEMENT)

    @property
    def changes(self) -> int:
        """How often a harmonic has been folded or released."""
        return len(self.resonant) + 2 * len(self.released)

    def watch(self, problem: HarmonicProblem, spectrum: PoissonSeries) -> None:
        """Fold the harmonics that are resonant in a spectrum, and keep them so while the ellipse is sought."""
        for term in self._held(problem, spectrum, 1.0):
            if term not in self.resonant:
                self.resonant.append(term)

    def review(self, problem: HarmonicProblem, spectrum: PoissonSeries) -> None:
        """Release, but only once each, the harmonics that a better ellipse has taken well out of resonance."""
        held = self._held(problem, spectrum, RELEASE_MARGIN)
        free = [term for term in self.resonant if term not in held and term not in self.released]
        self.resonant = [term for term in self.resonant if term not in free]
        self.released += free

    def _held(self, problem: HarmonicProblem, spectrum: PoissonSeries, margin: float) -> list[dict[str, int]]:
        return [
            term.multipliers
            for term in slow_terms(
                problem,
                spectrum,
                FOLDABLE_FREQUENCY,
                RESONANT_RAD / MOST_RESONANT_MULTIPLE,
            )
            if term.amplitude_rad * term.multipliers[problem.own] * margin > RESONANT_RAD
            or 2 * math.pi * problem.half_d / term.period_d < self.slowest * margin
        ]

    def most_terms(self, problem: HarmonicProblem, frequency: Array) -> Integers:
        """Return how many degrees of each harmonic may be divided by its frequency: none if it is to be folded."""
        speed = np.abs(frequency)
        terms = np.where(speed < self.steady, STEADY_TERMS, MOST_DEGREE + 1) * (speed >= self.slowest)
        if self.resonant:
            rates = np.sort(
                [
                    abs(sum(k * problem.angles[name].rate for name, k in each.items()))
                    for each in self.resonant
                ]
            )
            terms[np.searchsorted(rates, speed - 1e-9) < np.searchsorted(rates, speed + 1e-9)] = 0
        return terms

    def folded(self, problem: HarmonicProblem, spectrum: PoissonSeries, least: float) -> list[SlowTerm]:
        """Return the folded harmonics that move the body by more than `least` radians."""
        return [
            term
            for term in slow_terms(problem, spectrum, FOLDABLE_FREQUENCY, least)
            if term.effect_rad > least
            and (
                2 * math.pi * problem.half_d / term.period_d < self.slowest
                or term.multipliers in self.resonant
            )
        ]
