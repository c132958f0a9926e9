"""Checks the caller's X, y and weights, and brings them into the form that a kernel accepts. Nothing is changed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.validation import validate_data

from svmkit._utils.types import Floats, Sparse
from svmkit.kernels import Function, Kernel

_MAX_DENSIFIED_VALUES = 1 << 24  # a larger sparse X is made dense only if at least a quarter of it is stored


def check_samples(estimator: Any, kernel: Kernel, X: Any, *, reset: bool) -> Any:
    """Returns X, checked and in the form that the kernel accepts.

    With `reset`, it records the number and names of the features on the estimator; otherwise it compares them.
    """
    if isinstance(kernel, Function):
        return _as_given(estimator, X, reset=reset)
    X = kernel.convert(X)
    if kernel.accepts == "objects":
        return _objects(kernel, X)
    if _is_plain(X) and not hasattr(estimator, "feature_names_in_"):
        _check_finite(X, None)
        if reset:
            estimator.n_features_in_ = X.shape[1]
        elif X.shape[1] != estimator.n_features_in_:
            validate_data(estimator, X, reset=False)  # raises the error that users know
    else:
        if sparse.issparse(X):
            _check_structure(X)
        X = validate_data(
            estimator, X, reset=reset, accept_sparse="csr", dtype=(np.float64, np.float32), ensure_all_finite=False
        )
        if sparse.issparse(X):
            X = _canonical(X) if kernel.accepts == "sparse" else _densified(kernel, X)
        _check_finite(X, getattr(estimator, "feature_names_in_", None))
    return X if kernel.accepts == "sparse" or kernel.is_precomputed else X.astype(np.float64, copy=False)


def check_training_samples(estimator: Any, kernel: Kernel, X: Any) -> Any:
    """Like `check_samples` for a new fit: the estimator first forgets the features of an earlier one."""
    for name in ("n_features_in_", "feature_names_in_"):
        vars(estimator).pop(name, None)
    return check_samples(estimator, kernel, X, reset=True)


def _is_plain(X: Any) -> bool:
    """Whether scikit-learn's validation, which takes longer than predicting a row, would have nothing to do."""
    return type(X) is np.ndarray and X.ndim == 2 and X.size > 0 and X.dtype in (np.float64, np.float32)


def _as_given(estimator: Any, X: Any, *, reset: bool) -> Any:
    """X for a kernel that is a plain function, which may take anything. Only its features are recorded or compared."""
    if len(getattr(X, "shape", ())) == 2:
        validate_data(estimator, X, reset=reset, skip_check_array=True)
    return X.tocsr() if sparse.issparse(X) else X


def _objects(kernel: Kernel, X: Any) -> Any:
    """X as a vector of Python objects, one for each sample."""
    shape: tuple[int, ...] = getattr(X, "shape", ())
    if len(shape) == 2 and shape[1] == 1 and not sparse.issparse(X):
        X = np.asarray(X)[:, 0]
    elif len(shape) > 1 or isinstance(X, str | bytes | Mapping) or not hasattr(X, "__len__"):
        what = f"an array of shape {shape}" if shape else f"a {type(X).__name__}"
        raise ValueError(f"the kernel {kernel!r} takes a list with one object for each sample, but X is {what}")
    if not len(X):
        raise ValueError("X has 0 samples")
    return np.fromiter(X.tolist() if isinstance(X, np.ndarray) else X, dtype=object, count=len(X))


def _check_structure(X: Sparse) -> None:
    """Refuses a sparse matrix with indices out of range. SciPy does not look, and compiled code would follow them."""
    if X.format in ("csr", "csc") and X.ndim == 2 and X.nnz:
        limit = X.shape[1] if X.format == "csr" else X.shape[0]
        indices = X.indices[: X.nnz]
        if indices.min() < 0 or indices.max() >= limit or (np.diff(X.indptr) < 0).any():
            raise ValueError(f"X is a corrupt sparse matrix: its indices do not fit its shape {X.shape}")


def _canonical(X: Sparse) -> Sparse:
    """X as CSR with sorted indices and no duplicate entries."""
    X = sparse.csr_array(X)
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def _densified(kernel: Kernel, X: Sparse) -> Any:
    if kernel.is_precomputed:
        raise TypeError("Sparse precomputed kernels are not supported: pass X.toarray()")
    if X.shape[0] * X.shape[1] > max(_MAX_DENSIFIED_VALUES, 4 * X.nnz):
        raise ValueError(
            f"the kernel {kernel!r} takes only dense data, and the sparse X of shape {X.shape} would be far larger "
            "as such; pass X.toarray() if it fits in memory"
        )
    return X.toarray()


