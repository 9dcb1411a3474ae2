"""What is said of a theory once it has been checked: nothing, a warning, or a refusal."""

import warnings
from dataclasses import replace

from hansen.constants import ARCSEC_PER_RAD, Array
from hansen.errors import ConvergenceError, HansenWarning
from hansen.jpl.bodies import title
from hansen.orbits.times import describe_date
from hansen.theory.accuracy import largest_error, truncation_error
from hansen.theory.arcwise.marching import ForceField, MarchedMotion
from hansen.theory.harmonic import limits
from hansen.theory.harmonic.diagnosis import ADVICE, why_it_fails
from hansen.theory.harmonic.problem import HarmonicProblem
from hansen.theory.harmonic.sampling import Sampler
from hansen.theory.results.base import Theory

# A theory that misses what it was asked for by more than this many tolerances says so in its notes.
NOTED_TOLERANCES = 2
# A finite order whose series miss that order by more than this many tolerances, 0.04″ by default, also gets a warning.
# A series of all orders that errs by as much gets a note.
WARNED_TOLERANCES = 8
# The third order lacks its terms in three planets, so some miss is expected. It gets the warning only if the miss is
# at least this fraction of its whole error.
THIRD_ORDER_WARNED_SHARE = 1 / 2
# A finite order that errs by more than this, a degree, gets a warning, as its positions are of little use.
ALARMING_ARCSEC = 3600
# To explain a refusal, the first order's terms are found down to this size, in radians.
DIAGNOSIS_RAD = 1e-4


def judged_series(theory: Theory, problem: HarmonicProblem, exact: MarchedMotion) -> Theory:
    """Return a series with its error from the exact motion. Raises ConvergenceError if it is of no use."""
    error = largest_error(theory.position, theory.span, exact)
    theory = replace(theory, error_arcsec=error * ARCSEC_PER_RAD)
    finite = isinstance(theory.order, int)
    if theory.error_arcsec < limits.ACCEPTED_TOLERANCES * theory.tolerance_arcsec:
        if finite or theory.error_arcsec <= WARNED_TOLERANCES * theory.tolerance_arcsec:
            return theory
        note = (
            f"It has not reached its tolerance of {theory.tolerance_arcsec:g}″: it errs by about "
            f"{theory.error_arcsec:.2g}″."
        )
        return replace(theory, notes=(*theory.notes, note))
    keplerian = largest_error(theory.orbit.ellipse.position, theory.span, exact)
    verdict = f"The series of order {theory.order} errs by about {theory.error_arcsec:.3g}″"
    if finite and error < keplerian:
        if theory.error_arcsec < ALARMING_ARCSEC:
            return theory
        note = (
            f"{verdict}, which is over a degree, and {error / keplerian:.0%} of a Keplerian ellipse's error."
        )
        warnings.warn(f"{theory.orbit.name}: {note} {ADVICE}", HansenWarning, stacklevel=2)
        return replace(theory, notes=(*theory.notes, note))
    symptom = f"{verdict}, and {'a Keplerian ellipse by no more' if finite else 'stalls there'}"
    if finite and theory.elements == "mean" and theory.span[1] - theory.span[0] < theory.ellipse.period_d:
        raise ConvergenceError(
            f"{symptom}. Over less than a revolution, use osculating elements or a higher order."
        )
    raise _refusal(symptom, problem.on(theory.ellipse), exact)


def require_one_ellipse(problem: HarmonicProblem, exact: MarchedMotion) -> None:
    """Raise ConvergenceError, before any pass is made, if the exact motion strays from every one ellipse."""
    if len(exact.arcs.ellipses) > 1:
        raise _refusal("The orbit changes too much over the span for one ellipse to serve", problem, exact)


def _refusal(symptom: str, problem: HarmonicProblem, exact: MarchedMotion) -> ConvergenceError:
    """Return the error for a symptom, with the causes that a rough first order shows."""
    try:
        sampler = Sampler("first", secular_given=True, allowed=DIAGNOSIS_RAD)
        spectrum = sampler.spectrum(problem, None, DIAGNOSIS_RAD)
    except (ConvergenceError, FloatingPointError):
        spectrum = None
    return ConvergenceError(why_it_fails(symptom, problem, spectrum, exact.approaches))


def judged_truncation(theory: Theory, field: ForceField, initial: Array) -> Theory:
    """Return a finite order, with a note or a warning if its series miss that order by more than they should."""
    miss = truncation_error(theory, field, initial) * ARCSEC_PER_RAD
    if miss <= NOTED_TOLERANCES * theory.tolerance_arcsec:
        return theory
    note = (
        f"Its series miss order {theory.order}, found without series, by {miss:.2g}″, against a tolerance of "
        f"{theory.tolerance_arcsec:g}″."
    )
    warned = WARNED_TOLERANCES * theory.tolerance_arcsec
    minor = theory.order == 3 and not warned < theory.error_arcsec < miss / THIRD_ORDER_WARNED_SHARE
    if theory.order == 3 and len(theory.model.names) > 2:
        note += " They lack the terms in three different planets."
    if not (minor or miss <= warned):
        warnings.warn(f"{theory.orbit.name}: {note}", HansenWarning, stacklevel=2)
    return replace(theory, notes=(*theory.notes, note))


def judged_piecewise(theory: Theory, other: MarchedMotion) -> Theory:
    """Return a piecewise theory with its distance from another solution. Raises ConvergenceError for chaos."""
    error_arcsec = largest_error(theory.position, theory.span, other) * ARCSEC_PER_RAD
    if not error_arcsec < limits.ACCEPTED_TOLERANCES * theory.tolerance_arcsec:
        nearest = sorted(other.approaches.items(), key=lambda pair: pair[1])[:2]
        approaches = " and ".join(
            f"{distance:.3g} au to {title(name)} on {describe_date(jd)}" for name, (distance, jd) in nearest
        )
        raise ConvergenceError(
            f"The motion of {theory.orbit.name} is too chaotic over this span: two solutions part by "
            f"{error_arcsec:.3g}″, with close approaches of {approaches}. Shorten the span."
        )
    return replace(theory, error_arcsec=error_arcsec)
