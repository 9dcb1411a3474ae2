"""Chebyshev tables of bodies' positions, in a form that compiled code can read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hansen._compiling import compiled
from hansen._threads import thread_map
from hansen.constants import Array

_PART = 12_500


class Piece(NamedTuple):
    """Records of equal length, of shape (records, 3, coefficients) in au, that hold one link over some days."""

    link: int
    start_d: float
    end_d: float
    first_record_d: float
    record_d: float
    records: Array

    @classmethod
    def unbounded(cls, link: int, first_record_d: float, record_d: float, records: Array) -> "Piece":
        """Return a piece that serves every date, its first and last records reaching beyond their ends."""
        return cls(link, -math.inf, math.inf, first_record_d, record_d, records)


class Tracks(NamedTuple):
    """Heliocentric positions of some bodies, against days from an origin that the maker chose.

    A body is a signed sum of links, such as barycentre → Jupiter less barycentre → Sun. Where two
    pieces of a link cover a date, the earlier in the list serves.
    """

    coefficients: Array
    times: Array  # a row a piece: start, end, start of the first record, length of a record
    layout: NDArray[np.int64]  # a row a piece: link, offset, coefficients an axis, records
    signs: Array  # (bodies, links)


def pack_tracks(pieces: Sequence[Piece], signs: Array) -> Tracks:
    """Return the pieces as one table."""
    pieces = sorted(pieces, key=lambda piece: piece.link)
    offsets = np.cumsum([0, *(piece.records.size for piece in pieces)])
    layout = [
        (p.link, at, p.records.shape[2], len(p.records)) for p, at in zip(pieces, offsets, strict=False)
    ]
    return Tracks(
        np.concatenate([np.zeros(0), *(piece.records.ravel() for piece in pieces)]),
        np.array([piece[1:5] for piece in pieces], dtype=float).reshape(-1, 4),
        np.array(layout, dtype=np.int64).reshape(-1, 4),
        np.ascontiguousarray(signs, dtype=float),
    )


@compiled(error_model="numpy", fastmath={"contract"})
def fill_positions(
    coefficients: Array, times: Array, layout: NDArray[np.int64], signs: Array, t: float, out: Array
) -> None:
    """Write every body's position at `t` into `out`, of shape (bodies, 3). Call as `(*tracks, t, out)`."""
    out[:] = 0.0
    done = -1
    for piece in range(len(times)):
        link, count = layout[piece, 0], layout[piece, 2]
        if link == done or not times[piece, 0] <= t <= times[piece, 1]:
            continue
        done = link
        first, length = times[piece, 2], times[piece, 3]
        record = min(max(int((t - first) / length), 0), layout[piece, 3] - 1)
        s = 2 * (t - (first + record * length)) / length - 1
        # Unsigned, an index needs no check for a negative value.
        at, step = np.uint64(layout[piece, 1] + record * 3 * count), np.uint64(count)
        x = y = z = 0.0
        value, before = 1.0, s
        for k in range(at, at + step):
            x += value * coefficients[k]
            y += value * coefficients[k + step]
            z += value * coefficients[k + step + step]
            value, before = 2 * s * value - before, value
        for body in range(len(out)):
            sign = signs[body, link]
            if sign != 0:
                out[body, 0] += sign * x
                out[body, 1] += sign * y
                out[body, 2] += sign * z


@compiled()
def _fill_many(
    coefficients: Array, times: Array, layout: NDArray[np.int64], signs: Array, t: Array, out: Array
) -> None:
    for i in range(len(t)):
        fill_positions(coefficients, times, layout, signs, t[i], out[i])


def track_positions(tracks: Tracks, t: Array) -> Array:
    """Return positions of shape (dates, bodies, 3), in au, at days from the tracks' origin."""
    out = np.empty((len(t), len(tracks.signs), 3))
    t = np.ascontiguousarray(t, dtype=float)
    if len(t) <= _PART:
        _fill_many(*tracks, t, out)
    else:
        thread_map(
            lambda at: _fill_many(*tracks, t[at : at + _PART], out[at : at + _PART]), range(0, len(t), _PART)
        )
    return out
