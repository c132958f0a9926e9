"""Everything that a fit finds out. The public attributes derive from it, and a model file holds it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._types import Floats, Indices
from svmkit.estimators._expansion import Expansion
from svmkit.estimators._scaling import Scaling
from svmkit.solver import Report
from svmkit.tables._encoding import Encoding


@dataclass(frozen=True, eq=False)
class Classes:
    labels: Any
    #: How many support vectors each class has. They are stored class by class.
    n_support: Indices
    weights: Floats
    #: LIBSVM's probA and probB, as two rows.
    sigmoids: Floats | None = None
    #: Equal votes go to the class whose entry is least, and a decision value of 0 to the one whose entry is greater.
    #: By default the entries rise.
    precedence: Indices | None = None

    @property
    def places(self) -> Indices:
        """Each class's place in a LIBSVM model file."""
        return np.arange(len(self.labels)) if self.precedence is None else self.precedence


@dataclass(frozen=True, eq=False)
class Fitted:
    expansion: Expansion
    #: Of the training set.
    shape: tuple[int, ...]
    reports: tuple[Report, ...]
    classes: Classes | None = None
    #: Whether the fit and all its inner fits converged.
    converged: bool = True
    #: What new samples go through, in this order, before they meet the kernel.
    table: Encoding | None = None
    scaling: Scaling | None = None
    #: The index of the first feature in LIBSVM-format files for this model.
    index_base: int = 1
    #: LIBSVM's files do not say how many features there are, so such a model takes any number.
    from_libsvm: bool = False
    #: Whether probabilities stop short of their optimum where LIBSVM's iteration does.
    libsvm_coupling: bool = False
