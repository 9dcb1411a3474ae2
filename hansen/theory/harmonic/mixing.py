"""Anderson's mixing, which speeds the search for the mean ellipse.

Each trial takes an ellipse x and finds a better one, g(x). The search is for x = g(x). Trying g(x) next can converge
slowly near a resonance. So the differences (Δx, Δg) between the last few trials, called secants, serve as a linear
model of g. The next ellipse is

    g(x) − Σ cᵢ Δgᵢ,    where the cᵢ make |g(x) − x − Σ cᵢ (Δgᵢ − Δxᵢ)| least.

An ellipse is taken as six numbers in au: its position at the epoch, and its velocity there times √(r³/μ). Unlike the
elements, these are of like size, and stay regular at e = 0.
"""

import numpy as np

from hansen.constants import Array
from hansen.orbits import Ellipse

# How many of the latest secants are used.
MIXED_SECANTS = 3
# A combination of them that is weaker than this fraction of the strongest is noise from the grids, and is ignored.
MIXING_CUTOFF = 1e-4
# A correction of more than this many times g(x) − x is not trusted, since a change of grid can cause one.
LONGEST_MIXED_STEP = 2


class Mixer:
    """Remembers how a change in the ellipse tried has changed the ellipse found."""

    def __init__(self) -> None:
        self.secants: list[Array] = []  # each is (Δx, Δg), of shape (2, 6), scaled so that |Δx| = 1
        self.last: Array | None = None  # the last trial's (x, g(x))

    def forget_last(self) -> None:
        """Note that g has changed by about a constant. The last trial then no longer holds, but the secants do."""
        self.last = None

    def following(self, tried: Ellipse, found: Ellipse) -> Ellipse:
        """Take in a trial, and return the ellipse to try next."""
        trial = np.array([_as_vector(tried), _as_vector(found)])
        if self.last is not None and (length := np.linalg.norm(trial[0] - self.last[0])):
            self.secants = [*self.secants, (trial - self.last) / length][-MIXED_SECANTS:]
        self.last = trial
        if not self.secants:
            return found
        miss = trial[1] - trial[0]
        delta_x, delta_g = np.array(self.secants).transpose(1, 0, 2)
        correction = np.linalg.lstsq((delta_g - delta_x).T, miss, rcond=MIXING_CUTOFF)[0] @ delta_g
        if not np.linalg.norm(correction) < LONGEST_MIXED_STEP * np.linalg.norm(miss):
            return found
        position, velocity = (trial[1] - correction).reshape(2, 3)
        velocity *= np.sqrt(found.mu_au3_d2) / np.linalg.norm(position) ** 1.5
        return Ellipse.from_state(position, velocity, found.epoch, found.mu_au3_d2)


def _as_vector(ellipse: Ellipse) -> Array:
    position, velocity = ellipse.state_at_anomaly(ellipse.anomaly_rad)
    return np.concatenate([position, velocity * np.linalg.norm(position) ** 1.5 / np.sqrt(ellipse.mu_au3_d2)])
