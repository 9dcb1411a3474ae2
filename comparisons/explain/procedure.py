"""How a propagator carries an orbit, and a mistake as a change to that."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hansen.constants import Array
from hansen.orbits import NonGravitational
from integrators.barycentric import ForceLaws

# What a mistake costs in the search, as the factor by which it must shrink the remainder. One whose size is fitted
# costs more than the evidence that naming needs, so that a fixed mistake of just the right size is preferred.
FIXED_PRICE, FITTED_PRICE, ROTATION_PRICE, STATE_PRICE = 1.02, 3.5, 4.0, 12.0
FRAME_SLOT, STATE_SLOT = "frame", "state"
CONVENTION_SLOTS = ("clock", "centre", FRAME_SLOT, "light", "aberration", "observer")
# The cause of a decoy: a fault that is tried so that it cannot pass for a mistake, and that is never named.
DECOY = "decoy"
# Which end a mistake is at, as factors for the starting state and for the positions given out.
Ends = tuple[int, int]


@dataclass
class Procedure:
    """How a propagator carries an orbit. Each pair is for the starting state, and then for the positions given out.

    gm: of each perturber.
    push: a force that should not be there.
    leapfrog_d2, kick_d: the changes of variables that go with a fixed step; see `drift.fixed_steps`.
    nudge: added to the starting state.
    clock: the multiples of TDB − UTC by which the dates are taken to be later.
    clock_s: a constant to stand for TDB − UTC.
    late_d: days by which they are taken to be later still.
    barycentre: the multiples of the Sun's barycentric state that are added.
    sun_comes_last, sun_on_time: whether the Sun's position is added after the turn, and at the right date.
    geocentre: the multiples that are added of the Earth's centre less the Earth-Moon barycentre.
    turn_rad: about the x axis. rotation_rad: about any, as a vector along that axis.
    of_date: a function from dates to the matrices that turn the ICRF to the axes of each.
    stretch: the share by which lengths are too great.
    antedated_to: "sun" or "geocentre", if positions are antedated by the light time to there.
    light_times, aberration: how many times a place on the sky allows for each.
    seen_from: the body at whose centre the observer is put, in place of the station.
    """

    laws: ForceLaws
    gm: dict[str, float]
    push: NonGravitational | None = None
    leapfrog_d2: float = 0.0
    kick_d: float = 0.0
    nudge: Array = field(default_factory=lambda: np.zeros(6))
    clock: Ends = (0, 0)
    clock_s: float | None = None
    late_d: Array = field(default_factory=lambda: np.zeros(2))
    barycentre: Ends = (0, 0)
    sun_comes_last: bool = False
    sun_on_time: bool = False
    geocentre: Ends = (0, 0)
    turn_rad: Array = field(default_factory=lambda: np.zeros(2))
    rotation_rad: Array = field(default_factory=lambda: np.zeros((2, 3)))
    of_date: Callable[[float, Array], Array] | None = None
    stretch: Array = field(default_factory=lambda: np.zeros(2))
    antedated_to: str | None = None
    light_times: int = 1
    aberration: int = 0
    seen_from: str | None = None


@dataclass(frozen=True, eq=False)
class Mistake:
    """One way of making the mistake called `cause`. Those of one `slot` exclude each other.

    detail: a sentence, or a function from the fitted amounts to one. It gives none for amounts that cannot be.
    make: changes a Procedure. It is also given the amounts, if there are `steps`.
    steps: for each amount that is fitted, a change small enough to be linear.
    suggests: a function from the amounts to a sentence on a familiar size, or to none.
    """

    cause: str
    slot: str
    detail: str | Callable[[Array], str]
    make: Callable[..., None]
    steps: tuple[float, ...] = ()
    price: float = FIXED_PRICE
    suggests: Callable[[Array], str] = lambda _: ""

    def describe(self, amounts: Array) -> str:
        """Return the sentences."""
        detail = self.detail if isinstance(self.detail, str) else self.detail(amounts)
        return f"{detail} {self.suggests(amounts)}".strip()


# What a propagator is supposed to do wrong: mistakes, each with its fitted amounts.
Hypothesis = dict[Mistake, Array]


def setting(**values: Any) -> Callable[[Procedure], None]:
    """Return the change that gives these values to a Procedure's fields."""
    return lambda procedure: vars(procedure).update(values)


def adding(name: str, ends: Ends) -> Callable[..., None]:
    """Return the change that adds its amounts to one of a Procedure's pairs."""
    return partial(_add, name, ends)


def _add(name: str, ends: Ends, procedure: Procedure, amounts: Any) -> None:
    pair = getattr(procedure, name)
    pair += np.outer(ends, amounts).reshape(pair.shape)
