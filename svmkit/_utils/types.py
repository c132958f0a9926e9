"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = NDArray[np.floating[Any]]
Sparse: TypeAlias = Any  # a SciPy sparse array or matrix
Samples: TypeAlias = Any  # what `Kernel.prepare` returns: it has a length and takes an index array
