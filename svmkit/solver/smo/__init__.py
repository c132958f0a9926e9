"""Sequential minimal optimisation: steps on pairs of variables, which work with any kernel."""

from svmkit.solver.smo._batch import Batch
from svmkit.solver.smo._gradient import ExtrapolationStep, Gradient
from svmkit.solver.smo._local import LocalGradient, may_be_single
from svmkit.solver.smo._shard import Shard
from svmkit.solver.smo._smo import SMO

__all__ = ["SMO", "Batch", "ExtrapolationStep", "Gradient", "LocalGradient", "Shard", "may_be_single"]
