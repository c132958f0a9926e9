"""Solves the same dual through a weight vector, for a kernel that has explicit features."""

from svmkit._linalg.features import Features
from svmkit._linalg.layout import lay_out
from svmkit.solver.linear._method import FeatureSteps, Route
from svmkit.solver.linear._space import FeatureGradient, FeatureMap, FeatureMatrix
from svmkit.solver.linear._system import Factorised, Iterated, System

__all__ = [
    "Factorised",
    "FeatureGradient",
    "FeatureMap",
    "FeatureMatrix",
    "FeatureSteps",
    "Features",
    "Iterated",
    "Route",
    "System",
    "lay_out",
]
