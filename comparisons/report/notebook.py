"""A report as a notebook shows it: one fragment of HTML, with its figures inside and no link to a file."""

from comparisons.report import pages
from comparisons.report.layout import Outline, lay_out

# A notebook stores what it shows, so a longer table is cut.
_MOST_ROWS = 60


def report_html(outline: Outline) -> str:
    """Return a whole report. Its answer, findings, first results and limits show at once, the rest on a click."""
    return pages.render("notebook.html", report=outline, layout=lay_out(outline, _MOST_ROWS))
