"""The standard errors that are assumed where a file gives none. docs/observations.md states the same rules."""

from collections.abc import Sequence

import numpy as np

from hansen.constants import Array
from hansen.observations.records import Sighting
from hansen.orbits.times import jd_to_year

# For each technique, the error in arcseconds that holds until each year. They are round and cautious.
_PHOTOGRAPHIC = ((1890, 10.0), (1950, 5.0), (np.inf, 2.5))
ASSUMED_ARCSEC = {
    "photographic": _PHOTOGRAPHIC,
    "micrometer": _PHOTOGRAPHIC,
    "normal place": _PHOTOGRAPHIC,
    "meridian circle": (*_PHOTOGRAPHIC[:2], (np.inf, 0.5)),
    "CCD": ((np.inf, 1.0),),
    "unknown": (*_PHOTOGRAPHIC[:2], (1995, 2.5), (np.inf, 1.0)),
    "occultation": ((np.inf, 0.2),),
    "Hipparcos": ((np.inf, 0.2),),
}
# These codes stand for a technique. The line's own letter may say only that the observer's position follows.
_TECHNIQUE_OF_STATION = {"244": "occultation", "275": "occultation", "248": "Hipparcos"}
# One station's errors in one night are much alike, so more observations than this count as only this many.
MOST_IN_A_NIGHT = 4


def assumed_sigma_arcsec(sighting: Sighting) -> tuple[float, float]:
    """Return the errors for an observation's technique and date, or a unit of its last digit if that is more."""
    year = jd_to_year(sighting.jd_utc)
    technique = _TECHNIQUE_OF_STATION.get(sighting.station, sighting.technique)
    sigma = next(value for until, value in ASSUMED_ARCSEC[technique] if year < until)
    return max(sigma, sighting.last_digit[0]), max(sigma, sighting.last_digit[1])


def crowding(sightings: Sequence[Sighting]) -> Array:
    """Return the factor on each one's error: √(N/4) for one of N > 4 from a station between two local noons."""
    longitude = np.array(
        [np.arctan2(each.site.km[1], each.site.km[0]) * each.site.turns for each in sightings]
    )
    night = np.floor(np.array([each.jd_utc for each in sightings]) + longitude / (2 * np.pi))
    keys = [f"{each.station} {day}" for each, day in zip(sightings, night, strict=True)]
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.sqrt(np.maximum(counts[group] / MOST_IN_A_NIGHT, 1))
