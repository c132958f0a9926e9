from collections.abc import Callable

from svmkit._utils.types import Floats, Indices
from svmkit.selectors import Selector
from svmkit.solver._reports import Reports
from svmkit.solver._settings import Settings
from svmkit.solver._variables import Variables
from svmkit.solver.gram._blocks import Blocks

class Batch:
    coef: Floats
    offsets: Floats
    slack: Floats
    worst_errors: Floats
    allowed_errors: Floats
    reports: Reports
    def __init__(
        self,
        blocks: Blocks,
        starts: Indices,
        rows: Indices,
        kinds: list[Variables],
        kind: Indices | None,
        guess: Floats | None,
    ) -> None: ...
    def groups(self, k: int) -> int: ...
    def solve(
        self,
        selector: Selector,
        settings: Settings,
        *,
        deadline: float,
        workers: int,
        may_polish: bool,
        watch: Callable[[int, int, float, float, int, float], bool] | None,
        finished: Callable[[int], None] | None,
    ) -> Indices: ...
