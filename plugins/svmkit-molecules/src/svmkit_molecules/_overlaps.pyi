from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

class Counts:
    def __init__(self, begins: Array, ends: Array, features: Array, values: Array, totals: Array) -> None: ...

def tanimoto(rows: Array, row_bits: Array, columns: Array, column_bits: Array) -> Array: ...
def minmax(rows: Counts, columns: Counts) -> Array: ...
