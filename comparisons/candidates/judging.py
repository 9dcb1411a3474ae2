"""One side against another: the span, the dates, and the residuals."""

from dataclasses import replace

import numpy as np

from comparisons.candidates.naming import Span
from comparisons.candidates.sides import Side, SpkSide
from comparisons.candidates.tables import TableSide
from comparisons.residuals import Residuals, Track, residuals
from hansen.constants import GM_SUN_AU3_D2, Array

# Two positions give the orbit's plane and sense if no bound body could turn further than this between them.
_LONGEST_TURN_RAD = 2.0


def own_span(side: Side) -> Span | None:
    """Return the span that a candidate sets when none is given, if it has one."""
    if isinstance(side, TableSide):
        side.require_own_span()
    return side.span


def require_cover(side: Side, span: Span) -> None:
    """Raise InputError unless a table or an SPK file covers a span. Other sides fail at the dates they lack."""
    if isinstance(side, TableSide | SpkSide):
        side.require(span)


def side_residuals(candidate: Side, reference: Side, jd: Array) -> Residuals:
    """Return the residuals of one side from another at increasing dates."""
    tabulated = isinstance(candidate, TableSide) or isinstance(reference, TableSide)
    return track_residuals(candidate.at(jd), replace(reference.at(jd), tabulated=tabulated))


def track_residuals(own: Track, truth: Track) -> Residuals:
    """Return the residuals of one track from another, with whatever gives the direction of motion."""
    is_unknown = truth.velocity is None and own.velocity is None
    return residuals(
        own.position, truth, velocity=_chords(truth.jd, truth.position) if is_unknown else own.velocity
    )


def _chords(jd: Array, position: Array) -> Array | None:
    """Return directions of motion that give the orbit's plane, if the dates are close enough for that."""
    radius = np.linalg.norm(position, axis=1)
    turn = np.diff(jd) * np.sqrt(2 * GM_SUN_AU3_D2 / np.minimum(radius[1:], radius[:-1]) ** 3)
    if not turn.size or not ((turn > 0) & (turn < _LONGEST_TURN_RAD)).all():
        return None
    chords = np.diff(position, axis=0)
    return np.vstack([chords, chords[-1]])
