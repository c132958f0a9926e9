import numpy as np
from numpy.typing import NDArray

from svmkit._utils.types import Floats, Indices

MAX_INDEX: int

class Parser:
    listed: list[tuple[int, int]]
    mixture: ValueError | None
    def __init__(self, name: str, first_line: int, leading: int | None) -> None: ...
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> tuple[Floats, Indices, NDArray[np.int32], Floats]: ...
