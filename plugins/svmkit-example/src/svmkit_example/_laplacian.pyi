import numpy as np
from numpy.typing import NDArray

from svmkit.kernels.native import Rows

class LaplacianRows(Rows):
    def __init__(self, rows: NDArray[np.float64], columns: NDArray[np.float64], gamma: float) -> None: ...
