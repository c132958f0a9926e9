"""From checked samples to a model: prepare, split into problems, solve, calibrate, assemble."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from svmkit._parallel.threads import OutOfTime, allowed, checkpoint, interrupted_at, using
from svmkit.fitting._assembly import assemble
from svmkit.fitting._backend import Backend, LocalBackend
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
from svmkit.fitting._subproblems import Subproblem, select, with_warm_starts
from svmkit.fitting._training import Trainer
from svmkit.kernels import Kernel, count
from svmkit.model import Fitted, learn_scaling
from svmkit.solver import KernelData, UnboundedError


def prepare_training_set(
    plan: Plan,
    X: Any,
    sample_weight: Any = None,
    feature_names: Sequence[str] | None = None,
    *,
    preprocessing: Preprocessing | None = None,
    data_of: Callable[[Kernel, Any], KernelData] | None = None,
) -> TrainingSet:
    """Scales X unless it has an `preprocessing`, and adapts the kernel. `data_of` may supply values that are known."""
    weights = check_weights(sample_weight, count(X))
    if preprocessing is None:
        preprocessing = Preprocessing(scaling=learn_scaling(plan.scale, plan.kernel, X, weights))
        X = preprocessing.scaling.apply(X) if preprocessing.scaling else X
    with using(allowed(plan.n_jobs)):
        kernel = plan.kernel.adapt(X, weights)
        if data_of:
            data = data_of(kernel, X)
        else:
            data = KernelData.prepare(kernel, kernel.prepare(X))
            warn_if_batch_dependent(kernel, X, data)
    return TrainingSet(X, weights, kernel, data, preprocessing, feature_names)


def fit_model(
    plan: Plan, training: TrainingSet, y: Any, start: Start | None = None, backend: Backend | None = None
) -> Fitted:
    """Splits, solves, calibrates and assembles. Without a `backend`, the samples are in this process."""
    with solving(plan, training, backend) as trainer:
        split = _split(plan, training, y)
        problems = make_feasible(plan.loss, _warmed(split, start), training.weights)
        calibration = Calibration(trainer, split) if plan.probability else None
        trainer.expect(len(problems))
        parts = []
        uncalibrated = 0
        for numbers, gram in stages(trainer, split):
            outcomes = trainer.solve(select(problems, numbers), gram, numbers)
            parts.append((numbers, outcomes))
            if calibration:
                try:
                    with interrupted_at(trainer.interruption):
                        checkpoint()
                        calibration.add(numbers, outcomes, gram)
                except OutOfTime:
                    calibration.skip(numbers)
                    uncalibrated += len(numbers)
        if uncalibrated:
            warnings.warn(not_calibrated(uncalibrated, len(problems), plan.settings), ConvergenceWarning, stacklevel=4)
        return assemble(trainer, split, Outcomes.joined(parts), calibration.sigmoids if calibration else None)


@contextmanager
def solving(plan: Plan, training: TrainingSet, backend: Backend | None = None) -> Iterator[Trainer]:
    """A trainer with its threads and progress. If a problem has no optimum or falls short, gives the likely causes."""
    C = getattr(plan.loss, "C", None)

    def causes() -> str:
        largest_value = np.abs(training.data.diagonal).max()
        return likely_causes(training.X, training.kernel, largest_value, C, training.feature_names)

    watcher = Watcher(plan.callback, plan.verbose, plan.settings.max_time)
    with closing(watcher), using(allowed(plan.n_jobs)):
        trainer = Trainer(plan, training, backend or LocalBackend(training, plan.settings.cache_size), watcher)
        try:
            yield trainer
        except UnboundedError:
            raise ValueError(unbounded(plan.loss.task, causes(), C)) from None
    reports = trainer.reports
    if (is_short := ~(reports.stopped("converged") | reports.stopped("callback"))).any():
        warnings.warn(shortfall(reports[is_short], plan.settings, causes()), ConvergenceWarning, stacklevel=6)


def _split(plan: Plan, training: TrainingSet, y: Any) -> Split:
    """The split into problems, which is the last fit's if nothing that decides it has changed."""
    memory = training.memory or WarmStartCache()
    scheme = plan.loss.task, plan.multi_class
    if memory.scheme != scheme or memory.class_weight is not plan.class_weight:
        memory.split = split_into_problems(plan, y, training.weights)
        memory.scheme = scheme
        memory.class_weight = plan.class_weight
    return memory.split


def _warmed(split: Split, start: Start | None) -> Sequence[Subproblem]:
    """The problems with their guesses. A start for another number of problems is of no use."""
    if start is None or start.coef.shape[0] != len(split.problems) + len(split.constants):
        return split.problems
    coef = start.coef[split.outputs] if split.constants else start.coef
    return with_warm_starts(
        split.problems, coef.indptr.astype(np.int64), start.rows[coef.indices].astype(np.int64), coef.data
    )
