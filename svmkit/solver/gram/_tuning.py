"""The tuning constants of the stores of kernel values. Costs are in the units of `Kernel.value_cost`."""

#: The cost of a value from the cache.
READ_COST = 1.5
#: The cost of a value in double precision, over one in single.
DOUBLE_COST = 2
#: The cost from which no overhead matters beside a kernel value.
MIN_VERY_EXPENSIVE_COST = 1000
#: Fewer samples gain nothing from single precision.
MIN_SINGLE_SAMPLES = 512

#: If an update's other rows add so little to the free ones, they enter the cache too, which spares them a pass.
CACHED_ALONG = 1.2
#: A free variable's row leaves the cache only if so many times as many rows as are active have been used since it was.
MAX_IDLE_PASSES = 2
#: Bytes for a working set's rows on demand: all of the largest in single precision. Computing all the rows at once
#: gains as much on two threads as it loses on one.
WORKING_SET_BYTES = 1 << 24

#: The strips in which a symmetric block is computed. More would waste fewer values, but make more calls.
STRIPS = 16
#: The fewest rows in a strip.
MIN_STRIP = 96
MIN_VERY_EXPENSIVE_STRIP = 4
#: The fraction of a stored row from which adding all of it is faster than picking out its active columns.
MIN_WHOLE_ROW_FRACTION = 0.2
