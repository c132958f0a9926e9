from svmkit._linalg.tiles import TiledProduct
from svmkit.kernels.native import Function, Rows

MAX_ROW_WIDTH: int

def set_function(product: TiledProduct, function: Function) -> None: ...

class ComputedRows(Rows):
    def __init__(self, source: TiledProduct) -> None: ...
