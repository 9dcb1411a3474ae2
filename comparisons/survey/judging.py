"""Building and judging one theory: what a survey's child process does."""

import math
import pickle
import warnings
from functools import lru_cache
from typing import Any

import hansen
from comparisons import trials
from comparisons.survey.settings import Settings
from hansen.constants import J2000
from hansen.errors import HansenError, HansenWarning
from hansen.orbits import Orbit

_DATES = 600
_unpickled = lru_cache(maxsize=1)(pickle.loads)


def failure(order: int | str, status: str, reason: str, seconds: float | None = None) -> dict[str, Any]:
    """Return the record of a theory that could not be built or judged."""
    return {"order": order, "status": status, "reason": reason, "seconds": seconds and _rounded(seconds)}


def warm_up(settings: Settings) -> None:
    """Judge a mild orbit, so that no body pays for compilation. A HansenError here is the settings' fault."""
    epoch = J2000 if settings.span is None else sum(settings.span) / 2
    orbit = Orbit.from_elements(a=2.3, e=0.05, i=3, node=10, peri=20, mean_anomaly=30, epoch=epoch)
    with warnings.catch_warnings(action="ignore"):
        for order in settings.orders:
            _judge(orbit, order, settings)


def judge_pickled(orbit: bytes, order: int | str, settings: Settings) -> dict[str, Any]:
    """Return `judge` of a pickled orbit. Equal bytes give the same object, so its orders share an integration."""
    return judge(_unpickled(orbit), order, settings)


def judge(orbit: Orbit, order: int | str, settings: Settings) -> dict[str, Any]:
    """Return the record of one theory, whatever happens."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HansenWarning)
        try:
            record = _judge(orbit, order, settings)
        except HansenError as error:
            record = failure(order, "refused", str(error))
        except Exception as error:
            record = failure(order, "crashed", f"A fault in hansen: {type(error).__name__}: {error}")
    notes = dict.fromkeys(str(each.message) for each in caught if each.category is HansenWarning)
    return record | ({"warnings": list(notes)} if notes else {})


def _judge(orbit: Orbit, order: int | str, settings: Settings) -> dict[str, Any]:
    span = settings.span or hansen.default_span(orbit)
    references, kepler_arcsec = _references(orbit, settings.model, tuple(span))
    options = {name: getattr(settings, name) for name in ("elements", "variable", "tolerance_arcsec")}
    trial = trials.attempt(orbit, settings.model, references, order=order, span=span, **options)
    kepler = {"kepler_arcsec": _rounded(kepler_arcsec)}
    if (theory := trial.theory) is None or not math.isfinite(trial.max_arcsec()):
        reason = trial.failure or "The series gives positions that are not finite."
        return failure(order, "diverged", reason, trial.seconds) | kepler
    record = {
        "order": order,
        "status": "built",
        "seconds": _rounded(trial.seconds),
        "max_arcsec": _rounded(trial.max_arcsec()),
        "rms_arcsec": _rounded(trial.residuals["integration"].rms_arcsec),
        "terms": int(theory.term_count),
        **kepler,
    }
    if theory.elements != "osculating":
        record["mean_ellipse_arcsec"] = _rounded(
            trials.judge(theory.ellipse, references)["integration"].max_arcsec
        )
    if settings.variable != "partial" and len(divisors := theory.small_divisors()):
        worst = divisors.iloc[0]
        record["divisor"] = str(worst["argument"])
        record["divisor_period_days"] = _rounded(abs(worst["period_days"]))
        record["divisor_arcsec"] = _rounded(worst["amplitude_arcsec"])
    return record


@lru_cache(maxsize=1)
def _references(
    orbit: Orbit, model: "hansen.Model", span: tuple[float, float]
) -> tuple[dict[str, Any], float]:
    """Return the integration, which serves each order of a body, and the osculating ellipse's error."""
    references = {"integration": trials.integration(orbit, model, span, _DATES)}
    return references, trials.judge(orbit.ellipse, references)["integration"].max_arcsec


def _rounded(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None
