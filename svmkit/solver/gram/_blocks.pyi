from svmkit._utils.types import Floats, Indices, Matrix

class Blocks:
    single: bool
    def __init__(
        self, part: Indices, place: Indices, sizes: Indices, diagonal: Floats, errors: Floats | None
    ) -> None: ...
    def put(self, one: int, other: int, block: Matrix | None) -> None: ...
    def products(
        self, starts: Indices, rows: Indices, coef: Floats, new_starts: Indices, new_rows: Indices
    ) -> Floats: ...
