"""What the three checks fraction."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from svmkit._registry.lookup import BASES
from svmkit._utils.plugin import validate
from svmkit._utils.types import Floats
from svmkit.persistence import construct


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def require_close(found: Any, expected: Any, fraction: float, otherwise: str) -> None:
    """Requires the arrays to agree within a fraction of the largest expected value."""
    found = np.asarray(found)
    expected = np.asarray(expected)
    require(found.shape == expected.shape, f"{otherwise}: the shape is {found.shape}, not {expected.shape}")
    error = np.abs(found - expected).max()
    require(error <= fraction * np.abs(expected).max(), f"{otherwise}: values differ by up to {error:.3g}")


@contextmanager
def examining(kind: str, given: Any) -> Iterator[Any]:
    """Yields a copy of the plugin, and puts its name to whatever goes wrong."""
    try:
        plugin = construct(kind, {"name": given}) if isinstance(given, str) else given
        require(isinstance(plugin, BASES[kind]), f"it is not an instance of {BASES[kind].__name__}")
        validate(plugin)
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):
            yield clone(plugin)
    except Exception as error:
        why = str(error) if isinstance(error, AssertionError) else f"{type(error).__name__}: {error}"
        name = given if isinstance(given, str) else type(given).__name__
        raise AssertionError(f"the {kind} {name} does not conform: {why}") from error


def small_problem(task: str) -> tuple[Floats, Floats]:
    random = np.random.default_rng(0)
    X = random.normal(size=(48, 3))
    y = X[:, 0] + 0.5 * X[:, 1] ** 2 + 0.3 * random.normal(size=48)
    return X, y if task == "regression" else np.where(y > np.median(y), 1.0, -1.0)
