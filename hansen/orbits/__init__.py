"""Orbits, elements, Kepler's equation, frames and time scales."""

from hansen.orbits.conic import Conic
from hansen.orbits.ellipse import Elements, Ellipse
from hansen.orbits.orbit import NonGravitational, Orbit

__all__ = ["Conic", "Elements", "Ellipse", "NonGravitational", "Orbit"]
