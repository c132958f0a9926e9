"""The classes in y, and their weights."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils.multiclass import type_of_target

from svmkit._utils.checks import check_number, show, unknown
from svmkit._utils.types import Floats, Indices

_MAX_ROWS_TO_SORT = 1000  # the labels of more rows are counted, if they are small whole numbers
_MAX_ROWS_WITHOUT_WARNING = 20  # among so few, a class for each row is no surprise, as in scikit-learn


def encode(y: Any, sample_weight: Floats, class_weight: Any) -> tuple[Any, Indices, Floats]:
    """The labels that have any weight, each row's number among them (or -1), and each label's class weight."""
    is_plain = y.dtype.kind in "iubU" or (y.dtype.kind == "f" and (y == np.round(y)).all())
    if not is_plain and (kind := type_of_target(y, input_name="y")) not in ("binary", "multiclass"):
        raise ValueError(f"Unknown label type: {kind}. A classifier needs discrete classes; for a quantity, use SVR")
    labels, codes = _numbered(y)
    if len(y) > _MAX_ROWS_WITHOUT_WARNING and len(labels) > round(len(y) / 2):
        warnings.warn(
            f"The number of unique classes is greater than 50% of the number of samples ({len(labels)} in {len(y)}). "
            "If y is a quantity, use SVR.",
            stacklevel=2,
        )
    totals = np.bincount(codes, sample_weight).astype(np.float64)
    factors = class_weights(labels, totals, class_weight)
    present = totals * factors > 0
    if present.sum() < 2:
        found = f"only one class ({show(labels[present][0])})" if present.any() else "no class"
        if len(labels) > 1:
            found += " with a positive weight"
        raise ValueError(
            f"y has {found}, and a classifier needs at least two; to learn from one class, use OneClassSVM"
        )
    if not (present.all() and sample_weight.all()):
        codes = np.where(present[codes] & (sample_weight > 0), (np.cumsum(present) - 1)[codes], -1)
    return labels[present], codes, factors[present]


def _numbered(y: Any) -> tuple[Any, Indices]:
    """The sorted distinct labels, and each row's number among them."""
    # Counting many whole numbers in a narrow range is several times as fast as sorting them.
    if len(y) > _MAX_ROWS_TO_SORT and y.dtype.kind in "iuf" and (low := y.min()) > -(2**15) and y.max() < 2**15:
        places = y.astype(np.int64) - int(low)
        present = np.bincount(places) > 0
        labels = (present.nonzero()[0] + int(low)).astype(y.dtype)
        return labels, (present.cumsum() - 1)[places]
    labels = np.unique(y)
    return labels, labels.searchsorted(y)


def check_class_weight(class_weight: object) -> None:
    if isinstance(class_weight, Mapping):
        for label, weight in class_weight.items():
            check_number(f"class_weight[{show(label)}]", weight, least=0)
    elif not (class_weight is None or (isinstance(class_weight, str) and class_weight == "balanced")):
        raise ValueError(
            f'class_weight must be "balanced", a mapping from labels to weights or None, not {class_weight!r}'
        )


def weighs_sides(class_weight: Any) -> bool:
    """Whether `class_weight` has a meaning for one class (1) against the rest (0)."""
    return isinstance(class_weight, str) or all(key in (0, 1, "0", "1") for key in class_weight or ())


def class_weights(labels: Any, totals: Floats, class_weight: Any) -> Floats:
    """Each label's class weight. `totals` are the sums of the labels' sample weights, which "balanced" evens out."""
    if class_weight is None:
        return np.ones(len(labels))
    if isinstance(class_weight, str):
        return totals.sum() / np.count_nonzero(totals) / np.where(totals > 0, totals, np.inf)
    # A config file's keys are always text.
    keys = [label if label in class_weight else _key_for(label, class_weight) for label in labels.tolist()]
    unknown_keys = [key for key in class_weight if key not in keys]
    if unknown_keys and None in keys:  # otherwise the stray is merely missing from this fold of the data
        raise ValueError(unknown("the class_weight label", unknown_keys[0], map(str, labels.tolist())))
    return np.array([1.0 if key is None else class_weight[key] for key in keys], np.float64)


def _key_for(label: object, keys: Mapping[Any, Any]) -> str | None:
    """The text key that spells a number or a boolean label, such as "1" or "true", if there is one."""
    for key in keys:
        if isinstance(key, str) and not isinstance(label, str):
            try:
                if key.lower() == str(label).lower() or float(key) == label:
                    return key
            except ValueError:
                continue
    return None
