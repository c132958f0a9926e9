"""`leave_one_out`"""

import copy
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import Pipeline

from svmkit._threads import allowed, using
from svmkit._types import Floats, Indices
from svmkit.estimators import LinearSVM, plan_of, task_of
from svmkit.fitting import (
    Blocks,
    Origin,
    Outcome,
    Plan,
    Split,
    Task,
    Trainer,
    TrainingSet,
    check_training_samples,
    counter,
    is_matrix,
    make_feasible,
    solving,
    split_into_problems,
)
from svmkit.kernels import Kernel, checked_block, count, scale_without_each
from svmkit.losses import CSVC
from svmkit.model import Classes, against_the_rest, vote
from svmkit.search import _conditions
from svmkit.search._shared import fingerprint
from svmkit.solver import Data

_BATCH = 64  # refits that are held at once
_TABLE_FROM = 20  # rows to predict with one kernel


def leave_one_out(estimator: Any, X: Any, y: Any = None) -> Any:
    """Each row's prediction by the model fitted on all other rows, as `cross_val_predict` with `LeaveOneOut` gives.

    A row that is not a support vector needs no refit, and the others start from the whole model's solution.

    Parameters
    ----------
    estimator : estimator
        One of svmkit's estimators.
    X : array-like
        The samples.
    y : array-like, default=None
        The labels or targets. Novelty detection needs none.

    Returns
    -------
    ndarray
        A prediction for each row.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.leave_one_out(svmkit.SVC(kernel="linear"), X, y).tolist()
    [0, 0, 1, 1]
    """
    found = _by_refits(clone(estimator), X, y) if _is_plain(estimator, y) else None
    return cross_val_predict(estimator, X, y, cv=LeaveOneOut()) if found is None else found