def _check_finite(X: Any, names: Sequence[str] | None) -> None:
    values = X.data if sparse.issparse(X) else X
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()) or np.isfinite(values).all():
            return
    at = int(np.isfinite(values).argmin())
    if sparse.issparse(X):
        row = np.searchsorted(X.indptr, at, "right") - 1
        column = X.indices[at]
    else:
        row, column = divmod(at, X.shape[1])
    name = "" if names is None else f' ("{names[column]}")'
    raise ValueError(f"Input X contains {_spell(values.flat[at])} at row {row}, column {column}{name}; fill or drop it")


def _spell(value: float) -> str:
    """A number as error messages write it."""
    if np.isnan(value):
        return "NaN"
    return "infinity" if np.isinf(value) else f"{value:g}"


def check_targets(name: str, y: Any, rows: int, *, numeric: bool) -> Any:
    """Returns y checked: labels as a vector, or numbers as a vector or a matrix with a column for each target."""
    if y is None:
        raise ValueError(f"{name} requires y to be passed, but the target y is None")
    if not (type(y) is np.ndarray and y.ndim == 1 and y.dtype.kind in "fiub"):
        y = check_array(
            y, ensure_2d=False, dtype=np.float64 if numeric else None, ensure_all_finite=False, input_name="y"
        )
        if not (numeric and y.ndim == 2 and y.shape[1] > 1):
            y = column_or_1d(y, warn=True)
    if len(y) != rows:
        raise ValueError(f"X and y have inconsistent numbers of samples: X has {rows} and y has {len(y)}")
    if y.dtype.kind == "f" and not np.isfinite(y).all():
        at = np.argwhere(~np.isfinite(y))[0]
        raise ValueError(f"Input y contains {_spell(y[tuple(at)])} at row {at[0]}")
    if y.dtype == object:
        for row, label in enumerate(y):
            if _is_missing(label):
                raise ValueError(f"Input y contains NaN or a missing label at row {row}")
    return y.astype(np.float64, copy=False) if numeric else y


def is_matrix(y: Any) -> bool:
    """Whether y has several columns, which for a classifier means several labels."""
    shape = y.shape if hasattr(y, "shape") else np.asarray(y[:1] if isinstance(y, list | tuple) else y).shape
    return len(shape) == 2 and shape[1] > 1


def check_indicators(y: Any, rows: int) -> Any:
    """A matrix of zeros and ones as a CSC array that stores only the ones."""
    hint = "a y with several columns must hold only 0 and 1, for whether each label is set"
    if sparse.issparse(y):
        _check_structure(y)
    try:
        indicators = sparse.csc_array(y if sparse.issparse(y) else np.asarray(y, np.float64), copy=True)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{hint} ({error})") from None
    if indicators.shape[0] != rows:
        raise ValueError(f"X and y have inconsistent numbers of samples: X has {rows} and y has {indicators.shape[0]}")
    indicators.sum_duplicates()
    indicators.eliminate_zeros()
    wrong = np.flatnonzero(indicators.data != 1)
    if len(wrong):
        at = wrong[0]
        column = np.searchsorted(indicators.indptr, at, "right") - 1
        raise ValueError(
            f"{hint}, but has {_spell(indicators.data[at])} at row {indicators.indices[at]}, column {column}"
        )
    return indicators


def _is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


def check_weights(sample_weight: Any, rows: int) -> Floats:
    """Returns a new array with a finite weight for each row. None is negative, and at least one is positive."""
    if sample_weight is None:
        return np.ones(rows)
    weights = np.array(sample_weight, dtype=np.float64)
    if not weights.ndim:
        weights = np.full(rows, weights)
    if weights.shape != (rows,):
        raise ValueError(f"sample_weight has shape {weights.shape}, but X has {rows} samples")
    valid = (weights >= 0) & (weights < np.inf)
    if not valid.all():
        row = valid.argmin()
        raise ValueError(f"sample_weight must be finite and not negative, but is {_spell(weights[row])} at row {row}")
    if not weights.any():
        raise ValueError("every sample_weight is zero; at least one must be positive")
    return weights
