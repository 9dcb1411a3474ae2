"""The thresholds that steer the engines, each with what it protects.

A share is a fraction of the build's tolerance unless its comment says otherwise. Frequencies are in radians for a
unit of T, which is half the span. Raise `planets.REVISION` with any change that alters the planets' theories.
"""

from hansen.constants import ARCSEC_PER_RAD

# Verdicts

# A series of all orders that errs by more than this many tolerances, 1″ by default, is refused and not passed off
# as converged. It is also the most that grids at their limit may leave out.
ACCEPTED_TOLERANCES = 200
# A finite order that errs by over a degree gets a warning, as its positions are of little use.
ALARMING_ARCSEC = 3600
# The Chebyshev tail of an arc of the exact motion, as a share. An error in one arc changes the mean motion for all
# later ones, so a series is checked against far finer arcs than itself. Orders 1 and 2 err by enough to need less.
EXACT_TAIL = 1e-3
CHECK_TAILS: dict[int | str, float] = {1: 1.0, 2: 1e-2}
# In radians. However loose the tolerance, the exact motion stays fit to check a theory by.
LOOSEST_MARCH = 1e-7

# A finite order is checked against a quadrature of the same order. A truncation of over so many tolerances is
# noted in the theory, and one of over so many, 0.04″ by default, gets a warning too.
NOTED_TOLERANCES, WARNED_TOLERANCES = 2, 8
# The third order lacks its terms in three planets, so it is warned of only if it misses by this share of its error.
THIRD_ORDER_WARNED_SHARE = 1 / 2
# The quadrature's panels start at this many revolutions of the fastest body, and are halved up to so many times,
# until the rates' tail is under this share of the tolerance, or under this share of the rates, which is rounding.
# A panel's integral errs by far less than its tail: by under a hundredth of the tolerance over the whole span.
PANEL_REVOLUTIONS, MOST_PANEL_HALVINGS, PANEL_TAIL_SHARE, PANEL_NOISE = 2, 24, 3, 1e-11

# Diagnosis

# In radians. The spectrum that explains a refusal holds terms down to this size.
DIAGNOSIS_RAD = 1e-4
# A slow term is blamed only if it moves its own argument by this many radians within the span.
BLAMED_RAD = 0.05
# An approach within this many Hill radii changes an orbit more than one ellipse can follow.
CLOSE_HILL_RADII = 4
# Above this eccentricity the harmonics of the ellipse itself are a cause of large grids.
HIGH_ECCENTRICITY = 0.6
# A commensurability is a ratio of mean motions with terms no larger than these, held to this many times the
# square root of the perturber's mass: 2.5% for Jupiter.
MOST_NUMERATOR, MOST_DENOMINATOR, COMMENSURABLE_WIDTH = 7, 3, 0.8

# Grids

# The limits on one grid and on all the grids of a pass. They bound a build's memory, and the time of one pass.
MAX_GRID_POINTS = 3_000_000
MAX_PASS_POINTS = 12_000_000
# The limit on all passes together, which keeps a hopeless build to about half a minute.
MAX_BUILD_POINTS = 80_000_000
# The most Chebyshev nodes in T, so that a slowly converging amplitude cannot take all of a grid's points.
MOST_TIMES = 40
# A grid of over half the limit, that the limit lets grow by less than this factor, is as large as it can be.
LEAST_GROWTH = 1.02
# From this many points a grid's tail can be extrapolated, and one that would need this many ends the build early.
# Extrapolation flatters a slowly falling spectrum, so the refusal is safe.
TELLING_POINTS, HOPELESS_POINTS = MAX_GRID_POINTS / 40, 2 * MAX_GRID_POINTS
# What a grid at its limit leaves out is read this share of the way in from its edge, clear of aliases.
EDGE_SHARE = 1 / 10
# A grid is not sampled again for a tail under this many thresholds: the gain would not repay the pass.
NEAR_ENOUGH = 2
# Where errors drift, a grid of fewer points than this is held to less of the threshold, down to this share.
COSTLY_POINTS, CHEAP_SHARE = 400_000, 1 / 8
# A sampled block keeps harmonics down to this share of the threshold, since a series has many such blocks.
KEPT_SHARE = 1 / 4
# Single products of two planets' terms are foreseen at this share of the threshold: a term has several.
FORESEEN_SHARE = 1 / 4
# The largest harmonics of each factor that are multiplied to foresee a pair's terms. It bounds that cost.
FORESEEN_HARMONICS = 4000
# Aliasing may reach this many thresholds, being bounded as if a whole tail fell on the worst harmonic.
ALIASED_THRESHOLDS = 20.0
# A first grid's highest multiple, with nothing to go by; and the least that any grid holds, to show a tail.
FIRST_MULTIPLE, LEAST_MULTIPLE = 11, 2
# The first degree in T of a pair's grid and of one planet's, above the first order.
PAIR_DEGREE, PLANET_DEGREE = 2, 3
# The secular polynomials modulate a group's rates by up to this many times their size: a high multiple of l.
MODULATION = 20
# Above the first order, one planet's first grid holds what the first order needs at this many thresholds.
GUESS_THRESHOLDS = 10
# Where a numerical solution gives the secular part, harmonics slower than this cost no more than that part does.
ABSORBED_FREQUENCY = 5.0
# A group is not sampled again for a change that is foreseen to be under this share of the threshold.
STALE_SHARE = 1 / 2
# A group's effect changes by up to so many times its size for each radian of change in the variables: a high multiple
# of l. Where errors drift, the effect is already that of the worst phase, and the largest terms have low multiples.
GIVEN_SENSITIVITY, DRIFTING_SENSITIVITY = 20, 1
# What single precision's rounding leaves in a spectrum, as a share of the whole.
SINGLE_ROUNDING = 3e-7
# Grids of fewer points are not worth a thread.
THREADED_POINTS = 10_000

