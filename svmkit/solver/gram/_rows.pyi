from svmkit._utils.types import Floats
from svmkit.kernels.native import Rows

class WorkingSetRows:
    evaluations: int
    def __init__(self, source: Rows, diagonal: Floats, room: int = ...) -> None: ...
    def diagonal(self) -> Floats: ...
