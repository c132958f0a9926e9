"""The tuning constants of SMO. They decide how fast it reaches the optimum, never what counts as one.

Costs are in the units of `Kernel.value_cost`, which is also about one variable's part in one scan of the pair loop.
"""

# Blocks

#: Variables in a block. Sizes from 256 to 2,048 each help some workloads at the cost of others.
BLOCK_SIZE = 512
#: Samples from which it is doubled, as saving updates is then worth slower steps.
DOUBLE_BLOCK_FROM = 10_000
#: Samples between which it is halved if values are expensive, or its matrix would cost as much as the update.
HALF_BLOCK_BETWEEN = 2 * BLOCK_SIZE, 8 * BLOCK_SIZE
#: Active variables that make one block, where the rows that no step uses cost nothing. Twice as many gain nothing.
WHOLE_BLOCK_UP_TO = 2048
#: The share of the violation that a block's own is brought under. From 0.12 to 0.3 it hardly matters.
BLOCK_GOAL = 0.2
#: A group whose violation is under this share of the worst gets no place in a block.
GROUP_SHARE = 0.1
#: The least and the greatest share of a block's new violators that are drawn from all over, the rest being the worst.
SPREAD_BETWEEN = 0.3, 0.9
#: Draws for each of those, so that a scan with few violators ends soon.
SPREAD_TRIES = 32
#: Free variables for each place in a block, from which this share of it goes to one violator's neighbours.
NEIGHBOURS_FROM, NEIGHBOUR_SHARE = 0.8, 0.8
#: A smaller block needs all its places for the worst violators.
LEAST_NEIGHBOURHOOD = 64
#: Steps for each variable of a block: the least that pays for the block and its update; under which a block counts
#: as easy, so that Newton steps have nothing to save; and the most, after which another block is the better bet.
LEAST_STEPS, EASY_STEPS, MOST_STEPS = 0.15, 2, 10
#: A block of everything needs no update, but stops after so many steps to shrink and to call on Newton.
WHOLE_BLOCK_STEPS = 2000
#: Steps in a round of textbook SMO, which shrinks as often as LIBSVM does.
TEXTBOOK_STEPS = 1000
#: Steps times variables in a round, which keeps it short enough for Ctrl-C and for the limits.
ROUND_WORK = 50_000_000
#: Each further group costs a step as much as so many variables.
GROUP_COST = 8
#: The cost of a pair step: for each variable, and besides.
STEP_COST = 4, 1200

# Shrinking

#: Shrinking moves memory, so it waits until no more than this share would stay.
SHRINK_BELOW = 0.9
#: The shrunk variables may come back for a check each time that the violation has fallen by this factor,
CHECK_AFTER_FALL = 10
#: if the steps ahead are likely to cost so many times as much as the check.
CHECK_WORTH = 2

# Kernel values

#: The most values that are computed at once on their way into scattered slots of the cache.
FILL_VALUES = 1 << 20
#: Values read from the cache, and variables in a scan, from which a team of threads pays for its start.
THREADED_READS, THREADED_SCAN = 200_000, 12_000

# Batches

#: The steps after which a problem is left to the main loop, with its shrinking and Newton steps: at least so many, or
#: so many for each variable.
BATCH_STEPS = 2000, 6
#: The most steps times variables, so that one problem never holds up Ctrl-C for long.
BATCH_WORK = 400_000_000
#: Seconds between two looks for Ctrl-C.
BATCH_SECONDS = 0.05
#: Bytes for each thread's copies of rows, which should stay in the processor's cache.
BATCH_ROWS_BYTES = 1 << 21

# Precision

#: Under this `tol`, correcting single precision again and again is slower than using double.
SINGLE_FROM_TOL = 1e-5

# Slow progress and Newton steps

#: Variables in a Newton step, as each bound that it meets costs their number squared.
NEWTON_VARIABLES = 1200
#: The same after momentum has brought them near the optimum, where few meet a bound. It takes 16 bytes for each pair.
PUSHED_NEWTON_VARIABLES = 3000
#: Newton's operations for each of the pair steps': as a bet, and when progress is slow.
NEWTON_ALLOWANCE, URGENT_ALLOWANCE = 2, 4
#: Operations: to recompute the gradient in double, over the samples squared; of a climb, over its variables cubed.
DOUBLE_WORK, CLIMB_WORK = 0.5, 4
#: The latter after momentum. The pair steps that it is held against are then only a quarter of the time.
PUSHED_CLIMB_WORK = 0.5
#: A large factorisation runs from the processor's cache, and costs as much as so many passes over its matrix.
FACTOR_WORK = 100
#: Multiply-adds of a climb between two looks for Ctrl-C.
SIGNAL_WORK = 2e7

# Momentum

#: Steps without the violation halving from which it begins, for each support vector. Where pair steps do better than
#: that, pushes cost more than they save.
WAIT = 8
#: Places in blocks, for each free variable, that make an epoch. From 0.5 to 1 it hardly matters.
EPOCH = 0.5
#: The k-th push since a restart repeats k / (k + this) of the last change.
MOMENTUM_DELAY = 3
#: Replaces `BLOCK_GOAL`, since more pushes are worth more than closely solved blocks.
PUSHED_BLOCK_GOAL = 0.4
#: Replaces `LEAST_STEPS`. A push leaves a few outliers, whose steps alone say nothing of the valley's direction.
PUSHED_LEAST_STEPS = 0.45
#: Pushes keep the violation high, so that little is out of play. A variable is also shrunk if it is held to its bound
#: by so many standard deviations of the free variables' gradients,
SHRINK_REACH = 1.0
#: and all come back whenever the steps have cost so many times as much as that does.
RESTORE_WORTH = 4
#: The active gradients are recomputed in double each time that the violation has fallen by this factor.
CORRECT_AFTER_FALL = 10
