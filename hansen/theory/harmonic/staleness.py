"""Whether a group's rates, sampled in an earlier pass, still serve.

Late passes change the solution by little, and most groups are weak, so most need not be sampled again.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hansen.series.grid import subsets
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.equations.ellipses import perihelion_turn, separation
from hansen.theory.harmonic.problem import HarmonicProblem

# Earlier work is reused if doing it again is expected to move the body by less than this fraction of the threshold.
STALE_SHARE = 1 / 2


class Snapshot(NamedTuple):
    """All that the rates on a grid depend on."""

    problem: HarmonicProblem
    variables: PoissonSeries | None

    def changes_since(self, old: "Snapshot") -> dict[Key, float] | None:
        """Return how far each group of the variables has moved, in radians, or None if the perturbers have."""
        now, then = self.problem, old.problem
        if now.paths is not then.paths or (now.own_path and now.angles[now.own] != then.angles[now.own]):
            return None
        changes: dict[Key, float] = {(): 0.0}
        if self.variables is not old.variables and self.variables and old.variables:
            groups = (self.variables - old.variables).groups
            changes |= {key: float(np.linalg.norm(group.values)) for key, group in groups.items()}
        if now.ellipse is not then.ellipse:
            turn = perihelion_turn(then.ellipse, now.ellipse)
            changes[()] += separation(then.ellipse, now.ellipse, 0.0) + abs(turn)
        return changes


def foreseen_change(key: Key, changes: Mapping[Key, float], effects: Mapping[Key, float]) -> float:
    """Return, but for a factor near their multiples, how far the body would move if a group were sampled again.

    A change in one group of the variables acts on another's rates, in proportion to their `effects`, and gives
    terms with the angles of both.
    """
    within = subsets(key)
    return sum(
        changes.get(moved, 0.0) * effects.get(rates, 0.0)
        for moved in within
        for rates in within
        if len({*moved, *rates}) == len(key)
    )
