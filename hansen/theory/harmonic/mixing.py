"""Seeking the ellipse that a trial leaves unchanged, by Anderson's mixing of the last trials."""

import numpy as np

from hansen.constants import Array
from hansen.orbits import Ellipse

# How many of the latest differences between trials are used.
MIXED_SECANTS = 3
# A combination of them that is weaker than this fraction of the strongest is noise from the grids, and is ignored.
MIXING_CUTOFF = 1e-4
# A correction of more than this many times the plain step is not trusted, since a change of grid can cause one.
LONGEST_MIXED_STEP = 2


class Mixer:
    """Remembers how a change in the ellipse tried has changed the ellipse found."""

    def __init__(self) -> None:
        self.secants: list[Array] = []
        self.last: Array | None = None

    def shift(self) -> None:
        """Note that something has been added to all results: the last no longer holds, but the slopes do."""
        self.last = None

    def following(self, tried: Ellipse, found: Ellipse) -> Ellipse:
        """Return the ellipse to try next."""
        trial = np.array([_vector(tried), _vector(found)])
        if self.last is not None and (length := np.linalg.norm(trial[0] - self.last[0])):
            self.secants = [*self.secants, (trial - self.last) / length][-MIXED_SECANTS:]
        self.last, miss = trial, trial[1] - trial[0]
        if not self.secants:
            return found
        before, after = np.array(self.secants).transpose(1, 0, 2)
        step = np.linalg.lstsq((after - before).T, miss, rcond=MIXING_CUTOFF)[0] @ after
        if not np.linalg.norm(step) < LONGEST_MIXED_STEP * np.linalg.norm(miss):
            return found
        position, velocity = (trial[1] - step).reshape(2, 3)
        velocity *= np.sqrt(found.mu_au3_d2) / np.linalg.norm(position) ** 1.5
        return Ellipse.from_state(position, velocity, found.epoch, found.mu_au3_d2)


def _vector(ellipse: Ellipse) -> Array:
    """Return an ellipse as six numbers of like size that stay regular at e = 0: its state at the epoch."""
    position, velocity = ellipse.state_at_anomaly(ellipse.anomaly_rad)
    return np.concatenate([position, velocity * np.linalg.norm(position) ** 1.5 / np.sqrt(ellipse.mu_au3_d2)])