# Small divisors

# A term whose amplitude in n δz, times the multiple of l, exceeds this many radians moves its own argument so
# much that the next order would undo it: the body is in, or at the edge of, the resonance.
RESONANT_RAD = 0.15
# No multiple of l above this is looked at for a resonance.
MOST_RESONANT_MULTIPLE = 200
# A folded term is released only when it is this factor clear of the limits, so that it does not flip each round.
RELEASE_MARGIN = 1.3
# A polynomial of modest degree can stand for a harmonic only up to this frequency.
FOLDABLE_FREQUENCY = 8.0
# Orders 1 to 3 divide as the chapter does down to this frequency, which shorter half-spans than so many years
# lower in proportion. Slower terms would be huge, and would cancel against the constants.
CLASSICAL_FREQUENCY, CLASSICAL_HALF_SPAN_YEARS = 0.2, 50
# Orders 1 to 3 let division enlarge a high degree of an amplitude this much, as no later pass feeds on it.
CLASSICAL_ENLARGEMENT = 12.0
# The converged series folds frequencies under this, which over the span cannot be told from secular terms.
CONVERGED_FREQUENCY = 1.5
# The analytic passes fold frequencies under this, periods over 39 years in a century, so that they modulate every
# group. Less leaves out terms in four angles; more lengthens every grid's time axis.
ANALYTIC_FREQUENCY = 8.0
# The finished analytic theory keeps periods under so many years as harmonics, for a reader to find.
PERIODIC_YEARS = 160
# Its harmonics slower than this keep only so many degrees. The folded terms modulate their amplitudes at nearly
# their own frequency, and dividing that part would put into each a multiple of the other, hiding its true size.
STEADY_FREQUENCY, STEADY_TERMS = 2 * ANALYTIC_FREQUENCY, 3
# Passes must not enlarge high degrees at all. Those would cancel along the real motion, and grow for ever.
PASS_ENLARGEMENT = 1.0
# A slow variable's polynomial is followed down to this share of the threshold, over the angle that the body covers:
# an error in it reaches n δz multiplied by that angle.
SLOW_POLYNOMIAL_SHARE = 1 / 100
# Harmonics under this share of the threshold are not followed in a product or a sum.
PRODUCT_SHARE = 1 / 30

# Orders 1 to 3

