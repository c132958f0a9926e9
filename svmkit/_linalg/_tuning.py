"""The tuning constants of matrix products. None changes a result by more than a rounding."""

#: The fraction of non-zeros from which kernel values are faster from dense rows, at under three times the memory.
MIN_DENSITY = 0.25
#: The linear solvers make few passes over a matrix, so converting it pays only further from that point: a sparse
#: one above the first density, and a dense one below the second if it has so many columns.
MIN_DENSITY_TO_EXPAND = 0.4
MAX_DENSITY_TO_COMPRESS = 0.05
MIN_WIDTH_TO_COMPRESS = 500
#: So many weights are held densely, however few of them are not zero.
MAX_DENSE_WEIGHTS = 1 << 21

#: Fewer new samples would leave most of a panel empty, so they take the rows' place.
MIN_PANEL_COLUMNS = 4
#: The most parts into which a sum over rows is cut. It bounds the threads, but no sum then depends on their number.
MAX_PARTS = 16
#: BLIS's KC: the most features in one pass of the micro-kernel, so that a panel stays in the processor's cache.
MAX_SLICE_WIDTH = 1024
#: Bytes for the sums between two such passes.
MAX_PARTIAL_BYTES = 1 << 22
