"""From checked samples to a model: prepare, split into problems, solve, calibrate, assemble."""

import copy
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from svmkit._threads import allowed, using
from svmkit._types import Floats
from svmkit.fitting._assembly import assemble
from svmkit.fitting._calibration import calibrate
from svmkit.fitting._diagnosis import likely_causes, shortfall, unbounded, warn_if_batch_dependent
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._inputs import check_weights
from svmkit.fitting._memory import Memory
from svmkit.fitting._plan import Origin, Plan, Start, TrainingSet
from svmkit.fitting._progress import Watcher
from svmkit.fitting._splitting import Split, split_into_problems
from svmkit.fitting._training import Outcome, Task, Trainer
from svmkit.kernels import Kernel, count
from svmkit.model import Fitted, learn_scaling
from svmkit.solver import Data, UnboundedError


def prepare_training_set(
    plan: Plan,
    X: Any,
    sample_weight: Any = None,
    feature_names: Sequence[str] | None = None,
    *,
    origin: Origin | None = None,
    data_of: Callable[[Kernel, Any], Data] | None = None,
) -> TrainingSet:
    """Scales X unless it has an `origin`, and adapts the kernel. `data_of` may supply values that are known."""
    weights = check_weights(sample_weight, count(X))
    if origin is None:
        origin = Origin(scaling=learn_scaling(plan.scale, plan.kernel, X, weights))
        X = origin.scaling.apply(X) if origin.scaling else X
    with using(allowed(plan.n_jobs)):
        kernel = plan.kernel.adapt(X, weights)
        if data_of:
            data = data_of(kernel, X)
        else:
            data = Data.prepare(kernel, kernel.prepare(X))
            warn_if_batch_dependent(kernel, X, data)
    return TrainingSet(X, weights, kernel, data, origin, feature_names)


def fit_model(
    plan: Plan,
    training: TrainingSet,
    y: Any,
    start: Start | None = None,
    trainer_type: Callable[..., Trainer] = Trainer,
) -> Fitted:
    with solving(plan, training, trainer_type) as trainer:
        split = _split(plan, training, y)
        if len(split.tasks) > 1 and (split.labels is None or split.scheme != "ovo"):
            trainer.share_values()
        tasks = _warmed(split, start, len(training.weights))
        outcomes = trainer.solve(make_feasible(plan.loss, tasks, training.weights)) if tasks else []
        sigmoids = _calibrated(trainer, split, outcomes) if plan.probability else None
        return assemble(trainer, split, outcomes, sigmoids)


@contextmanager
def solving(plan: Plan, training: TrainingSet, trainer_type: Callable[..., Trainer] = Trainer) -> Iterator[Trainer]:
    """A trainer with its threads and progress. If a problem has no optimum or falls short, gives the likely causes."""

    def causes() -> str:
        largest, C = np.abs(training.data.diagonal).max(), getattr(plan.loss, "C", None)
        return likely_causes(training.X, training.kernel, largest, C, training.feature_names)

    watcher = Watcher(plan.callback, plan.verbose, plan.settings.tol, plan.settings.max_time)
    with closing(watcher), using(allowed(plan.n_jobs)):
        trainer = trainer_type(plan, training, watcher)
        try:
            yield trainer
        except UnboundedError:
            raise ValueError(unbounded(plan.loss.task, causes())) from None
    if short := [report for report in trainer.reports if report.stop not in ("converged", "callback")]:
        warnings.warn(shortfall(short, plan.settings, causes()), ConvergenceWarning, stacklevel=6)


def _split(plan: Plan, training: TrainingSet, y: Any) -> Split:
    memory, key = training.memory or Memory(), ((plan.loss.task, plan.multi_class), plan.class_weight)
    if memory.split is None or memory.split[0] != key[0] or memory.split[1] is not key[1]:
        memory.split = *key, split_into_problems(plan, y, training.weights)
    return memory.split[2]


def _calibrated(trainer: Trainer, split: Split, outcomes: list[Outcome]) -> Floats:
    """Against the rest, each problem is calibrated as a classifier of its own would be, from the same seed."""
    seed, weights = trainer.plan.random_state, trainer.training.weights
    if split.scheme == "ovo":
        return calibrate(trainer, split.tasks, outcomes, weights, check_random_state(seed))
    each = [
        calibrate(trainer, [task], [outcome], weights, check_random_state(copy.deepcopy(seed)))
        for task, outcome in zip(split.tasks, outcomes, strict=True)
    ]
    return np.hstack([np.empty((2, 0)), *each])


def _warmed(split: Split, start: Start | None, rows: int) -> list[Task]:
    """A start for another number of problems is of no use. Its rows past the end are left out."""
    if start is None or start.coef.shape[0] != len(split.tasks) + len(split.constants):
        return split.tasks
    warmed = []
    for k, task in zip(split.outputs, split.tasks, strict=True):
        part, guess = slice(*start.coef.indptr[k : k + 2]), np.zeros(max(rows, start.rows.max(initial=0) + 1))
        guess[start.rows[start.coef.indices[part]]] = start.coef.data[part]
        warmed.append(replace(task, guess=guess[task.rows]))
    return warmed
