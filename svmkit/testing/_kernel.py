"""The conformance check for kernels."""

import copy
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator

from svmkit._utils.plugin import owner_of
from svmkit._utils.types import Floats, Samples
from svmkit.fitting import check_samples
from svmkit.kernels import Kernel, bypasses_function, checked_block, converts, count, take
from svmkit.persistence import as_stored
from svmkit.testing._common import examining, require, require_close


def check_kernel(kernel: Kernel | str, X: Any = None, *, definite: bool = True) -> None:
    """Checks symmetry, Mercer's condition unless `definite` is false, and that every method agrees with `block`.

    X is a few dozen samples. The default is the kernel's `examples()`, or else random positive numbers, or DNA strings
    for a kernel that takes objects.

    Parameters
    ----------
    kernel : Kernel or str
        The kernel, or its name.
    X : array-like, default=None
        The samples to try it on.
    definite : bool, default=True
        Whether it must be positive semi-definite.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.testing.check_kernel("rbf")
    """
    with examining("kernel", kernel) as plugin:
        X = check_samples(BaseEstimator(), plugin, _examples(plugin) if X is None else X, reset=True)
        before = copy.deepcopy(X)
        size = count(X)
        plugin = plugin.adapt(X, np.ones(size))
        require(not bypasses_function(plugin, X), "it redefines its function, which its inherited block never calls")
        _check_function(plugin)
        samples = plugin.prepare(X)
        K = checked_block(plugin, samples, samples)
        share = 1e-4 if K.dtype == np.float32 else 1e-9
        require(np.isfinite(K).all(), "block gives values that are not finite")
        require_close(K, K.T, share, "it is not symmetric")
        values = np.linalg.eigvalsh(K.astype(np.float64))
        require(
            not (definite or plugin.is_definite) or values[0] >= -share * np.abs(values).max(),
            f"it breaks Mercer's condition, with an eigenvalue of {values[0]:.3g}",
        )
        require_close(plugin.diagonal(samples), K.diagonal(), share, "diagonal disagrees with block")
        _check_parts(plugin, X, samples, K.astype(np.float64), share)
        _check_options(plugin, samples, K.astype(np.float64), share)
        if converts(plugin):
            _check_converted(plugin, X, samples, K.astype(np.float64), share)
        if plugin.accepts != "objects":
            _check_shapley(plugin, X.toarray() if sparse.issparse(X) else X, K.astype(np.float64), share)
            require(not (before != X).sum(), "it changes X")


def _examples(kernel: Kernel) -> Any:
    if (own := kernel.examples()) is not None:
        return own
    random = np.random.default_rng(0)
    if kernel.accepts == "objects":
        return ["".join(random.choice(list("ACGT"), length)) for length in random.integers(12, 40, 70)]
    X = random.uniform(0.1, 2, (70, 5))
    return X @ X.T if kernel.is_precomputed else X


def _check_parts(kernel: Kernel, X: Any, samples: Samples, K: Floats, share: float) -> None:
    """Checks selections of samples as the solver makes them: in any order, with repeats, down to a single row."""
    random = np.random.default_rng(0)
    size = len(K)
    for height, width in [(1, size), (7, 1), (size, size // 2 + 1)]:
        rows = random.integers(size, size=height)
        columns = random.integers(size, size=width)
        expected = K[np.ix_(rows, columns)]
        coef = random.normal(size=(3, height))
        # Errors are measured against the whole matrix, as a part of it may be all zeros.
        unit = np.abs(K).max() or 1.0
        found = checked_block(kernel, samples[rows], samples[columns])
        require_close(found + unit, expected + unit, share, "block depends on which other samples are with them")
        for kind in (np.float64, np.float32):
            kernel.block_into(samples[rows], samples[columns], found := np.zeros((height, width), kind))
            require_close(found + unit, expected + unit, max(share, 1e-6), "block_into disagrees with block")
        if compiled := kernel.compiled_rows(samples[rows], samples[columns]):
            require_close(compiled.block() + unit, expected + unit, share, "compiled_rows disagrees with block")
        start = np.full(width, unit * np.abs(coef).sum())
        out = start.copy()
        kernel.accumulate(samples[rows], coef[0].copy(), samples[columns], out)
        require_close(out, start + coef[0] @ expected, share, "accumulate, the fused update, disagrees with block")
        kept = kernel.prepare(rows if kernel.is_precomputed else take(X, rows))
        new = kernel.prepare(take(X, columns))
        if (features := kernel.explicit_features(kept)) is not None:
            found = (sparse.csr_array(features) @ sparse.csr_array(kernel.explicit_features(new)).T).toarray()
            require_close(found + unit, expected + unit, max(share, 1e-6), "explicit_features disagree with block")
        for outputs in (coef[:1], coef):
            found = kernel.predictor(kept, sparse.csr_array(outputs))(new)
            require_close(
                found + start, outputs @ expected + start, share, "predictor, on newly prepared samples, disagrees"
            )


def _check_function(kernel: Any) -> None:
    """Checks that a class that states its function in both forms means the same by them."""
    owner = owner_of(type(kernel), "compiled_function")
    if owner and owner is owner_of(type(kernel), "function") and (compiled := kernel.compiled_function()):
        values = np.linspace(0.1, 10, 64).reshape(8, 8)
        expected = kernel.function(values.copy())
        require_close(compiled(values), expected, 1e-6, "compiled_function disagrees with function")


def _check_shapley(kernel: Kernel, X: Any, K: Floats, share: float) -> None:
    coef = np.random.default_rng(0).normal(size=(2, len(K)))
    X = X.astype(np.float64)
    found = kernel.shapley_values(X, sparse.csr_array(coef), X[:3], X[3:8], np.arange(X.shape[1]))
    if found is not None:
        expected = (K[:3] - K[3:8].mean(axis=0)) @ coef.T
        require_close(found.sum(axis=1), expected, max(share, 1e-6), "its Shapley values do not add up to block's")


def _check_converted(kernel: Kernel, X: Any, samples: Samples, K: Floats, share: float) -> None:
    again = kernel.prepare(check_samples(BaseEstimator(), kernel, as_stored(X), reset=True))
    require_close(checked_block(kernel, samples, again), K, share, "convert changes samples that it has converted")


def _check_options(kernel: Kernel, samples: Samples, K: Floats, share: float) -> None:
    require(0 <= kernel.value_cost(samples) < np.inf, "value_cost must be a finite number, and not negative")
    if approximation := kernel.approximate(samples, samples):
        single, row_errors, column_errors = approximation
        compiled = kernel.compiled_rows(samples, single)
        for values in [checked_block(kernel, samples, single), *([compiled.block()] if compiled else [])]:
            within = np.abs(values - K) <= row_errors[:, None] + column_errors
            require(within.all(), "approximate is further off than it states")
    if centring := kernel.centre(samples):
        centred, shifts = centring
        rebuilt = checked_block(kernel, centred, centred) + shifts[:, None] + shifts
        require_close(rebuilt + (K - rebuilt).mean(), K, share, "centre changes more than its shifts account for")
