"""Fits and scores one batch of candidates: on one kernel matrix, each from the last one's solution."""

import copy
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._parallel.threads import allowed, checkpoint, threads, using
from svmkit._utils import sklearn_private
from svmkit._utils.types import Indices
from svmkit.estimators import check_parameters, fitted_of, plan_of, publish, task_of
from svmkit.fitting import (
    Start,
    TrainingSet,
    WarmStartCache,
    check_samples,
    check_training_samples,
    fit_model,
    prepare_training_set,
)
from svmkit.search._conditions import is_determined, runs_to_the_optimum, sees_decision_values, split, works_in_place
from svmkit.search._grid import Batch, prefix_of
from svmkit.search._shared import SharedKernel
from svmkit.search._ties import untied_predictions

#: What scikit-learn records of one fit, by the numbers of its candidate and fold.
Trials = dict[tuple[int, int], dict[str, Any]]
#: The result of a shared fit: its record, the error that it raised, or None if sharing might change the score.
_Attempt = dict[str, Any] | Exception | None

_log = logging.getLogger("svmkit.search")


class RandomStepError(Exception):
    """A pipeline's step drew from NumPy's global generator, so the scores depend on the number and order of fits."""


@dataclass
class _Fold:
    """One fold's training rows, ready for the solver."""

    #: An SVM that knows the features but is not fitted.
    model: Any
    training: TrainingSet
    y: Any
    cache_size: float
    #: For "test" and perhaps "train": X as the SVM takes it, y, and the scorer's parameters.
    sides: dict[str, tuple[Any, Any, Any]] = field(default_factory=dict)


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

    def run_alone(self, batch: Batch) -> Trials:
        """Runs the batch in another process, whose share of the machine is one thread."""
        with using(allowed(1)):
            return self.run(batch, 1, lambda _: None)

    def run(self, batch: Batch, sharers: int, advance: Callable[[int], None]) -> Trials:
        """Scores the batch's candidates on its folds. `sharers` batches run at once, and divide the cache's budget.

        A plugin or a metric may raise anything, so a fit that fails is repeated plainly, for scikit-learn to report.
        If it then succeeds, the fault was in the sharing. That is logged, and the tests fail on it.
        """
        trials = {}
        for candidate, estimator, fold, attempt in self._sharing(batch, sharers):
            checkpoint()
            record = attempt if isinstance(attempt, dict) else self._plainly(estimator, fold)
            if isinstance(attempt, Exception) and not self._has_failed(record):
                _log.debug("%r failed on fold %d only when it shared work", estimator, fold, exc_info=attempt)
            trials[candidate, fold] = record
            advance(1)
        return trials

    def _has_failed(self, record: dict[str, Any]) -> bool:
        """Whether scikit-learn gave `error_score` for the fit or for one of its metrics."""
        scores = record["test_scores"]
        scores = scores.values() if isinstance(scores, dict) else [scores]
        return any(score == self.error_score or score != score for score in scores)

    def _plainly(self, estimator: Any, fold: int) -> dict[str, Any]:
        estimator = clone(estimator)
        train, test = self.splits[fold]
        before = _random_state()
        with suppress(ValueError):  # the fit will report it
            check_parameters(model := split(estimator)[1])
            _confine(model)
        names = "scorer", "fit_params", "score_params", "return_train_score", "error_score"
        options = {name: getattr(self, name) for name in names} | {"return_times": True, "parameters": None}
        found = sklearn_private.fit_and_score(estimator, self.X, self.y, train=train, test=test, verbose=0, **options)
        if _random_state() != before:
            raise RandomStepError
        return found

    def _sharing(self, batch: Batch, sharers: int) -> Iterator[tuple[int, Any, int, _Attempt]]:
        """Tries a shared fit of each candidate on each fold."""
        warm = {candidate: each for candidate, each in batch.members if _may_start_warm(each)}
        shared = SharedKernel(sharers, len(warm))
        opening: Any = None  # the last fold's first solution, and its rows
        for number in batch.folds:
            began = time.perf_counter()
            before = _random_state()
            fold = None
            train = self.splits[number][0]
            errors: dict[int, Exception] = {}  # by candidate
            if warm and shared.is_convex:
                first = next(iter(warm))
                try:
                    fold = self._prepare(warm[first], number, shared, len(batch.folds))
                except Exception as error:
                    errors[first] = error
            if _random_state() != before:
                raise RandomStepError
            last = opening and _moved(opening[0], opening[1], train)
            opening = None
            for candidate, estimator in batch.members:
                attempt: _Attempt = errors.get(candidate)
                if fold and candidate in warm:
                    try:
                        model = _fit(fold, estimator, last)
                        last = Start.of(fitted := fitted_of(model))
                        opening = opening or (last, train)
                        attempt = self._scores(fold, model, began) if is_determined(fitted.reports) else None
                    except Exception as error:
                        attempt = error
                yield candidate, estimator, number, attempt
                began = time.perf_counter()

    def _prepare(self, estimator: Any, number: int, shared: SharedKernel, folds: int) -> _Fold | None:
        train, test = self.splits[number]
        earlier, model = split(estimator)
        earlier = earlier and clone(earlier)
        model = copy.copy(model)
        X, y = sklearn_private.safe_split(estimator, self.X, self.y, train)
        parameters = sklearn_private.check_method_params(self.X, self.fit_params, train)
        weights = parameters.pop(f"{prefix_of(estimator)}sample_weight", None)
        if earlier:
            X = earlier.fit_transform(X, y, **parameters)
        elif parameters:
            return None
        plan = plan_of(_confine(model))
        whole = None if earlier or plan.scale not in (None, "none") or folds == 1 else (self.X, train)
        X = check_training_samples(model, plan.kernel, X)
        names = getattr(model, "feature_names_in_", None)
        data_of = partial(shared.data, whole=whole, megabytes=model.cache_size)
        fold = _Fold(model, prepare_training_set(plan, X, weights, names, data_of=data_of), y, shared.megabytes_left)
        fold.training.memory = WarmStartCache()
        if not shared.is_convex:
            return None
        sides = {"test": test, "train": train} if self.return_train_score else {"test": test}
        for side, rows in sides.items():
            X, y = sklearn_private.safe_split(estimator, self.X, self.y, rows, train)
            X = _rows_to_score(fold, shared, earlier.transform(X) if earlier else X, train, rows)
            fold.sides[side] = X, y, sklearn_private.check_method_params(self.X, self.score_params, rows)
        return fold

    def _scores(self, fold: _Fold, model: Any, began: float) -> dict[str, Any] | None:
        """A fit's scores and times as scikit-learn records them, or None if ties decide a score."""
        fitted = time.perf_counter()
        found: dict[str, Any] = {"fit_error": None, "fit_time": fitted - began}
        for side, (X, y, parameters) in fold.sides.items():
            predicted = None
            if task_of(model) != "regression":
                predicted = untied_predictions(model, X, ranks=sees_decision_values(self.scorer))
                if predicted is None:
                    return None
            if self.is_accuracy:
                predicted = model.predict(X) if hasattr(model, "predict_proba") else predicted
                score = float(np.average(predicted == np.asarray(y), weights=parameters.get("sample_weight")))
            else:  # a metric may write to its arguments
                score = sklearn_private.score(
                    model, X, copy.deepcopy(y), self.scorer, copy.deepcopy(parameters), self.error_score
                )
            found[f"{side}_scores"] = score
            found.setdefault("score_time", time.perf_counter() - fitted)
        return found


