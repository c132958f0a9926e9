"""Fits and scores one lot of candidates: on one kernel matrix, each from the last one's solution."""

import copy
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection._validation import _fit_and_score, _score
from sklearn.utils.metaestimators import _safe_split
from sklearn.utils.validation import _check_method_params

from svmkit._threads import allowed, checkpoint, threads, using
from svmkit._types import Floats, Indices
from svmkit.estimators._inputs import check_samples, check_weights
from svmkit.estimators._memory import Memory
from svmkit.estimators._scaling import Scaling, learn_scaling
from svmkit.estimators._training import Trainer
from svmkit.kernels import count
from svmkit.search._conditions import is_definite, is_determined, runs_to_the_optimum, split, works_in_place
from svmkit.search._grid import Lot, prefix_of
from svmkit.search._shared import SharedKernel
from svmkit.solver import Data

#: What scikit-learn records of one fit, by the numbers of its candidate and fold.
Trials = dict[tuple[int, int], dict[str, Any]]


class RandomStepError(Exception):
    """A pipeline's step drew from NumPy's global generator, so the scores depend on the number and order of fits."""


@dataclass
class _Fold:
    """One fold's training rows, ready for the solver."""

    #: An SVM that knows the features but is not fitted.
    model: Any
    X: Any
    y: Any
    weights: Floats
    scaling: Scaling | None
    kernel: Any
    data: Data
    cache_size: float
    #: For "test" and perhaps "train": X as the SVM takes it, y, and the scorer's parameters.
    sides: dict[str, tuple[Any, Any, Any]] = field(default_factory=dict)
    memory: Memory = field(default_factory=Memory)


@dataclass(frozen=True)
class Job:
    X: Any
    y: Any
    splits: list[tuple[Indices, Indices]]
    #: These five are named as in scikit-learn's `_fit_and_score`.
    scorer: Any
    fit_params: dict[str, Any]
    score_params: dict[str, Any]
    return_train_score: bool
    error_score: Any
    #: Whether the score is the accuracy on valid labels, for which scikit-learn takes longer than a warm fit.
    is_accuracy: bool

    def run_alone(self, lot: Lot) -> Trials:
        """For another process, whose share of the machine is one thread."""
        with using(allowed(1)):
            return self.run(lot, 1, lambda _: None)

    def run(self, lot: Lot, sharers: int, advance: Callable[[int], None]) -> Trials:
        """So many `sharers` run at once, and divide the cache's budget."""
        trials = {}
        for candidate, estimator, fold, found in self._sharing(lot, sharers):
            checkpoint()
            trials[candidate, fold] = found or self._plainly(estimator, fold)
            advance(1)
        return trials

    def _plainly(self, estimator: Any, fold: int) -> dict[str, Any]:
        estimator, (train, test), before = clone(estimator), self.splits[fold], _random_state()
        with suppress(ValueError):  # the fit will report it
            _confine(split(estimator)[1])
        names = "scorer", "fit_params", "score_params", "return_train_score", "error_score"
        options = {name: getattr(self, name) for name in names} | {"return_times": True, "parameters": None}
        found = _fit_and_score(estimator, self.X, self.y, train=train, test=test, verbose=0, **options)
        if _random_state() != before:
            raise RandomStepError
        return found

    def _sharing(self, lot: Lot, sharers: int) -> Iterator[tuple[int, Any, int, dict[str, Any] | None]]:
        """Gives no result where sharing might change it, nor after a failure, which is scikit-learn's to report."""
        warm = {candidate: each for candidate, each in lot.members if _may_start_warm(each)}
        shared, opening = SharedKernel(sharers, len(warm)), None
        for number in lot.folds:
            began, before, fold, train = time.perf_counter(), _random_state(), None, self.splits[number][0]
            if warm and shared.is_convex:
                with suppress(Exception):
                    fold = self._prepare(next(iter(warm.values())), number, shared, len(lot.folds))
            if _random_state() != before:
                raise RandomStepError
            last, opening = opening and _moved(*opening, train), None
            for candidate, estimator in lot.members:
                found = None
                if fold and candidate in warm:
                    with suppress(Exception):
                        model = _fit(fold, estimator, last)
                        last, opening = model._fitted, opening or (model._fitted, train)
                        found = self._scores(fold, model, began) if is_determined(model.reports_) else None
                yield candidate, estimator, number, found
                began = time.perf_counter()

    def _prepare(self, estimator: Any, number: int, shared: SharedKernel, folds: int) -> _Fold | None:
        (train, test), (earlier, model) = self.splits[number], split(estimator)
        earlier, model = earlier and clone(earlier), copy.copy(model)
        X, y = _safe_split(estimator, self.X, self.y, train)
        parameters = _check_method_params(self.X, self.fit_params, train)
        weights = parameters.pop(f"{prefix_of(estimator)}sample_weight", None)
        if earlier:
            X = earlier.fit_transform(X, y, **parameters)
        elif parameters:
            return None
        kernel = model._plugins()[0]
        X = model._check_training_samples(kernel, X)
        weights = check_weights(weights, count(X))
        if scaling := learn_scaling(model.scale, kernel, X, weights):
            X = scaling.apply(X)
        kernel = kernel.adapt(X, weights)
        whole = None if earlier or scaling or folds == 1 else (self.X, train)
        fold = _Fold(model, X, y, weights, scaling, kernel, *shared.data(kernel, X, whole, model.cache_size))
        if not shared.is_convex:
            return None
        for side, rows in [("test", test), ("train", train)][: 1 + self.return_train_score]:
            X, y = _safe_split(estimator, self.X, self.y, rows, train)
            X = _tabled(fold, shared, earlier.transform(X) if earlier else X, train, rows)
            fold.sides[side] = X, y, _check_method_params(self.X, self.score_params, rows)
        return fold

    def _scores(self, fold: _Fold, model: Any, began: float) -> dict[str, Any]:
        fitted = time.perf_counter()
        found: dict[str, Any] = {"fit_error": None, "fit_time": fitted - began}
        for side, (X, y, parameters) in fold.sides.items():
            if self.is_accuracy:
                score = float(np.average(model.predict(X) == np.asarray(y), weights=parameters.get("sample_weight")))
            else:  # a metric may write to its arguments
                score = _score(model, X, copy.deepcopy(y), self.scorer, copy.deepcopy(parameters), self.error_score)
            found[f"{side}_scores"] = score
            found.setdefault("score_time", time.perf_counter() - fitted)
        return found


