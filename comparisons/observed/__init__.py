"""Theories beside the sky: observed less computed, the integration fitted to observations, and their report."""

from comparisons.observed.integration import FittedIntegration, fit_integration
from comparisons.observed.measuring import compare_observed
from comparisons.observed.report import observed_report
from comparisons.observed.residuals import observed_minus_computed

__all__ = [
    "FittedIntegration",
    "compare_observed",
    "fit_integration",
    "observed_minus_computed",
    "observed_report",
]
