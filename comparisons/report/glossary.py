"""The terms that a newcomer would not know. The writer defines, at a report's end, those that a report uses."""

import re
from typing import NamedTuple


class Definition(NamedTuple):
    """A term, the regular expression that finds it in a report whatever the case, and its meaning."""

    term: str
    pattern: str
    meaning: str


_DEFINITIONS = (
    Definition(
        "The chapter",
        r"\bthe chapter\b|§\d",
        "Chapter XIV, on Hansen's method, of Brouwer and Clemence (1961). § marks its sections, and a number in "
        "round brackets its equations.",
    ),
    Definition(
        "The engine", r"\bthe engine\b", "The code that builds this package's theories: hansen.build."
    ),
    Definition(
        "n δz, ν, u",
        r"n δz",
        "Hansen's perturbations of a fixed auxiliary ellipse: of the mean anomaly, of the radius as a fraction of "
        "itself, and out of the plane.",
    ),
    Definition(
        "Order",
        r"\b(first|second|third)[ -]order\b",
        "The highest power of the planets' masses that a theory keeps.",
    ),
    Definition(
        "Osculating, mean, fitted elements",
        r"\b(osculating|mean|fitted) (elements|ellipse)",
        "The auxiliary ellipse has the body's position and velocity at the epoch; or its mean motion and average "
        "shape; or six constants adjusted by least squares to a reference.",
    ),
    Definition(
        "Analytic theory",
        r"\banalytic\b",
        "All orders, from the series alone. No numerical solution of the body's motion enters it.",
    ),
    Definition(
        "Semi-numerical theory",
        r"\bsemi-numerical\b",
        'The semi-numerical theory (order="converged") keeps all orders, but its secular (slowest) terms are '
        "fitted to a numerical solution of the same motion. Its agreement with an integration does not "
        "validate the series.",
    ),
    Definition(
        "Partial anomalies",
        r"\bpartial anomal",
        "Hansen's variables for an ellipse that is cut into arcs, each with a series of its own.",
    ),
    Definition(
        "Piecewise solution",
        r"\bpiecewise\b",
        "The piecewise solution is a numerical solution in Hansen's variables, with new series on each arc of each "
        "revolution. Its agreement with an integration does not validate a series for the whole span.",
    ),
    Definition(
        "Tolerance",
        r"\btolerance\b",
        "For a theory, the angle that cutting its series short may cost. The orders left out cost more.",
    ),
    Definition(
        "False drift",
        r"\bfalse drift\b",
        "The drift along the orbit that a theory with mean elements gets by misreading its own starting mean motion.",
    ),
    Definition(
        "Hill radius",
        r"\bHill radi",
        "The reach of a planet's attraction: its semi-major axis times the cube root of a third of its mass in Suns.",
    ),
    Definition(
        "Self",
        r"(?<!-)\bself\b",
        "In the argument of a term, the body's own angle: its mean anomaly, unless another variable is named. A "
        "planet's name stands for that planet's.",
    ),
    Definition(
        "Folded",
        r"\bfold(s|ed|ing)?\b",
        "Said of a term so slow that it is kept as a polynomial in the time, and not divided by its frequency.",
    ),
)


def meaning(term: str) -> str:
    """Return a term's meaning, for a page that gives it where it is needed."""
    return {each.term: each.meaning for each in _DEFINITIONS}[term]


def definitions_for(text: str) -> list[Definition]:
    """Return the definitions of the terms that occur in a text, but for those that it gives itself."""
    used = [each for each in _DEFINITIONS if re.search(each.pattern, text, re.IGNORECASE)]
    return [each for each in used if each.meaning not in text]
