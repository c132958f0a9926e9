import numpy as np
from numpy.typing import NDArray

from svmkit._utils.types import Indices

def first_copies(words: NDArray[np.uint32], starts: Indices) -> Indices: ...
