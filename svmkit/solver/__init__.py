"""Solves dual problems. It is private: these names are for the rest of svmkit."""

from svmkit.solver._confirmation import measured_fraction, random_walk, rows_to_measure
from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._monitor import Limits
from svmkit.solver._records import Progress, Report, Solution, UnboundedError
from svmkit.solver._relaxation import as_solution_of, relax
from svmkit.solver._reports import METHODS, STOPS, Reports
from svmkit.solver._settings import AbsoluteTol, Settings
from svmkit.solver._solve import solve
from svmkit.solver._tuning import MAX_POLISHED_SAMPLES
from svmkit.solver._unfinished import estimate_solution, part_of
from svmkit.solver._variables import Variables
from svmkit.solver._warm import start_from
from svmkit.solver.gram import (
    MIN_VERY_EXPENSIVE_COST,
    ActiveMatrix,
    CachedGradient,
    GramMatrix,
    KernelCosts,
    KernelData,
    KernelStore,
    WorkingSetRows,
    kernel_values,
)
from svmkit.solver.linear import (
    Factorised,
    FeatureGradient,
    FeatureMap,
    FeatureMatrix,
    FeatureSteps,
    Iterated,
    Route,
    System,
)
from svmkit.solver.smo import SMO, Batch, ExtrapolationStep, Gradient, LocalGradient, Shard, may_be_single

__all__ = [
    "MAX_POLISHED_SAMPLES",
    "METHODS",
    "MIN_VERY_EXPENSIVE_COST",
    "SMO",
    "STOPS",
    "AbsoluteTol",
    "ActiveMatrix",
    "Batch",
    "CachedGradient",
    "ErrorBound",
    "ExtrapolationStep",
    "Factorised",
    "FeatureGradient",
    "FeatureMap",
    "FeatureMatrix",
    "FeatureSteps",
    "Gradient",
    "GramMatrix",
    "Iterated",
    "KernelCosts",
    "KernelData",
    "KernelStore",
    "Limits",
    "LocalGradient",
    "Progress",
    "Report",
    "Reports",
    "Route",
    "Settings",
    "Shard",
    "Solution",
    "System",
    "UnboundedError",
    "Variables",
    "WorkingSetRows",
    "as_solution_of",
    "estimate_solution",
    "kernel_values",
    "may_be_single",
    "measured_fraction",
    "part_of",
    "random_walk",
    "relax",
    "rows_to_measure",
    "solve",
    "start_from",
]

Progress.__module__ = Report.__module__ = "svmkit"  # so that a pickle names the public place
