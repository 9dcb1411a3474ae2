"""The two decorators of compiled code: `compiled` for what Python calls, `inner` for what only compiled code calls.

Under both, a division by zero gives an infinity, as in numpy, and raises nothing.
"""

from numba.extending import register_jitable

from hansen import _compiling

compiled = _compiling.compiled(error_model="numpy")
inner = register_jitable(error_model="numpy")
