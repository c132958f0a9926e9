"""A model and its data as plain numbers in the user's own units."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_array

from svmkit._utils.types import Floats
from svmkit.estimators import fit_from, fitted_of, publish, task_of
from svmkit.fitting import Preprocessing

#: The user's names and labels are never mathematics.
LITERAL_TEXT: Any = {"text.parse_math": False}


def refit(model: Any, X: Any, y: Any, **parameters: Any) -> Any:
    """A new model with the preparation of the given one, if that has any."""
    fitted = fitted_of(model) if hasattr(model, "reports_") else None
    again = clone(model).set_params(**parameters)
    if y is not None and task_of(model) == "classification" and np.asarray(y).dtype.kind == "f":
        y = y if (np.asarray(y) == np.round(y)).all() else np.asarray(y).astype(str)
    if not (fitted and fitted.table):
        return again.fit(X, y)
    X = fitted.table.encode(X)
    return fit_from(
        Preprocessing(fitted.table, fitted.scaling), again, fitted.scaling.apply(X) if fitted.scaling else X, y
    )


@dataclass(frozen=True, eq=False)
class Scene:
    #: Takes `points`, with no names and no encoding.
    model: Any
    points: Floats
    #: Of the features, and then of the target.
    names: list[str]

    @classmethod
    def of(cls, model: Any, X: Any) -> "Scene":
        fitted = fitted_of(model)
        plain = copy.copy(model)
        kernel = fitted.expansion.kernel
        wanted = 1 if task_of(model) == "regression" else 2
        if kernel.is_precomputed or kernel.accepts == "objects":
            raise ValueError(f"the kernel {kernel!r} has no features to draw")
        points = fitted.table.encode(X) if fitted.table else check_array(X, accept_sparse=True)
        if points.shape[1] != wanted:
            raise ValueError(
                f"drawing this model needs {'one feature' if wanted == 1 else 'two features'}, but it has "
                f"{points.shape[1]}; train it on fewer, as with --columns, or draw its convergence"
            )
        names = list(plain.__dict__.pop("feature_names_in_", ()))
        table = fitted.table
        names = table.feature_names if table and table.has_header else names
        names = names if len(names) == wanted else ["feature 1", "feature 2"][:wanted]
        names.append(table.names[table.target] if table and table.has_header and table.target is not None else "target")
        plain.n_features_in_ = wanted
        return cls(publish(plain, replace(fitted, table=None)), _dense(points), names)

    @property
    def support_vectors(self) -> Floats:
        vectors = _dense(fitted_of(self.model).expansion.vectors)
        scaling = fitted_of(self.model).scaling
        vectors = np.pad(vectors, ((0, 0), (0, self.points.shape[1] - vectors.shape[1])))
        if scaling:
            scaled = vectors
            vectors = np.tile(self.points[0], (len(vectors), 1))
            vectors[:, scaling.columns] = scaled[:, scaling.columns] / scaling.factor + scaling.shift
        return vectors

    def axis(self, feature: int, steps: int) -> Floats:
        low = self.points[:, feature].min()
        high = self.points[:, feature].max()
        border = 0.08 * (high - low) or 1.0
        return np.linspace(low - border, high + border, steps)


def _dense(X: Any) -> Floats:
    return np.asarray(X.toarray() if sparse.issparse(X) else X, np.float64)
