"""The engine that makes one Poisson series for the whole span. docs/method.md teaches the method.

The rates of Hansen's variables are sampled on grids of mean anomalies, Fourier-transformed, and integrated by
dividing each harmonic by its frequency.

The files, in the order in which a build meets them:

    the problem     problem, planets (the perturbers' own theories), cache
    orders 1 to 3   orders, order_state, mean_ellipse, mixing
    all orders      analytic or converged, on passes and schedule; four_angles
    the rates       sampling, from grid_rates or exact_rates; second_order, from slopes
    the grids       grid_sizes, refinement, falloff, effects, pairs, staleness
    the integrals   integration, divisors, constants
    the end         assembly, or for a refusal diagnosis
    the settings    tradeoffs, limits

The terms that they share:

    T           The time, scaled to run from −1 to 1 over the span. Frequencies are in radians per unit of T.
    variables   Hansen's seven: d, w_c, w_s, Z = n δz, p, q and Γ. All but Z change slowly.
    nine rows   What `equations.rates` gives: the variables' rates, then ν and u. Of Z's rate, ν and u it gives only
                the part that is not linear in the variables.
    own angle   The body's mean anomaly l, or in §9 its eccentric anomaly.
    group       The terms that have the same planets' angles, and no others. Its key is the tuple of their names:
                (), ("jupiter",) or ("jupiter", "saturn"). Each group has its own grid.
    effect      How far a term of the rates could move the body within the span, in radians.
    tolerance   What the finished series may lose by truncation, in radians.
    threshold   The effect that one grid may leave out. It falls to a share of the tolerance as the build settles.
    to fold     To expand a slow harmonic as a polynomial in T, instead of dividing it by its small frequency.
"""
