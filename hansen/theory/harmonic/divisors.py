"""Small divisors: which harmonics are too slow to be divided by their frequency.

Hansen's variables come from integrating the Fourier series, or "spectrum", of their rates. That divides a harmonic by
its frequency Ω, and twice over in n δz, the perturbation of the body's mean anomaly. A very slow harmonic would give
a huge term, which cancels against the constants of integration. It is "folded" instead: expanded as a polynomial over
the span, and integrated with the secular terms. Within the span the motion is the same, to the series' tolerance.

Time is T, scaled to run from −1 to 1 over the span, and frequencies are in radians per unit of T. A harmonic's
amplitude F is itself a Chebyshev series in T. Its integral has the amplitude F/(iΩ) − F′/(iΩ)² + …, and high degrees
have large derivatives. So division enlarges the high degrees most, and those may be folded while the low are divided.

There are two kinds of build. Orders 1 to 3 in the masses integrate each order once. A series of all orders makes
"passes": it finds the rates along its last solution and integrates them, until nothing changes. Either may try several
ellipses in its search for mean elements. This file only decides what is folded; `series.integration` does the work.
"""

import math

import numpy as np

from hansen.constants import YEAR_D, Array
from hansen.series.codes import MOST_DEGREE, Integers
from hansen.series.poisson import PoissonSeries
from hansen.theory.equations.rates import WC, D
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.results.slow_terms import SlowTerm

# A term is resonant if its amplitude in n δz, times its multiple of the body's anomaly, exceeds this many radians.
# That product is how far the term moves its own argument. Beyond this size, a series in the masses converges badly.
RESONANT_RAD = 0.15
# The search for resonant terms is complete up to this multiple of the body's anomaly.
MOST_RESONANT_MULTIPLE = 200
# A folded term is released only when it is this factor clear of the limits, so that it does not flip at each trial.
RELEASE_MARGIN = 1.3
# A polynomial of modest degree can stand for a harmonic only up to this frequency.
FOLDABLE_FREQUENCY = 8.0

# Orders 1 to 3 keep slow terms as harmonics, as classical theories do, down to this frequency: 31 half-spans a period.
CLASSICAL_FREQUENCY = 0.2
# For a half-span of fewer years than this, that frequency is lowered in proportion: its period stays 1,600 years.
CLASSICAL_HALF_SPAN_YEARS = 50
# Orders 1 to 3 let division enlarge a high degree of an amplitude by this factor, which only costs a digit.
CLASSICAL_ENLARGEMENT = 12.0
# A series of all orders lets it enlarge none, since each pass would enlarge them again.
PASS_ENLARGEMENT = 1.0
# The series of all orders whose secular terms come from a numerical solution, order="converged", folds frequencies
# under this. Over the span they look like secular terms.
CONVERGED_FREQUENCY = 1.5
# A harmonic slower than a Folding's `steady` has only this many of its lowest degrees divided. Its amplitude is then
# nearly constant, so that a reader can take its size from the table of terms.
STEADY_DEGREES = 3

# Frequencies that differ by less than this are the same but for rounding.
_ROUNDING = 1e-9

# A harmonic, as the multiple of each angle by name.
Multipliers = dict[str, int]


def slow_terms(
    problem: HarmonicProblem, spectrum: PoissonSeries, fastest: float, least: float
) -> list[SlowTerm]:
    """Return the terms that the slow harmonics of a spectrum of the rates would give in n δz, the strongest first.

    These are the harmonics with a planet's angle, a frequency under `fastest`, and an amplitude over `least` radians.

    The mean motion n depends on two of Hansen's variables: d, the relative change in the angular momentum, and w_c,
    about 2 δe/(1 − e²). With d′ and w_c′ their rates, the acceleration of n δz over a revolution is on average
    A = −n (3 d′ + 1.5 e w_c′), by equation (63) of Brouwer and Clemence (1961). The term's amplitude is |A|/Ω².
    However small Ω is, its effect within the span is no more than |A|T²/2 at T = 1.
    """
    speed = np.maximum(np.abs(spectrum.frequencies(problem.angles)), _ROUNDING)
    chosen = np.flatnonzero(speed < fastest)
    fields = spectrum.part(chosen).fields
    # Degree 0 is the amplitude's mean size. `first` and `second` index the planets in a term, with 0 for none.
    chosen = chosen[(fields.degree == 0) & (fields.first != 0)]
    slow, speed = spectrum.part(chosen), speed[chosen]
    motion_rate = 3 * slow.values[:, D] + 1.5 * problem.ellipse.e * slow.values[:, WC]
    acceleration = np.abs(motion_rate) * problem.angles[problem.own].rate

    found, fields = [], slow.fields
    for i in np.flatnonzero(acceleration > least * speed**2):
        own = int(fields.own_multiple[i])
        sign = -1 if own < 0 else 1
        multipliers = {
            problem.own: sign * own,
            slow.names[fields.first[i]]: sign * int(fields.first_multiple[i]),
        }
        if fields.second[i]:
            multipliers[slow.names[fields.second[i]]] = sign * int(fields.second_multiple[i])
        period_d = 2 * math.pi * problem.half_d / speed[i]
        amplitude = acceleration[i] / speed[i] ** 2
        effect = acceleration[i] / max(speed[i] ** 2, 2)
        found.append(SlowTerm(multipliers, period_d, amplitude, effect))
    return sorted(found, key=lambda term: -term.effect_rad)


