"""Finds the problems of a batch whose optimum a Gram matrix in single precision may hide."""

import numpy as np

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._backend import Backend
from svmkit.fitting._subproblems import Subproblems
from svmkit.solver import Batch, GramMatrix, KernelData, measured_fraction, random_walk, rows_to_measure

#: Problems of a fit whose error is measured in any case. After those, one is measured only if it then seems too large.
_ALWAYS_MEASURED = 8
#: A larger problem is always measured, which costs little beside solving it.
_MIN_MEASURED_ROWS = 1000


class ErrorSampler:
    """Measures the error of some problems' gradients in double precision, as the main loop does for one problem."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._measured = 0
        #: The largest fraction of its worst case that a problem's error has been found to reach, with a safety factor.
        self._fraction = 0.0

    def uncertain(self, batch: Batch, problems: Subproblems, gram: KernelData) -> Indices:
        """The numbers of the problems that the main loop must check again."""
        excess = batch.worst_errors / batch.allowed_errors
        uncertain = []
        for k in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 1)].tolist():
            own = slice(problems.starts[k], problems.starts[k + 1])
            rows, coef = problems.rows[own], batch.coef[own]
            is_measured = self._measured < _ALWAYS_MEASURED or len(rows) >= _MIN_MEASURED_ROWS
            fraction = self._fraction
            if is_measured or fraction * excess[k] > 1:
                fraction = self._measure(rows, coef, gram, batch.worst_errors[k])
            if fraction * excess[k] > 1 or random_walk(coef, gram.errors[rows]).max() > batch.allowed_errors[k]:
                uncertain.append(k)
        return np.array(uncertain, np.int64)

    def _measure(self, rows: Indices, coef: Floats, gram: KernelData, worst_error: float) -> float:
        assert isinstance(gram.kernel, GramMatrix)
        sample = rows[rows_to_measure(coef, gram.errors[rows])]
        support, coef = rows[coef != 0], coef[coef != 0]
        stored = gram.kernel.blocks.products(
            np.array([0, len(support)]), gram.samples[support], coef, np.array([0, len(sample)]), gram.samples[sample]
        )
        fraction = measured_fraction(self._backend.products(support, coef, sample) - stored, np.array([worst_error]))
        self._measured += 1
        self._fraction = max(self._fraction, fraction)
        return fraction
