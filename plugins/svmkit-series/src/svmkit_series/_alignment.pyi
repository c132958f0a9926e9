from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

def log_sums(x: Array, x_spans: Array, y: Array, y_spans: Array, sigma: float, band: int) -> Array: ...
