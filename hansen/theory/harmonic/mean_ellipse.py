"""The search for the mean ellipse of a theory of order 1 or 2: the first route of §8, repeated.

With mean elements the perturbations do not vanish at the epoch, so the auxiliary ellipse is not the osculating one.
It is the ellipse from which the perturbations lead to the orbit's state. But they depend on the ellipse, so:

    a trial     solves the first order on an ellipse, and finds the ellipse from which it would meet the state;
    a round     solves the second order, which costs far more, and then makes trials with that held fixed.

A move is the angle, in radians, by which the motions on the ellipse tried and the ellipse found part within the span.
A threshold is how far, in radians, the terms that one grid leaves out may move the body. Thresholds start rough and
fall with the moves, since the next move would undo finer work.
"""

import logging
import math

import numpy as np

from hansen.orbits import Ellipse
from hansen.theory.equations.ellipses import ellipse_through, separation
from hansen.theory.harmonic import tradeoffs
from hansen.theory.harmonic.diagnosis import crosses
from hansen.theory.harmonic.mixing import Mixer
from hansen.theory.harmonic.order_state import OrderState

log = logging.getLogger("hansen")

# For each radian that the ellipse moves, an order changes by up to this many times its size.
SENSITIVITY = 6

# The most trials in one search.
MOST_TRIALS = 40
# The threshold of the very first trial, in radians.
OPENING_THRESHOLD = 1e-5
# A later trial's threshold is this fraction of the last move.
TRIAL_MOVE_SHARE = 1e-4
# A trial's threshold under this many times the finest is replaced by the finest.
NEARLY_FINEST = 100
# The ellipse has settled when its last move could change the first order by less than this fraction of the tolerance.
SETTLED_SHARE = 1 / 5
# A trial makes progress if it cuts the move by this factor.
TRIAL_PROGRESS = 2
# After this many trials with no progress, the trials are going round in a circle.
IDLE_TRIALS = 5
# A few escape from it, so they go on until those trials have also cost this many grid points.
IDLE_POINTS = 10_000_000

# The most rounds of the second order.
MOST_ROUNDS = 13
# The first round's threshold is this many times the finest,
ROUGH_FACTOR = 100
# or this fraction of the square of the first order's sensitivity, if that is more.
ROUGH_SHARE = 1e-5
# A later round's threshold is this fraction of the change, which is what the last move could do to the second order.
ROUND_CHANGE_SHARE = 1e-2
# Once the change is under this many times the finest threshold, the next round takes the finest.
NEARLY_SETTLED = 3000
# Before the first round, the trials end when their move has fallen to this fraction of what it was at first.
OPENING_MOVE_SHARE = 1 / 100
# In a rough round, they end at this fraction.
CAUGHT_UP_SHARE = 1 / 10
# Earlier rounds guide the choice of the next ellipse only while each move is under this fraction of the last.
LINEAR_FALL = 0.85
# A rough round seldom cuts the change by more than this factor, which gives the fewest rounds still to come.
BEST_ROUND_FALL = 100
# Rounds at the finest threshold have stalled unless each cuts the change by this factor.
ROUND_PROGRESS = 2
# Grids at their limit may leave out of the second order this fraction of the third, which it lacks anyway.
THIRD_ORDER_SHARE = 1 / 100


def settle_first_order(state: OrderState) -> None:
    """Solve the first order, with mean elements on the mean ellipse. Raises ConvergenceError."""
    _Trials(state).settle()


def settle_second_order(state: OrderState) -> None:
    """Solve the first and second orders, with mean elements on the mean ellipse. Raises ConvergenceError."""
    trials = _Trials(state)
    following = trials.settle(OPENING_MOVE_SHARE)
    state.second.allow(_sensitivity(state, 1) ** 3 * THIRD_ORDER_SHARE)
    if state.mean:
        _Rounds(state, trials, following).settle()
    else:
        state.solve_second(state.tolerance * tradeoffs.SECOND_SHARE)


def _sensitivity(state: OrderState, order: int) -> float:
    """Return roughly how much an order changes for each radian by which the ellipse moves."""
    groups = state.iterates[order].variables.groups.values()
    return SENSITIVITY * sum(float(np.abs(group.values).max()) for group in groups)


