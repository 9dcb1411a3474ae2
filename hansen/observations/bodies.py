"""Which of a file's observations are of which body."""

from collections import defaultdict
from collections.abc import Sequence

from hansen.errors import InputError, near_misses
from hansen.jpl.bodies import ASTEROIDS, BODIES, asteroid_number
from hansen.observations.records import OtherKind, Sighting
from hansen.orbits import Orbit
from hansen.orbits.readers.names import key, number_of, spellings, unpack

_MOST_LISTED = 5
UNNAMED = "an unnamed body"
Names = tuple[str, ...]


def designations(name: str) -> list[str]:
    """Return what a file of observations may call a body: "Ceres" is also 1, and "2P/Encke" 2P."""
    found = [*spellings(name), unpack(name.strip())]
    asteroids = (BODIES[word] for word in map(key, found) if word in ASTEROIDS and number_of(name) is None)
    return [*found, *(str(asteroid_number(body.naif_id)) for body in asteroids)]


def numbers_differ(orbit: Orbit, name: str) -> bool:
    """Tell whether an orbit and a body of this name are both numbered minor planets, and not the same."""
    own = {number_of(text) for text in designations(orbit.name)} - {None}
    return bool(own) and number_of(name) not in (None, *own)


def choose_body(
    records: Sequence[Sighting | OtherKind], file_name: str, names: Sequence[str], orbit: Orbit | None
) -> tuple[str, list[Sighting | OtherKind]]:
    """Return one body's name and records: the named one's, the only one's, or else the orbit's.

    Raises InputError.
    """
    body_of = _bodies(list(dict.fromkeys(record.names for record in records)))
    bodies = list(dict.fromkeys(body_of.values()))

    def matching(name: str) -> list[str]:
        return _matching(name, body_of, file_name)

    listed = ", ".join(bodies[:_MOST_LISTED] + ["…"] * (len(bodies) > _MOST_LISTED))
    for name in names:
        if not matching(name):
            raise InputError(
                f"{file_name} has no observations of {name!r}.{near_misses(name, bodies)} It knows its bodies by "
                f"number or designation: {listed}."
            )
    chosen = [each for name in names for each in matching(name)]
    if not names:
        chosen = bodies if len(bodies) == 1 else matching(orbit.name) if orbit else []
    if not chosen:
        raise InputError(
            f"{file_name} holds several bodies ({listed}). Choose one with name (--name): a number or a designation."
        )
    return chosen[0], [record for record in records if body_of[record.names] in chosen]


def _bodies(namings: Sequence[Names]) -> dict[Names, str]:
    """Return the body that each line's names stand for.

    A line that bears a number and a designation shows that the two are one body, unless another line gives that
    designation another number.
    """
    numbers = defaultdict(set)
    for names in namings:
        for other in names[1:]:
            numbers[other.replace(" ", "")].add(names[0])
    firsts = {names: names[0] if names else UNNAMED for names in namings}
    linked = {other: found.pop() for other, found in numbers.items() if len(found) == 1}
    return {names: linked.get(first.replace(" ", ""), first) for names, first in firsts.items()}


def _matching(name: str, body_of: dict[Names, str], file_name: str) -> list[str]:
    """Return the bodies that a name means. Raises InputError if it fits several alike.

    The name is looked for just as it is written; then by its parts, in any case; and then among the parts of the
    file's own names.
    """
    known = [(text, body) for names, body in body_of.items() for text in names]
    words = [word for word in map(key, designations(name)) if word]
    searches = (
        ([name.strip()], known),
        (words, [(key(text), body) for text, body in known]),
        (words, [(key(part), body) for text, body in known for part in spellings(text)]),
    )
    for wanted, among in searches:
        fits = [list(dict.fromkeys(body for text, body in among if text == word)) for word in wanted]
        if sure := [bodies[0] for bodies in fits if len(bodies) == 1]:
            return sure
        if several := next(filter(None, fits), None):
            raise InputError(
                f"{name!r} fits several bodies in {file_name}: {', '.join(several[:_MOST_LISTED])}. "
                "Give one of these names, just as it is written."
            )
    return []
