"""The kernels' tuning constants. None changes a result by more than a rounding."""

# Costs are in the units of `Kernel.value_cost`.
#: For a kernel that does not state its own: that of a few NumPy operations on each value.
UNKNOWN_COST = 20.0
#: A dense and a sparse feature's part in the cost of a value on the vector code.
DENSE_FEATURE_COST = 1 / 12
SPARSE_FEATURE_COST = 1 / 6
#: Of applying a function in NumPy to a product, and of reading a value from a stored matrix.
NUMPY_COST = 6.0
STORED_COST = 0.75

#: Non-zeros in a sample. With fewer, computing a value is as fast as fetching it from memory.
MIN_CACHED_LENGTH = 64
#: Non-zeros in a sample, up to which a single row reads packed columns that stay in the processor's cache.
MAX_SINGLE_ROW_LENGTH = 40

#: Values in a tile. It keeps a NumPy kernel's temporaries in the processor's cache, and each call short.
TILE_VALUES = 1 << 18
MAX_TILE_HEIGHT = 512
#: For tiles that run side by side: the cost of one, about a millisecond, and how many a thread gets between two waits.
PARALLEL_TILE_COST = 3e6
TILES_FOR_A_THREAD = 16
#: A tile's width is a multiple of this, so that a kernel can fill the lanes of its vectors.
MIN_TILE_WIDTH = 8
#: Samples whose square block gives their diagonal. More would waste values, and fewer would waste calls.
DIAGONAL_TILE = 16
