"""Solves dual problems. It is private: these names are for the rest of svmkit."""

from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._monitor import Limits
from svmkit.solver._records import Progress, Report, Solution, UnboundedError
from svmkit.solver._relaxation import as_solution_of, relax
from svmkit.solver._reports import METHODS, STOPS, Reports
from svmkit.solver._settings import AbsoluteTol, Settings
from svmkit.solver._solve import solve
from svmkit.solver._unfinished import estimate_solution, part_of
from svmkit.solver._variables import Variables
from svmkit.solver._warm import start_from
from svmkit.solver.gram import ActiveMatrix, BlockRows, CachedGradient, KernelCosts, KernelData, Table, store
from svmkit.solver.linear import (
    Factorised,
    FeatureGradient,
    FeatureMap,
    FeatureMatrix,
    Features,
    FeatureSteps,
    Iterated,
    Route,
    System,
    lay_out,
)
from svmkit.solver.smo import SMO, Batch, ExtrapolationStep, Gradient, LocalGradient, Shard, may_be_single

__all__ = [
    "METHODS",
    "SMO",
    "STOPS",
    "AbsoluteTol",
    "ActiveMatrix",
    "Batch",
    "BlockRows",
    "CachedGradient",
    "ErrorBound",
    "ExtrapolationStep",
    "Factorised",
    "FeatureGradient",
    "FeatureMap",
    "FeatureMatrix",
    "FeatureSteps",
    "Features",
    "Gradient",
    "Iterated",
    "KernelCosts",
    "KernelData",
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
    "Table",
    "UnboundedError",
    "Variables",
    "as_solution_of",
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
