from svmkit._types import Floats
from svmkit.kernels.native import Rows

class BlockRows:
    evaluations: int
    def __init__(self, source: Rows, diagonal: Floats) -> None: ...
    def diagonal(self) -> Floats: ...