def _by_refits(model: Any, X: Any, y: Any) -> Any:
    """None if a warm start might end at another model than a cold one."""
    plan = replace(plan_of(model), verbose=False)
    kernel, loss = plan.kernel, plan.loss
    is_known = loss.is_separable or type(loss).__module__.startswith("svmkit.losses")
    if not (is_known and _conditions.runs_to_the_optimum(plan)) or kernel.is_definite is False:
        return None
    X, names = check_training_samples(model, kernel, X), getattr(model, "feature_names_in_", None)
    rows, last = count(X), None
    if rows < 2:
        raise ValueError("leaving one row out needs at least two")
    split = split_into_problems(plan, y, np.ones(rows))
    values, sets = np.zeros((len(split.tasks), rows)), _alike(model, kernel, X, y)
    if not kernel.is_definite and len(sets) > max(1, rows // _TABLE_FROM):
        return None  # to look at so many kernels' values would cost more than it saves
    with using(allowed(model.n_jobs)), counter(rows, "rows", shown=bool(model.verbose)) as advance:
        for adapted, members in sets:
            data = Data.prepare(adapted, adapted.prepare(X))
            with solving(plan, TrainingSet(X, np.ones(rows), adapted, data, Origin(), names)) as trainer:
                table = trainer.whole_table() if len(members) >= _TABLE_FROM else None
                if len(members) >= _TABLE_FROM and not table:
                    trainer.share_values()
                if not _conditions.may_share(adapted, X, trainer.data):
                    return None
                own = _reweighted(plan, y, rows, members[0]) if _is_balanced(model) else split.tasks
                own = make_feasible(loss, own if last is None else list(map(_from, own, last)), np.ones(rows))
                # For a single row the whole model would be one more fit, and save none.
                last = trainer.solve(own) if last is None or len(members) > 1 else last
                for k, (task, whole) in enumerate(zip(own, last, strict=True)):
                    refits = _Refits(
                        trainer, task, whole, is_optimal=len(members) > 1, sign_will_do=_votes(model, split)
                    )
                    values[k, members] = refits.values(members, table, advance if k == 0 else lambda _: None)
            if not _conditions.is_determined(trainer.reports):
                return None
    return _predictions(model, split, values)


def _is_plain(estimator: Any, y: Any) -> bool:
    """Subclasses, pipelines, scaling, calibration and a class that vanishes with its only row get no shortcut."""
    if isinstance(estimator, Pipeline) or not _conditions.is_transparent(estimator):
        return False
    if estimator.scale not in (None, "none"):
        return False
    if task_of(estimator) != "classification" or y is None:
        return True
    if hasattr(estimator, "predict_proba") or (estimator.break_ties and estimator.decision_function_shape == "ovo"):
        return False
    if is_matrix(y):
        if sparse.issparse(y) or estimator.class_weight is not None:
            return False
        return all((np.asarray(y) == side).sum(axis=0).min() > 1 for side in (0, 1))
    if _is_balanced(estimator) and estimator.multi_class == "ovr" and not isinstance(estimator, LinearSVM):
        return False  # each problem has class weights of its own
    return np.unique(np.asarray(y), return_counts=True)[1].min() > 1


def _is_balanced(model: Any) -> bool:
    return isinstance(getattr(model, "class_weight", None), str)


def _votes(model: Any, split: Split) -> bool:
    """Whether only the signs of the decision values count."""
    if task_of(model) != "classification":
        return False
    return not model.break_ties if split.scheme == "ovo" else split.scheme == "multilabel" or len(split.tasks) == 1


def _alike(model: Any, kernel: Kernel, X: Any, y: Any) -> list[tuple[Kernel, Indices]]:
    """Sets of rows that each leave behind the same kernel and the same class weights, with that kernel."""
    rows = count(X)

    def without(row: int) -> Kernel:
        return kernel.adapt(X, (np.arange(rows) != row).astype(np.float64))

    keys: Any = [0] * rows
    if type(kernel).adapt is not Kernel.adapt:
        kept: list[Any] = []
        keys = [fingerprint(without(row), kept) for row in range(rows)]
    elif getattr(kernel, "gamma", None) == "scale" and kernel.accepts != "objects":
        keys = [f"{spread:.11e}" for spread in scale_without_each(X)]
    members = defaultdict(list)
    for row, key in enumerate(zip(keys, np.ravel(y).tolist() if _is_balanced(model) else keys, strict=True)):
        members[key].append(row)
    return [(without(members[key][0]), np.array(members[key])) for key in sorted(members)]


def _reweighted(plan: Plan, y: Any, rows: int, absent: int) -> Sequence[Task]:
    """All rows, with the class weights that balance the others."""
    others = split_into_problems(plan, y, (np.arange(rows) != absent).astype(np.float64))
    weighted = replace(plan, class_weight=dict(zip(others.labels.tolist(), others.factors, strict=True)))
    return split_into_problems(weighted, y, np.ones(rows)).tasks


def _from(task: Task, outcome: Outcome) -> Task:
    return replace(task, guess=outcome.coef_on(task.rows))


class _Refits:
    """One problem without each of its rows. `whole` is near its solution with all of them, or `is_optimal`."""

    def __init__(self, trainer: Trainer, task: Task, whole: Outcome, *, is_optimal: bool, sign_will_do: bool) -> None:
        self._trainer, self._task, self._whole = trainer, _from(task, whole), whole
        # Without a free variable the intercept is the middle of a range, and any row may be one of its ends.
        self._is_stable = is_optimal and whole.report.free_support_vectors > 0 and trainer.plan.loss.is_separable
        self._errors_stay = self._is_stable and sign_will_do and isinstance(trainer.plan.loss, CSVC)
        self._is_optimal = is_optimal

    def values(self, members: Indices, table: Blocks | None, advance: Callable[[int], None]) -> Floats:
        trainer, task, coef = self._trainer, self._task, self._whole.coef_on(self._task.rows)
        values = trainer.decide(self._whole, members)
        places = np.minimum(task.rows.searchsorted(members), len(task.rows) - 1)
        needed = task.rows[places] == members
        if not self._is_optimal and not needed.all():
            values = trainer.decide(trainer.solve([task])[0], members)
        if self._is_stable:
            needed &= coef[places] != 0
        if self._errors_stay:  # leaving a row out cannot lessen its loss, so one that is clearly wrong stays so
            needed &= task.y[places] * values > -10 * trainer.settings.tol
        advance(int(np.count_nonzero(~needed)))
        known = not table and self._is_optimal and needed.any() and task.loss is None and self._is_stable
        product = trainer.decide(self._whole, task.rows) - self._whole.intercept if known else None
        todo = np.flatnonzero(needed)
        if known:  # a refit then takes two or three rounds, which is too few for shrinking to pay
            trainer = copy.copy(trainer)
            trainer.settings = replace(trainer.settings, shrinking=False)
        for batch in (todo[first : first + _BATCH] for first in range(0, len(todo), _BATCH)):
            samples = trainer.data.samples
            lines = checked_block(trainer.data.kernel, samples[members[batch]], samples[task.rows])
            tasks = [
                self._without(place, coef, product, line) for place, line in zip(places[batch], lines, strict=True)
            ]
            for k, line, outcome in zip(
                batch, lines, trainer.solve(make_feasible(trainer.plan.loss, tasks), table), strict=True
            ):
                values[k] = (line[task.rows.searchsorted(outcome.rows)] * outcome.coef).sum() + outcome.intercept
                values[k] += outcome.diagonal * trainer.data.diagonal[members[k]]
            advance(len(batch))
        return values

    def _without(self, place: int, coef: Floats, product: Floats | None, line: Any) -> Task:
        task, kept = self._task, np.arange(len(coef)) != place
        rest = None if product is None else (product - coef[place] * line)[kept]
        return Task(task.rows[kept], task.y[kept], task.weights[kept], coef[kept], rest)


def _predictions(model: Any, split: Split, values: Floats) -> Any:
    if task_of(model) == "regression":
        return values[0] if len(values) == 1 else values.T
    if task_of(model) == "novelty":
        return np.where(values[0] >= 0, 1, -1)
    labels = split.labels
    if split.scheme != "ovo":
        return Classes(labels, np.zeros(len(labels), np.int64), split.factors, scheme=split.scheme).against_the_rest(
            values
        )
    if model.break_ties and len(labels) > 2:
        return labels[against_the_rest(len(labels), values).argmax(axis=1)]
    exact = np.zeros((len(values), 2)), np.zeros(values.shape[1])
    return labels[vote(np.arange(len(labels)), values, *exact)[0]]
