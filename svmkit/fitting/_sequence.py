"""From checked samples to a model: prepare, split into problems, solve, calibrate, assemble."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from svmkit._parallel.threads import OutOfTime, allowed, checkpoint, interrupted_at, using
from svmkit.fitting._assembly import assemble
from svmkit.fitting._calibration import Calibration
from svmkit.fitting._diagnosis import likely_causes, not_calibrated, shortfall, unbounded, warn_if_batch_dependent
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._inputs import check_weights
from svmkit.fitting._memory import WarmStartCache
from svmkit.fitting._outcomes import Outcomes
from svmkit.fitting._plan import Plan, Preprocessing, Start, TrainingSet
from svmkit.fitting._progress import Watcher
from svmkit.fitting._splitting import Split, split_into_problems
from svmkit.fitting._stages import stages
from svmkit.fitting._tasks import Subproblem, select, started
from svmkit.fitting._training import Trainer
from svmkit.kernels import Kernel, count
from svmkit.model import Fitted, learn_scaling
from svmkit.solver import KernelData, UnboundedError

#: A and B of the plain logistic function.
_UNCALIBRATED = [[-1.0], [0.0]]


def prepare_training_set(
    plan: Plan,
    X: Any,
    sample_weight: Any = None,
    feature_names: Sequence[str] | None = None,
    *,
    origin: Preprocessing | None = None,
    data_of: Callable[[Kernel, Any], KernelData] | None = None,
) -> TrainingSet:
    """Scales X unless it has an `origin`, and adapts the kernel. `data_of` may supply values that are known."""
    weights = check_weights(sample_weight, count(X))
    if origin is None:
        origin = Preprocessing(scaling=learn_scaling(plan.scale, plan.kernel, X, weights))
        X = origin.scaling.apply(X) if origin.scaling else X
    with using(allowed(plan.n_jobs)):
        kernel = plan.kernel.adapt(X, weights)
        if data_of:
            data = data_of(kernel, X)
        else:
            data = KernelData.prepare(kernel, kernel.prepare(X))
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
        tasks = make_feasible(plan.loss, _warmed(split, start), training.weights)
        calibration, parts = Calibration(trainer, split) if plan.probability else None, []
        uncalibrated = 0
        trainer.expect(len(tasks))
        for numbers, table in stages(trainer, split):
            outcomes = trainer.solve(select(tasks, numbers), table, numbers)
            parts.append((numbers, outcomes))
            if calibration:
                try:
                    with interrupted_at(trainer.interruption):
                        checkpoint()
                        calibration.add(numbers, outcomes, table)
                except OutOfTime:
                    calibration.sigmoids[:, numbers] = _UNCALIBRATED
                    uncalibrated += len(numbers)
        if uncalibrated:
            warnings.warn(not_calibrated(uncalibrated, len(tasks), plan.settings), ConvergenceWarning, stacklevel=4)
        return assemble(trainer, split, Outcomes.joined(parts), calibration.sigmoids if calibration else None)


@contextmanager
def solving(plan: Plan, training: TrainingSet, trainer_type: Callable[..., Trainer] = Trainer) -> Iterator[Trainer]:
    """A trainer with its threads and progress. If a problem has no optimum or falls short, gives the likely causes."""

    def causes() -> str:
        largest, C = np.abs(training.data.diagonal).max(), getattr(plan.loss, "C", None)
        return likely_causes(training.X, training.kernel, largest, C, training.feature_names)

    watcher = Watcher(plan.callback, plan.verbose, plan.settings.max_time)
    with closing(watcher), using(allowed(plan.n_jobs)):
        trainer = trainer_type(plan, training, watcher)
        try:
            yield trainer
        except UnboundedError:
            raise ValueError(unbounded(plan.loss.task, causes(), getattr(plan.loss, "C", None))) from None
    reports = trainer.reports
    if (is_short := ~(reports.stopped("converged") | reports.stopped("callback"))).any():
        warnings.warn(shortfall(reports[is_short], plan.settings, causes()), ConvergenceWarning, stacklevel=6)


def _split(plan: Plan, training: TrainingSet, y: Any) -> Split:
    memory, key = training.memory or WarmStartCache(), ((plan.loss.task, plan.multi_class), plan.class_weight)
    if memory.split is None or memory.split[0] != key[0] or memory.split[1] is not key[1]:
        memory.split = *key, split_into_problems(plan, y, training.weights)
    return memory.split[2]


def _warmed(split: Split, start: Start | None) -> Sequence[Subproblem]:
    """A start for another number of problems is of no use. Its rows past the end are left out."""
    if start is None or start.coef.shape[0] != len(split.tasks) + len(split.constants):
        return split.tasks
    coef = start.coef[split.outputs] if split.constants else start.coef
    return started(split.tasks, coef.indptr.astype(np.int64), start.rows[coef.indices].astype(np.int64), coef.data)
