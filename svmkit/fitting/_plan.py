"""What a fit is asked to do, and what it is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from svmkit._types import Floats, Indices, Sparse
from svmkit.fitting._memory import Memory
from svmkit.fitting._progress import Callback
from svmkit.kernels import Kernel
from svmkit.losses import Loss
from svmkit.model import Fitted, Scaling
from svmkit.selectors import Selector
from svmkit.solver import Data, Settings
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


@dataclass(frozen=True, eq=False)
class Origin:
    """How a file became X and y, already scaled. The model then takes what the file held."""

    table: Encoding | None = None
    scaling: Scaling | None = None
    index_base: int = 1
    #: For a precomputed kernel, each row's column in the file, and the file's width.
    serials: tuple[Indices, int] | None = None
    #: Whether the labels are fractions in the form of text, since scikit-learn takes fractions for a quantity.
    fractions: bool = False


@dataclass(eq=False)
class TrainingSet:
    """Samples that are ready for the solver. Fits that differ only in how they use the kernel can share one."""

    #: Checked and scaled.
    X: Any
    weights: Floats
    #: Adapted to X. `data` may hold its values in a table instead.
    kernel: Kernel
    data: Data
    origin: Origin
    feature_names: Sequence[str] | None = None
    memory: Memory | None = None


@dataclass(frozen=True, eq=False)
class Start:
    """Coefficients to start from: a row for each problem, and a column for each of the training set's `rows`."""

    rows: Indices
    coef: Sparse

    @classmethod
    def of(cls, fitted: Fitted) -> Start | None:
        return cls(fitted.expansion.support, fitted.expansion.coef) if fitted.reports else None
