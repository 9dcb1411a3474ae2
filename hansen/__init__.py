"""Hansen's method of general perturbations.

Heliocentric ICRF, au, days, and Julian dates in TDB throughout.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hansen.errors import (
    CacheError,
    ConvergenceError,
    EphemerisError,
    HansenError,
    HansenWarning,
    ImpactError,
    InputError,
    SpanError,
    UnboundOrbitError,
)

if TYPE_CHECKING:
    from hansen.jpl import jpl_position
    from hansen.loading import load_orbit, load_table, read_catalogue
    from hansen.model import Model
    from hansen.observations import Observations, load_observations
    from hansen.orbits import Conic, Elements, Ellipse, NonGravitational, Orbit
    from hansen.theory.build import COMBINATIONS, build, default_span
    from hansen.theory.results.archive import is_theory_file
    from hansen.theory.results.base import Theory
    from hansen.theory.results.loading import load_theory

__version__ = "0.1.0"

# Imported on first use, so that `hansen --help` does not wait for numba and pandas.
_HOMES = {
    "COMBINATIONS": "hansen.theory.build",
    "build": "hansen.theory.build",
    "default_span": "hansen.theory.build",
    "Theory": "hansen.theory.results.base",
    "is_theory_file": "hansen.theory.results.archive",
    "load_theory": "hansen.theory.results.loading",
    "Conic": "hansen.orbits",
    "Elements": "hansen.orbits",
    "Ellipse": "hansen.orbits",
    "Model": "hansen.model",
    "NonGravitational": "hansen.orbits",
    "Observations": "hansen.observations",
    "load_observations": "hansen.observations",
    "Orbit": "hansen.orbits",
    "jpl_position": "hansen.jpl",
    "load_orbit": "hansen.loading",
    "load_table": "hansen.loading",
    "read_catalogue": "hansen.loading",
}

__all__ = [
    "COMBINATIONS",
    "CacheError",
    "Conic",
    "ConvergenceError",
    "Elements",
    "Ellipse",
    "EphemerisError",
    "HansenError",
    "HansenWarning",
    "ImpactError",
    "InputError",
    "Model",
    "NonGravitational",
    "Observations",
    "Orbit",
    "SpanError",
    "Theory",
    "UnboundOrbitError",
    "build",
    "default_span",
    "is_theory_file",
    "jpl_position",
    "load_observations",
    "load_orbit",
    "load_table",
    "load_theory",
    "read_catalogue",
]


def __getattr__(name: str) -> Any:
    if name in ("classical", "export", "jpl", "observations", "orbits"):
        return import_module(f"hansen.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'hansen' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
