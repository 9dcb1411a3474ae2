"""A theory as a notebook shows it: what it is, how far to trust it, and its largest terms."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from hansen.constants import YEAR_D
from hansen.model import Model
from hansen.model_options import remarks
from hansen.orbits import Ellipse, Orbit
from hansen.orbits.times import describe_date
from hansen.theory.results.slow_terms import argument_text

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_TERMS = 8
_KINDS: dict[int | str, str] = {
    1: "first order in the masses",
    2: "second order in the masses",
    3: "third order in the masses",
    "analytic": "analytic: all orders, from the series alone",
    "converged": "converged: all orders, semi-numerical, as its secular terms are fitted to a numerical solution",
}
_PIECEWISE = (
    "piecewise: a numerical solution in Hansen's variables, with a series for each arc of each revolution"
)
_VARIABLES = {"time": "the time", "eccentric": "the eccentric anomaly", "partial": "partial anomalies"}
_MOTIONS = {
    "jpl": "as in the ephemeris",
    "kepler": "on fixed ellipses",
    "nbody": "under their own attraction",
}
_QUANTITIES = {"n_dz": "n δz", "nu": "ν", "u": "u"}


def theory_html(
    name: str, facts: Mapping[str, str], notes: Sequence[str], terms: "pd.DataFrame | None"
) -> str:
    """Return a fragment of HTML, in the notebook's own colours, in which every name and note is text.

    facts: the text beside each heading. terms: the theory's `terms(basis="chebyshev")`, or None to show none.
    """
    rows = "".join(
        f'<tr><th style="text-align:left;vertical-align:top">{heading}</th>'
        f'<td style="text-align:left">{escape(text)}</td></tr>'
        for heading, text in [*facts.items(), *(("Note", note) for note in notes)]
    )
    largest = "" if terms is None else _largest_terms(terms)
    return (
        # These classes keep MathJax 2 and 3 from reading a name's dollar signs as a formula.
        '<div class="tex2jax_ignore mathjax_ignore" style="max-width:52rem;overflow-x:auto">'
        f"<p><b>Hansen's theory of {escape(name)}</b></p>"
        f'<table style="margin-left:0;table-layout:auto">{rows}</table>{largest}</div>'
    )


def kind_text(order: int | str, *, piecewise: bool) -> str:
    return _PIECEWISE if piecewise else _KINDS.get(order, f"order {order}")


def series_text(term_count: int, variable: str) -> str:
    return f"{term_count:,} terms in {_VARIABLES[variable]}"


def span_text(span: tuple[float, float]) -> str:
    return " to ".join(map(describe_date, span))


def forces_text(model: Model, orbit: Orbit) -> str:
    forces = ["the Sun, with its relativistic term" if model.relativity else "the Sun"]
    if model.names:
        forces.append(f"{', '.join(model.names)}, moving {_MOTIONS[model.motion]}")
    if model.nongravitational and orbit.nongravitational is not None:
        forces.append("the orbit's non-gravitational terms")
    return "; ".join([*forces, *remarks(model)])


def ellipse_text(elements: str, ellipse: Ellipse) -> str:
    a, e, i = ellipse.elements[:3]
    return f"{elements} elements: a = {a:.6f} au, e = {e:.6f}, i = {i:.4f}°"


def fit_text(reference: str, span: tuple[float, float], rms_arcsec: float) -> str:
    return f"{reference}, {span_text(span)}, with an RMS of {_angle(rms_arcsec)}"


def check_text(error_arcsec: float) -> str:
    return f"{_angle(error_arcsec)} from Hansen's exact equations; this does not test the forces"


def _largest_terms(terms: "pd.DataFrame") -> str:
    angles = list(terms.loc[:, "self":"cos"].columns[:-1])
    largest = terms.loc[(terms["cos"] ** 2 + terms["sin"] ** 2).nlargest(_SHOWN_TERMS).index]
    rows = [
        (
            _QUANTITIES[term["quantity"]],
            argument_text({name: term[name] for name in angles}).replace("-", "−"),
            str(term["power"]),
            f"{term['period_days'] / YEAR_D:,.2f}" if math.isfinite(term["period_days"]) else "—",
            *(f"{term[part]:z,.3f}".replace("-", "−") for part in ("cos", "sin")),
        )
        for term in largest.to_dict("records")
    ]
    headings = ("Quantity", "Argument", "Degree", "Period (yr)", "cos (″)", "sin (″)")
    return (
        f'<p>The {len(rows)} largest rows of <code>terms(basis="chebyshev")</code>. Each is multiplied by the '
        "Chebyshev polynomial of its degree over the span.</p>"
        f'<table style="margin-left:0"><thead>{_row("th", headings)}</thead>'
        f"<tbody>{''.join(_row('td', row) for row in rows)}</tbody></table>"
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _angle(arcsec: float) -> str:
    return f"{float(f'{arcsec:.2g}'):,g}″"
