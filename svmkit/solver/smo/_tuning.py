"""The tuning constants of SMO. They decide how fast it reaches the optimum, never what counts as one.

Costs are in the units of `Kernel.value_cost`, which is also about one variable's part in one scan of the pair loop.
"""

# Working sets

#: Variables in a working set. Sizes from 256 to 2,048 each help some workloads at the cost of others.
WORKING_SET_SIZE = 512
#: Samples from which that size is doubled, as fewer updates of the gradient are then worth slower steps.
MIN_SAMPLES_TO_DOUBLE = 10_000
#: So many active variables are one working set, if the rows that no step uses cost nothing. Twice as many gain nothing.
MAX_WHOLE_WORKING_SET = 2048
#: A subproblem is solved to this fraction of the whole problem's violation. From 0.12 to 0.3 it hardly matters.
INNER_TOL_FRACTION = 0.2
#: A group whose violation is under this fraction of the worst gets no place in a working set.
MIN_GROUP_VIOLATION_FRACTION = 0.1
#: The fraction of a working set's new violators that are sampled from all over. The rest are the worst ones.
MIN_SAMPLED_FRACTION = 0.3
MAX_SAMPLED_FRACTION = 0.9
#: Draws for each sampled violator, so that a scan with few violators ends soon.
MAX_DRAWS_PER_SAMPLE = 32
#: Free variables for each place in a working set, from which it is built around one violator's nearest neighbours.
MIN_FREE_PER_PLACE = 0.8
#: The fraction of the working set that those neighbours get.
NEIGHBOUR_FRACTION = 0.8
#: For expensive kernels, the neighbours' squared distance must be under this fraction of the median one.
MAX_NEIGHBOUR_DISTANCE = 0.55
#: A smaller working set needs all its places for the worst violators.
MIN_SIZE_FOR_NEIGHBOURS = 64

# Pair steps

#: Steps for each variable of a working set that pay for its matrix and for the update of the gradient.
MIN_STEPS_PER_VARIABLE = 0.15
#: A subproblem that takes fewer is easy, and Newton steps have nothing to save.
MAX_EASY_STEPS_PER_VARIABLE = 2
#: After so many, another working set is likely to gain more.
MAX_STEPS_PER_VARIABLE = 10
#: A working set of all active variables needs no update, but stops after so many steps for shrinking and Newton steps.
MAX_ROUND_STEPS = 2000
#: Steps in a round of textbook SMO, which shrinks as often as LIBSVM does.
MAX_TEXTBOOK_STEPS = 1000
#: Steps times variables in a round, which keeps it short enough for Ctrl-C and for the limits.
MAX_ROUND_WORK = 50_000_000
#: Each further group costs a step as much as so many variables.
GROUP_COST = 8
#: The cost of a pair step: for each variable, and whatever their number.
STEP_COST_PER_VARIABLE = 4
STEP_OVERHEAD = 1200
#: Variables in a scan from which a team of threads pays for its start.
MIN_THREADED_SCAN = 12_000

# Shrinking

#: Shrinking moves memory, so it waits until no more than this fraction of the active variables would stay.
MAX_KEPT_FRACTION = 0.9
#: The problem may be unshrunk early each time that the violation has fallen by this factor,
UNSHRINK_VIOLATION_FACTOR = 10
#: if the steps ahead are likely to cost so many times as much as unshrinking does.
MIN_WORK_AHEAD_TO_UNSHRINK = 2

# Batches

#: The steps after which a problem is left to the main loop, with its shrinking and Newton steps: at least so many, or
#: so many for each variable.
MIN_BATCH_STEPS = 2000
BATCH_STEPS_PER_VARIABLE = 6
#: The most steps times variables, so that one problem never holds up Ctrl-C for long.
MAX_BATCH_WORK = 400_000_000
#: Seconds between two looks for Ctrl-C.
BATCH_SECONDS = 0.05
#: Bytes for each thread's copies of rows, which should stay in the processor's cache.
BATCH_ROWS_BYTES = 1 << 21

# Precision

#: Under this `tol`, correcting single precision again and again is slower than using double.
MIN_SINGLE_PRECISION_TOL = 1e-5
#: Sampling the error is tried only if a random walk of roundings stays within so many times the margin for error.
MAX_WALK_MARGINS = 2

# Active-set Newton

#: Variables in a Newton step, as each bound that it meets costs their number squared.
MAX_NEWTON_VARIABLES = 1200
#: The same after momentum has brought them near the optimum, where few meet a bound. It takes 16 bytes for each pair.
MAX_NEWTON_VARIABLES_WITH_MOMENTUM = 3000
#: Newton's operations for each operation of the pair steps.
MAX_NEWTON_WORK_RATIO = 2
#: The same when progress is slow.
MAX_URGENT_NEWTON_WORK_RATIO = 4
#: Operations to recompute the gradient in double precision, over the samples squared.
DOUBLE_PRECISION_WORK = 0.5
#: Operations of an active-set Newton solve, over its variables cubed.
NEWTON_WORK = 4
#: The same with momentum. The pair steps that it is held against are then only a quarter of the time.
NEWTON_WORK_WITH_MOMENTUM = 0.5
#: A large factorisation runs from the processor's cache, and costs at most so many passes over its matrix.
MAX_FACTORISATION_PASSES = 100
#: Multiply-adds of Newton steps between two looks for Ctrl-C.
MAX_WORK_BETWEEN_SIGNALS = 2e7

# Momentum

#: Momentum begins after so many steps for each support vector without the violation halving. Where pair steps do
#: better than that, extrapolation costs more than it saves.
MIN_STALLED_STEPS_PER_SUPPORT_VECTOR = 8
#: Places in working sets, for each free variable, that make an epoch. From 0.5 to 1 it hardly matters.
EPOCH_LENGTH = 0.5
#: The k-th extrapolation step since a restart repeats k / (k + this) of the last change.
MOMENTUM_DELAY = 3
#: Replaces `INNER_TOL_FRACTION`, since more extrapolation steps are worth more than closely solved subproblems.
INNER_TOL_FRACTION_WITH_MOMENTUM = 0.4
#: Replaces `MIN_STEPS_PER_VARIABLE`. Extrapolation leaves a few outliers, whose steps alone give no useful direction.
MIN_STEPS_PER_VARIABLE_WITH_MOMENTUM = 0.45
#: Momentum keeps the violation high, so the usual rule shrinks little. A variable is then also shrunk if its gradient
#: holds it to its bound by so many standard deviations of the free variables' gradients,
SHRINK_DEVIATIONS_WITH_MOMENTUM = 1.0
#: and the problem is unshrunk whenever the steps have cost so many times as much as that does.
MIN_WORK_TO_UNSHRINK_WITH_MOMENTUM = 4
#: The active gradients are recomputed in double precision each time that the violation has fallen by this factor.
RECOMPUTE_VIOLATION_FACTOR = 10
#: Kernel values that are computed at once to restore the equality constraints after an extrapolation step.
MAX_KERNEL_VALUES_AT_ONCE = 1 << 20
