"""The second order's rates: the derivatives of the first order's, times the first order's shifts, as in (163).

What one planet's periodic terms do to its own rates is sampled on its grid. All else is a product of two series, taken
term by term, so the terms in two planets need no grid in three angles, and the secular terms no axis of time.
"""

from functools import cache, lru_cache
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
# Products change in proportion to the shifts, and are taken to change wholly when these, or the ellipse, move by
# the size of all the shifts or by this many radians, whichever is less.
LARGEST_SHIFT = 0.03


class _Terms(NamedTuple):
    """The products of one planet's derivatives, their effect in radians, and what they were found from."""

    terms: PoissonSeries
    effect: float
    threshold: float
    when: Snapshot


class SecondRates:
    """Finds the second order's rates again and again, and remembers how large each planet's grid had to be.

    `first` is the first order's sampler, and `allowed` the most, in radians, that limits on the work may leave out.
    """

    def __init__(self, first: Sampler, allowed: float) -> None:
        self.first, self.products = first, 0
        self.sampler = Sampler("second", secular_given=False, allowed=allowed, first=first, pairs=False)
        self.slopes = Slopes(first)
        self.found: dict[str, _Terms] = {}

    @property
    def allowed(self) -> float:
        """The most, in radians, that limits on the work may leave out."""
        return self.sampler.allowed

    @property
    def work(self) -> int:
        """All the work so far, in points of a grid."""
        return self.sampler.points + self.slopes.points.total() + POINTS_A_PRODUCT * self.products

    def require_room(self, problem: HarmonicProblem, factor: float) -> None:
        """Raise ConvergenceError if so many times the work so far would pass the limit."""
        if factor * self.work > limits.MAX_BUILD_POINTS:
            costliest = max(problem.gm, key=lambda name: self.first.samples[name,].grid.points, default=None)
            raise ConvergenceError(why_grid_overflows(problem, () if costliest is None else (costliest,)))

    def allow(self, size: float) -> None:
        """Let the limits leave out `size` radians, if they may not yet."""
        self.sampler.allowed = max(self.allowed, size)

    def spectrum(self, problem: HarmonicProblem, variables: PoissonSeries, threshold: float) -> PoissonSeries:
        """Return the kernel's nine rows as series, from the first order's `variables`, to `threshold` radians."""
        now, shifts = Snapshot(problem, variables), _in_body(problem, variables)
        stale = sorted(self._stale(now, threshold), key=lambda name: -self.first.samples[name,].grid.points)
        found = thread_map(lambda name: self._factors(problem, variables, shifts, name, threshold), stale)
        factors = dict(zip(stale, found, strict=True))
        least, counts = self._least_effect(problem, factors, threshold * tradeoffs.PRODUCTS_SHARE)

        self.products += sum(counts.values())
        if counts and self.work > limits.MAX_BUILD_POINTS:
            raise ConvergenceError(why_grid_overflows(problem, (max(counts, key=counts.__getitem__),)))

        def multiply(name: str) -> None:
            terms, effect = _multiplied(problem, name, factors[name], least, counts[name])
            self.found[name] = _Terms(terms, effect, threshold, now)

        thread_map(multiply, sorted(stale, key=lambda name: -counts[name]))
        own = self.sampler.spectrum(problem, variables, threshold)
        return PoissonSeries.total([own, *(self.found[name].terms for name in problem.gm)])

    def _stale(self, now: Snapshot, threshold: float) -> list[str]:
        """Return the planets whose products may have changed by a part of the threshold."""
        assert now.variables is not None
        sizes = {key: float(np.linalg.norm(group.values)) for key, group in now.variables.groups.items()}
        whole = min(sum(sizes.values()), LARGEST_SHIFT)
        changes_since = cache(now.changes_since)

        def serves(name: str) -> bool:
            last = self.found.get(name)
            if last is None or last.threshold > threshold or (changes := changes_since(last.when)) is None:
                return False
            share = sum(changes.values()) / whole + changes.get((name,), 0.0) / sizes.get((name,), whole)
            return last.effect * share < threshold * STALE_SHARE

        return [name for name in now.problem.gm if not (whole and serves(name))]

    def _factors(
        self, problem: HarmonicProblem, variables: PoissonSeries, shifts: Vectors, name: str, threshold: float
    ) -> list[Product]:
        """Return a planet's derivatives beside the shifts that they multiply: the body's, and its own."""
        names = (problem.own, *problem.others)
        vectors = [shifts.without(group_code(0, names.index(name)))]
        if moved := problem.displacements.get(name):
            rates = tuple(problem.angles[other].rate for other in moved.names)
            vectors.append(_in_planet(moved, names, rates, problem.paths[name].ellipse.a))
        size = float(np.sqrt(sum(each.power.sum() for each in vectors)))
        if not size:
            return []
        tail = threshold * tradeoffs.SLOPE_SHARE
        slopes = self.slopes.of(problem, variables, name, tail / size, self.allowed / size)
        return list(zip(slopes, vectors, strict=False))

    def _least_effect(
        self, problem: HarmonicProblem, found: dict[str, list[Product]], allowed: float
    ) -> tuple[float, dict[str, int]]:
        """Return the effect down to which single products must be taken, and how many each planet then has.

        Each halving brings in a band of products, and all those after a band come to less than it does.
        """
        least = allowed * FIRST_PRODUCT_SHARE
        while True:
            bands = {
                name: np.sum([(0, 0), *(products.census(each, least, 2 * least) for each in own)], axis=0)
                for name, own in found.items()
            }
            counts = {name: int(band[0]) for name, band in bands.items()}
            rest = float(np.sqrt(sum(band[1] for band in bands.values())))
            if not rest > allowed:
                return least, counts
            if sum(counts.values()) > MAX_PRODUCTS:
                if rest > self.allowed:
                    raise ConvergenceError(
                        why_grid_overflows(problem, (max(counts, key=counts.__getitem__),))
                    )
                return least, counts
            least /= 2


