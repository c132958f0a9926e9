"""Splits a fit into problems, one for each output of the model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from svmkit._types import Floats
from svmkit.fitting._inputs import check_targets
from svmkit.fitting._labels import encode
from svmkit.fitting._plan import Plan
from svmkit.fitting._training import Task
from svmkit.model import pairs_of


@dataclass(slots=True, eq=False)
class Split:
    tasks: list[Task]
    #: For a classifier: the labels, each row's number among them (or -1), and each label's class weight.
    labels: Any = None
    codes: Any = None
    factors: Any = None


def split_into_problems(plan: Plan, y: Any, weights: Floats) -> Split:
    if plan.loss.task == "classification":
        return _one_against_one(plan, check_targets(plan.name, y, len(weights), numeric=False), weights)
    rows = weights.nonzero()[0]
    if plan.loss.task == "novelty":
        return Split([Task(rows, np.ones(len(rows)), weights[rows])])
    y = check_targets(plan.name, y, len(weights), numeric=True)
    return Split([Task(rows, target[rows], weights[rows]) for target in np.atleast_2d(y.T)])


def _one_against_one(plan: Plan, y: Any, weights: Floats) -> Split:
    labels, codes, factors = encode(y, weights, plan.class_weight)
    weights, signs, tasks = weights * factors[codes], np.empty(len(labels)), []
    members = [(codes == code).nonzero()[0] for code in range(len(labels))]
    for positive, negative in zip(*(side.tolist() for side in pairs_of(len(labels))), strict=True):
        rows = np.concatenate([members[positive], members[negative]])
        rows.sort()
        signs[positive], signs[negative] = 1, -1
        tasks.append(Task(rows, signs[codes[rows]], weights[rows]))
    return Split(tasks, labels, codes, factors)
