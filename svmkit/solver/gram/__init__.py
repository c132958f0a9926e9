"""Every store of kernel values.

A `KernelStore` owns a training set's memory budget, and makes each `GramMatrix` that several problems share. One
problem reads its kernel through an `ActiveMatrix`, whose `RowCache` gets what is left of the budget.
"""

from svmkit.solver.gram._active_matrix import ActiveMatrix
from svmkit.solver.gram._cache import RowCache
from svmkit.solver.gram._cached_gradient import CachedGradient
from svmkit.solver.gram._data import KernelCosts, KernelData
from svmkit.solver.gram._filling import kernel_values
from svmkit.solver.gram._gram_matrix import GramMatrix
from svmkit.solver.gram._rows import WorkingSetRows
from svmkit.solver.gram._store import KernelStore
from svmkit.solver.gram._tuning import DOUBLE_COST, MIN_SINGLE_SAMPLES, MIN_VERY_EXPENSIVE_COST

__all__ = [
    "DOUBLE_COST",
    "MIN_SINGLE_SAMPLES",
    "MIN_VERY_EXPENSIVE_COST",
    "ActiveMatrix",
    "CachedGradient",
    "GramMatrix",
    "KernelCosts",
    "KernelData",
    "KernelStore",
    "RowCache",
    "WorkingSetRows",
    "kernel_values",
]
