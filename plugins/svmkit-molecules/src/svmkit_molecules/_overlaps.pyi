from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

class Bits:
    def __init__(self, words: Array, bits: Array, starts: Array) -> None: ...

class Counts:
    def __init__(self, begins: Array, ends: Array, features: Array, values: Array, totals: Array) -> None: ...

def tanimoto(left: Bits, rows: Array, right: Bits, columns: Array) -> Array: ...
def minmax(rows: Counts, columns: Counts) -> Array: ...
