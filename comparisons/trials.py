"""Try to build a theory, and record what came of it."""

import logging
import math
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import hansen
import integrators
from comparisons.approaches import resolved_path
from comparisons.residuals import Residuals, residuals

__all__ = ["Trial", "attempt", "describe", "integration", "judge"]

_ORDERS = {1: "first order", 2: "second order", 3: "third order"}


@dataclass(frozen=True, eq=False)
class Trial:
    """A theory with its residuals from each reference, or the reason why there is no theory.

    `seconds` is the time that the build took, or took to fail.
    """

    label: str
    theory: "hansen.Theory | None"
    failure: str | None
    seconds: float
    residuals: Mapping[str, Residuals] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The label for a table or a legend, which says if the theory rests on a numerical solution."""
        return as_title(self.label)

    def max_arcsec(self, reference: str = "integration") -> float:
        """Return the largest heliocentric angle from a reference; NaN if the build failed."""
        return self.residuals[reference].max_arcsec if reference in self.residuals else math.nan

    def summary(self) -> dict[str, Any]:
        """Return the outcome as plain values, for results.json."""
        found: dict[str, Any] = {"label": self.label, "failure": self.failure, "seconds": self.seconds}
        if (theory := self.theory) is not None:
            names = ("order", "variable", "elements", "piecewise", "term_count", "error_arcsec", "notes")
            found |= {name: getattr(theory, name) for name in names}
            found["tolerance_arcsec"] = theory.tolerance_arcsec
            found["auxiliary_ellipse"] = theory.ellipse.elements
            found["fit"] = theory.fit and {
                name: getattr(theory.fit, name) for name in ("reference", "span", "rms_arcsec")
            }
        return found | {"residuals": {name: each.summary() for name, each in self.residuals.items()}}


def describe(order: int | str = 2, variable: str = "time", elements: str | None = None) -> str:
    """Return a theory's name in plain words, which say so if it is piecewise or fitted."""
    words = [order if isinstance(order, str) else _ORDERS.get(order, f"order {order}")]
    if variable == "partial":
        words.append("piecewise" if order == "converged" else "partial anomalies")
    elif variable == "eccentric":
        words.append("eccentric anomaly")
    if elements == "fitted":
        words.append("fitted")
    return ", ".join(words)


def as_title(label: str) -> str:
    """Return a label from `describe` as prose and tables give it: "converged" is named for what it rests on."""
    return label.replace("converged", "numerical solution" if "piecewise" in label else "semi-numerical")


def describe_fully(order: int | str = 2, variable: str = "time", elements: str | None = None) -> str:
    """Return what `describe` does, with how far a converged theory rests on a numerical solution."""
    standing = "a numerical solution in Hansen's variables" if variable == "partial" else "semi-numerical"
    return describe(order, variable, elements) + f", {standing}" * (order == "converged")


def describe_theory(theory: "hansen.Theory") -> str:
    """Return a theory's kind in full, and its tolerance."""
    kind = describe_fully(theory.order, theory.variable, theory.elements)
    return f"{kind}; tolerance {theory.tolerance_arcsec:g}″"


def integration(
    orbit: "hansen.Orbit", model: "hansen.Model", span: tuple[float, float], count: int = 2000
) -> "integrators.Trajectory":
    """Return the Cartesian integration over a span, at dates that resolve its perihelia and close approaches."""
    return resolved_path(lambda jd: integrators.integrate(orbit, model, jd), orbit, span, model, count)


def judge(candidate: Any, references: Mapping[str, Any]) -> dict[str, Residuals]:
    """Return the residuals of a theory or an ellipse from each named Track, at that track's own dates."""
    positions: dict[bytes, Any] = {}
    found = {}
    for name, track in references.items():
        if (dates := track.jd.tobytes()) not in positions:
            positions[dates] = candidate.position(track.jd)
        velocity = candidate.velocity(track.jd) if track.velocity is None else None
        found[name] = residuals(positions[dates], track, velocity=velocity)
    return found


def attempt(
    orbit: "hansen.Orbit",
    model: "hansen.Model",
    references: Mapping[str, Any] | None = None,
    *,
    label: str | None = None,
    **options: Any,
) -> Trial:
    """Call `hansen.build(orbit, model, **options)`, and judge the theory against each named Track.

    A ConvergenceError is an outcome, and is recorded. Any other error, which is one of the input, is raised.
    """
    label = label or describe(
        **{key: options[key] for key in ("order", "variable", "elements") if key in options}
    )
    logging.getLogger("hansen").info("%s: building the theory (%s)", orbit.name, label)
    start = time.perf_counter()
    try:
        with warnings.catch_warnings():
            # A trial measures the error itself, and the theory's notes repeat this.
            warnings.filterwarnings("ignore", ".*is over a degree", hansen.HansenWarning)
            theory = hansen.build(orbit, model, **options)
    except hansen.ConvergenceError as error:
        return Trial(label, None, str(error), time.perf_counter() - start)
    seconds = time.perf_counter() - start
    return Trial(label, theory, None, seconds, judge(theory, references or {}))