def _multiplied(
    problem: HarmonicProblem, name: str, factors: list[Product], least: float, count: int
) -> tuple[PoissonSeries, float]:
    """Return the sum of a planet's `count` products over `least`, and its effect in radians."""
    gains, names = Gains.on(problem, secular_given=False), (problem.own, *problem.others)
    terms = products.summed(names, CONSTANT + group_code(names.index(name)), factors, least, count)
    # Two planets each bring half of their quadratic terms, but the secular terms bring nothing.
    terms.values[np.ix_(terms.fields.second == 0, QUADRATIC)] *= 2
    once, twice = gains.of(np.abs(terms.frequencies(problem.angles)))
    power = gains.squared_effects(terms.values.T[:, None], once, twice, summed=True)[0][0] / 4
    terms = terms.part(power > (KEPT_PRODUCTS * least) ** 2)
    return PoissonSeries.of(names, terms.fields, terms.values), float(np.sqrt(power.sum()))


def _in_body(problem: HarmonicProblem, variables: PoissonSeries) -> Vectors:
    """Return the first order's shifts of the body, with each term's planet as the second of a pair."""
    terms = variables.fields
    return Vectors.of(
        multiple_steps(0, terms.first_multiple, terms.own_multiple),
        group_code(0, terms.first) + terms.degree,
        variables.frequencies(problem.angles),
        variables.values[:, BY_BODY],
    )


@lru_cache(maxsize=32)
def _in_planet(displacement: PoissonSeries, names: Key, rates: tuple[float, ...], a: float) -> Vectors:
    """Return a planet's shifts, in units of its axis `a`, with itself as the first of a pair among `names`."""
    terms = displacement.fields
    # A planet may be moved by the body itself, whose angle has place 0.
    second = np.array([0, *map(names.index, displacement.names[1:])])[terms.first]
    steps = multiple_steps(
        terms.own_multiple, terms.first_multiple * (second != 0), terms.first_multiple * (second == 0)
    )
    return Vectors.of(
        steps, group_code(0, second) + terms.degree, displacement.over_terms(rates), displacement.values / a
    )
