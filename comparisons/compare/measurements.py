"""The numbers of a comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import hansen
from comparisons.compare.budget import Budget
from comparisons.compare.flyby import Flyby
from comparisons.compare.references import (
    JudgedCandidate,
)
from comparisons.residuals import Residuals
from comparisons.trials import Trial


@dataclass(frozen=True, eq=False)
class Measurements:
    """Theories of one body, judged against references keyed "integration", "jpl", "jpl-model", "spk" and "table".

    model: as it acts, without the body itself.
    kepler: the residuals of the osculating ellipse.
    force_model: those of the integration from each other reference.
    budgets: by the label of each trial that has a theory.
    asked: the options as they were given.
    table_notes: how the table's file was understood.
    sources: the files and the model behind each reference.
    candidate: the user's own, if one was given.
    no_jpl_model: why JPL's force model is no reference, if JPL's files are none either.
    jpl_model: the residuals of that model from each of the user's references.
    flyby: what the Moon does after a close pass of the Earth, if there is one and the model lacks the Moon.
    """

    orbit: "hansen.Orbit"
    model: "hansen.Model"
    span: tuple[float, float]
    references: Mapping[str, Any]
    kepler: Mapping[str, Residuals]
    trials: tuple[Trial, ...]
    force_model: Mapping[str, Residuals]
    budgets: Mapping[str, Budget]
    integration_error_arcsec: float
    asked: Mapping[str, Any]
    table_notes: tuple[str, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)
    candidate: JudgedCandidate | None = None
    no_jpl_model: str = ""
    jpl_model: Mapping[str, Residuals] = field(default_factory=dict)
    flyby: Flyby | None = None

    @property
    def built(self) -> "list[tuple[Trial, hansen.Theory]]":
        """The trials that gave a theory, each with it, lowest order first."""
        return [(trial, trial.theory) for trial in self.trials if trial.theory is not None]

    def title(self, label: str) -> str:
        """Return a label as tables and legends show it."""
        return next((trial.title for trial in self.trials if trial.label == label), label)

    def residuals_from(self, reference: str) -> dict[str, Residuals]:
        """Return, by label, the residuals of the ellipse, each theory and the integration from a reference."""
        found = {"Kepler": self.kepler[reference]}
        found |= {trial.label: trial.residuals[reference] for trial, _ in self.built}
        if reference in self.force_model:
            found["integration"] = self.force_model[reference]
        return found
