from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.kernels.native import Rows

def accumulate(matrix: Matrix, rows: Indices, coef: Floats, columns: Indices, out: Floats) -> None: ...

class StoredRows(Rows):
    def __init__(self, matrix: Matrix, rows: Indices, columns: Indices) -> None: ...
