"""The rates of Hansen's variables at the second order in the planets' masses.

The first order finds the rates with the body and the planets on fixed ellipses. Integrated, they give "shifts": of the
body's variables (d, w_c, w_s, n δz, p, q), and of each planet from its ellipse. The second order is what those shifts
do to the rates, as in equation (163) of Brouwer and Clemence (1961). For each planet that is

    Σ ∂(rates)/∂(variable) × δ(variable)  +  Σ ∂(rates)/∂(planet's coordinate) × δ(planet's coordinate)

The derivatives are called "slopes". Slopes and shifts are both Fourier series in mean anomalies: the body's, which
the code calls `own`, and the planets'. Jupiter's slopes times the periodic shifts that Jupiter causes have only two
angles, so that part is sampled on a grid. All the rest is multiplied term by term. The terms in two planets then need
no grid in three angles, and a small divisor is found however high its multiples are.

There are far too many products to take them all. Each has an "effect", which is how far it could move the body within
the theory's span, in radians. They are taken from the largest effect down, until the rest come to less than
`threshold × tradeoffs.PRODUCTS_SHARE`. Lower that share to take more.

The result is a series with nine rows: the rates of the six variables and of Γ, per half of the span; then the parts of
ν and u that are not linear in the variables. The search for mean elements asks for it again on each ellipse that it
tries, so a planet's products are kept until they are out of date.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hansen._threads import thread_map
from hansen.errors import ConvergenceError
from hansen.series import products
from hansen.series.codes import CONSTANT, group_code, multiple_steps
from hansen.series.poisson import Key, PoissonSeries
from hansen.series.products import Product, Vectors
from hansen.theory.harmonic import limits, tradeoffs
from hansen.theory.harmonic.diagnosis import why_grid_overflows
from hansen.theory.harmonic.effects import Gains
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.harmonic.slopes import BY_BODY, QUADRATIC, Slopes
from hansen.theory.harmonic.staleness import STALE_SHARE, Snapshot

# One product costs about as much time as this many points of a grid, and counts as those against the limit on work.
POINTS_A_PRODUCT = 3
# The search for the smallest product to take starts at this fraction of what may be left out.
FIRST_PRODUCT_SHARE = 1 / 32
# The search ends once it has found more products than this.
MAX_PRODUCTS = 5_000_000
# A term, which is a sum of products, is kept if its effect is over this many times that of the smallest product.
KEPT_PRODUCTS = 2
# To judge whether kept products are out of date, a change in the shifts is compared with their whole size. That size
# is capped at this many radians, which already moves the argument of a 30th harmonic by about a radian.
LARGEST_SHIFT = 0.03


class _PlanetTerms(NamedTuple):
    """One planet's summed products and their effect, with the threshold and the state of the build they are for."""

    terms: PoissonSeries
    effect: float
    threshold: float
    snapshot: Snapshot


