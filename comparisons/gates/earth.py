"""The Earth and the Moon as a gate's body. "earth" is their barycentre, and "geocentre" the Earth's own centre."""

import numpy as np

import hansen
from comparisons.candidates.naming import Span
from comparisons.report import number
from comparisons.residuals import Track
from hansen.constants import AU_KM, J2000, Array
from hansen.jpl.ephemeris import Paths, open_ephemeris

# These two circle each other every month. No integration here follows that, so only an ephemeris can judge them.
MONTHLY = ("moon", "geocentre")
MEANINGS = {"earth": "the Earth-Moon barycentre", "geocentre": "the Earth's centre"}
_STEP_D, _LEAST_DATES, _MOST_DATES = 1.0, 2000, 100_000


def monthly_orbit(body: str, epoch: float | None, ephemeris: Paths) -> "hansen.Orbit":
    """Return the state of one of `MONTHLY`, by default at J2000."""
    jd = J2000 if epoch is None else epoch
    return hansen.Orbit(*open_ephemeris(ephemeris).state(body, jd), jd, body.capitalize(), body=body)


def monthly_dates(span: Span) -> Array:
    """Return dates over a span that resolve the month."""
    return np.linspace(*span, int(np.clip((span[1] - span[0]) / _STEP_D, _LEAST_DATES, _MOST_DATES)))


def other_earth(body: str | None, own: Track) -> str | None:
    """Return a sentence if a candidate for one of the two Earths lies much nearer to the other."""
    if body not in MEANINGS or not open_ephemeris().covers("geocentre", own.jd[0], own.jd[-1]):
        return None
    km = {
        name: np.linalg.norm(own.position - hansen.jpl_position(name, own.jd), axis=1).max() * AU_KM
        for name in MEANINGS
    }
    (other,) = MEANINGS.keys() - {body}
    if km[other] > km[body] / 2:
        return None
    return (
        f'It is within {number(km[other])} km of {MEANINGS[other]}. If that is meant, give body = "{other}".'
    )
