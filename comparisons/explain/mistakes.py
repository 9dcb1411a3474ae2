"""The usual mistakes in a propagator's forces and starting state."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from comparisons.explain.procedure import FITTED_PRICE, STATE_PRICE, STATE_SLOT, Mistake, Procedure
from comparisons.report import number
from hansen.constants import AU_KM, DAY_S, Array
from hansen.jpl.bodies import ASTEROIDS, BODIES, PLANETS, title
from integrators.barycentric import ForceLaws, Relativity


def mistakes_for(laws: ForceLaws) -> list[Mistake]:
    """Return the mistakes that can be made in carrying a body on which these forces act."""
    return [*_missing_bodies(laws), *_missing_forces(laws), *_wrong_constants(laws)]


def _change_laws(procedure: Procedure, **values: Any) -> None:
    procedure.laws = replace(procedure.laws, **values)


def _exchange(gone: tuple[str, ...], added: dict[str, float], procedure: Procedure) -> None:
    procedure.gm = {name: gm for name, gm in procedure.gm.items() if name not in gone} | added


def _missing_bodies(laws: ForceLaws) -> Iterator[Mistake]:
    for name in laws.names:
        if name in (*PLANETS, "pluto", *ASTEROIDS):
            yield Mistake(f"no-{name}", name, f"{title(name)} is left out.", partial(_exchange, (name,), {}))
    if "moon" not in laws.names:
        return
    both, earth, moon = (BODIES[name].gm_au3_d2 for name in ("earth", "geocentre", "moon"))
    for cause, detail, added in (
        ("no-moon", "The Earth and Moon act as one mass at their barycentre.", {"earth": both}),
        ("no-moon", "The Moon is left out, with its mass.", {"geocentre": earth}),
        ("no-moon", "The Moon's mass is left out, and the Earth is at their barycentre.", {"earth": earth}),
        ("no-moon", "The Moon's mass is put at the Earth's centre.", {"geocentre": both}),
        ("no-earth", "The Earth and Moon are left out.", {}),
        ("no-earth", "The Earth is left out, though not the Moon.", {"moon": moon}),
    ):
        yield Mistake(cause, "earth", detail, partial(_exchange, ("geocentre", "moon"), added))


def _missing_forces(laws: ForceLaws) -> Iterator[Mistake]:
    def mistake(cause: str, slot: str, detail: str, **values: Any) -> Mistake:
        return Mistake(cause, slot, detail, partial(_change_laws, **values))

    for cause, kind, detail in (
        ("no-relativity", Relativity.NONE, "Relativity is left out."),
        ("solar-relativity-only", Relativity.SCHWARZSCHILD, "Relativity is that of a Sun at rest."),
        ("solar-relativity-only", Relativity.SOLAR_EIH, "The planets' relativistic terms are left out."),
    ):
        yield mistake(cause, "relativity", detail, relativity=kind)
    yield mistake("point-mass-sun", "sun's figure", "The Sun's J2 is left out.", sun_is_oblate=False)
    yield mistake(
        "point-mass-earth", "earth's figure", "The Earth's J2 to J4 are left out.", earth_is_oblate=False
    )
    if (law := laws.nongravitational) is None:
        return
    yield mistake("no-nongravitational", "jets", "A1, A2 and A3 are left out.", nongravitational=None)
    if law.delay_d:
        detail = "The delay DT of the non-gravitational law is left out."
        yield mistake("symmetric-outgassing", "jets", detail, nongravitational=replace(law, delay_d=0.0))


def _wrong_constants(laws: ForceLaws) -> Iterator[Mistake]:
    yield Mistake("wrong-gm", "gm", partial(_scaled, "The Sun's GM"), _scale_sun, (1e-8,), FITTED_PRICE)
    groups = {f"{title(name)}'s GM": (name,) for name in ("jupiter", "saturn") if name in laws.names}
    for what, names in (groups | {"Every perturber's GM": tuple(BODIES)}).items():
        yield Mistake("wrong-gm", "gm", partial(_scaled, what), partial(_scale, names), (1e-5,), FITTED_PRICE)
    steps = (1e-8,) * 3 + (1e-10,) * 3
    yield Mistake("wrong-starting-state", STATE_SLOT, _displaced, _nudge, steps, STATE_PRICE)


def _scale_sun(procedure: Procedure, amounts: Array) -> None:
    _change_laws(procedure, gm_sun_au3_d2=procedure.laws.gm_sun_au3_d2 * (1 + amounts[0]))


def _scale(names: tuple[str, ...], procedure: Procedure, amounts: Array) -> None:
    procedure.gm = {name: gm * (1 + amounts[0] * (name in names)) for name, gm in procedure.gm.items()}


def _nudge(procedure: Procedure, amounts: Array) -> None:
    procedure.nudge = amounts


def _scaled(what: str, amounts: Array) -> str:
    return f"{what} is too {'large' if amounts[0] > 0 else 'small'}, by {number(abs(amounts[0]))} of itself."


def _displaced(amounts: Array) -> str:
    km, mm_s = math.hypot(*amounts[:3]) * AU_KM, math.hypot(*amounts[3:]) * AU_KM / DAY_S * 1e6
    return f"It starts {number(km)} km and {number(mm_s)} mm/s from the orbit that was given."
