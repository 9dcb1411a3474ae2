"""A propagator over the standard battery: the work of `hansen validate`.

A propagator takes a `hansen.Orbit` and an array of Julian dates in TDB, and returns heliocentric ICRF positions in
au, of shape (N, 3).
"""

from comparisons.validate.gate_file import write_gates
from comparisons.validate.report import validation_report
from comparisons.validate.running import CaseRun, Validation, validate

__all__ = ["CaseRun", "Validation", "validate", "validation_report", "write_gates"]
