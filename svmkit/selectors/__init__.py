"""The selector contract and the built-in selectors."""

from svmkit._utils.pickling import name_publicly
from svmkit.selectors._base import Selector, View
from svmkit.selectors._classic import MaxGain, MaximalViolatingPair, Platt, Random, SecondOrder

__all__ = ["MaxGain", "MaximalViolatingPair", "Platt", "Random", "SecondOrder", "Selector", "View"]

name_publicly(globals())
