"""A suite's report, from its page."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from comparisons.report import Report, page_report
from comparisons.report.values import Exhibit
from comparisons.suites.shared import phrases
from comparisons.suites.shared.cases import Case
from hansen.studies import DEFAULT_TOLERANCE_ARCSEC


def suite_report(
    module_file: str,
    values: Mapping[str, Any],
    exhibits: Iterable[Exhibit],
    cases: Sequence[Case],
    members: Sequence[Case] = (),
    **fields: Any,
) -> Report:
    """Return the report that the page.md.jinja beside a module makes, with the provenance of some cases.

    Besides its `values`, the page may read the first case's `tolerance`, `forces(cases)` and `years(case)`.
    """
    tolerance = f"{cases[0].tolerance_arcsec or DEFAULT_TOLERANCE_ARCSEC:g}″"
    common = {"tolerance": tolerance, "forces": phrases.common_forces, "years": phrases.years}
    page = Path(module_file).with_name("page.md.jinja")
    return page_report(page, {**common, **values}, exhibits, **phrases.provenance(cases, members), **fields)
