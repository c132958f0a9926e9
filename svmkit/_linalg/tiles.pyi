from svmkit._linalg.features import Features
from svmkit._utils.types import Floats, Indices, Matrix

LINEAR: int
POLY: int
RBF: int
SIGMOID: int
DISTANCE: int
DOT_PRODUCT: tuple[int, float, float, int]

class TiledProduct:
    def __init__(
        self,
        formula: tuple[int, float, float, int],
        rows: Features,
        row_index: Indices,
        columns: Features,
        column_index: Indices,
        *,
        single: bool = False,
    ) -> None: ...
    def block(self, result: Matrix | None = None) -> Matrix: ...
    def accumulate(
        self, coef: Floats, out: Floats, starts: Indices | None = None, outputs: Indices | None = None
    ) -> None: ...
