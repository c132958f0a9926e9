"""Fits and scores one lot of candidates: on one kernel matrix, each from the last one's solution."""

import copy
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from svmkit._threads import allowed, threads, using
from svmkit._types import Floats, Indices
from svmkit.estimators._inputs import check_samples, check_weights
from svmkit.estimators._memory import Memory
from svmkit.estimators._scaling import Scaling, learn_scaling
from svmkit.estimators._training import Trainer
from svmkit.kernels._base import count
from svmkit.kernels._function import take
from svmkit.search._grid import Lot, final_step
from svmkit.search._scoring import Scoring
from svmkit.search._shared import SharedKernel
from svmkit.solver._data import Data


@dataclass
class Trial:
    candidate: int
    fold: int
    #: For "test" and perhaps "train", the scores by name. They are empty after a failure.
    scores: dict[str, dict[str, float]]
    fit_time: float = 0.0
    score_time: float = 0.0
    error: str | None = None


@dataclass
class _Fold:
    """One fold's training rows, ready for the solver."""

    #: Its last step is the SVM, which knows the features but is not fitted.
    estimator: Any
    X: Any
    y: Any
    weights: Floats
    scaling: Scaling | None
    kernel: Any
    data: Data
    cache_size: float
    #: For "test" and perhaps "train": X as the scorer takes it, y, and the weights.
    sides: dict[str, tuple[Any, Any, Any]] = field(default_factory=dict)
    memory: Memory = field(default_factory=Memory)


