from collections.abc import Callable
from typing import Any

from svmkit._utils.types import Flags, Floats, Indices

class Scanner:
    def __init__(self, data: bytes, separator: str, *, has_quoting: bool) -> None: ...
    def find_rows(self, max_cell_length: int) -> Indices | None: ...
    def texts(self, offsets: Indices, columns: Indices) -> Any: ...
    def numbers(
        self,
        offsets: Indices,
        columns: Indices,
        decimal: str,
        read_other: Callable[[str], float],
        special: frozenset[str],
    ) -> tuple[Floats, Flags]: ...
