"""The usual mistakes of convention: in the clock, the centre, the axes, the unit and the travel of light."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import erfa

from comparisons.explain import familiar
from comparisons.explain.procedure import FITTED_PRICE, FRAME_SLOT, ROTATION_PRICE, Mistake, adding, setting
from comparisons.report import arcsec, number
from hansen.constants import ARCSEC_PER_RAD, DAY_S, OBLIQUITY_RAD, Array

# TT − UTC since 2017.
PRESENT_OFFSET_S = 69.184
CLOCK, ROTATION, SCALE, GEOCENTRE = "clock-offset", "rotated-frame", "wrong-scale", "geocentre-for-barycentre"
# A broad cause, and its special cases. They are no rivals to each other: the search prefers a special case that fits.
FAMILIES = ({CLOCK, "utc-for-tdb"}, {ROTATION, "ecliptic-for-icrf", "wrong-obliquity"})


def conventions_for(body: str | None, observer: str | None) -> list[Mistake]:
    """Return the mistakes in a body's positions, or in its places if there is an observer."""
    return [*_clocks(), *_centres(body), *_frames(), *(_sky() if observer else _antedating())]


def narrowest(mistake: Mistake, amounts: Array) -> str:
    """Return a mistake's cause, or the special case of it that its fitted size turns out to be."""
    if mistake.cause == CLOCK and math.isclose(abs(amounts[0]) * DAY_S, PRESENT_OFFSET_S, abs_tol=0.01):
        return "utc-for-tdb"
    if mistake.cause == ROTATION and math.hypot(*amounts[1:]) < 1e-3 * abs(amounts[0]):
        is_whole = math.isclose(abs(amounts[0]), OBLIQUITY_RAD, rel_tol=1e-3)
        return "ecliptic-for-icrf" if is_whole else "wrong-obliquity"
    return mistake.cause


def _clocks() -> Iterator[Mistake]:
    clocks = {
        (0, 1): "The dates of the positions are taken for UTC, so each is for an instant TDB − UTC too late.",
        (0, -1): "The dates of the positions are turned into UTC, so each is TDB − UTC too early.",
        (1, 0): "The epoch is taken for UTC, so the body starts TDB − UTC too late.",
        (-1, 0): "The epoch is turned into UTC, so the body starts TDB − UTC too early.",
        (1, 1): "The epoch and the dates are all taken for UTC.",
        (-1, -1): "The epoch and the dates are all turned into UTC, which is then used as TDB.",
    }
    for pair, detail in clocks.items():
        yield Mistake("utc-for-tdb", "clock", detail, setting(clock=pair))
        if not all(pair):
            fixed = setting(clock=pair, clock_s=PRESENT_OFFSET_S)
            yield Mistake("utc-for-tdb", "clock", detail.replace("TDB − UTC", f"{PRESENT_OFFSET_S} s"), fixed)
    offsets = {
        (0, 1): "Each position is for an instant {} too {}.",
        (1, 0): "The body starts {} too {}.",
        (1, 1): "The planets are taken {} too {}, as when the epoch and the dates share a wrong clock.",
    }
    for pair, words in offsets.items():
        make, step = adding("late_d", pair), 2**-7 if all(pair) else 2**-13
        yield Mistake(CLOCK, "offset", partial(_late, words), make, (step,), FITTED_PRICE, familiar.interval)


def _centres(body: str | None) -> Iterator[Mistake]:
    centres = {
        (0, 1): "The positions are about the barycentre, not the Sun.",
        (0, -1): "The Sun's barycentric position is taken from positions that are already heliocentric.",
        (-1, 0): "The heliocentric starting state is taken for a barycentric one.",
        (1, 0): "A barycentric starting state is taken for a heliocentric one.",
        (-1, 1): "The starting state and the positions are both about the barycentre, not the Sun.",
        (1, -1): "The state is moved to the barycentre and back, but integrated as if about the Sun.",
    }
    for pair, detail in centres.items():
        # These differ only beside a wrong frame or clock.
        for last, on_time in product((False, True) if pair[1] else (False,), repeat=2):
            make = setting(barycentre=pair, sun_comes_last=last, sun_on_time=on_time)
            yield Mistake("barycentre-for-sun", "centre", detail, make)
    earths = {
        ("earth", (0, 1)): "The positions are the Earth's centre, and “earth” is the Earth-Moon barycentre.",
        ("earth", (1, 0)): "The Earth-Moon barycentre is started from the state of the Earth's centre.",
        (
            "geocentre",
            (0, -1),
        ): "The positions are the Earth-Moon barycentre's, not those of the Earth's centre.",
    }
    for (meant, pair), detail in earths.items():
        if body == meant:
            yield Mistake(GEOCENTRE, "observer", detail, setting(geocentre=pair))


