"""Theories of the first, second and third order in the masses."""

import logging
import math

import numpy as np

from hansen.constants import Array
from hansen.errors import ConvergenceError
from hansen.orbits import Ellipse, Orbit
from hansen.series.poisson import Angle, PoissonSeries
from hansen.theory.equations.ellipses import (
    ellipse_through,
    perihelion_gain,
    perihelion_rotation,
    perihelion_turn,
    separation,
)
from hansen.theory.equations.rates import GAMMA
from hansen.theory.equations.variables import coordinates, coordinates_by_order
from hansen.theory.harmonic import limits, tradeoffs
from hansen.theory.harmonic.constants import mean_constants, turned, with_constants
from hansen.theory.harmonic.diagnosis import crosses, why_it_fails
from hansen.theory.harmonic.divisors import Folding
from hansen.theory.harmonic.integration import BREAKDOWNS, TERM_FLOOR, HarmonicSolution, Iterate, integrate
from hansen.theory.harmonic.mixing import Mixer
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.harmonic.second_order import SecondRates

log = logging.getLogger("hansen")

# The most trials of the mean ellipse at the first order.
MOST_FIRST_ROUNDS = 40
# A trial makes progress if it cuts the ellipse's move by this factor.
FIRST_PROGRESS = 2
# After this many trials with no progress and nothing newly folded, the trials are going round in a circle.
IDLE_FIRST_ROUNDS = 5
# A few escape from it, so they go on until those trials have also cost this many grid points.
IDLE_FIRST_POINTS = 10_000_000
# The threshold of the first trial, in radians. The ellipse is still far off, so fine grids would be wasted.
ROUGH_THRESHOLD = 1e-5
# A later trial's threshold is this fraction of the ellipse's last move. The next move would undo finer work.
FIRST_MOVE_SHARE = 1e-4
# A threshold under this many times the finest is replaced by the finest.
NEARLY_FINE = 100
# The ellipse has settled when its last move could change the first order by less than this fraction of the tolerance.
SETTLED_SHARE = 1 / 5
# For each radian that the ellipse moves, an order changes by up to this many times its size.
SENSITIVITY = 6
# The most rounds of the second order.
MOST_SECOND_ROUNDS = 13
# The first round's threshold is this many times the finest,
ROUGH_FACTOR = 100
# or this fraction of the square of the first order's sensitivity, if that is more.
ROUGH_SHARE = 1e-5
# A later round's threshold is this fraction of what the ellipse's last move changed in the second order.
SECOND_MOVE_SHARE = 1e-2
# Once that change is under this many times the finest threshold, the next round takes the finest.
NEARLY_SETTLED = 3000
# Before any second order, the first order's trials end when the move is this fraction of their first move.
OPENING_MOVE_SHARE = 1 / 100
# After a rough round of the second order, they end at this fraction.
CAUGHT_UP_SHARE = 1 / 10
# Earlier rounds guide the choice of the next ellipse only while each move is under this fraction of the last.
LINEAR_FALL = 0.85
# A rough round seldom cuts the change by more than this factor, which gives the fewest rounds still to come.
BEST_SECOND_FALL = 100
# Rounds at the finest threshold have stalled unless each cuts the change by this factor.
SECOND_PROGRESS = 2
# Grids at their limit may leave out of the second order this fraction of the third, which it lacks anyway.
THIRD_ORDER_SHARE = 1 / 100


class _Headway:
    """The trials of the mean ellipse since the last that brought it much nearer."""

    def __init__(self) -> None:
        self.move, self.points, self.idle = math.inf, 0, 0

    def stalled(self, move: float, points: int) -> bool:
        """Take in a trial's move and the points sampled so far, and tell whether more trials would be wasted."""
        self.idle += 1
        if move < self.move / FIRST_PROGRESS:
            self.move, self.points, self.idle = move, points, 0
        return self.idle >= IDLE_FIRST_ROUNDS and points - self.points > IDLE_FIRST_POINTS


