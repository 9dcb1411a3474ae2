"""A comparison's findings, method and limits, in sentences."""

import math
from typing import Any

import numpy as np

import hansen
from comparisons.candidates.coverage import coverage_fault
from comparisons.candidates.naming import fallbacks, perturbers_span
from comparisons.candidates.radius import gross_radius, hides_radius
from comparisons.candidates.sides import capitalised
from comparisons.compare.measurements import Measurements
from comparisons.dates import describe_span
from comparisons.report import arcsec, listed, number
from comparisons.residuals import Residuals
from comparisons.trials import Trial, describe_theory
from hansen.constants import AU_KM
from hansen.jpl import open_ephemeris
from hansen.orbits.times import describe_date

REFERENCES = {
    "integration": "the integration",
    "jpl": "JPL",
    "jpl-model": "JPL's force model",
    "spk": "the SPK file",
    "table": "the table",
}
_CAUSES = {
    "jpl": "the force model and the starting state",
    "jpl-model": "the forces that the model leaves out",
    "spk": "the force model, the starting state or the file itself",
}
_STANDINGS = {
    "analytic": "The analytic theory has all orders, from the series alone: no numerical solution of the body's motion "
    "enters its coefficients.",
    "semi-numerical": "The converged theory is semi-numerical: its secular terms are fitted to a numerical solution of "
    "the same motion, so its agreement with the integration does not validate Hansen's series.",
    "piecewise": "The piecewise theory is a numerical solution in Hansen's variables: it has a separate series for "
    "each arc of each revolution, not one set of terms that holds for the whole span.",
}
_MOTIONS = {
    "jpl": "as in the ephemeris",
    "kepler": "on the fixed ellipses that osculate at the epoch",
    "nbody": "under their mutual attraction, from the ephemeris's states at the epoch",
}


def findings(comparison: Measurements) -> list[str]:
    """Return what a comparison found, the chief result first."""
    found = [*_candidate(comparison), _headline(comparison), *_flyby(comparison)]
    steps = [
        f"{arcsec(each.max_arcsec)} ({comparison.title(label)})"
        for label, each in comparison.residuals_from("integration").items()
    ]
    if len(steps) > 1:
        found.append(f"The largest angle from the integration is {listed(steps)}{tolerance(comparison)}.")
    found += _split(comparison)
    for name, each in comparison.force_model.items():
        found.append(
            f"The integration itself differs from {REFERENCES[name]} by up to {arcsec(each.max_arcsec)} "
            f"({number(each.max_km)} km). That comes from {_CAUSES.get(name, _CAUSES['jpl'])}, not from the method."
        )
    found += [
        f"From the same state, JPL's force model is within {number(each.max_km)} km of {REFERENCES[name]}."
        for name, each in comparison.jpl_model.items()
    ]
    if failed := [trial.label for trial in comparison.trials if trial.theory is None]:
        found.append(f"These could not be built, for the reasons that the report gives: {'; '.join(failed)}.")
    found += [_STANDINGS[kind] for kind in _kinds(comparison) if kind != "analytic"]
    found += _fit(comparison)
    if comparison.orbit.nongravitational is not None and not comparison.model.nongravitational:
        found.append(
            "The orbit has non-gravitational terms (A1, A2, A3) and the model lacks them, so neither the theories "
            "nor the integration follow the real body as the orbit's authors meant. --nongravitational adds them."
        )
    return found


def abstract(comparison: Measurements) -> str:
    """Return a paragraph that can be read alone."""
    outside = listed([REFERENCES[name] for name in comparison.force_model])
    return " ".join(
        [
            f"Hansen's theories of {comparison.orbit.name} are set against a numerical integration of the same forces, "
            f"which tests the method{f', and against {outside}, which tests the forces too' * bool(outside)}.",
            *_candidate(comparison),
            _headline(comparison),
            *(_STANDINGS[kind] for kind in _kinds(comparison)[-1:]),
        ]
    )


def tolerance(comparison: Measurements) -> str:
    """Return ", at a tolerance of 0.005″", or nothing if no theory was built."""
    return "".join(f", at a tolerance of {theory.tolerance_arcsec:g}″" for _, theory in comparison.built[-1:])


def _kinds(comparison: Measurements) -> list[str]:
    """Return the keys of `_STANDINGS` that apply, that of the leading theory last."""
    kinds = {"analytic": "analytic", "converged": "semi-numerical"}
    return [
        "piecewise" if theory.piecewise else kinds[theory.order]
        for _, theory in comparison.built
        if theory.order in kinds
    ]


