"""The ICRF and the J2000 ecliptic."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hansen.constants import OBLIQUITY_RAD, Array


def rotation_x(angle: float) -> Array:
    """Return the matrix that turns a column vector by `angle` radians about x."""
    c, s = math.cos(angle), math.sin(angle)
    return np.array([[1, 0, 0], [0, c, -s], [0, s, c]])


def rotation_z(angle: float) -> Array:
    """Return the matrix that turns a column vector by `angle` radians about z."""
    c, s = math.cos(angle), math.sin(angle)
    return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])


def ecliptic_to_icrf(vectors: ArrayLike) -> Array:
    """Turn vectors of shape (..., 3) from the J2000 ecliptic to the ICRF."""
    return np.asarray(vectors, dtype=float) @ rotation_x(-OBLIQUITY_RAD)


def icrf_to_ecliptic(vectors: ArrayLike) -> Array:
    """Turn vectors of shape (..., 3) from the ICRF to the J2000 ecliptic."""
    return np.asarray(vectors, dtype=float) @ rotation_x(OBLIQUITY_RAD)


def orbit_axes(i: float, node: float, peri: float) -> Array:
    """Return three ICRF unit vectors as rows: to perihelion, 90° ahead of it, and the orbit's normal.

    The angles are on the J2000 ecliptic, in degrees.
    """
    turn = rotation_z(math.radians(node)) @ rotation_x(math.radians(i)) @ rotation_z(math.radians(peri))
    return ecliptic_to_icrf(turn.T)