@dataclass(frozen=True)
class Job:
    estimator: Any
    X: Any
    y: Any
    fit_parameters: dict[str, Any]
    splits: list[tuple[Indices, Indices]]
    scoring: Scoring
    train_scores: bool
    error_score: Any

    def run_alone(self, lot: Lot) -> list[Trial]:
        """For another process, whose share of the machine is one thread."""
        with using(allowed(1)):
            return self.run(lot, 1, lambda _: None)

    def run(self, lot: Lot, sharers: int, advance: Callable[[int], None]) -> list[Trial]:
        """So many `sharers` run at once, and divide the cache's budget."""
        estimator = clone(self.estimator).set_params(**clone(lot.common, safe=False))
        final_step(estimator)[1].set_params(verbose=False)
        shared, trials, opening = SharedKernel(sharers, len(lot.members)), [], None
        for number in lot.folds:
            sides = ["test", "train"][: 1 + self.train_scores]
            found = [Trial(candidate, number, {side: {} for side in sides}) for candidate, _ in lot.members]
            trials += found
            began = time.perf_counter()
            fold = self._attempt(found, self._prepare, estimator, number, shared, len(lot.folds))
            last = opening and _moved(*opening, self.splits[number][0])
            for trial, (_, parameters) in zip(found, lot.members if fold else (), strict=False):
                model = self._attempt([trial], _fit, fold, parameters, last)
                trial.fit_time = time.perf_counter() - began
                if model is not None:
                    last = model._fitted
                    opening = (last, self.splits[number][0]) if trial is found[0] else opening
                    self._score(trial, fold, model)
                began = time.perf_counter()
                advance(1)
        return trials

    def _attempt(self, trials: list[Trial], action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except Exception as error:
            if self.error_score == "raise" or isinstance(error, CancelledError):
                raise
            for trial in trials:
                trial.error = f"{type(error).__name__}: {error}"
            return None

    def _rows(self, estimator: Any, rows: Indices, train: Indices) -> tuple[Any, Any, dict[str, Any]]:
        X, total = take(self.X, rows), count(self.X)
        if get_tags(estimator).input_tags.pairwise:
            if np.shape(self.X) != (total, total):
                raise ValueError("X should be a square kernel matrix")
            X = np.asarray(X)[:, train]
        per_row = {name: np.shape(value)[:1] == (total,) for name, value in self.fit_parameters.items()}
        parameters = {
            name: take(value, rows) if per_row[name] else value for name, value in self.fit_parameters.items()
        }
        return X, None if self.y is None else take(self.y, rows), parameters

    def _prepare(self, estimator: Any, number: int, shared: SharedKernel, folds: int) -> _Fold:
        (train, test), estimator = self.splits[number], clone(estimator)
        (prefix, model), (X, y, parameters) = final_step(estimator), self._rows(estimator, train, train)
        weights, earlier = parameters.pop(f"{prefix}sample_weight", None), estimator[:-1] if prefix else None
        if earlier:
            X = earlier.fit_transform(X, y, **parameters)
            estimator.steps[:-1] = earlier.steps
        elif parameters:
            raise TypeError(f"fit() got an unexpected keyword argument '{next(iter(parameters))}'")
        model._settings()
        kernel = model._plugins()[0]
        X = model._check_training_samples(kernel, X)
        weights = check_weights(weights, count(X))
        if scaling := learn_scaling(model.scale, kernel, X, weights):
            X = scaling.apply(X)
        kernel = kernel.adapt(X, weights)
        whole = None if earlier or scaling or folds == 1 else (self.X, train)
        fold = _Fold(estimator, X, y, weights, scaling, kernel, *shared.data(kernel, X, whole, model.cache_size))
        for side, rows in [("test", test), ("train", train)][: 1 + self.train_scores]:
            X, y, parameters = self._rows(estimator, rows, train)
            X = earlier.transform(X) if earlier and self.scoring.sees_only_predictions else X
            if self.scoring.sees_only_predictions:
                X = _tabled(fold, shared, X, train, rows)
            fold.sides[side] = X, y, parameters.get("sample_weight")
        return fold

    def _score(self, trial: Trial, fold: _Fold, model: Any) -> None:
        began = time.perf_counter()
        if isinstance(fold.estimator, Pipeline) and not self.scoring.sees_only_predictions:
            model = Pipeline([*fold.estimator.steps[:-1], (fold.estimator.steps[-1][0], model)])
        for side, arguments in fold.sides.items():
            try:
                trial.scores[side] = self.scoring(model, *arguments)
            except Exception as error:
                if self.error_score == "raise" or isinstance(error, CancelledError):
                    raise
                warnings.warn(f"Scoring failed, so the score is {self.error_score}: {error!r}", stacklevel=1)
            trial.score_time = trial.score_time or time.perf_counter() - began


def _tabled(fold: _Fold, shared: SharedKernel, X: Any, train: Indices, rows: Indices) -> Any:
    """The samples to score, as their kernel values where that pays."""
    if not shared.worth_tabling(fold.kernel, len(train) * len(rows), fold.cache_size):
        return X
    try:
        new = check_samples(final_step(fold.estimator)[1], fold.kernel, X, reset=False)
        found = shared.tabled(fold.kernel, fold.X, fold.scaling.apply(new) if fold.scaling else new, train, rows)
    except ValueError:  # the scorer will meet it, and report it as its own
        return X
    fold.cache_size -= found.values.nbytes / 2**20
    return found


def _fit(fold: _Fold, parameters: dict[str, Any], last: Any) -> Any:
    model = copy.copy(final_step(fold.estimator)[1])
    if any("__" in name or not hasattr(model, name) for name in parameters):
        model.loss, model.selector = clone([model.loss, model.selector], safe=False)
        model.set_params(**clone(parameters, safe=False))
    else:
        model.__dict__.update(parameters)
    model.n_jobs, model.warm_start = min(allowed(model.n_jobs), threads()), True
    if last is not None:
        model._fitted = last
    settings, (_, selector, loss) = replace(model._settings(), cache_size=fold.cache_size), model._plugins()
    with model._watching(settings) as watcher:
        trainer = Trainer(fold.data, loss, selector, settings, watcher)
        trainer.kernel, trainer.memory = fold.kernel, fold.memory
        model._train(fold.X, fold.y, fold.weights, trainer, fold.scaling)
    return model


def _moved(fitted: Any, old_rows: Indices, new_rows: Indices) -> Any:
    """A start for another fold: its support vectors are numbered anew, those that the fold lacks past its end."""
    place = np.full(max(old_rows.max(), new_rows.max()) + 1, len(new_rows))
    place[new_rows] = np.arange(len(new_rows))
    return replace(fitted, expansion=replace(fitted.expansion, support=place[old_rows[fitted.expansion.support]]))
