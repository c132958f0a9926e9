"""The kernels' tuning constants. None changes a result by more than a rounding."""

# Costs are in the units of `Kernel.value_cost`.
#: For a kernel that does not state its own: that of a few NumPy operations on each value.
UNKNOWN_COST = 20.0
#: A dense and a sparse feature's part in the cost of a value on the vector code.
DENSE_FEATURE_COST, SPARSE_FEATURE_COST = 1 / 12, 1 / 6
#: Of applying a function in NumPy to a product, and of reading a value from a stored matrix.
NUMPY_COST, STORED_COST = 6.0, 0.75

#: Under this share of non-zeros the sparse code is faster. Above it the dense form is under three times the size.
SPARSE_BELOW = 0.25
#: Non-zeros in a sample. With fewer, computing a value is as fast as fetching it from memory.
CACHE_FROM_LENGTH = 64
#: Non-zeros in a sample, up to which a single row reads packed columns that stay in the processor's cache.
SINGLE_ROWS_UP_TO = 40
#: Fewer new samples would leave most of a panel empty, so they take the rows' place.
FEW_COLUMNS = 4
#: So many weights are held densely, however few of them are not zero.
DENSE_WEIGHTS_UP_TO = 1 << 21

#: Values in a tile. It keeps a NumPy kernel's temporaries in the processor's cache, and each call short.
TILE_VALUES, TILE_HEIGHT = 1 << 18, 512
#: For tiles that run side by side: the cost of one, about a millisecond, and how many a thread gets between two waits.
SPREAD_TILE_COST, TILES_FOR_A_THREAD = 3e6, 16
SPREAD_TILE_VALUES = 1 << 18
#: A tile's width is a multiple of this, so that a kernel can fill the lanes of its vectors.
LEAST_TILE_WIDTH = 8
#: Samples whose square block gives their diagonal. More would waste values, and fewer would waste calls.
DIAGONAL_TILE = 16

#: The multiply-adds, values read from memory, or seconds from which a team of threads pays for its start.
THREADED_WORK, THREADED_READS, THREADED_SECONDS = 2e6, 200_000, 1e-4
#: The same for each thread between two looks for Ctrl-C.
SIGNAL_WORK, SIGNAL_READS, SIGNAL_SECONDS = 5e8, 1 << 23, 0.04