def _random_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state(legacy=False)
    return tuple(np.asarray(each).tobytes() if np.ndim(each) else each for each in state["state"].values())


def _may_start_warm(estimator: Any) -> bool:
    earlier, model = split(estimator)
    try:
        plan = plan_of(model)
    except Exception:  # the plain fit makes the same call, and reports its error
        return False
    return runs_to_the_optimum(plan) and plan.kernel.is_definite is not False and not works_in_place(earlier)


def _confine(model: Any) -> Any:
    """Keeps a model to this batch's threads, and quiet."""
    model.n_jobs = min(allowed(model.n_jobs), threads())
    model.verbose = False
    return model


def _rows_to_score(fold: _Fold, shared: SharedKernel, X: Any, train: Indices, rows: Indices) -> Any:
    """The samples to score, as their kernel values where that pays."""
    kernel = fold.training.kernel
    scaling = fold.training.preprocessing.scaling
    if not shared.worth_precomputing(kernel, len(train) * len(rows), fold.cache_size):
        return X
    new = check_samples(fold.model, kernel, X, reset=False)
    found = shared.known_values(kernel, fold.training.X, scaling.apply(new) if scaling else new, train, rows)
    fold.cache_size -= found.values.nbytes / 2**20
    return found


def _fit(fold: _Fold, estimator: Any, start: Start | None) -> Any:
    model = copy.copy(fold.model)
    vars(model).update(vars(estimator[-1] if prefix_of(estimator) else estimator), cache_size=fold.cache_size)
    return publish(model, fit_model(plan_of(_confine(model)), fold.training, fold.y, start))


def _moved(start: Start, old_rows: Indices, new_rows: Indices) -> Start:
    """A start for another fold: its rows are numbered anew, those that the fold lacks past its end."""
    place = np.full(max(old_rows.max(), new_rows.max(initial=0)) + 1, len(new_rows))
    place[new_rows] = np.arange(len(new_rows))
    return Start(place[old_rows[start.rows]], start.coef)
