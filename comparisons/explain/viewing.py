"""What a propagator's conventions do to the state that it takes in, and to what it gives out."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import erfa
import numpy as np

from comparisons.candidates.sky import Station
from comparisons.explain.procedure import Procedure
from comparisons.residuals import Track
from hansen.constants import DAY_S, GM_SUN_AU3_D2, J2000, LIGHT_AU_D, Array
from hansen.jpl.ephemeris import Paths, open_ephemeris
from hansen.observations.places import light_ray
from hansen.orbits.frames import rotation_x

_TT_LESS_TAI_S = 32.184
# Before 1972 UTC also drifted, by far less than this in two days.
_LEAST_LEAP_S = 0.04
_BARYCENTRE = "0"


class View:
    """The dates at which a candidate is judged, and the station from which it is seen, if any.

    at_leap_second: a column that tells which dates are within a day of a leap second, where programs' UTC differs.
    rays: for a station, the vectors from it to the reference's body.
    """

    def __init__(self, epoch: float, truth: Track, observer: str | None, ephemeris: Paths) -> None:
        jd = truth.jd
        self.jd, self.observer, self._epoch, self._ephemeris = jd, observer, epoch, ephemeris
        self.at_leap_second = (
            np.abs(_tai_less_utc_s(jd + 1) - _tai_less_utc_s(jd - 1))[:, None] > _LEAST_LEAP_S
        )
        # These arrays have the epoch first, and then each date.
        dates = np.append(epoch, jd)
        periodic = erfa.dtdb(J2000, dates - J2000, 0.0, 0.0, 0.0, 0.0)
        self._tdb_less_utc_s = _tai_less_utc_s(dates) + _TT_LESS_TAI_S + periodic
        sun, geocentre, earth = (
            np.hstack(open_ephemeris(ephemeris).state(body, dates))
            for body in (_BARYCENTRE, "geocentre", "earth")
        )
        self._sun, self._geocentre = -sun, geocentre - earth
        self._of_date: Callable[..., Array] = cache(lambda matrices: matrices(J2000, jd - J2000))
        self._station = cache(lambda delay: Station(str(observer), jd + np.frombuffer(delay), ephemeris))
        self.rays = self.rays_to(truth) if observer else None

    def rays_to(self, track: Any) -> Array:
        """Return the vectors from the station to a track with velocities, allowing for light time."""
        return self._station(np.zeros(1).tobytes()).rays(track.position, track.velocity)

    def state(self, body: str, delay_d: Array) -> Array:
        """Return a body's heliocentric states in the ephemeris, so much later than the dates."""
        return np.hstack(open_ephemeris(self._ephemeris).state(body, self.jd + delay_d))

    def delay_d(self, procedure: Procedure) -> Array:
        """Return by how much each date is taken to be later."""
        return self._lateness_d(procedure, 1)[1:]

    def taken_in(self, state: Array, procedure: Procedure) -> tuple[Array, float]:
        """Return the state and the epoch from which the propagator starts, when it is given this state."""
        state = _turned(state + procedure.nudge, _axes(procedure, 0)) * (1 + procedure.stretch[0])
        state += procedure.barycentre[0] * self._sun[0] + procedure.geocentre[0] * self._geocentre[0]
        return state, self._epoch + float(self._lateness_d(procedure, 0)[0])

    def given_out(self, states: Array, procedure: Procedure) -> Array:
        """Return heliocentric states as the propagator has them, for its true ones at the delayed dates."""
        delay = self.delay_d(procedure)
        if procedure.antedated_to:
            # The second round leaves an error of (v/c)² of the shift.
            target = (
                0 if procedure.antedated_to == "sun" else self.state(procedure.antedated_to, delay)[:, :3]
            )
            then = states
            for _ in range(2):
                then = later(states, -np.linalg.norm(then[:, :3] - target, axis=1) / LIGHT_AU_D)
            states = then
        sun = procedure.barycentre[1] * self._sun[1:]
        if procedure.barycentre[1] and not procedure.sun_on_time:
            sun = -procedure.barycentre[1] * self.state(_BARYCENTRE, delay)
        states = states + procedure.geocentre[1] * self._geocentre[1:]
        # On the sky, it is the place that is turned.
        axes = np.eye(3) if self.observer else self._axes_out(procedure)
        states = _turned(states, axes) + (sun if procedure.sun_comes_last else _turned(sun, axes))
        return states * (1 + procedure.stretch[1])

    def seen(self, states: Array, procedure: Procedure) -> Array:
        """Return what is compared with the candidate: positions, or from a station directions `at_distance`."""
        if not self.observer:
            return states[:, :3]
        delay = self.delay_d(procedure)
        station = self._station(delay.tobytes())
        origin = self.state(procedure.seen_from, delay)[:, :3] if procedure.seen_from else station.position
        geometric = states[:, :3] - origin
        antedating = light_ray(states[:, :3], states[:, 3:], origin, station.sun_velocity) - geometric
        direction = erfa.pn(geometric + procedure.light_times * antedating)[1]
        direction += procedure.aberration * (station.velocity + station.sun_velocity) / LIGHT_AU_D
        return self.at_distance(_turned(direction, self._axes_out(procedure)))

    def at_distance(self, directions: Array) -> Array:
        """Return directions from the station with the reference's distances, so that they differ by lengths."""
        return erfa.pn(directions)[1] * erfa.pn(self.rays)[0][:, None]

    def visible(self, shifts: Array) -> Array:
        """Return the part of small shifts of the body, (..., N, 3), that shows: on the sky, not that in depth."""
        if self.rays is None:
            return shifts
        sight = erfa.pn(self.rays)[1]
        return shifts - sight * np.sum(shifts * sight, axis=-1, keepdims=True)

    def _lateness_d(self, procedure: Procedure, end: int) -> Array:
        seconds = self._tdb_less_utc_s
        offset = seconds if procedure.clock_s is None else np.full_like(seconds, procedure.clock_s)
        return procedure.clock[end] * offset / DAY_S + procedure.late_d[end]

    def _axes_out(self, procedure: Procedure) -> Array:
        axes = _axes(procedure, 1)
        return axes @ self._of_date(procedure.of_date) if procedure.of_date else axes


def _tai_less_utc_s(jd: Array) -> Array:
    # Outside its table of leap seconds ERFA gives 0 or the last value, as it would to a propagator.
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        day, part = erfa.utctai(jd, 0.0)
    return (day - jd + part) * DAY_S


def _axes(procedure: Procedure, end: int) -> Array:
    """Return the matrix that takes a vector in the ICRF to the propagator's axes."""
    return erfa.rv2m(procedure.rotation_rad[end]) @ rotation_x(procedure.turn_rad[end]).T


def _turned(states: Array, matrices: Array) -> Array:
    """Return vectors or states turned by one matrix, or by one each."""
    vectors = states.reshape(*states.shape[:-1], -1, 3)
    return (vectors @ np.swapaxes(matrices, -1, -2)).reshape(states.shape)


def sun_pull(position: Array) -> Array:
    """Return the acceleration of a body towards the Sun."""
    return -GM_SUN_AU3_D2 * position / np.linalg.norm(position, axis=-1, keepdims=True) ** 3


def later(states: Array, delay_d: Array) -> Array:
    """Return states some minutes or a light time later, for which the Sun's pull is enough."""
    position, velocity, days = states[:, :3], states[:, 3:], delay_d[:, None]
    pull = sun_pull(position)
    return np.hstack([position + days * (velocity + days * pull / 2), velocity + days * pull])
