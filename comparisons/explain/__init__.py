"""Why a propagator differs from JPL's force model: the work of `hansen explain`.

`mistakes`, `conventions` and `drift` list what propagators get wrong, each as a change to a `procedure`.
`imitating` and `viewing` make those mistakes. `selecting` finds the set whose signatures sum to a residual,
`searching` repeats that until it holds for the whole motion, and `naming` keeps what is established.
"""

from comparisons.explain.explanation import Explanation, explain
from comparisons.explain.naming import Cause
from comparisons.explain.report import explanation_report

__all__ = ["Cause", "Explanation", "explain", "explanation_report"]