class _Orders:
    """The state of one build: the samplers with their grids, and the latest solution of each order."""

    def __init__(self, orbit: Orbit, problem: HarmonicProblem, tolerance: float, *, mean: bool) -> None:
        self.orbit, self.problem, self.mean = orbit, problem, mean
        self.tolerance = tolerance / perihelion_gain(problem.ellipse.e)
        self.folding = Folding.classical(problem)
        self.first = Sampler("first", secular_given=False, allowed=self.tolerance)
        self.second = SecondRates(self.first, limits.ACCEPTED_TOLERANCES * self.tolerance)
        self.iterates: dict[int, Iterate] = {}
        self.spectra: dict[int, PoissonSeries] = {}
        self.initial: dict[int, Array] = {}
        self.thresholds: dict[int, float] = {}
        self.mixer, self.turn = Mixer(), 0.0

    def solve(self, order: int, spectrum: PoissonSeries, threshold: float) -> None:
        """Integrate one order's rates on the present ellipse."""
        problem, self.spectra[order] = self.problem, spectrum
        if len(self.iterates) == order == 1:
            self.folding.review(problem, spectrum)
        variables, remainders = integrate(problem, spectrum, self.folding, threshold)
        values = variables.at(problem.angles, problem.epoch_time)
        constants = mean_constants(problem, variables, remainders) if self.mean else -values
        constants[GAMMA] = -values[GAMMA]
        self.iterates[order] = Iterate(with_constants(problem, variables, constants), remainders)
        self.initial[order], self.thresholds[order] = values + constants, threshold

    def solve_first(self, threshold: float) -> None:
        """Find the first order on the present ellipse."""
        self.solve(1, self.first.spectrum(self.problem, None, threshold), threshold)

    def solve_second(self, threshold: float) -> None:
        """Find the second order from the first."""
        self.solve(2, self.second.spectrum(self.problem, self.iterates[1].variables, threshold), threshold)
        self.turn = 0.0

    def at_epoch(self) -> Array:
        """Return the coordinates at the epoch."""
        ellipse = self.problem.ellipse
        anomaly = np.array([ellipse.anomaly_rad])
        if 3 in self.initial:
            return coordinates(ellipse, anomaly, self.initial[3][:, None])
        return coordinates_by_order(ellipse, anomaly, np.array(list(self.initial.values()))[..., None])

    def settle_first(self, share: float = 0.0) -> Ellipse:
        """Find the first order; for mean elements, on the ellipse from which the theory meets the given state.

        This is the first route of §8, repeated. With a `share`, for an ellipse that the second order will move again,
        it ends at a move of that share of the first. Return the ellipse that would be tried next.
        """
        fine = self.tolerance * tradeoffs.FIRST_SHARE
        if not self.iterates:
            self.solve_first(self.opening_threshold(fine))
        if not self.mean:
            return self.problem.ellipse
        # Thresholds only fall, but for the first move, which says how far off the ellipse is.
        threshold, enough, progress = math.inf, None, _Headway()
        self.mixer.shift()
        for _ in range(MOST_FIRST_ROUNDS):
            old = self.problem.ellipse
            new = ellipse_through(self.orbit, old, self.at_epoch())
            moved, following = separation(old, new, self.problem.half_d), self.mixer.following(old, new)
            enough = share * moved if enough is None else enough
            settled = moved * self.sensitivity(1) < self.tolerance * SETTLED_SHARE
            if moved < enough or (settled and (share or self.thresholds[1] <= fine)):
                return following
            if progress.stalled(moved, self.first.points):
                break
            threshold, changes = min(threshold, moved * FIRST_MOVE_SHARE), self.folding.changes
            threshold = threshold if threshold > NEARLY_FINE * fine else fine
            self.move_to(following)
            self.solve_first(threshold)
            if self.folding.changes != changes:
                self.mixer, threshold, progress = Mixer(), math.inf, _Headway()
        raise self.failure("The mean elements do not settle")

    def opening_threshold(self, fine: float) -> float:
        """Return the threshold of the first trial of `settle_first`."""
        # Where the orbit crosses another, it is best to learn at once whether any grid will do.
        crossing = any(crosses(self.problem, name) for name in self.problem.gm)
        if self.mean and not crossing:
            return max(fine, ROUGH_THRESHOLD)
        return self.tolerance * tradeoffs.FIRST_SHARE

    def sensitivity(self, order: int) -> float:
        """Return roughly how much an order changes for each radian by which the ellipse moves."""
        groups = self.iterates[order].variables.groups.values()
        return SENSITIVITY * sum(float(np.abs(group.values).max()) for group in groups)

    def settle_second(self) -> None:
        """Find the first and second orders together."""
        fine = self.tolerance * tradeoffs.SECOND_SHARE
        following = self.settle_first(OPENING_MOVE_SHARE)
        self.second.allow(self.sensitivity(1) ** 3 * THIRD_ORDER_SHARE)
        if not self.mean:
            self.solve_second(fine)
            return
        threshold = max(ROUGH_FACTOR * fine, ROUGH_SHARE * self.sensitivity(1) ** 2)
        least_change, last_move, mixer = math.inf, math.inf, Mixer()
        for done in range(1, MOST_SECOND_ROUNDS + 1):
            log.info("Second order")
            self.move_to(following)
            self.solve_first(self.tolerance * tradeoffs.FIRST_SHARE * (threshold / fine))
            self.solve_second(threshold)
            used = self.problem.ellipse
            found = self.settle_first(CAUGHT_UP_SHARE if threshold > fine else 0.0)
            move = separation(used, found, self.problem.half_d)
            # The second order may stay as it is if the ellipse has moved too little to change it.
            change = move * self.sensitivity(2)
            # Mixing takes the rounds to be linear, which they are not until the moves fall.
            if not move < last_move * LINEAR_FALL:
                mixer = Mixer()
            following, last_move = mixer.following(used, found), move
            if threshold > fine:
                # Finer grids bring new slow terms, which move the mean ellipse again: only the finest are judged.
                nearly_settled = change < NEARLY_SETTLED * fine
                threshold = fine if nearly_settled else min(change * SECOND_MOVE_SHARE, threshold)
                if nearly_settled:
                    mixer.shift()
                else:
                    fewest_left = math.ceil(math.log(change / self.tolerance, BEST_SECOND_FALL))
                    self.second.require_room(self.problem, 1 + fewest_left / done)
            elif change < self.tolerance:
                return
            elif change < least_change / SECOND_PROGRESS:
                least_change = change
            elif change < self.second.allowed:
                # The check of the truncation will say what this has cost.
                return
            else:
                break
        raise self.failure("The mean elements of the second order do not settle")

    def move_to(self, ellipse: Ellipse) -> None:
        """Take a new ellipse, and note the turn of its perihelion since the second order was found."""
        turn = perihelion_turn(self.problem.ellipse, ellipse)
        self.problem, self.turn = self.problem.on(ellipse), self.turn + turn
        if 2 in self.initial:
            self.initial[2] = perihelion_rotation(turn) @ self.initial[2]

    def both_orders(self) -> Iterate:
        """Return the sum of the first and second orders, referred to the present perihelion."""
        variables, remainders = self.iterates[2]
        return self.iterates[1].plus(
            Iterate(
                turned(variables, self.turn, self.turn),
                remainders.rephased(remainders.own, Angle(self.turn, 0)),
            )
        )

    def failure(self, symptom: str) -> ConvergenceError:
        """Return the error for an iteration that has failed."""
        return ConvergenceError(why_it_fails(symptom, self.problem, self.spectra.get(1), {}))


