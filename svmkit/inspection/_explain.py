"""Exact Shapley values of the decision function f (Shapley 1953).

For a sample x and a set S of the d features, let v(S) be the mean over the background rows z of f at the point that
takes the features in S from x and the others from z. Feature j's value is

    phi_j = sum over S without j of  |S|! (d - |S| - 1)! / d!  (v(S + j) - v(S)).

The values sum to f(x) minus the background's mean of f. They are linear in f, so they are the sum of each support
vector's coefficient times the values of its kernel function, which `Kernel.shapley_values` computes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import preprocessing

from svmkit._utils.types import Floats, Indices
from svmkit.estimators import fitted_of, predicting, unwrapped
from svmkit.kernels import Linear, computes_as
from svmkit.model import Expansion, problem_names
from svmkit.tables import Table

#: Steps of a pipeline that change each feature by itself, and so leave the players as they are.
_BY_FEATURE = tuple(
    getattr(preprocessing, name)
    for name in (
        "MaxAbsScaler",
        "MinMaxScaler",
        "PowerTransformer",
        "QuantileTransformer",
        "RobustScaler",
        "StandardScaler",
    )
)
_ELSEWHERE = "shap.KernelExplainer(model.decision_function, background) estimates them for any model"
_MAX_DENSE_VALUES = 1 << 24  # of sparse support vectors that are made dense at once


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `explain` found. `shap.Explanation(**vars(explanation))` makes it shap's.

    Attributes
    ----------
    values : ndarray of shape (n_samples, n_features) or (n_samples, n_features, n_outputs)
        Each feature's share of the decision value minus the base.
    base_values : ndarray of shape (n_samples,) or (n_samples, n_outputs)
        The mean decision value of the background, once for each sample.
    data : ndarray of shape (n_samples, n_features)
        The samples as they were given.
    feature_names : list of str
        A table's columns, or "x0", "x1" and so on.
    output_names : list of str or None
        If there are several outputs, the pair of classes, class, label or target that each is for.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 5], [1, 5]], [0, 1]
    >>> svmkit.explain(svmkit.SVC().fit(X, y), X, X).feature_names
    ['x0', 'x1']
    """

    values: Floats
    base_values: Floats
    data: Any
    feature_names: list[str]
    output_names: list[str] | None


Explanation.__module__ = "svmkit"


def explain(model: Any, X: Any, background: Any) -> Explanation:
    """Computes the exact Shapley values of the decision function, which KernelSHAP estimates by sampling.

    Parameters
    ----------
    model : estimator
        A fitted svmkit estimator with the linear or the RBF kernel, or another that offers this. It may be in a search,
        or in a pipeline after scalers. Several classes are explained by the decision value of each of their problems.
    X : array-like or sparse matrix of shape (n_samples, n_features)
        The samples to explain, in any form that the model predicts from.
    background : array-like or sparse matrix of shape (n_background, n_features)
        The samples that stand in for a feature that is left out, such as a hundred of the training rows.

    Returns
    -------
    Explanation
        A sample's values sum to its decision value minus the base.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 5], [1, 5]], [0, 1]
    >>> svmkit.explain(svmkit.SVC(C=100).fit(X, y), X, X).values.round(3).tolist()
    [[-1.0, 0.0], [1.0, 0.0]]
    """
    earlier, last = unwrapped(model, "explain")
    fitted = fitted_of(last)
    given = X
    kernel = fitted.expansion.kernel
    table = fitted.table
    if strays := [step for step in earlier if type(step) not in _BY_FEATURE]:
        raise ValueError(f"exact Shapley values are not available through {strays[0]!r}; {_ELSEWHERE}")
    if kernel.accepts == "objects" or kernel.is_precomputed:
        raise _unavailable(kernel)
    for step in earlier:
        X = step.transform(X)
        background = step.transform(background)
    with predicting(last, X) as (expansion, X), predicting(last, background) as (_, background):
        if X.shape[1] != background.shape[1]:
            raise ValueError(f"X has {X.shape[1]} features, and the background has {background.shape[1]}")
        starts = np.cumsum([0, *(column.width for column in table.columns[:-1])]) if table else np.arange(X.shape[1])
        values = _shapley_values(expansion, _dense(X), _dense(background), starts)
        base = np.tile(expansion.values(background).mean(axis=0), (len(values), 1))
    names = table.feature_names if table else getattr(model, "feature_names_in_", (f"x{k}" for k in starts))
    if table:
        data = Table.of(given).frame.iloc[:, table.locate(given)[0]].to_numpy(copy=True)
    else:
        data = given.toarray() if sparse.issparse(given) else np.array(given)
    if values.shape[2] == 1:
        return Explanation(values[:, :, 0], base[:, 0], data, list(names), None)
    return Explanation(values, base, data, list(names), problem_names(fitted))


def ranking(explanation: Explanation) -> tuple[Floats, Indices]:
    """Each feature's mean absolute value, over samples and outputs; and the features, greatest first."""
    sizes = np.abs(np.atleast_3d(explanation.values)).mean(axis=(0, 2))
    return sizes, (-sizes).argsort(kind="stable")


def _unavailable(kernel: Any) -> ValueError:
    return ValueError(f"exact Shapley values are not available for the kernel {kernel!r}; {_ELSEWHERE}")


def _dense(X: Any) -> Floats:
    return np.ascontiguousarray(X.toarray() if sparse.issparse(X) else X, np.float64)


def _shapley_values(expansion: Expansion, X: Floats, background: Floats, starts: Indices) -> Floats:
    kernel = expansion.kernel
    vectors = expansion.vectors
    coef = expansion.coef
    if expansion.primal is not None or (computes_as(kernel, Linear) and len(expansion.support)):
        vectors = expansion.weights() if expansion.primal is None else expansion.primal
        coef = sparse.eye_array(vectors.shape[0], format="csr")
    total = np.zeros((len(X), len(starts), len(expansion.intercept)))
    step = max(1, _MAX_DENSE_VALUES // X.shape[1])
    for first in range(0, vectors.shape[0], step):
        some = slice(first, first + step)
        if (found := kernel.shapley_values(_dense(vectors[some]), coef[:, some], X, background, starts)) is None:
            raise _unavailable(kernel)
        total += found
    if expansion.diagonal is None:
        return total
    if computes_as(kernel, Linear):
        squares = np.add.reduceat(np.square(X) - np.square(background).mean(axis=0), starts, axis=1)
        return total + squares[:, :, None] * expansion.diagonal
    if np.ptp(own := kernel.diagonal(kernel.prepare(np.vstack([X, background])))) > 1e-12 * np.abs(own).max():
        raise ValueError(f"exact Shapley values are not available for a ball with the kernel {kernel!r}; {_ELSEWHERE}")
    return total