def _frames() -> Iterator[Mistake]:
    frames = {
        (0, 1): "The positions are on the ecliptic's axes, not the ICRF's.",
        (0, -1): "Positions that are already in the ICRF are turned as if from the ecliptic.",
        (1, 0): "A starting state on the ecliptic's axes is taken for one in the ICRF.",
        (-1, 0): "The starting state, which is in the ICRF, is taken to be on the ecliptic's axes.",
        (-1, 1): "The starting state and the positions are both on the ecliptic's axes.",
        (1, -1): "The body is carried on the ecliptic's axes, among perturbers in the ICRF.",
    }
    for pair, detail in frames.items():
        yield Mistake(
            "ecliptic-for-icrf",
            FRAME_SLOT,
            detail,
            partial(adding("turn_rad", pair), amounts=[OBLIQUITY_RAD]),
        )
    for axes, matrices in {
        "mean equator and equinox of date (IAU 2006)": erfa.pmat06,
        "mean equator and equinox of date (IAU 1976)": erfa.pmat76,
        "true equator and equinox of date (IAU 2006)": erfa.pnm06a,
        "true equator and equinox of date (IAU 1976)": erfa.pnm80,
        "ecliptic and equinox of date": erfa.ecm06,
    }.items():
        detail = f"The axes are those of the {axes}, not the ICRF's."
        yield Mistake("frame-of-date", FRAME_SLOT, detail, setting(of_date=matrices))
    for pair, what in {(0, 1): "The positions are", (1, 0): "The starting state is"}.items():
        tilt, turn, stretch = (adding(name, pair) for name in ("turn_rad", "rotation_rad", "stretch"))
        yield Mistake("wrong-obliquity", "obliquity", partial(_tilted, what), tilt, (1e-7,), FITTED_PRICE)
        detail_of = partial(_rotated, what)
        yield Mistake(ROTATION, "obliquity", detail_of, turn, (1e-7,) * 3, ROTATION_PRICE, familiar.rotation)
        yield Mistake(SCALE, "scale", partial(_scaled, what), stretch, (1e-8,), FITTED_PRICE, familiar.scale)


def _antedating() -> Iterator[Mistake]:
    for body, name in {"sun": "the Sun", "geocentre": "the Earth"}.items():
        detail = f"The positions are antedated by the light time to {name}, where geometric ones are meant."
        yield Mistake("light-time", "light", detail, setting(antedated_to=body))


def _sky() -> Iterator[Mistake]:
    for times, detail in {0: "Light time is left out.", 2: "Light time is allowed for twice."}.items():
        yield Mistake("light-time", "light", detail, setting(light_times=times))
    for sign, detail in {
        1: "The places have annual aberration, as apparent ones do, or as when the Earth is antedated with the body.",
        -1: "Annual aberration is taken out of places that never had it.",
    }.items():
        yield Mistake("aberration", "aberration", detail, setting(aberration=sign))
    for cause, body, detail in (
        ("no-parallax", "geocentre", "The observer is put at the Earth's centre, and not at the station."),
        (GEOCENTRE, "earth", "The observer is put at the Earth-Moon barycentre."),
    ):
        yield Mistake(cause, "observer", detail, setting(seen_from=body))


def _late(words: str, amounts: Array) -> str:
    days = abs(amounts[0])
    size = f"{number(days, 4)} days" if days > 0.1 else f"{number(days * DAY_S, 5)} s"
    return words.format(size, "late" if amounts[0] > 0 else "early")


def _tilted(what: str, amounts: Array) -> str:
    angle = amounts[0] * ARCSEC_PER_RAD
    return f"{what} turned by {arcsec(angle)} about the x axis, as by an obliquity that is wrong by so much."


def _rotated(what: str, amounts: Array) -> str:
    east, north = erfa.c2s(amounts)
    axis = f"RA {math.degrees(erfa.anp(east)):.1f}°, Dec {math.degrees(north):.1f}°".replace("-", "−")
    return f"{what} on axes that are turned by {arcsec(math.hypot(*amounts) * ARCSEC_PER_RAD)} about {axis}."


def _scaled(what: str, amounts: Array) -> str:
    return f"{what} too {'large' if amounts[0] > 0 else 'small'}, by a share of {number(abs(amounts[0]))}."