class SecondRates:
    """Finds the second order's rates, again and again as the ellipse moves, and reuses what has hardly changed.

    `first` is the first order's sampler. `allowed` is the most, in radians, that the limits on work may leave out
    before the build is refused.
    """

    def __init__(self, first: Sampler, allowed: float) -> None:
        self.first = first
        # It has no grids for pairs of planets, and finds the secular terms itself.
        self.sampler = Sampler("second", secular_given=False, allowed=allowed, first=first, pairs=False)
        self.slopes = Slopes(first)
        self.by_planet: dict[str, _PlanetTerms] = {}
        self.products_taken = 0

    @property
    def allowed(self) -> float:
        """The most, in radians, that the limits on work may leave out."""
        return self.sampler.allowed

    def allow(self, size: float) -> None:
        """Raise `allowed` to at least `size` radians."""
        self.sampler.allowed = max(self.allowed, size)

    @property
    def work(self) -> int:
        """All the work so far, in points of a grid."""
        return self.sampler.points + self.slopes.points.total() + POINTS_A_PRODUCT * self.products_taken

    def require_room(self, problem: HarmonicProblem, factor: float) -> None:
        """Raise ConvergenceError if `factor` times the work so far would pass the limit."""
        if factor * self.work > limits.MAX_BUILD_POINTS:
            raise _too_costly(problem, {name: self.first.grids[name,].points for name in problem.gm})

    def spectrum(self, problem: HarmonicProblem, variables: PoissonSeries, threshold: float) -> PoissonSeries:
        """Return the second order's nine rows, from the first order's `variables`, good to `threshold` radians."""
        now, shifts = Snapshot(problem, variables), _body_shifts(problem, variables)
        # Threads take the costliest planets first.
        stale = sorted(self._stale(now, threshold), key=lambda name: -self.first.grids[name,].points)
        found = thread_map(lambda name: self._factors(problem, variables, shifts, name, threshold), stale)
        factors = dict(zip(stale, found, strict=True))

        least, counts = self._least_effect(problem, factors, threshold * tradeoffs.PRODUCTS_SHARE)
        self.products_taken += sum(counts.values())
        if counts and self.work > limits.MAX_BUILD_POINTS:
            raise _too_costly(problem, counts)

        def multiply(name: str) -> None:
            terms, effect = _multiplied(problem, name, factors[name], least, counts[name])
            self.by_planet[name] = _PlanetTerms(terms, effect, threshold, now)

        thread_map(multiply, sorted(stale, key=lambda name: -counts[name]))
        sampled = self.sampler.spectrum(problem, variables, threshold)
        return PoissonSeries.total([sampled, *(self.by_planet[name].terms for name in problem.gm)])

    def _stale(self, now: Snapshot, threshold: float) -> list[str]:
        """Return the planets whose products must be found, because the last ones are too rough or out of date."""
        assert now.variables is not None
        sizes = {key: float(np.linalg.norm(group.values)) for key, group in now.variables.groups.items()}
        whole = min(sum(sizes.values()), LARGEST_SHIFT)

        def still_serves(name: str) -> bool:
            last = self.by_planet.get(name)
            if not whole or last is None or last.threshold > threshold:
                return False
            if (changes := now.changes_since(last.snapshot)) is None:
                return False
            # Both factors change: the shifts as all the variables do, and the slopes as the planet's own terms do.
            of_shifts = sum(changes.values()) / whole
            of_slopes = changes.get((name,), 0.0) / sizes.get((name,), whole)
            return last.effect * (of_shifts + of_slopes) < threshold * STALE_SHARE

        return [name for name in now.problem.gm if not still_serves(name)]

    def _factors(
        self, problem: HarmonicProblem, variables: PoissonSeries, shifts: Vectors, name: str, threshold: float
    ) -> list[Product]:
        """Return a planet's slopes beside the shifts that they multiply: the body's, and the planet's if any."""
        names = (problem.own, *problem.others)
        # The shifts that have this planet's angle are left to the sampler.
        vectors = [shifts.without(group_code(0, names.index(name)))]
        if displacement := problem.displacements.get(name):
            rates = tuple(problem.angles[other].rate for other in displacement.names)
            vectors.append(_planet_shifts(displacement, names, rates, problem.paths[name].ellipse.a))
        size = float(np.sqrt(sum(each.power.sum() for each in vectors)))
        if not size:
            return []
        left_out = threshold * tradeoffs.SLOPE_SHARE
        slopes = self.slopes.of(problem, variables, name, left_out / size, self.allowed / size)
        # For a planet that keeps to its ellipse, the slopes by its coordinates have nothing to multiply.
        return list(zip(slopes, vectors, strict=False))

    def _least_effect(
        self, problem: HarmonicProblem, factors: dict[str, list[Product]], left_out: float
    ) -> tuple[float, dict[str, int]]:
        """Return the effect down to which single products must be taken, and how many each planet then has.

        The least effect is halved again and again. Each halving brings in a band of products. The spectra fall
        off exponentially, so all the products below a band are taken to come to less than it does, and the search ends
        at a band whose root sum of squares is under `left_out`. That is an estimate: `verdicts` checks the result.
        """
        least = left_out * FIRST_PRODUCT_SHARE
        while True:
            counts, band_squared = dict.fromkeys(factors, 0), 0.0
            for name, pairs in factors.items():
                for pair in pairs:
                    count, squares = products.census(pair, least, 2 * least)
                    counts[name] += count
                    band_squared += squares
            band = float(np.sqrt(band_squared))
            if not band > left_out:
                return least, counts
            if sum(counts.values()) > MAX_PRODUCTS:
                if band > self.allowed:
                    raise _too_costly(problem, counts)
                return least, counts
            least /= 2


