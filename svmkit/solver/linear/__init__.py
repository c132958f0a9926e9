"""Solves the same dual through a weight vector, for a kernel that has explicit features."""

from svmkit.solver.linear._method import FeatureSteps, Route
from svmkit.solver.linear._space import FeatureGradient, FeatureMap, FeatureMatrix
from svmkit.solver.linear._system import Factorised, Iterated, System

__all__ = [
    "Factorised",
    "FeatureGradient",
    "FeatureMap",
    "FeatureMatrix",
    "FeatureSteps",
    "Iterated",
    "Route",
    "System",
]
