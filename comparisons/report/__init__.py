"""Reports: plain values that a study returns, and the one writer that turns them into a folder.

report = Report("Title", ["A finding."], sections=[Section("Results", ["Text.", Table(...)])])
write_report(report, "out/study", command="hansen suite study")
"""

from comparisons.report import style
from comparisons.report.document import Report
from comparisons.report.folder import check_folder
from comparisons.report.form import check_form
from comparisons.report.page import page_report
from comparisons.report.provenance import ephemerides_used
from comparisons.report.text import arcsec, listed, number
from comparisons.report.values import Block, Bullets, Figure, Reference, Section, Table, TermTable
from comparisons.report.writer import write_report

__all__ = [
    "Block",
    "Bullets",
    "Figure",
    "Reference",
    "Report",
    "Section",
    "Table",
    "TermTable",
    "arcsec",
    "check_folder",
    "check_form",
    "ephemerides_used",
    "listed",
    "number",
    "page_report",
    "style",
    "write_report",
]
