"""The tuning constants of the main loop."""

# Precision

#: The fraction of the violation that one update's error may be in single precision.
MAX_SINGLE_ERROR_FRACTION = 0.5
#: The least violation whose updates do not underflow in single precision.
MIN_SINGLE_VIOLATION = 1e-20
#: Samples, and the violation that so few can reach at no noticeable cost.
MAX_POLISHED_SAMPLES = 128
POLISHED_TOL = 1e-11
#: Checks that may fail by rounding, without the violation halving, before the answer counts as beyond reach.
MAX_FAILED_CHECKS = 6

# Slow progress. These count the steps since the violation last halved.

#: For each variable: they make progress slow, which calls for Newton steps.
SLOW_STEPS = 10
#: For each variable: they call for Newton steps even on a part of the free variables, which breaks the momentum.
VERY_SLOW_STEPS = 100
#: For each variable, and in all: after these, a fit whose objective gains no less than before has stalled.
STALL_STEPS = 200
MIN_STALL_STEPS = 3_000_000
#: The latter with the help of Newton steps, which end a slow stretch far sooner if anything does.
MIN_STALL_STEPS_WITH_NEWTON = 500_000

# Warm starts

#: If this fraction of a solution met its bounds together, most of it will do so again at a larger C.
MIN_BOUNDED_FRACTION = 0.3
