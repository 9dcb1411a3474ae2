"""The standard battery: the orbits and spans on which `hansen validate` tries a propagator."""

import tomllib
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from hansen.constants import DATA_DIR, YEAR_D
from hansen.errors import InputError, near_misses
from hansen.orbits import NonGravitational, Orbit

SPANS_D = {"30 days": 30.0, "1 year": YEAR_D, "10 years": 10 * YEAR_D, "100 years": 100 * YEAR_D}
_MAKERS: dict[str, Callable[..., Orbit]] = {
    "position": Orbit.from_state,
    "a": Orbit.from_elements,
    "q": Orbit.from_perihelion,
}


class BatteryCase(NamedTuple):
    """An orbit of the battery, with the name by which gates know it, and its kind in words."""

    name: str
    kind: str
    orbit: Orbit
    is_backward: bool = False

    def span(self, length: str) -> tuple[float, float]:
        """Return the Julian dates of one of `SPANS_D`. It begins at the epoch, or ends there for a backward case."""
        epoch, days = self.orbit.epoch, SPANS_D[length]
        return (epoch - days, epoch) if self.is_backward else (epoch, epoch + days)


@cache
def battery() -> dict[str, BatteryCase]:
    """Return the cases by name."""
    cases = {}
    for name, entry in tomllib.loads((DATA_DIR / "battery.toml").read_text(encoding="utf-8")).items():
        kind, source, is_backward = entry.pop("kind"), entry.pop("source"), entry.pop("is_backward", False)
        if "nongravitational" in entry:
            entry["nongravitational"] = NonGravitational(**entry["nongravitational"])
        make = next(make for key, make in _MAKERS.items() if key in entry)
        cases[name] = BatteryCase(name, kind, make(notes=(f"From {source}.",), **entry), is_backward)
    return cases


def battery_case(name: str) -> BatteryCase:
    """Return the case of this name. Raises InputError."""
    if name not in (cases := battery()):
        raise InputError(
            f"{name!r} is no case of the battery.{near_misses(name, cases)} Choose from {', '.join(cases)}."
        )
    return cases[name]


def case_of(orbit: Orbit) -> BatteryCase | None:
    """Return the case whose very orbit this is."""
    return next((case for case in battery().values() if case.orbit is orbit), None)