def _flyby(comparison: Measurements) -> list[str]:
    if (flyby := comparison.flyby) is None:
        return []
    text = (
        f"{comparison.orbit.name} {flyby.nearest}, so the Moon must act apart from the Earth, "
        "as it does with --perturber planets,moon."
    )
    if flyby.failure:
        return [f"{text} With the Moon apart, the integration stops. {flyby.failure}"]
    given, *fuller = flyby.rungs
    text += f" That moves the body by up to {number(fuller[0].shift_km)} km."
    for name, km in given.from_km.items():
        steps = [f"{number(rung.from_km[name])} km with {rung.forces}" for rung in fuller]
        text += f" The integration is {number(km)} km from {REFERENCES[name]} as it is; {listed(steps)}."
    return [text]


def _headline(comparison: Measurements) -> str:
    start = f"{comparison.orbit.name}, {describe_span(comparison.span)}:"
    if not comparison.built:
        kepler = arcsec(comparison.kepler["integration"].max_arcsec)
        return (
            f"{start} no theory converged, and the osculating ellipse is up to {kepler} from the integration."
        )
    trial, theory = comparison.built[-1]
    errors = [_within(each, name, comparison.span) for name, each in trial.residuals.items()]
    kind = f"{describe_theory(theory)}; {theory.term_count:,} terms"
    return f"{start} Hansen's theory ({kind}) stays within {listed(errors)}."


def _within(found: Residuals, reference: str, span: tuple[float, float], *, with_km: bool = False) -> str:
    """Return "0.1″ of JPL", with whatever keeps that from meaning what it seems to."""
    provisos = []
    if coverage_fault(found.jd, span):
        dates = describe_span((found.jd.min(), found.jd.max()))
        provisos.append(f"only at dates from {dates} that do not cover the span")
    if gross_radius(found) or hides_radius(found, "max_arcsec", found.max_arcsec):
        provisos.append(
            f"in direction only: the radius is up to {number(found.statistic('max_radial_km'))} km off"
        )
    size = arcsec(found.max_arcsec) + f" ({number(found.max_km)} km)" * with_km
    return f"{size} of {REFERENCES[reference]}" + f" ({'; '.join(provisos)})" * bool(provisos)


def _candidate(comparison: Measurements) -> list[str]:
    if (candidate := comparison.candidate) is None:
        return []
    errors = [
        _within(each, name, comparison.span, with_km=True) for name, each in candidate.residuals.items()
    ]
    return [
        f"{comparison.orbit.name}, {describe_span(comparison.span)}: the candidate, {candidate.name}, is within "
        f"{listed(errors)}."
    ]


def sources(comparison: Measurements) -> list[str]:
    """Return a sentence for each side, with the files, the model and the number of dates behind it."""
    found = [
        f"“{capitalised(REFERENCES[name])}” is {source}, at {len(comparison.references[name].jd):,} dates."
        for name, source in comparison.sources.items()
    ]
    if comparison.candidate is not None:
        judged = comparison.candidate.residuals.items()
        counts = [f"{len(each.jd):,} dates against {REFERENCES[name]}" for name, each in judged]
        found.append(f"“The candidate” is {comparison.candidate.description}, at {listed(counts)}.")
    return found


def _split(comparison: Measurements) -> list[str]:
    split = [
        (label, each) for label, each in comparison.budgets.items() if math.isfinite(each.neglected_orders)
    ]
    return [
        f"{label.capitalize()}: the neglected orders cost {arcsec(each.neglected_orders)} "
        f"and the truncation of the series {arcsec(each.truncation)}{tolerance(comparison)}."
        for label, each in split[-1:]
    ]


def fit_key(comparison: Measurements) -> str | None:
    """Return the key of the reference to which theories were fitted, if it is one of the comparison's."""
    target = comparison.asked["fit_to"] or "integration"
    if "table" in comparison.references and target == comparison.references["table"].label:
        return "table"
    return target if target in comparison.references else None


def _fit(comparison: Measurements) -> list[str]:
    fitted = [(trial, theory.fit) for trial, theory in comparison.built if theory.fit is not None]
    if not fitted:
        return []
    trial, fit = fitted[-1]
    key = fit_key(comparison) or list(comparison.references)[-1]
    start = (
        f"Theories marked fitted had their six constants corrected by least squares against "
        f"{REFERENCES.get(fit.reference, fit.reference)} over {describe_span(fit.span)}."
    )
    outside = trial.residuals[key].outside(fit.span)
    if not outside.jd.size:
        return [
            f"{start} Every date judged lies in the fit, so this is no test of prediction: narrow --fit-span."
        ]
    return [
        f"{start} Outside that span the last of them is within {arcsec(outside.max_arcsec)} of "
        f"{REFERENCES[key]}{tolerance(comparison)}."
    ]


