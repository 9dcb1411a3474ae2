"""Suites: each a question with a measured answer.

The suite "mean-elements" is the package `mean_elements`, with `run(options: Options) -> Report`. It is
imported only when it runs. In it, `measuring` builds and judges theories and returns numbers, `drawing` makes
figures of them, and `wording` fills in page.md.jinja. A suite computes and returns; `comparisons.report.write_report`
writes. A study of a population has `building` too, which its worker processes run.
What several suites use is in `shared`.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import hansen
from hansen.errors import InputError, near_misses

if TYPE_CHECKING:
    from comparisons.report import Report

__all__ = ["SUITES", "Options", "run_suite"]

SUITES = (
    "analytic",
    "orders",
    "mean-elements",
    "eccentricity",
    "partial-anomalies",
    "planets",
    "asteroids",
    "comets",
    "references",
    "chapter",
    "peers",
)


@dataclass(frozen=True)
class Options:
    """What the user asked of a suite. None leaves the choice to the suite.

    orbit: the user's body, in place of the suite's own.
    span: two Julian dates in TDB.
    quick: a small version of the study, which takes seconds.
    jobs: the processes that a study of a population runs at once; by default one a core, or none if it is quick.
    journal: the file in which such a study keeps its measurements, so that it resumes; by default there is none.
    """

    orbit: "hansen.Orbit | None" = None
    model: "hansen.Model | None" = None
    span: tuple[float, float] | None = None
    tolerance_arcsec: float | None = None
    quick: bool = False
    _: KW_ONLY
    jobs: int | None = None
    journal: Path | None = None

    def orbits(self, defaults: Iterable[str]) -> "list[hansen.Orbit]":
        """Return the user's orbit alone, or else these named bodies."""
        if self.orbit is not None:
            return [self.orbit]
        ephemeris = self.model.ephemeris if self.model else None
        return [hansen.load_orbit(name, ephemeris=ephemeris) for name in defaults]

    def span_for(self, orbit: "hansen.Orbit", years: float = 50) -> tuple[float, float]:
        """Return the user's span, or else so many years each side of the orbit's epoch."""
        from hansen.constants import YEAR_D

        return self.span or (orbit.epoch - years * YEAR_D, orbit.epoch + years * YEAR_D)


def check_name(name: str) -> str:
    """Return a name if it is one of `SUITES`. Raises InputError."""
    if name not in SUITES:
        raise InputError(f"{name!r} is no suite.{near_misses(name, SUITES)} Choose from {', '.join(SUITES)}.")
    return name


def run_suite(name: str, options: Options | None = None) -> "Report":
    """Run one of `SUITES`, and return its report. Raises InputError for any other name."""
    return import_module(f"{__name__}.{check_name(name).replace('-', '_')}").run(options or Options())