def _random_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state(legacy=False)
    return tuple(np.asarray(each).tobytes() if np.ndim(each) else each for each in state["state"].values())


def _may_start_warm(estimator: Any) -> bool:
    earlier, model = split(estimator)
    try:
        model._settings()
        kernel = model._plugins()[0]
    except Exception:
        return False
    return runs_to_the_optimum(model) and is_definite(kernel) is not False and not works_in_place(earlier)


def _confine(model: Any) -> Any:
    """Keeps a model to this lot's threads, and quiet. Returns its settings."""
    settings = model._settings()
    model.n_jobs, model.verbose = min(allowed(model.n_jobs), threads()), False
    return settings


def _tabled(fold: _Fold, shared: SharedKernel, X: Any, train: Indices, rows: Indices) -> Any:
    """The samples to score, as their kernel values where that pays."""
    if not shared.worth_tabling(fold.kernel, len(train) * len(rows), fold.cache_size):
        return X
    new = check_samples(fold.model, fold.kernel, X, reset=False)
    found = shared.tabled(fold.kernel, fold.X, fold.scaling.apply(new) if fold.scaling else new, train, rows)
    fold.cache_size -= found.values.nbytes / 2**20
    return found


def _fit(fold: _Fold, estimator: Any, last: Any) -> Any:
    model = copy.copy(fold.model)
    vars(model).update(vars(estimator[-1] if prefix_of(estimator) else estimator), warm_start=True)
    if last is not None:
        model._fitted = last
    settings, (_, selector, loss) = replace(_confine(model), cache_size=fold.cache_size), model._plugins()
    with model._watching(settings) as watcher:
        trainer = Trainer(fold.data, loss, selector, settings, watcher)
        trainer.kernel, trainer.memory = fold.kernel, fold.memory
        model._train(fold.X, fold.y, fold.weights, trainer, fold.scaling)
    return model


def _moved(fitted: Any, old_rows: Indices, new_rows: Indices) -> Any:
    """A start for another fold: its support vectors are numbered anew, those that the fold lacks past its end."""
    place = np.full(max(old_rows.max(), new_rows.max(initial=0)) + 1, len(new_rows))
    place[new_rows] = np.arange(len(new_rows))
    return replace(fitted, expansion=replace(fitted.expansion, support=place[old_rows[fitted.expansion.support]]))
