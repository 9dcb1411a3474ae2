"""Deciding whether rates that were found earlier in a build still serve.

Late in a build the solution changes by little, and most groups of terms are weak, so most need not be found again.
A group is the terms that have the same planets' angles, and its key is the tuple of their names.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from hansen.series.grid import subsets
from hansen.series.poisson import Key, PoissonSeries
from hansen.theory.equations.ellipses import perihelion_turn, separation
from hansen.theory.harmonic.problem import HarmonicProblem

# Earlier work is reused if doing it again is expected to move the body by less than this fraction of the threshold.
STALE_SHARE = 1 / 2


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that the rates depend on at one stage of a build: the problem, and the solution's variables, if any."""

    problem: HarmonicProblem
    variables: PoissonSeries | None
    # Many groups share one old snapshot, so each comparison is kept. The keys are weak, to let old solutions go.
    _compared: "WeakKeyDictionary[Snapshot, dict[Key, float] | None]" = field(
        default_factory=WeakKeyDictionary
    )

    def changes_since(self, old: "Snapshot") -> dict[Key, float] | None:
        """Return how far each group of the variables has changed, in radians. None means that nothing old serves.

        A move of the ellipse counts as a change in the group of no planet.
        """
        if old not in self._compared:
            self._compared[old] = self._changes(old)
        return self._compared[old]

    def _changes(self, old: "Snapshot") -> dict[Key, float] | None:
        now, then = self.problem, old.problem
        # Where the body is itself a planet, the others' displacements are written in its own angle.
        own_angle_moved = now.own_path and now.angles[now.own] != then.angles[now.own]
        if now.paths is not then.paths or own_angle_moved:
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
    """Return roughly how far the body would move, in radians, if one group's rates were found again.

    `changes` are those of `Snapshot.changes_since`, and `effects` say how far each group's rates move the body.
    A change in group A of the variables acts on group B of the rates, and gives terms with the angles of both. So this
    is Σ changes[A] × effects[B], over all A and B that together have just the angles of `key`. The caller supplies
    the factor, of the size of the terms' multiples, that a derivative by an angle brings.
    """
    within = subsets(key)
    return sum(
        changes.get(moved, 0.0) * effects.get(rates, 0.0)
        for moved in within
        for rates in within
        if len({*moved, *rates}) == len(key)
    )
