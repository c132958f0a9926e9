"""Every store of kernel values."""

from svmkit.solver.gram._active_matrix import ActiveMatrix
from svmkit.solver.gram._blocks import Table, store
from svmkit.solver.gram._cache import RowCache
from svmkit.solver.gram._cached_gradient import CachedGradient
from svmkit.solver.gram._data import KernelCosts, KernelData
from svmkit.solver.gram._rows import BlockRows
from svmkit.solver.gram._tuning import DOUBLE_COST, MIN_EXPENSIVE_COST, MIN_SINGLE_SAMPLES

__all__ = [
    "DOUBLE_COST",
    "MIN_EXPENSIVE_COST",
    "MIN_SINGLE_SAMPLES",
    "ActiveMatrix",
    "BlockRows",
    "CachedGradient",
    "KernelCosts",
    "KernelData",
    "RowCache",
    "Table",
    "store",
]