# The share that the tail of any one grid may take, at each order. A lower order's error enters the higher.
FIRST_SHARE, SECOND_SHARE, THIRD_SHARE = 1 / 10, 1 / 4, 1.0
# Grids are judged by what acts within the span, so over a few days they would leave the periodic terms, and with them
# the mean elements, undefined. The series is made over at least so many revolutions, or so many years if that is less.
LEAST_MEAN_REVOLUTIONS, LEAST_MEAN_YEARS = 1 / 2, 10
# The most trials of the mean ellipse at the first order and at the second, after which it does not settle.
MOST_FIRST_ROUNDS, MOST_SECOND_ROUNDS = 40, 13
# Trials of the first order that have not cut the move by this factor in so many rounds, with nothing newly folded,
# are going round in a circle. A few escape, so they go on until they have also cost so many points.
FIRST_PROGRESS, IDLE_FIRST_ROUNDS, IDLE_FIRST_POINTS = 2, 5, 10_000_000
# In radians. Trials of the mean ellipse start at this threshold, as the ellipse is still far off.
ROUGH_THRESHOLD = 1e-5
# A trial's threshold as a share of the ellipse's last move: finer work would be undone by the next move.
FIRST_MOVE_SHARE, SECOND_MOVE_SHARE = 1e-4, 1e-2
# A trial's threshold goes straight to the finest from under this many times that.
NEARLY_FINE = 100
# The ellipse has settled when its last move could change the first order by less than this share.
SETTLED_SHARE = 1 / 5
# An order changes by up to this many times its size for each radian that the ellipse moves.
SENSITIVITY = 6
# Rough rounds of the second order seldom cut the change by more than this, and fine ones cost more. So a build is
# refused as soon as rounds at this fall and at the cost so far would pass MAX_BUILD_POINTS.
BEST_SECOND_FALL = 100
# Rounds of the second order have stalled unless each cuts the change by this factor.
SECOND_PROGRESS = 2
# Until the second order is on its finest grids, the first order's trials end at a move of this share of their first:
# before any second order, and after one.
OPENING_MOVE_SHARE, CAUGHT_UP_SHARE = 1 / 100, 1 / 10
# Rounds of the second order are mixed only while each move is under this share of the last.
LINEAR_FALL = 0.85
# While the second order has still to move the ellipse, both orders are found this many times more roughly, or
# to this share of the square of the first order's sensitivity, if that is rougher.
ROUGH_FACTOR, ROUGH_SHARE = 100, 1e-5
# The second order goes straight to its finest grids once the ellipse changes it by less than this many thresholds.
NEARLY_SETTLED = 3000
# Grids at their limit may leave out of the second order this share of the third, which it lacks anyway.
THIRD_ORDER_SHARE = 1 / 100
# Anderson's mixing uses this many differences of trials, ignores directions weaker than this, and goes at most this
# many times as far as a plain step. Together these keep it from being thrown by a change of grid.
MIXED_SECANTS, MIXING_CUTOFF, LONGEST_MIXED_STEP = 3, 1e-4, 2

# The second order's products

# The share of the threshold for the tail of a planet's derivatives, and for the last band of single products. Both
# effects are bounds, and several times too large.
SLOPE_SHARE, PRODUCTS_SHARE = 2.0, 2.0
# A derivative's harmonic is weighed as if its products had this frequency: the root mean square gain of many.
USUAL_FREQUENCY = 20.0
# A first grid for the derivatives holds what the first order needs at a threshold so many times smaller.
SLOPE_STEEPNESS = 300
# The highest multiple among the derivatives, which leaves a term's code room for a product.
MOST_SLOPE_MULTIPLE = 1300
# A product costs about as much as so many points of a grid, and counts as those against MAX_BUILD_POINTS.
POINTS_A_PRODUCT = 3
# The first band of products starts at this share of what the last may come to. Bands are added up to so many products.
FIRST_PRODUCT_SHARE, MAX_PRODUCTS = 1 / 32, 5_000_000
# A sum of products is kept if its effect is over so many times that of the least product taken.
KEPT_PRODUCTS = 2
# In radians. Products change in proportion to the shifts, and by up to the inverse of this for a move of the ellipse.
LARGEST_SHIFT = 0.03

# Passes: the series of all orders, and the planets' theories

# The share that the tail of any one grid may take in the last passes.
PASS_SHARE = 1 / 2
# A pass's threshold is this share of the last error, and at most this share of the last threshold.
ERROR_SHARE, THRESHOLD_FALL = 1 / 300, 1 / 2
# The first pass errs by the second order, so it is summed this many times more roughly.
FIRST_PASS_FACTOR = 30
# A pass is idle unless it brings the error under this share of the best so far, or the pairs' grids grow by
# this factor.
PASS_PROGRESS, SEARCHING_GROWTH = 0.7, 2
# The passes end after so many, or after so many idle ones in a row on the finest grids.
MOST_PASSES, MOST_IDLE_FINE_PASSES = 30, 2
# Within this many tolerances, one idle pass on the finest grids is enough to stop.
NEARLY_CONVERGED = 4
# The passes diverge once the error is this many times the best.
DIVERGENCE_FACTOR = 10
# The last step to the mean ellipse is taken as linear, so one of over this many tolerances is made before a pass.
LINEAR_MOVE_TOLERANCES = 20
# A pass that makes up for a move of the ellipse may err by this share of the move and not be thought to diverge.
MOVE_ERROR_SHARE = 1 / 20
# The analytic passes compare successive solutions at so many dates. The next change is expected to fall as the last
# did, times a margin, and by no more than a limit. On rough grids it is at least so many thresholds.
TRACK_SAMPLES, FALL_MARGIN, STEEPEST_FALL, ROUGH_THRESHOLDS = 48, 2, 1 / 5, 30
# The sum of the terms in three planets takes so many of the largest harmonics of one planet's rates and of the
# shifts by the others, which bounds its cost. A product fades out below this frequency.
RATE_HARMONICS, SHIFT_HARMONICS, FADING_FREQUENCY = 300, 1000, 2.0
# The dates at which a numerical solution is read, and the most coefficients of a polynomial fitted to it.
MOTION_SAMPLES, SECULAR_TERMS = 512, 24
# A fitted polynomial loses the high degrees that together stay under this share of the threshold.
SECULAR_TAIL_SHARE = 1 / 2
# An error of 0.01″ in a perturber's place changes even a term of 1000″ by less than 0.001″.
PLANET_TOLERANCE = 0.008 / ARCSEC_PER_RAD
# In au³/day². Pluto and the asteroids are lighter, and do not matter to another perturber's periodic terms.
LIGHT_GM = 1e-11

