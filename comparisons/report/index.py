"""The index of a folder of reports."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from comparisons.report import pages, results
from comparisons.signed import check_signed, write_signed

_PAGES = ("index.md", "index.html")
_INTRODUCTION = (
    "Hansen's method of general perturbations gives the motion of a planet, asteroid or comet as series in the time "
    "about one fixed ellipse (Brouwer and Clemence 1961, chapter XIV). Each report here puts one question to the "
    "method, and is listed with its answer. Each number was computed by the run that wrote the report, or is "
    "quoted from a published source that the report cites.",
    "Unless a report says otherwise, an error is the largest angle, seen from the Sun, between a theory and a "
    "numerical integration of the same forces. A theory of the first, second or third order keeps the planets' "
    "masses to that power, and the analytic theory keeps all orders; these stand on the series alone. The "
    "semi-numerical theory and the piecewise solution draw on a numerical solution of the same motion, so their "
    "agreement with an integration does not validate the series. The tolerance is the angle that cutting a series "
    "short may cost. Square brackets hold a 95% confidence interval.",
)


def check_index(folder: Path, *, force: bool = False) -> None:
    """Raise InputError now if writing the index would destroy a file that hansen did not write."""
    for name in _PAGES:
        check_signed(folder / name, force=force)


def write_index(folder: Path, *, first: tuple[str, ...] = (), force: bool = False) -> None:
    """Write index.md and index.html, with the answer of the report in each subfolder.

    The subfolders named in `first` lead, in that order.
    """
    names = sorted(path.name for path in folder.iterdir())
    entries = [
        record | {"link": pages.Verbatim(quote(os.fsencode(name), safe="")), "answer": _answer(record)}
        for name in dict.fromkeys([*first, *names])
        if (record := results.load(folder / name)) and record["findings"]
    ]
    for name in _PAGES:
        page = pages.render(name, title="Reports", introduction=_INTRODUCTION, entries=entries)
        write_signed(folder / name, page, force=force)


def _answer(record: dict[str, Any]) -> str:
    """Return the answer of a report that opens with one and has a set-up, or else its first finding."""
    return str((record.get("setup") and record.get("abstract")) or record["findings"][0])
