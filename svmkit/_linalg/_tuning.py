"""The tuning constants of matrix products."""

# Kernel values

#: The most values that are computed at once on their way into scattered slots of the cache.
FILL_VALUES = 1 << 20
#: Values read from the cache, and variables in a scan, from which a team of threads pays for its start.
THREADED_READS, THREADED_SCAN = 200_000, 12_000

# Slow progress and Newton steps

#: Multiply-adds of a climb between two looks for Ctrl-C.
SIGNAL_WORK = 2e7

# Feature space

#: The most parts into which a sum over rows is cut. It bounds the threads, but no sum then depends on their number.
MOST_PARTS = 16
