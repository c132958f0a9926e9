"""The tuning constants of the stores of kernel values. Costs are in the units of `Kernel.value_cost`."""

# Kernel values

#: The cost of a value from the cache. Cheaper ones are not worth caching.
READ_COST = 1.5
#: The cost of a value in double precision, over one in single.
DOUBLE_COST = 2
#: The cost from which it pays to go out of the way for fewer values.
MIN_EXPENSIVE_COST = 16
#: If an update's other rows add so little to the free ones, they enter the cache too, which spares them a pass.
CACHED_ALONG = 1.2
#: Rows of an expensive block that are computed together, from the diagonal on.
STRIP = 192
#: The most values that are computed at once on their way into scattered slots of the cache.
FILL_VALUES = 1 << 20
#: Bytes for a block's rows on demand: all of the largest block in single precision. Making all the rows at once
#: gains as much on two threads as it loses on one.
BLOCK_ROWS_BYTES = 1 << 24
#: Values read from the cache, and variables in a scan, from which a team of threads pays for its start.
THREADED_READS, THREADED_SCAN = 200_000, 12_000
#: Likewise, values that are copied into a table.
THREADED_COPIES = 50_000

# Precision

#: Samples. Fewer gain nothing from single precision.
MIN_SINGLE_SAMPLES = 512
