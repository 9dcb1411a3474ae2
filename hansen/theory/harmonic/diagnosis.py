"""The messages that say why a series was refused.

`why_grid_overflows` is for rates that need more harmonics than any grid may hold. It blames the geometry of the orbits.
`why_it_fails` is for an iteration that diverges, or a theory that errs. It blames a close approach or a resonant term,
but only one that is strong enough to be the cause.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from hansen.constants import ARCSEC_PER_RAD, GM_SUN_AU3_D2, YEAR_D
from hansen.jpl.bodies import title
from hansen.orbits.times import describe_date
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.equations.ellipses import least_distance
from hansen.theory.harmonic.divisors import MOST_RESONANT_MULTIPLE, slow_terms
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.results.slow_terms import argument_text

ADVICE = "The piecewise theory (variable='partial', order='converged') serves any ellipse."
# For each perturber, the least distance from the body, in au, and its Julian date.
Approaches = Mapping[str, tuple[float, float]]

# A slow term is named as a cause only if it moves its own argument by this many radians within the span.
BLAMED_RAD = 0.05
# An approach within this many Hill radii of a planet changes an orbit by more than one ellipse can follow.
CLOSE_HILL_RADII = 4
# Above this eccentricity, the slowly falling harmonics of the ellipse itself are named as a cause of large grids.
HIGH_ECCENTRICITY = 0.6
# A ratio of mean motions counts as simple if its numerator is at most this,
MOST_NUMERATOR = 7
# and its denominator at most this.
MOST_DENOMINATOR = 3
# An orbit is at a simple ratio if it is within this many times √(perturber's mass / Sun's) of it: 2.5% for Jupiter.
COMMENSURABLE_WIDTH = 0.8


def crosses(problem: HarmonicProblem, name: str) -> bool:
    """Tell whether the body and a perturber have a distance from the Sun in common."""
    own, other = problem.ellipse, problem.paths[name].ellipse
    return abs(own.a - other.a) <= own.a * own.e + other.a * other.e


def _commensurability(problem: HarmonicProblem, name: str) -> str | None:
    """Return the simple ratio that the mean motions of the body and a perturber nearly have, if any."""
    ratio = problem.ellipse.mean_motion_rad_d / problem.paths[name].ellipse.mean_motion_rad_d
    # A resonance's width goes as the square root of the perturber's mass.
    width = COMMENSURABLE_WIDTH * math.sqrt(problem.gm[name] / GM_SUN_AU3_D2)
    simple = Fraction(ratio).limit_denominator(MOST_DENOMINATOR)
    if 0 < simple.numerator <= MOST_NUMERATOR and abs(simple / ratio - 1) < width:
        return f"the {simple.numerator}:{simple.denominator} commensurability with {title(name)}"
    return None


def why_grid_overflows(problem: HarmonicProblem, key: Key) -> str:
    """Return the message for a spectrum that does not end within the largest grid. `key` names the grid's planets."""
    attracting = [name for name in key if name in problem.gm]
    causes = _causes_in_planets(problem, attracting) if attracting else []
    if problem.ellipse.e > HIGH_ECCENTRICITY or not attracting:
        causes.append(f"harmonics fall off slowly at e = {problem.ellipse.e:.4g}")
    return (
        f"The series does not converge on the largest grids allowed: {'; '.join(causes)}. "
        f"A larger tolerance may do. {ADVICE}"
    )


def _causes_in_planets(problem: HarmonicProblem, names: list[str]) -> list[str]:
    """Return why one of some planets needs a large grid: the one whose orbit, for its size, is nearest the body's."""
    gaps = {name: least_distance(problem.ellipse, problem.paths[name].ellipse) for name in names}
    name = min(names, key=lambda name: gaps[name] / problem.paths[name].ellipse.a)
    planet = problem.paths[name].ellipse
    is_far_inside = gaps[name] > 2 * planet.a
    if is_far_inside:
        turns = problem.ellipse.period_d / planet.period_d
        return [f"{title(name)} goes round {turns:.0f} times in one revolution of the body"]
    causes = [
        f"the orbit {'crosses' if crosses(problem, name) else 'nears'} that of {title(name)}, "
        f"with a close approach of {gaps[name]:.3g} au between the two ellipses"
    ]
    if ratio := _commensurability(problem, name):
        causes.append(f"it lies at {ratio}")
    return causes


def why_it_fails(
    symptom: str, problem: HarmonicProblem, spectrum: PoissonSeries | None, approaches: Approaches
) -> str:
    """Return a message that gives a symptom, and any close approach or commensurability strong enough to cause it.

    `spectrum` is the series of the first order's rates, if they could be found.
    """
    causes = _close_approaches(problem, approaches)
    if spectrum and (resonance := _strongest_resonance(problem, spectrum)):
        causes.append(resonance)
    if causes:
        blame = f" The strongest disturbance is {', and then '.join(causes)}."
    elif problem.gm:
        name = max(problem.gm, key=problem.gm.__getitem__)
        blame = f" No close approach or resonant term was found; the heaviest perturber is {title(name)}."
    else:
        blame = ""
    shorter = " Try a shorter span." if 2 * problem.half_d > problem.ellipse.period_d else ""
    return f"{symptom}.{blame}{shorter} {ADVICE}"


def _close_approaches(problem: HarmonicProblem, approaches: Approaches) -> list[str]:
    """Return a phrase for each approach that is close enough to be blamed."""
    phrases = []
    for name, (distance, jd) in approaches.items():
        hill_radius = problem.paths[name].ellipse.a * (problem.gm[name] / GM_SUN_AU3_D2 / 3) ** (1 / 3)
        if distance < CLOSE_HILL_RADII * hill_radius:
            phrases.append(
                f"a close approach to {title(name)}, {distance:.3g} au "
                f"({distance / hill_radius:.1f} Hill radii) on {describe_date(jd)}"
            )
    return phrases


def _strongest_resonance(problem: HarmonicProblem, spectrum: PoissonSeries) -> str | None:
    """Return a phrase for the strongest slow term in one planet, if any is strong enough to be blamed."""
    half_mean_motion = problem.angles[problem.own].rate / 2
    # Every orbit is near some commensurability. Only a term that moves its own argument can spoil an expansion.
    terms = [
        term
        for term in slow_terms(problem, spectrum, half_mean_motion, BLAMED_RAD / MOST_RESONANT_MULTIPLE)
        if len(term.multipliers) == 2 and term.effect_rad * term.multipliers[problem.own] > BLAMED_RAD
    ]
    if not terms:
        return None
    term = max(terms, key=lambda term: term.effect_rad)
    (_, own_multiple), (name, planet_multiple) = term.multipliers.items()
    ratio = Fraction(abs(planet_multiple), own_multiple)
    return (
        f"the {ratio.numerator}:{ratio.denominator} commensurability with {title(name)} (the term "
        f"{argument_text(term.multipliers)} has a period of {term.period_d / YEAR_D:.3g} years "
        f"and reaches {term.effect_rad * ARCSEC_PER_RAD:.3g}″ in n δz)"
    )
