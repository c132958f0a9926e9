"""Sequential minimal optimisation: steps on pairs of variables, which work with any kernel.

To follow one fit, read in this order:

_smo.py               one round, in numbered steps
_decomposition.py     working sets and their subproblems; _working_set.pyx selects the variables
_pairs.pyx            the pair step and its loop; the rules that select a pair are in `svmkit.selectors`
_gradient.py          what those ask of the gradient; _local.py holds it in this process
_shard.py             shrinking and gradient reconstruction, on the arrays of _active.pyx

The rest only saves time: _unshrinking.py, _precision.py, _momentum.py with _extrapolation.pyx, _newton_schedule.py with
_active_set_newton.pyx, and _batch.pyx for many small problems.
"""

from svmkit.solver.smo._batch import Batch
from svmkit.solver.smo._gradient import ExtrapolationStep, Gradient
from svmkit.solver.smo._local import LocalGradient, may_be_single
from svmkit.solver.smo._shard import Shard
from svmkit.solver.smo._smo import SMO

__all__ = ["SMO", "Batch", "ExtrapolationStep", "Gradient", "LocalGradient", "Shard", "may_be_single"]
