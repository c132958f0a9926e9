from collections.abc import Callable

from svmkit._types import Floats, Indices, Matrix
from svmkit.selectors.native import Rule, State
from svmkit.solver._active import ActiveSet
from svmkit.solver._cache import RowCache
from svmkit.solver._rows import BlockRows
from svmkit.solver._variables import Variables

class Pairs(State):
    fallbacks: int
    group_count: int
    arrays: Floats
    gradients: Floats
    values: Floats
    def run(self, rule: Rule, tol: float, limit: int) -> int: ...

class BlockPairs(Pairs):
    def __init__(self, variables: Variables, index: Indices, gradient: Floats, block: Matrix | BlockRows) -> None: ...

class CachedPairs(Pairs):
    def __init__(
        self, variables: Variables, active: ActiveSet, diagonal: Floats, cache: RowCache, load: Callable[[int], bool]
    ) -> None: ...
