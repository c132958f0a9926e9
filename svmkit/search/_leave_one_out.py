"""Leave-one-out predictions, by refits that start from the solution for all rows."""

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
from sklearn.utils import indexable

from svmkit._parallel.threads import allowed, using
from svmkit._utils import sklearn_private
from svmkit._utils.types import Floats, Indices
from svmkit.estimators import LinearSVM, plan_of, task_of
from svmkit.fitting import (
    Outcome,
    Plan,
    Preprocessing,
    Split,
    Subproblem,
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
from svmkit.losses import CSVC, Loss, SquaredHinge
from svmkit.model import Classes
from svmkit.search import _conditions
from svmkit.search._shared import fingerprint
from svmkit.search._ties import labels_and_ties
from svmkit.solver import KernelData

_MAX_REFITS = 64  # refits that are held at once
_MIN_GRAM_ROWS = 20  # to predict with one kernel, for its Gram matrix to pay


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
    has_shortcut = sklearn_private.are_available() and _is_plain(estimator, y)
    found = _by_refits(clone(estimator), X, y) if has_shortcut else None
    return cross_val_predict(estimator, X, y, cv=LeaveOneOut()) if found is None else found


def _by_refits(model: Any, X: Any, y: Any) -> Any:
    """The predictions by warm refits, or None if a warm start might end at another model than a cold one."""
    plan = replace(plan_of(model), verbose=False)
    kernel = plan.kernel
    loss = plan.loss
    if not _conditions.runs_to_the_optimum(plan) or kernel.is_definite is False:
        return None
    given_X, given_y = indexable(X, y)
    X = check_training_samples(model, kernel, X)
    names = getattr(model, "feature_names_in_", None)
    rows = count(X)
    last = None
    if rows < 2:
        raise ValueError("leaving one row out needs at least two")
    split = split_into_problems(plan, y, np.ones(rows))
    values = np.zeros((len(split.problems), rows))
    sets = _alike(model, kernel, X, y)
    if not kernel.is_definite and len(sets) > max(1, rows // _MIN_GRAM_ROWS):
        return None  # to look at so many kernels' values would cost more than it saves
    with using(allowed(model.n_jobs)), counter(rows, "rows", shown=bool(model.verbose)) as advance:
        for adapted, members in sets:
            data = KernelData.prepare(adapted, adapted.prepare(X))
            with solving(plan, TrainingSet(X, np.ones(rows), adapted, data, Preprocessing(), names)) as trainer:
                is_far = _conditions.needs_centring(adapted, data.samples)
                wants_gram = len(members) >= _MIN_GRAM_ROWS and not is_far
                gram = trainer.share_gram("refits", len(members)) if wants_gram else None
                if not _conditions.may_share(adapted, X, trainer.data):
                    return None
                own = _reweighted(plan, y, rows, members[0]) if _is_balanced(model) else split.problems
                own = make_feasible(loss, own if last is None else list(map(_from, own, last)), np.ones(rows))
                # For a single row the whole model would be one more fit, and save none.
                last = trainer.solve(own) if last is None or len(members) > 1 else last
                if not _conditions.is_determined(trainer.reports):
                    return None
                for k, (task, whole) in enumerate(zip(own, last, strict=True)):
                    refits = _Refits(
                        trainer,
                        task,
                        whole,
                        is_optimal=len(members) > 1,
                        sign_will_do=_votes(model, split),
                        is_far=is_far,
                    )
                    values[k, members] = refits.values(members, gram, advance if k == 0 else lambda _: None)
            if not _conditions.is_determined(trainer.reports):
                return None
    return _predictions(model, given_X, given_y, split, values)


def _is_plain(estimator: Any, y: Any) -> bool:
    """Whether the shortcut applies: no subclass, pipeline, scaling, calibration or class of a single row."""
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
    return not model.break_ties if split.scheme == "ovo" else split.scheme == "multilabel" or len(split.problems) == 1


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
        keys = [f"{gamma:.11e}" for gamma in scale_without_each(X)]
    members = defaultdict(list)
    for row, key in enumerate(zip(keys, np.ravel(y).tolist() if _is_balanced(model) else keys, strict=True)):
        members[key].append(row)
    return [(without(members[key][0]), np.array(members[key])) for key in sorted(members)]


def _reweighted(plan: Plan, y: Any, rows: int, absent: int) -> Sequence[Subproblem]:
    """All rows, with the class weights that balance the others."""
    others = split_into_problems(plan, y, (np.arange(rows) != absent).astype(np.float64))
    weighted = replace(plan, class_weight=dict(zip(others.labels.tolist(), others.factors, strict=True)))
    return split_into_problems(weighted, y, np.ones(rows)).problems


def _from(task: Subproblem, outcome: Outcome) -> Subproblem:
    return replace(task, guess=outcome.coef_on(task.rows))


def _ignores_zero_coefficients(loss: Loss, task: Subproblem) -> bool:
    """Whether a row with a coefficient of zero can go without effect. In two groups, its variables may only cancel."""
    return loss.is_separable and not np.ptp(loss.problem(task.y, task.weights).group)


def _is_hinge(loss: Loss) -> bool:
    """Whether it states the problem of the hinge loss or its square, and makes the usual model of the solution."""
    return type(loss).problem in (CSVC.problem, SquaredHinge.problem) and type(loss).finish is CSVC.finish


class _Refits:
    """One problem without each of its rows. `whole` is near its solution with all of them, or `is_optimal`."""

    def __init__(
        self, trainer: Trainer, task: Subproblem, whole: Outcome, *, is_optimal: bool, sign_will_do: bool, is_far: bool
    ) -> None:
        self._trainer = trainer
        self._task = _from(task, whole)
        self._whole = whole
        # Without a free variable the intercept is the middle of a range, and any row may be one of its ends.
        has_free = whole.report.free_support_vectors > 0
        self._is_stable = is_optimal and has_free and _ignores_zero_coefficients(trainer.plan.loss, task)
        self._errors_stay = self._is_stable and sign_will_do and _is_hinge(trainer.plan.loss)
        self._is_optimal = is_optimal
        self._is_far = is_far

    def values(self, members: Indices, gram: KernelData | None, advance: Callable[[int], None]) -> Floats:
        trainer = self._trainer
        task = self._task
        coef = self._whole.coef_on(self._task.rows)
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
        known = gram is None and self._is_optimal and needed.any() and task.loss is None and self._is_stable
        known = known and not self._is_far
        product = trainer.decide(replace(self._whole, intercept=0.0, diagonal=0.0), task.rows) if known else None
        todo = np.flatnonzero(needed)
        if known:  # a refit then takes two or three rounds, which is too few for shrinking to pay
            trainer = copy.copy(trainer)
            trainer.settings = replace(trainer.settings, shrinking=False)
        for batch in (todo[first : first + _MAX_REFITS] for first in range(0, len(todo), _MAX_REFITS)):
            samples = trainer.data.samples
            lines = checked_block(trainer.data.kernel, samples[members[batch]], samples[task.rows])
            tasks = [
                self._without(place, coef, product, line) for place, line in zip(places[batch], lines, strict=True)
            ]
            for k, line, outcome in zip(
                batch, lines, trainer.solve(make_feasible(trainer.plan.loss, tasks), gram), strict=True
            ):
                if self._is_far:  # the terms of the sum below would cancel
                    values[k] = trainer.decide(outcome, members[k : k + 1])[0]
                    continue
                values[k] = (line[task.rows.searchsorted(outcome.rows)] * outcome.coef).sum() + outcome.intercept
                values[k] += outcome.diagonal * trainer.data.diagonal[members[k]]
            advance(len(batch))
        return values

    def _without(self, place: int, coef: Floats, product: Floats | None, line: Any) -> Subproblem:
        task = self._task
        kept = np.arange(len(coef)) != place
        rest = None if product is None else (product - coef[place] * line)[kept]
        return Subproblem(task.rows[kept], task.y[kept], task.weights[kept], coef[kept], rest)


def _predictions(model: Any, X: Any, y: Any, split: Split, values: Floats) -> Any:
    """A row whose label hangs on a tie gets a fit from scratch, as a warm start may settle the tie another way."""
    if task_of(model) == "regression":
        return values[0] if len(values) == 1 else values.T
    classes = None
    if task_of(model) == "classification":
        classes = Classes(split.labels, np.zeros(len(split.labels), np.int64), split.factors, scheme=split.scheme)
    predicted, is_tied = labels_and_ties(model, classes, values, model.tol)
    rows = np.arange(len(predicted))
    for row in rows[is_tied]:
        others = np.delete(rows, row)
        refitted = clone(model).set_params(verbose=False).fit(*sklearn_private.safe_split(model, X, y, others))
        predicted[row] = refitted.predict(sklearn_private.safe_split(model, X, y, [row], others)[0])[0]
    return predicted
