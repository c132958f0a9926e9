"""What a fit is asked to do, and what it is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from svmkit._linalg.layout import lay_out
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.fitting._memory import WarmStartCache
from svmkit.fitting._progress import Callback
from svmkit.fitting._repeats import find_repeats
from svmkit.kernels import Kernel
from svmkit.losses import Loss
from svmkit.model import Fitted, Scaling
from svmkit.selectors import Selector
from svmkit.solver import FeatureMap, KernelData, KernelStore, Settings
from svmkit.tables import Encoding


@dataclass(slots=True, eq=False)
class Plan:
    """An estimator's parameters, checked, with its plugins looked up."""

    #: The estimator's, for messages.
    name: str
    kernel: Kernel
    selector: Selector
    loss: Loss
    settings: Settings
    scale: str | None
    n_jobs: int | None
    verbose: bool
    callback: Callback | None
    fit_intercept: bool = True
    class_weight: Any = None
    probability: bool = False
    random_state: Any = None
    #: Whether `max_iter` and the reports count a pair step for each variable as one iteration, as LIBLINEAR does.
    counts_passes: bool = False
    multi_class: str = "ovo"
    #: Whether a class's weight counts only in its own problem, and the model keeps weights and no support vectors.
    like_liblinear: bool = False


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """How a file became X and y, already scaled. The model then takes what the file held."""

    table: Encoding | None = None
    scaling: Scaling | None = None
    index_base: int = 1
    #: For a precomputed kernel, each row's column in the file, and the file's width.
    serials: tuple[Indices, int] | None = None
    #: Whether the labels are fractions in the form of text, since scikit-learn takes fractions for a quantity.
    fractions: bool = False
    #: Where a row may have several labels, that of each column of y.
    labels: Indices | None = None


@dataclass(eq=False)
class TrainingSet:
    """Samples that are ready for the solver. Fits that differ only in how they use the kernel can share one."""

    #: Checked and scaled.
    X: Any
    weights: Floats
    #: Adapted to X. `data` may hold its values in a Gram matrix instead.
    kernel: Kernel
    data: KernelData
    preprocessing: Preprocessing
    feature_names: Sequence[str] | None = None
    memory: WarmStartCache | None = None
    #: Its Gram matrices. The first fit in this process makes the store, with that fit's `cache_size`.
    store: KernelStore | None = None

    @cached_property
    def repeats(self) -> Indices | None:
        """For each sample the first that equals it, if many repeat. On a cluster X is only a sample of the rows."""
        return None if self.kernel.is_precomputed or self.store is None else find_repeats(self.X)

    @cached_property
    def feature_map(self) -> FeatureMap | None:
        """The samples in feature space, if the kernel has explicit features."""
        data = self.data
        matrix = data.kernel.explicit_features(data.samples)
        if matrix is None:
            return None
        if np.ndim(matrix) != 2 or matrix.shape[0] != len(data) or not matrix.shape[1]:
            raise ValueError(
                f"the kernel {data.kernel!r} gave features of shape {np.shape(matrix)} for {len(data)} rows"
            )
        return FeatureMap(lay_out(matrix), data.diagonal)


@dataclass(frozen=True, eq=False)
class Start:
    """Coefficients to start from: a row for each problem, and a column for each of the training set's `rows`."""

    rows: Indices
    coef: Sparse

    @classmethod
    def of(cls, fitted: Fitted) -> Start | None:
        if fitted.dual is not None:
            return cls(np.arange(fitted.dual.shape[1]), fitted.dual)
        if fitted.reports and fitted.expansion.primal is None:
            return cls(fitted.expansion.support, fitted.expansion.coef)
        return None