# The table of terms

# The share that dropped terms may take, and the share below which a term is not even looked at.
DROPPED_SHARE, TERM_FLOOR = 0.4, 1e-3

# The eccentric anomaly, and the first order in partial anomalies

# T follows E, which leads or lags the time by up to 2e/n. This many times e/n covers mean elements too.
ECCENTRIC_MARGIN = 2.1
# The cuts that are tried, as eccentric anomalies in degrees. The set that needs the fewest terms is taken.
CANDIDATE_CUTS = ((90,), (60,), (120,), (60, 120), (90, 140), (45, 90, 135))
# An arc's nodes at first, their step, and the limits on them and on a grid, which bound a hopeless build.
FIRST_ARC_NODES, ARC_NODE_STEP, MOST_ARC_NODES, MOST_ARC_POINTS = 24, 8, 640, 1_500_000
# A rate's error reaches n δz multiplied by up to this much each revolution: three times 2π.
DRIFT_PER_REVOLUTION = 20
# The share below which a term in a partial anomaly is not looked at. Such a series has many small terms.
ARC_TERM_FLOOR = 1 / 3000
# Past revolutions have no usable sum when a harmonic gains less than this many radians in each.
LEAST_GAIN_RAD = 1e-5

# Marching

# The piecewise theory's Chebyshev tail, as a share; its check's, as a factor on that; and the share of the tail
# below which a coefficient is dropped. An error in one arc changes the mean motion for all later ones.
PIECEWISE_TAIL, PIECEWISE_CHECK_FACTOR, PIECEWISE_FLOOR = 1e-5, 30, 1 / 100
# The nodes of an arc. It has converged when so many last coefficients are negligible, and the next arc is sized
# to leave so many more, so that few are tried in vain.
ARC_NODES, GUARD_TERMS, SPARE_TERMS = 64, 8, 6
# An arc is too long if it needs more sweeps. It has settled when a sweep changes it by this share of its tail.
MOST_SWEEPS, SWEEP_SHARE = 30, 1 / 3
# In radians of E. An arc may grow by this factor, up to this length; below the shortest, the march has failed.
ARC_GROWTH, LONGEST_ARC, SHORTEST_ARC = 2, 4.0, 1e-11
# It bounds the memory of a march.
MOST_ARCS = 1_000_000
# Up to this gain at perihelion all the variables are held to the closer tolerance; beyond it, Z alone.
MOST_PERIHELION_GAIN = 100
# In radians. No arc is asked for a smaller tail than rounding leaves.
LEAST_TAIL = 2e-15
# A new ellipse is taken when a slow variable has grown this large, or has jumped this much between two cuts, as in
# an encounter. The equations fail as d nears −1 or the plane tilts through a right angle.
LARGEST_VARIABLE, LARGEST_JUMP = 0.3, 0.05
# The perturbers' mutual motion: the nodes of a step, its tail in radians, and how often a step may be halved.
MUTUAL_NODES, MUTUAL_TAIL, MUTUAL_HALVINGS = 40, 3e-13, 4
# Records a revolution, and their coefficients, for a perturber on an ellipse: 1e-13 at a planet's eccentricity.
RECORDS_PER_REVOLUTION, RECORD_TERMS = 12, 16

# Fitting the six constants

# The dates of a fit; a table is thinned only beyond this many.
FIT_DATES, MOST_FIT_DATES = 1201, 6005
# A fit that needs more steps is not to this body's positions.
MOST_FIT_STEPS = 12
# A correction of up to this many tolerances moves an analytic theory's ellipse, and leaves its terms as they are.
LINEAR_FIT_TOLERANCES = 100
# The step of the partial derivatives, as a share of the position or the velocity.
FIT_STEP = 1e-8
# A fit ends when a step would move the body by less than these shares of the tolerance and of the residual.
FIT_SHARE, FIT_RESIDUAL_SHARE = 1 / 10, 0.003