def _too_costly(problem: HarmonicProblem, costs: dict[str, int]) -> ConvergenceError:
    """Return the error for too much work, which blames the planet that costs the most."""
    blamed = (max(costs, key=costs.__getitem__),) if costs else ()
    return ConvergenceError(why_grid_overflows(problem, blamed))


def _multiplied(
    problem: HarmonicProblem, name: str, factors: list[Product], least: float, count: int
) -> tuple[PoissonSeries, float]:
    """Return the sum of a planet's products with an effect over `least`, which number `count`, and its effect."""
    gains, names = Gains.on(problem, secular_given=False), (problem.own, *problem.others)
    constant_term = CONSTANT + group_code(names.index(name))
    terms = products.summed(names, constant_term, factors, least, count)
    # The QUADRATIC rows (n δz's rate, ν and u) hold no force, only products x·y of the body's variables. The part
    # x_Jupiter·y_Saturn arises here twice, once with each planet's slopes, so `slopes` has halved those rows. A shift
    # that has no planet's angle has no such twin, as no planet's slopes hold it, so the halving is undone there.
    has_one_planet = terms.fields.second == 0
    terms.values[np.ix_(has_one_planet, QUADRATIC)] *= 2
    # The factors by which one integration, and two, magnify each term.
    once, twice = gains.of(np.abs(terms.frequencies(problem.angles)))
    effects, _ = gains.squared_effects(terms.values.T[:, None], once, twice, summed=True)
    squares = effects[0] / 4  # `squared_effects` takes half-amplitudes, and these are whole ones.
    terms = terms.part(squares > (KEPT_PRODUCTS * least) ** 2)
    return PoissonSeries.of(names, terms.fields, terms.values), float(np.sqrt(squares.sum()))


# A term is named by one integer, its "code", which packs a first and a second planet, their multiples, the body's
# multiple, and a degree in the time. So a product's code is the sum of these parts of its factors':
#
#     group_code(first, second)                 the planets' indices in `names`, with 0 for none
#     multiple_steps(of first, of second, own)  the three multiples
#     CONSTANT                                  the code of the term with no angle, which the others are added to
#
# In a product, the first planet is the one whose slopes are multiplied, and the second is the one that causes the
# shift. In a series of shifts that cause is the first planet, so the two functions below move it to second.


def _body_shifts(problem: HarmonicProblem, variables: PoissonSeries) -> Vectors:
    """Return the first order's terms in the body's variables, ready to be multiplied."""
    terms = variables.fields
    return Vectors.of(
        multiple_steps(0, terms.first_multiple, terms.own_multiple),
        group_code(0, terms.first) + terms.degree,
        variables.frequencies(problem.angles),
        variables.values[:, BY_BODY],
    )


@lru_cache(maxsize=32)
def _planet_shifts(displacement: PoissonSeries, names: Key, rates: tuple[float, ...], a: float) -> Vectors:
    """Return a planet's displacement, in units of its semi-major axis `a`, ready to be multiplied.

    `names` are the angles of the product, the body's first, and `rates` are those of the displacement's angles.
    """
    terms = displacement.fields
    # A planet's terms are in its own anomaly and in that of the body which causes them. `cause` is the index of that
    # body in `names`. It is 0 for a term with no such angle, and also where the cause is the very body whose theory
    # is being built, as when that is Mars. That multiple then belongs to the own angle of the product.
    cause = np.array([0, *map(names.index, displacement.names[1:])])[terms.first]
    of_cause = terms.first_multiple * (cause != 0)
    of_body = terms.first_multiple * (cause == 0)
    return Vectors.of(
        multiple_steps(terms.own_multiple, of_cause, of_body),
        group_code(0, cause) + terms.degree,
        displacement.over_terms(rates),
        displacement.values / a,
    )