def solve_by_order(
    orbit: Orbit, problem: HarmonicProblem, order: int, tolerance: float, *, mean: bool
) -> HarmonicSolution:
    """Return the solution of order 1, 2 or 3, with the truncation kept to `tolerance` radians."""
    work = _Orders(orbit, problem, tolerance, mean=mean)
    try:
        log.info("First order")
        work.settle_first() if order == 1 else work.settle_second()
        total = work.iterates[1] if order == 1 else work.both_orders()
        if order == 3:
            log.info("Third order")
            exact = Sampler("exact", secular_given=False, allowed=work.second.allowed, first=work.first)
            threshold = work.tolerance * tradeoffs.THIRD_SHARE
            work.solve(3, exact.spectrum(work.problem, total.variables, threshold), threshold)
            total = work.iterates[3]
        problem, at_epoch = work.problem, work.at_epoch()
        series = problem.in_time(total.coordinates(problem, work.tolerance * TERM_FLOOR))
        if mean:
            ellipse = ellipse_through(orbit, problem.ellipse, at_epoch)
            series = series.rephased(series.own, Angle(perihelion_turn(problem.ellipse, ellipse), 0))
            problem = problem.on(ellipse)
    except BREAKDOWNS:
        raise work.failure("The perturbations are too large for a series") from None
    folded = work.folding.folded(problem, work.spectra[1 if order < 3 else 3], tolerance)
    return HarmonicSolution(problem, series, at_epoch, np.array(list(work.initial.values())), folded)
