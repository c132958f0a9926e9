"""Everything that a fit finds out. The public attributes derive from it, and a model file holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

import numpy as np

from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.kernels import Function, Kernel
from svmkit.model._expansion import Expansion
from svmkit.model._libsvm_coupling import couple_as_libsvm
from svmkit.model._multiclass import packed, vote
from svmkit.model._probability import couple, each_against_the_rest, logistic
from svmkit.model._qweighted import QWeighted
from svmkit.model._scaling import Scaling
from svmkit.solver import Report
from svmkit.tables import Column, Encoding

_MIN_QWEIGHTED_CLASSES = 32  # with fewer, all pairs' values cost less than to store the kernel values.
_MAX_COUPLED_ENTRIES = 1 << 18  # of the samples' systems of equations that are solved at once


@dataclass(frozen=True, eq=False)
class Classes:
    """What a classifier knows of its classes, and how its outputs stand for them."""

    labels: Any
    #: How many support vectors each class has. They are stored class by class, unless a row has several labels.
    n_support: Indices
    weights: Floats
    #: LIBSVM's probA and probB, as two rows.
    sigmoids: Floats | None = None
    #: Equal votes go to the class whose entry is least, and a decision value of 0 to the one whose entry is greater.
    #: By default the entries rise.
    precedence: Indices | None = None
    #: What has an output: each pair of classes ("ovo"), each class unless there are two ("ovr"), or each label
    #: ("multilabel").
    scheme: str = "ovo"
    #: Whether several labels were given as a sparse matrix, and so are predicted as one.
    sparse_labels: bool = False

    @property
    def are_paired(self) -> bool:
        """Whether each output is for a pair of classes, as the only one of two classes is."""
        return self.scheme == "ovo" or (self.scheme == "ovr" and len(self.labels) == 2)

    def against_the_rest(self, values: Floats) -> Any:
        """What a scheme other than "ovo" predicts, for values that have a column for each sample."""
        if self.scheme == "multilabel":
            return (values.T > 0).astype(np.int64)
        return self.by_sign(values[0]) if len(values) == 1 else self.labels[self.likeliest(values.T)]

    def by_sign(self, values: Floats) -> Any:
        """The label that each decision value of a model of two classes stands for."""
        has_precedence = self.scheme == "ovo" or self.precedence is not None
        zero_is_second = has_precedence and self.places[0] < self.places[1]
        return self.labels[(values >= 0 if zero_is_second else values > 0).astype(np.int64)]

    @property
    def places(self) -> Indices:
        """Each class's place in a LIBSVM or LIBLINEAR model file."""
        return np.arange(len(self.labels)) if self.precedence is None else self.precedence

    def likeliest(self, probabilities: Floats) -> Indices:
        """Each row's most probable class. Equal probabilities are settled as equal votes are."""
        if self.precedence is None:
            return probabilities.argmax(axis=1)
        order = self.precedence.argsort()
        return order[probabilities[:, order].argmax(axis=1)]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A trained model: its decision function, its reports, and the preprocessing of new samples."""

    expansion: Expansion
    #: Of the training set.
    shape: tuple[int, ...]
    reports: Sequence[Report]
    classes: Classes | None = None
    #: Whether the fit and all its inner fits converged.
    converged: bool = True
    #: What new samples go through, in this order, before they meet the kernel.
    table: Encoding | None = None
    scaling: Scaling | None = None
    #: The index of the first feature in LIBSVM-format files for this model.
    index_base: int = 1
    #: Whether it was read from LIBSVM's or LIBLINEAR's format. Like those tools, it then takes any number of features.
    from_libsvm: bool = False
    #: Whether probabilities stop short of their optimum where LIBSVM's iteration does.
    libsvm_coupling: bool = False
    #: For a warm start of a model that keeps only weights: each training row's coefficients. They are never saved.
    dual: Sparse | None = None

    def probabilities(self, values: Floats) -> Floats:
        """A row of probabilities for each column of decision values."""
        assert self.classes is not None and self.classes.sigmoids is not None
        places = self.classes.places
        sigmoids = self.classes.sigmoids
        if self.from_libsvm and self.expansion.primal is not None:
            return logistic(values)
        if not self.classes.are_paired:
            each = each_against_the_rest(sigmoids, values)
            return each if self.classes.scheme == "multilabel" else each / each.sum(axis=1, keepdims=True)
        as_libsvm = self.libsvm_coupling and len(places) > 2
        solve = partial(couple_as_libsvm, places) if as_libsvm else partial(couple, len(places))
        size = 1 + _MAX_COUPLED_ENTRIES // len(places) ** 2
        return np.concatenate([solve(sigmoids, values[:, k : k + size]) for k in range(0, values.shape[1], size)])

    def winners(self, expansion: Expansion, X: Any) -> Indices:
        """The class with the most votes. `expansion` is the model's own, or that adapted to X."""
        assert self.classes is not None
        has_many = len(self.classes.labels) >= _MIN_QWEIGHTED_CLASSES
        shortcut = (lambda *given: self._qweighted.winners(*given)) if has_many else None
        return expansion.choose(X, partial(vote, self.classes.places), shortcut)

    @cached_property
    def _qweighted(self) -> QWeighted:
        assert self.classes is not None
        counts = self.classes.n_support
        return QWeighted(packed(self.expansion.coef, counts), counts, self.expansion.intercept, self.classes.places)


_PARTS: dict[str, Any] = {"expansion": Expansion, "classes": Classes, "table": Encoding, "scaling": Scaling}


def as_plain(fitted: Fitted) -> dict[str, Any]:
    """The model as dictionaries, which name no private class."""

    def plain(part: Any) -> dict[str, Any]:
        return {field.name: getattr(part, field.name) for field in fields(part) if field.name != "dual"}

    state = {name: plain(part) if name in _PARTS and part else part for name, part in plain(fitted).items()}
    state["reports"] = tuple(fitted.reports)
    if isinstance(fitted.expansion.kernel, Function):
        state["expansion"]["kernel"] = fitted.expansion.kernel.function
    if fitted.table:
        state["table"]["columns"] = list(map(plain, fitted.table.columns))
    return state


def from_plain(state: dict[str, Any]) -> Fitted:
    """Undoes `as_plain`."""
    parts = {name: dict(state[name]) for name in _PARTS if state[name] is not None}
    if not isinstance(kernel := parts["expansion"]["kernel"], Kernel) and callable(kernel):
        parts["expansion"]["kernel"] = Function(kernel)
    if "table" in parts:
        parts["table"]["columns"] = [Column(**column) for column in parts["table"]["columns"]]
    return Fitted(**state | {name: _PARTS[name](**part) for name, part in parts.items()})
