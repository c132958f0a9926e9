import numpy as np
from numpy.typing import NDArray

from svmkit._utils.types import Floats, Indices

def count_votes(values: Floats, spreads: Floats, errors: Floats, precedence: Indices) -> NDArray[np.int32]: ...
