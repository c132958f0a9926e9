from typing import Any

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.kernels.native import Function, Rows

LINEAR: int
POLY: int
RBF: int
SIGMOID: int
DISTANCE: int
WIDEST_ROWS: int

class Table:
    mean_length: float
    def __init__(self, matrix: Any) -> None: ...
    def norms(self, centre: Floats) -> Floats: ...
    def weighted_sum(self, index: Indices, coef: Floats, centre: Floats) -> Floats: ...

class Job:
    def __init__(
        self,
        formula: tuple[int, float, float, int],
        rows: Table,
        row_index: Indices,
        columns: Table,
        column_index: Indices,
        centre: Floats,
        single: bool,
        function: Function | None = None,
    ) -> None: ...
    def block(self, result: Matrix | None = None) -> Matrix: ...
    def accumulate(
        self, coef: Floats, out: Floats, starts: Indices | None = None, outputs: Indices | None = None
    ) -> None: ...
    def project(self, weights: Floats, out: Floats) -> None: ...

class ComputedRows(Rows):
    def __init__(self, job: Job) -> None: ...
