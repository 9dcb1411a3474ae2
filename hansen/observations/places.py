"""The computed place, and the observed one less it."""

import erfa
import numpy as np

from hansen.constants import ARCSEC_PER_RAD, GM_SUN_AU3_D2, LIGHT_AU_D, Array
from hansen.jpl.ephemeris import Ephemeris
from hansen.observations.astrometry import Observations

_BARYCENTRE = 0
# Each round gains the factor v/c, which is 1e-4, or 2e-3 for a comet that grazes the Sun.
_LIGHT_TIME_ROUNDS = 4
# ERFA's limit on the deflection of a ray that would pass through the Sun.
_DEFLECTION_LIMIT = 1e-6
_GAIA = "258"


class Sightlines:
    """Observers in the solar system, each at its time, and the places at which they saw a body.

    The methods take the body's heliocentric ICRF positions and velocities, (2, N, 3), at `seen.jd_tdb`.
    """

    def __init__(self, seen: Observations, ephemeris: Ephemeris) -> None:
        self.seen = seen
        self._observed = np.radians(np.stack([seen.ra_deg, seen.dec_deg], axis=1))
        self._observer = ephemeris.state("geocentre", seen.jd_tdb)[0] + seen.observer_au
        self._sun_velocity = -ephemeris.state(_BARYCENTRE, seen.jd_tdb)[1]

    def places(self, state: Array) -> Array:
        """Return astrometric right ascensions and declinations in radians, (N, 2).

        A place is measured against catalogue stars, which share the body's aberration, so there is none. The Sun
        bends the stars' light more than the body's, and that difference is kept. Gaia measures directions against no
        nearby stars, and publishes them with all of the bending left in.
        """
        ray = light_ray(state[0], state[1], self._observer, self._sun_velocity)
        distance, outward = erfa.pn(self._observer)
        toward, from_sun = erfa.pn(ray)[1], erfa.pn(self._observer + ray)[1]
        own, stars = (
            erfa.ld(1.0, toward, source, outward, distance, _DEFLECTION_LIMIT)
            for source in (from_sun, toward)
        )
        against_stars = (self.seen.station != _GAIA)[:, None]
        return np.stack(erfa.c2s(own - against_stars * (stars - toward)), axis=1)

    def residuals_arcsec(self, state: Array) -> Array:
        """Return observed less computed, (N, 2): right ascension times cos δ, and declination."""
        return self._on_the_sky(self._observed - self.places(state)) - self.seen.bias_arcsec

    def distances_au(self, state: Array) -> Array:
        """Return how far the body is from each observer."""
        return np.linalg.norm(state[0] - self._observer, axis=1)

    def shift_arcsec(self, before: Array, after: Array) -> Array:
        """Return what a change of the body's motion takes from the residuals."""
        return self._on_the_sky(self.places(after) - self.places(before))

    def _on_the_sky(self, difference: Array) -> Array:
        east = erfa.anpm(difference[:, 0]) * np.cos(self._observed[:, 1])
        return np.stack([east, difference[:, 1]], axis=1) * ARCSEC_PER_RAD


def light_ray(position: Array, velocity: Array, observer: Array, sun_velocity: Array) -> Array:
    """Return the vector from the observer to where the light left the body, about the barycentre.

    The body is carried back by Taylor's series under the Sun alone, so that its motion is needed just once,
    and only at the observations' own dates. What a planet adds in a light time is below 0.001″ unless the body
    is within 0.1 au of Jupiter.
    """
    squared = (position**2).sum(axis=1, keepdims=True)
    pull = GM_SUN_AU3_D2 / squared**1.5
    acceleration = -pull * position
    jerk = -pull * (velocity - 3 * position * (position * velocity).sum(axis=1, keepdims=True) / squared)
    ray = geometric = position - observer
    for _ in range(_LIGHT_TIME_ROUNDS):
        t = -np.linalg.norm(ray, axis=1, keepdims=True) / LIGHT_AU_D
        ray = geometric + t * (velocity + sun_velocity + t * (acceleration / 2 + t * jerk / 6))
    return ray
