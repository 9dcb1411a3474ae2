"""When a build gives up: the limits on its work and on its error. Past them it raises ConvergenceError.

Work is counted in points, a point being one evaluation of the rates at one set of angles and one time.
"""

# The most points on one grid. It bounds the memory.
MAX_GRID_POINTS = 3_000_000
# The most points on all the grids that are sampled together. It bounds the time of one pass.
MAX_PASS_POINTS = 12_000_000
# The most points in all passes together. It keeps a hopeless build to about half a minute.
MAX_BUILD_POINTS = 80_000_000

# A series of all orders that errs by more than this many tolerances, 1″ by default, is refused, and not passed off as
# converged. It is also the most that grids at their limit may leave out.
ACCEPTED_TOLERANCES = 200
