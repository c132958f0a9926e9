from svmkit._utils.types import Floats, Matrix
from svmkit.kernels.native import Rows

def add_rows(coef: Floats, values: Matrix, out: Floats) -> None: ...

class JoinedRows(Rows):
    def __init__(self, first: Rows, second: Rows, multiply: bool) -> None: ...

class RescaledRows(Rows):
    def __init__(self, plain: Rows, row_factors: Floats, column_factors: Floats | None) -> None: ...
