from svmkit._utils.types import Indices, Matrix
from svmkit.kernels.native import Rows

class StoredRows(Rows):
    def __init__(self, matrix: Matrix, rows: Indices, columns: Indices) -> None: ...
