"""The few settings that trade accuracy for time. Every other threshold stands beside the code that uses it.

Raise `planets.REVISION` with any change that alters the planets' theories.
"""

# What any one grid may leave out, as a fraction of the tolerance: at the first order, whose error enters the others,
FIRST_SHARE = 1 / 10
# at the second order,
SECOND_SHARE = 1 / 4
# at the third order,
THIRD_SHARE = 1.0
# and in the last passes of a series of all orders.
PASS_SHARE = 1 / 2

# What the grid of a planet's derivatives may leave out, in thresholds of the second order.
SLOPE_SHARE = 2.0
# What the products that are not taken may come to, in the same unit. Both estimates are several times too large.
PRODUCTS_SHARE = 2.0

# The analytic passes fold harmonics slower than this, in radians per half-span: periods over 39 years in a century.
# Less leaves out terms in four angles; more lengthens every grid's time axis.
ANALYTIC_FREQUENCY = 8.0

# What the terms dropped from the finished series may come to, as a fraction of the tolerance.
DROPPED_SHARE = 0.4