class Folding:
    """One build's rule for what is folded.

    It folds these:

    held: the harmonics that `fold_resonant` has found, until `release_unresonant` moves them to `released`;

    slowest: every harmonic of a lower frequency than this;
    enlargement: the degrees of an amplitude that division would enlarge by more than this factor;
        `series.integration` finds those;
    steady: all but the lowest degrees of a harmonic of a lower frequency than this.
    """

    def __init__(self, slowest: float, enlargement: float, *, steady: float = 0.0) -> None:
        self.slowest, self.enlargement, self.steady = slowest, enlargement, steady
        self.held: list[Multipliers] = []
        self.released: list[Multipliers] = []

    @classmethod
    def classical(cls, problem: HarmonicProblem) -> "Folding":
        """Return the rule of orders 1 to 3, which divides nearly everything."""
        shortness = min(1.0, problem.half_d / (CLASSICAL_HALF_SPAN_YEARS * YEAR_D))
        return cls(CLASSICAL_FREQUENCY * shortness, CLASSICAL_ENLARGEMENT)

    @property
    def changes(self) -> int:
        """The number of folds and releases so far. The search for mean elements starts afresh when it rises.

        A harmonic in `released` counts twice, for its release and for the fold before it.
        """
        return len(self.held) + 2 * len(self.released)

    def fold_resonant(self, problem: HarmonicProblem, spectrum: PoissonSeries) -> None:
        """Fold the harmonics that are resonant or too slow in a spectrum. They stay folded as the ellipse moves."""
        for term in self._to_fold(problem, spectrum, margin=1.0):
            if term not in self.held:
                self.held.append(term)

    def release_unresonant(self, problem: HarmonicProblem, spectrum: PoissonSeries) -> None:
        """Release the harmonics that a better ellipse has taken well out of resonance, but each only once.

        Folding a harmonic moves the mean ellipse, which can take it out of resonance, and releasing it can take it
        back. Without the limit, such a search would go round until it ran out of trials, and the build was refused.
        """
        still_near = self._to_fold(problem, spectrum, RELEASE_MARGIN)
        free = [term for term in self.held if term not in still_near and term not in self.released]
        self.held = [term for term in self.held if term not in free]
        self.released += free

    def degrees_divided(self, problem: HarmonicProblem, frequency: Array) -> Integers:
        """Return how many degrees of the harmonics with these frequencies may be divided: 0 for a folded one."""
        speed = np.abs(frequency)
        degrees = np.where(speed < self.steady, STEADY_DEGREES, MOST_DEGREE + 1) * (speed >= self.slowest)
        if self.held:
            # A held harmonic is known here by its frequency on the present ellipse.
            speeds = np.sort([_speed(problem, term) for term in self.held])
            is_held = np.searchsorted(speeds, speed - _ROUNDING) < np.searchsorted(speeds, speed + _ROUNDING)
            degrees[is_held] = 0
        return degrees

    def folded_terms(self, problem: HarmonicProblem, spectrum: PoissonSeries, least: float) -> list[SlowTerm]:
        """Return the folded harmonics that move the body by more than `least` radians."""

        def is_folded(term: SlowTerm) -> bool:
            return _speed_of_period(problem, term.period_d) < self.slowest or term.multipliers in self.held

        terms = slow_terms(problem, spectrum, FOLDABLE_FREQUENCY, least)
        return [term for term in terms if term.effect_rad > least and is_folded(term)]

    def _to_fold(self, problem: HarmonicProblem, spectrum: PoissonSeries, margin: float) -> list[Multipliers]:
        """Return the large harmonics that are resonant or too slow, or are within a factor `margin` of being so."""
        found = []
        for term in slow_terms(problem, spectrum, FOLDABLE_FREQUENCY, RESONANT_RAD / MOST_RESONANT_MULTIPLE):
            is_resonant = term.amplitude_rad * term.multipliers[problem.own] * margin > RESONANT_RAD
            if is_resonant or _speed_of_period(problem, term.period_d) < self.slowest * margin:
                found.append(term.multipliers)
        return found


def _speed(problem: HarmonicProblem, multipliers: Multipliers) -> float:
    return abs(sum(k * problem.angles[name].rate for name, k in multipliers.items()))


def _speed_of_period(problem: HarmonicProblem, period_d: float) -> float:
    return 2 * math.pi * problem.half_d / period_d
