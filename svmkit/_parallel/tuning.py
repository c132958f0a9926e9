"""When work is shared among threads, and how much is done between two checks for Ctrl-C."""

# The least work for which a team of threads pays for its start.
THREADED_WORK = 2e6  # multiply-adds
THREADED_READS = 200_000  # values read from memory
THREADED_SECONDS = 1e-4

# The work that each thread does between two checks for Ctrl-C.
SIGNAL_WORK = 5e8  # multiply-adds in the vector code
SIGNAL_READS = 1 << 23  # values read from memory
SIGNAL_SECONDS = 0.04

#: The most values in a temporary array, where a large job is done piece by piece.
FILL_VALUES = 1 << 20
