"""Solves dual problems. It is private: these names are for the rest of svmkit."""

from svmkit.solver._batch import Batch
from svmkit.solver._data import Costs, Data
from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._gradient import Gradient, Push
from svmkit.solver._known import Known
from svmkit.solver._local import LocalGradient, may_be_single
from svmkit.solver._matrix import KernelMatrix
from svmkit.solver._monitor import Limits
from svmkit.solver._pair_steps import PairSteps
from svmkit.solver._records import Progress, Report, Solution, UnboundedError
from svmkit.solver._relaxation import as_solution_of, relax
from svmkit.solver._reports import STOPS, Reports
from svmkit.solver._rows import BlockRows
from svmkit.solver._settings import AbsoluteTol, Settings
from svmkit.solver._shard import Shard
from svmkit.solver._solve import solve
from svmkit.solver._table import Table, store
from svmkit.solver._unfinished import estimate_solution, part_of
from svmkit.solver._variables import Variables
from svmkit.solver._warm import start_from
from svmkit.solver.linear import (
    FeatureGradient,
    FeatureMatrix,
    Features,
    FeatureSteps,
    Route,
    Space,
    choose_route,
    lay_out,
)

__all__ = [
    "STOPS",
    "AbsoluteTol",
    "Batch",
    "BlockRows",
    "Costs",
    "Data",
    "ErrorBound",
    "FeatureGradient",
    "FeatureMatrix",
    "FeatureSteps",
    "Features",
    "Gradient",
    "KernelMatrix",
    "Known",
    "Limits",
    "LocalGradient",
    "PairSteps",
    "Progress",
    "Push",
    "Report",
    "Reports",
    "Route",
    "Settings",
    "Shard",
    "Solution",
    "Space",
    "Table",
    "UnboundedError",
    "Variables",
    "as_solution_of",
    "choose_route",
    "estimate_solution",
    "lay_out",
    "may_be_single",
    "part_of",
    "relax",
    "solve",
    "start_from",
    "store",
]

Progress.__module__ = Report.__module__ = "svmkit"  # so that a pickle names the public place
