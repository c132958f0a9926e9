"""The loss contract and the built-in losses."""

from svmkit._utils.pickling import name_publicly
from svmkit.losses._base import Loss, Problem
from svmkit.losses._classification import CSVC, NuSVC, SquaredHinge
from svmkit.losses._classification import largest_nu as largest_nu
from svmkit.losses._novelty import SVDD, OneClass
from svmkit.losses._regression import EpsilonSVR, NuSVR
from svmkit.losses._regression import LinearEpsilon as LinearEpsilon
from svmkit.losses._regression import SquaredEpsilon as SquaredEpsilon

__all__ = ["CSVC", "SVDD", "EpsilonSVR", "Loss", "NuSVC", "NuSVR", "OneClass", "Problem", "SquaredHinge"]

name_publicly(globals())
