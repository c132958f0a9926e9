"""Solves the same dual through a weight vector, for a kernel that has explicit features."""

from svmkit.solver.linear._features import Features
from svmkit.solver.linear._method import FeatureSteps, Route, choose_route
from svmkit.solver.linear._space import FeatureGradient, FeatureMatrix, Space, lay_out

__all__ = ["FeatureGradient", "FeatureMatrix", "FeatureSteps", "Features", "Route", "Space", "choose_route", "lay_out"]
