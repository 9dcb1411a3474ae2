"""The few settings that trade accuracy for time or for terms. Every other threshold stands beside its code.

Each was halved and doubled, one at a time, for (1967) Menzel, (756) Lilliana and (208) Lacrimosa of the belt sample:
mean elements, the default tolerance, the century about the epoch, and all planets, or at order 3 Jupiter and Saturn.
The planets' own theories stayed as they were. The tables give the range of the factor by which each result changed.

    error   For a finite order, the largest miss from the same order found with no series. Otherwise `error_arcsec`.
    terms   The theory's `term_count`.
    work    The grid points sampled, plus three for each product of the second order.

A setting changes the path of the whole iteration, so one orbit's error can move against the trend. Lilliana's second
order does so most. Raise `planets.REVISION` with a change to PASS_SHARE, which alters the planets' cached theories.
"""

# What any one grid of the first order may leave out, as a fraction of the tolerance. Its error enters all the orders.
#   at order 1   error       terms       work
#   halved       0.99–1.00   1.00        1.07–1.18
#   doubled      1.00–1.43   1.00        0.93–0.94
FIRST_SHARE = 1 / 10

# The same for the second order. That many tolerances are its threshold, the unit of the next two settings.
#   at order 2   error       terms       work
#   halved       0.81–1.07   1.00–1.01   1.19–1.24
#   doubled      0.99–10     1.00–1.05   0.61–1.36
SECOND_SHARE = 1 / 4

# What the grid of a planet's derivatives may leave out, in thresholds. The estimate of it is several times too large.
#   at order 2   error       terms       work
#   halved       0.95–4.1    1.00        1.01–1.05
#   doubled      1.03–11     1.00        0.76–1.59
SLOPE_SHARE = 2.0

# What the second order's products that are not taken may come to, in thresholds. That estimate is too large as well.
#   at order 2   error       terms       work
#   halved       0.23–0.95   1.00–1.04   0.91–1.17
#   doubled      0.23–1.14   1.00–1.05   0.86–0.89
PRODUCTS_SHARE = 2.0

# What any one grid of the third order may leave out, as a fraction of the tolerance.
#   at order 3   error       terms       work
#   halved       0.99–1.55   0.90–1.06   1.03–1.32
#   doubled      0.92–2.4    0.93–1.04   0.84–0.88
THIRD_SHARE = 1.0

# The same in the last passes of a series of all orders.
#   analytic     error       terms       work
#   halved       0.38–1.32   0.94–1.03   1.01–1.14
#   doubled      1.00–2.1    1.00–1.03   0.72–0.82
PASS_SHARE = 1 / 2

# The analytic passes expand harmonics slower than this as polynomials in the time. It is in radians per half-span, and
# means periods over 39 years in a century. Less leaves out terms in four angles; more lengthens every grid's time axis.
# It was measured with `analytic.STEADY_FREQUENCY`, which follows from it, held at 16.
#   analytic     error       terms       work
#   halved       0.34–1.23   0.64–1.20   0.53–1.00
#   doubled      0.13–3.1    1.01–3.0    1.18–2.4
ANALYTIC_FREQUENCY = 8.0

# What the terms dropped from the finished series may come to, as a fraction of the tolerance.
#   at order 1   error       terms       work
#   halved       0.51–0.74   1.11–1.21   1.00
#   doubled      1.59–1.72   0.84–0.91   1.00
DROPPED_SHARE = 0.4
