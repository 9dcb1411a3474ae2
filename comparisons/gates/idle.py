"""Keys of a gate that have no effect. They draw a warning, lest a pass be credited to them."""

import warnings
from collections.abc import Iterable

import hansen
from comparisons.candidates.opening import idle_reading
from comparisons.candidates.sources import File, shown_path
from comparisons.gates.gate import FORCES, Gate, is_word, starts_from_body, takes_orbit
from hansen.jpl.spk import is_spk_file


def warn(gate: Gate, sentences: Iterable[str]) -> None:
    """Give each sentence as a warning about a gate."""
    for sentence in sentences:
        warnings.warn(f"Gate {gate.name!r}: {sentence}", hansen.HansenWarning, stacklevel=3)


def no_effect(keys: Iterable[str], reason: str) -> list[str]:
    """Return a sentence that says why these keys have no effect, or nothing if there are none."""
    names = list(keys)
    if not names:
        return []
    return [f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no effect, as {reason}."]


def integrates(gate: Gate) -> bool:
    """Tell whether either side is computed from the body's state under the gate's model."""
    return starts_from_body(gate) or is_word(gate.against, "integration")


def reads_state(gate: Gate) -> bool:
    """Tell whether either side starts from the body's state, under whatever model."""
    return integrates(gate) or takes_orbit(gate) or is_word(gate.against, "jpl-model")


def idle_keys(gate: Gate) -> list[str]:
    """Return a sentence for each set of keys that can be seen to have no effect before the gate runs."""
    found = []
    for source in (gate.body, gate.candidate, gate.against):
        if isinstance(source, File):
            found += no_effect(*idle_reading(source))
    for source in (gate.candidate, gate.against) if gate.observer else ():
        if (
            isinstance(source, File)
            and not is_spk_file(source.path)
            and not hansen.is_theory_file(source.path)
        ):
            keys = [key for key in source.reading if key in ("centre", "name")]
            found += no_effect(keys, f"{shown_path(source.path)} is read as one body's places on the sky")
    if gate.candidate is not None:
        found += no_effect(gate.build, "a candidate is given and nothing is built")
    if not integrates(gate):
        is_fixed = is_word(gate.against, "jpl-model")
        reason = '"jpl-model" has forces of its own' if is_fixed else "nothing is built or integrated"
        found += no_effect((key for key in gate.model if key in FORCES), reason)
    return found + _idle_body_keys(gate)


def _idle_body_keys(gate: Gate) -> list[str]:
    given = [key for key in ("body", "body_name", "epoch") if getattr(gate, key) is not None]
    if isinstance(gate.body, hansen.Orbit):
        return no_effect(given[1:], "the body is an Orbit")
    if reads_state(gate):
        return []
    if not is_word(gate.against, "jpl"):
        has_spk = any(
            isinstance(each, File) and is_spk_file(each.path) for each in (gate.candidate, gate.against)
        )
        return [] if has_spk else no_effect(given, "each side has its own positions")
    found = []
    if gate.epoch is not None and gate.span is not None:
        found += no_effect(["epoch"], "nothing starts from it")
    if isinstance(gate.body, File):
        found.append(
            f"{shown_path(gate.body.path)} only says which of JPL's bodies is meant: it is not judged."
        )
    return found


def idle_forces(gate: Gate, orbit: "hansen.Orbit", model: "hansen.Model") -> list[str]:
    """Return a sentence for each key of the model, as it acts, that has nothing to act on."""
    found = []
    if not model.names:
        found += no_effect((key for key in ("motion", "mass_scale") if key in gate.model), "nothing perturbs")
    if gate.model.get("nongravitational") and orbit.nongravitational is None:
        found += no_effect(["nongravitational"], f"the orbit of {orbit.name} has no A1, A2 or A3")
    moves_earth = orbit.body == "earth" or ("earth" in model.names and model.motion == "nbody")
    if "lunar_term" in gate.model and not moves_earth:
        found += no_effect(["lunar_term"], "the Earth is not integrated")
    return found
