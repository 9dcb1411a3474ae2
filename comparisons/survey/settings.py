"""What a survey asks of each body."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import hansen
from comparisons.survey.journal import file_checksum
from hansen.errors import InputError
from hansen.jpl.ephemeris import spk_paths
from hansen.model import Model
from hansen.model_options import SERIES_OPTIONS

_LONGEST_TIMEOUT_S = 1e6


@dataclass(frozen=True)
class Settings:
    """The theories to build for each orbit. All but the last two are as in `hansen.build`.

    span: two Julian dates in TDB; by default 50 years each side of each orbit's own epoch.
    timeout_s: the most that building and judging one theory may take.
    subsample: build all orders but the lowest for only one entry in so many, beginning with the first.
    """

    orders: Sequence[int | str] = (1,)
    model: Model = field(default_factory=Model)
    _: KW_ONLY
    elements: str | None = None
    variable: str = "time"
    span: tuple[float, float] | None = None
    tolerance_arcsec: float | None = None
    timeout_s: float = 120.0
    subsample: int = 1

    def __post_init__(self) -> None:
        if self.variable not in hansen.COMBINATIONS:
            raise InputError(
                f"variable must be one of {', '.join(hansen.COMBINATIONS)}, not {self.variable!r}."
            )
        known = hansen.COMBINATIONS[self.variable]
        asked = [self.orders] if isinstance(self.orders, int | str) else self.orders
        words = {str(order) for order in asked}
        if not words or not words <= set(map(str, known)):
            raise InputError(
                f"The variable {self.variable!r} has the orders {', '.join(map(str, known))}; "
                f"it cannot give {', '.join(sorted(words)) or 'none'}."
            )
        object.__setattr__(self, "orders", tuple(order for order in known if str(order) in words))
        if not isinstance(self.timeout_s, Real) or not 0 < self.timeout_s <= _LONGEST_TIMEOUT_S:
            raise InputError(
                f"The time-out must lie between 0 and a million seconds, not {self.timeout_s!r}."
            )
        if self.tolerance_arcsec is not None and not 0 < self.tolerance_arcsec < math.inf:
            raise InputError(f"The tolerance must be a positive angle, not {self.tolerance_arcsec!r}.")
        if isinstance(self.subsample, bool) or not isinstance(self.subsample, int) or self.subsample < 1:
            raise InputError(f"--subsample must be a whole number from 1 up, not {self.subsample!r}.")
        if self.subsample > 1 and len(self.orders) == 1:
            raise InputError("--subsample thins all orders but the lowest: give --order twice or more.")

    def wants(self, index: int, order: int | str) -> bool:
        """Tell whether the entry at this place in the catalogue, from 0, gets a theory of this order."""
        return order == self.orders[0] or index % self.subsample == 0

    def record(self) -> dict[str, Any]:
        """Return the options as a journal stores them. SPK files go by checksum, so they may be moved."""
        model = self.model
        return {
            "orders": list(self.orders),
            "elements": self.elements,
            "variable": self.variable,
            "span": self.span and [float(date) for date in self.span],
            "tolerance_arcsec": self.tolerance_arcsec,
            "timeout_s": float(self.timeout_s),
            **{each.name: getattr(model, each.name) for each in SERIES_OPTIONS},
            "perturbers": list(model.names),
            "ephemeris": [file_checksum(Path(path)) for path in spk_paths(model.ephemeris)],
            **({"subsample": self.subsample} if self.subsample > 1 else {}),
        }
