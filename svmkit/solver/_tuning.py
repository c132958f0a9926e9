"""The tuning constants of the main loop."""

# Precision

#: The share of the violation that one update's error may be in single precision.
SINGLE_ERROR_SHARE = 0.5
#: The least violation whose updates do not underflow in single precision.
SINGLE_RANGE = 1e-20
#: Samples, and the violation that so few can reach at no noticeable cost.
POLISH_UP_TO, POLISHED = 128, 1e-11
#: Checks that may fail by rounding, without the violation halving, before the answer counts as beyond reach.
FAILED_CHECKS = 6

# Slow progress and Newton steps

#: Steps for each variable, without the violation halving, that make progress slow.
SLOW_STEPS = 10
#: Likewise, and in all, after which a fit whose objective gains no less than before has stalled.
STALL_STEPS, LEAST_STALL = 200, 3_000_000
#: The latter with the help of Newton steps, which end a slow stretch far sooner if anything does.
LEAST_STALL_WITH_NEWTON = 500_000

# Momentum

#: Like `SLOW_STEPS`, but for Newton steps on only some of the free variables, which break the momentum.
CRAWLING_STEPS = 100

# Warm starts

#: If this share of a solution met its bounds together, most of it will do so again at a larger C.
BOUNDED_SHARE = 0.3