def method(comparison: Measurements) -> list[str]:
    """Return the paragraphs that say what was done."""
    model, dates = comparison.model, len(comparison.references["integration"].jd)
    forces = ["the Sun", *(name.capitalize() for name in model.names)]
    extras = [f"The Sun's relativistic term is {'included' if model.relativity else 'left out'}."]
    if model.names:
        extras.insert(0, f"The perturbers move {_MOTIONS[model.motion]}.")
    if model.nongravitational_on(comparison.orbit) is not None:
        extras.append("The orbit's non-gravitational accelerations act (Marsden, Sekanina and Yeomans 1973).")
    if model.mass_scale != 1:
        extras.append(f"Every perturber's mass is multiplied by {model.mass_scale:g}.")
    kinds = listed(sorted({theory.elements for _, theory in comparison.built}))
    return [
        "Hansen's method (Brouwer and Clemence 1961, chapter XIV) gives the motion as three perturbations of a "
        "fixed auxiliary ellipse: n δz of the mean anomaly, ν of the radius and u out of the plane. Positions come "
        "from those three, through equation (32). “Kepler” is the ellipse that osculates at the epoch."
        + (f" The theories use {kinds} elements." if kinds else ""),
        *[" ".join(_STANDINGS[kind] for kind in _kinds(comparison)[::-1])] * bool(_kinds(comparison)),
        f"The body is attracted by {listed(forces)}, with the masses of DE440 (Park et al. 2021). {' '.join(extras)}",
        "The judge is a Cartesian integration of the same forces from the same state, by DOP853 (Hairer, Nørsett and "
        f"Wanner 1993). Its own error is estimated at {arcsec(comparison.integration_error_arcsec, 2)}. "
        "It is sampled at "
        f"{dates:,} dates from {describe_date(comparison.span[0])} to {describe_date(comparison.span[1])}, closer "
        "together near perihelion; each RMS is a mean over time. A residual is the theory less the reference, on the "
        "reference's radial, along-track and normal axes. At a table's dates an RMS is the greater of the means "
        "over time and over the rows.",
    ]


def limits(comparison: Measurements) -> list[str]:
    """Return what a reader must not conclude from a comparison."""
    orbit, references = comparison.orbit, comparison.references
    found = [
        "The figures hold for this orbit, model and span. The uncertainty of the orbit itself is not included.",
        "A largest value is the largest at the dates sampled.",
    ]
    if "jpl" not in references:
        found.append(
            "The JPL ephemeris does not hold this body over the whole span, so it is not a reference here."
        )
    if comparison.no_jpl_model:
        found.append(f"Nor is JPL's force model a reference. {comparison.no_jpl_model}")
    if "jpl-model" in references:
        found.append(
            "JPL's force model is hansen's integration of the forces of JPL's small-body code from this orbit's state. "
            "It measures the forces that are left out, and is not JPL's own trajectory of the body."
        )
    found += fallbacks(
        comparison.model, comparison.model.names, perturbers_span(orbit, comparison.model, comparison.span)
    )
    if comparison.candidate is not None:
        found += [
            f"The candidate is not judged against {REFERENCES[name]}, which lacks its dates."
            for name in references
            if name not in comparison.candidate.residuals
        ]
    if not comparison.force_model:
        found.append("Agreement with the integration tests the method only: the force model is not tested.")
    ephemeris = open_ephemeris()
    if "jpl" in references and orbit.body and ephemeris.covers(orbit.body, orbit.epoch, orbit.epoch):
        offset_km = (
            float(np.linalg.norm(ephemeris.state(orbit.body, orbit.epoch)[0] - orbit.position)) * AU_KM
        )
        if offset_km > 1e-3:
            found.append(
                f"The orbit starts {number(offset_km)} km from JPL's position at the epoch. What grows from that is "
                "counted with the force model."
            )
    unresolved = [
        t.title for t, _ in comparison.built if t.max_arcsec() < 3 * comparison.integration_error_arcsec
    ]
    if unresolved:
        found.append(
            f"The residual of the theory ({'; '.join(unresolved)}) is under three times the integration's own error, "
            "so it may be the judge's as much as the theory's."
        )
    return found


def notes(built: "list[tuple[Trial, hansen.Theory]]") -> list[str]:
    """Return the theories' own notes, each once, with the theories to which it applies."""
    owners: dict[str, Any] = {}
    for trial, theory in built:
        for note in theory.notes:
            owners.setdefault(note, []).append(trial.title)
    return [
        note if len(labels) == len(built) else f"({'; '.join(labels)}) {note}"
        for note, labels in owners.items()
    ]
