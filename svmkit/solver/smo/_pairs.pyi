from collections.abc import Callable

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.selectors.native import Rule, State
from svmkit.solver._variables import Variables
from svmkit.solver.gram import RowCache, WorkingSetRows
from svmkit.solver.smo._active import ActiveSet

class Pairs(State):
    fallbacks: int
    group_count: int
    arrays: Floats
    gradients: Floats
    values: Floats
    def run(self, rule: Rule, tol: float, max_steps: int) -> int: ...

class WorkingSetPairs(Pairs):
    def __init__(
        self, variables: Variables, index: Indices, gradient: Floats, block: Matrix | WorkingSetRows
    ) -> None: ...

class CachedPairs(Pairs):
    def __init__(
        self, variables: Variables, active: ActiveSet, diagonal: Floats, cache: RowCache, load: Callable[[int], bool]
    ) -> None: ...
