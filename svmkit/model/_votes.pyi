import numpy as np
from numpy.typing import NDArray

from svmkit._utils.types import Floats, Indices

def count_votes(values: Floats, error_bounds: Floats, errors: Floats, precedence: Indices) -> NDArray[np.int32]: ...
