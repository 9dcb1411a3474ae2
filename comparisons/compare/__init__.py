"""One body's theories beside the integration, JPL and a table: the work of `hansen compare`."""

from comparisons.compare.comparison import Comparison, compare
from comparisons.compare.report import comparison_report

__all__ = ["Comparison", "compare", "comparison_report"]