class _Trials:
    """The trials of the first order. It solves that order once on the ellipse that it is given."""

    def __init__(self, state: OrderState) -> None:
        self.state, self.mixer = state, Mixer()
        self.finest = state.tolerance * tradeoffs.FIRST_SHARE
        # Where the orbit crosses a planet's, it is best to learn at once whether any grid will do.
        rough = state.mean and not any(crosses(state.problem, name) for name in state.problem.gm)
        state.solve_first(max(self.finest, OPENING_THRESHOLD) if rough else self.finest)

    def settle(self, share: float = 0.0) -> Ellipse:
        """Make trials until the ellipse has settled, and return the one that would be tried next.

        If the second order will move the ellipse again, give a `share`. The trials then also end once the move has
        fallen to that fraction of the first, and need not reach the finest threshold.
        """
        state = self.state
        if not state.mean:
            return state.problem.ellipse
        threshold, first_move, progress = math.inf, None, _Headway()
        self.mixer.forget_last()
        for _ in range(MOST_TRIALS):
            tried = state.problem.ellipse
            found = ellipse_through(state.orbit, tried, state.coordinates_at_epoch())
            move = separation(tried, found, state.problem.half_d)
            following = self.mixer.following(tried, found)
            if first_move is None:
                first_move = move
            settled = move * _sensitivity(state, 1) < state.tolerance * SETTLED_SHARE
            fine_enough = share > 0 or state.thresholds[1] <= self.finest
            if (settled and fine_enough) or move < share * first_move:
                return following
            if progress.has_stalled(move, state.first.points):
                break
            threshold = min(threshold, move * TRIAL_MOVE_SHARE)
            if not threshold > NEARLY_FINEST * self.finest:
                threshold = self.finest
            foldings = state.folding.changes
            state.move_to(following)
            state.solve_first(threshold)
            if state.folding.changes != foldings:
                # A resonant term has gone into the polynomials, or come out. That changes what the mean ellipse is.
                self.mixer, threshold, progress = Mixer(), math.inf, _Headway()
        raise state.failure("The mean elements do not settle")


class _Headway:
    """The last trial that made progress: its move, the points sampled until then, and the idle trials since."""

    def __init__(self) -> None:
        self.move = math.inf
        self.points = 0
        self.idle = 0

    def has_stalled(self, move: float, points: int) -> bool:
        """Take in a trial's move and the points sampled so far, and tell whether more trials would be wasted."""
        self.idle += 1
        if move < self.move / TRIAL_PROGRESS:
            self.move, self.points, self.idle = move, points, 0
        return self.idle >= IDLE_TRIALS and points - self.points > IDLE_POINTS


class _Rounds:
    """The rounds of the second order. `following` is the ellipse on which the next one is made."""

    def __init__(self, state: OrderState, trials: _Trials, following: Ellipse) -> None:
        self.state, self.trials, self.following = state, trials, following
        self.finest = state.tolerance * tradeoffs.SECOND_SHARE
        self.mixer = Mixer()
        self.last_move = math.inf

    def settle(self) -> None:
        """Make rounds until the ellipse moves too little to change the second order."""
        state = self.state
        threshold = max(ROUGH_FACTOR * self.finest, ROUGH_SHARE * _sensitivity(state, 1) ** 2)
        least_change = math.inf
        for done in range(1, MOST_ROUNDS + 1):
            change = self._round(threshold)
            if threshold > self.finest:
                # Finer grids bring new slow terms, which move the ellipse again, so no rough round is the last.
                threshold = self._next_threshold(threshold, change, done)
            elif change < state.tolerance:
                return
            elif change < least_change / ROUND_PROGRESS:
                least_change = change
            elif change < state.second.allowed:
                return  # It has stalled, but near enough. The check of the finished theory says what that cost.
            else:
                break
        raise state.failure("The mean elements of the second order do not settle")

    def _round(self, threshold: float) -> float:
        """Make one round, and return the radians by which its move of the ellipse could change the second order."""
        log.info("Second order")
        state, tried = self.state, self.following
        state.move_to(tried)
        state.solve_first(self.trials.finest * (threshold / self.finest))
        state.solve_second(threshold)
        found = self.trials.settle(CAUGHT_UP_SHARE if threshold > self.finest else 0.0)
        move = separation(tried, found, state.problem.half_d)
        # The mixer takes the rounds to be linear, which they are not until the moves fall.
        if not move < self.last_move * LINEAR_FALL:
            self.mixer = Mixer()
        self.following = self.mixer.following(tried, found)
        self.last_move = move
        return move * _sensitivity(state, 2)

    def _next_threshold(self, threshold: float, change: float, done: int) -> float:
        """Return the threshold after `done` rough rounds. Raises ConvergenceError if the rest would cost too much."""
        if change < NEARLY_SETTLED * self.finest:
            self.mixer.forget_last()
            return self.finest
        fewest_left = math.ceil(math.log(change / self.state.tolerance, BEST_ROUND_FALL))
        self.state.second.require_room(self.state.problem, 1 + fewest_left / done)
        return min(change * ROUND_CHANGE_SHARE, threshold)
