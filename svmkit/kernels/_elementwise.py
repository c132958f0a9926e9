"""Kernels whose author states only a function of the dot product or of the squared distance."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from svmkit._linalg import tiles
from svmkit._parallel.calls import spread
from svmkit._parallel.threads import threads
from svmkit._utils.plugin import owner_of
from svmkit._utils.types import Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels import _tuning
from svmkit.kernels._base import SHORTCUTS, Kernel
from svmkit.kernels._samples import count, ranges, take
from svmkit.kernels._vector import Formula, VectorKernel
from svmkit.kernels.native import Function, Rows

#: Where a function is tried, as fractions of its greatest argument: evenly, and ever closer to zero.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 1024), np.geomspace(1e-14, 1, 1024)]).astype(np.float32))
_FORMS = ("function", "compiled_function")
_STEEPER = 2  # than on the grid, that a function may be between its points


class _Elementwise(VectorKernel):
    is_pairwise = False  # until a subclass says so, as its function sees many values at once
    #: Which of the two forms the latest class to state the function has defined. The other is an ancestor's function.
    _stated_forms: frozenset[str] = frozenset()

    def __init_subclass__(cls, **options: Any) -> None:
        """Drops the inherited shortcuts that do not hold for every function, if the class has a new one."""
        super().__init_subclass__(**options)
        latest = next(each for each in cls.__mro__ if vars(each).keys() & _FORMS)
        cls._stated_forms = frozenset(vars(latest).keys() & _FORMS)
        general: Any = next(each for each in cls.__mro__ if each.__bases__ == (_Elementwise,))
        for name in SHORTCUTS:
            is_general = owner_of(cls, name) in general.__mro__
            if not is_general and _has_other_function(cls, name):
                setattr(cls, name, getattr(general if cls.block is general.block else Kernel, name, None))

    def function(self, values: Matrix) -> Matrix:
        """Returns the kernel's value for each entry of an array of float32 or float64, which it may overwrite.

        It must be continuous, since its slope decides how far single precision can be trusted.

        Parameters
        ----------
        values : ndarray
            Dot products, or squared distances.

        Returns
        -------
        ndarray
            The kernel values, in the same shape.
        """
        compiled = self.compiled_function()
        if compiled is None:
            raise NotImplementedError(f"{type(self).__name__} must define function(values) or compiled_function()")
        return compiled(values)

    def compiled_function(self) -> Function | None:
        """Optionally returns a compiled form of `function` (see native.pxd), which runs within the vector code.

        Returns
        -------
        svmkit.kernels.native.Function or None
            None, the default, makes the kernel call `function`.
        """
        return None

    def _function(self) -> Function | None:
        return self.compiled_function() if "compiled_function" in self._stated_forms else None

    def _apply(self, values: Matrix) -> Matrix:
        compiled = None if "function" in self._stated_forms else self.compiled_function()
        found = np.asarray((compiled or self.function)(values))
        if found.shape != values.shape:
            raise ValueError(f"the function of the kernel {self!r} returned shape {found.shape} for {values.shape}")
        return found.astype(values.dtype, copy=False)

    def _in_parts(self, work: Callable[[Indices], None], size: int, others: int) -> None:
        """Runs `work` on the parts of a large block side by side. The parts do not depend on the thread count."""
        step = max(_tuning.TILE_VALUES // max(others, 1), 64)
        spread(work, list(ranges(size, step)))

    def _finished(self, values: Matrix) -> Matrix:
        if self._function():
            return values
        if values.size <= _tuning.TILE_VALUES or threads() == 1:
            return self._apply(values)

        def apply(index: Indices) -> None:
            values[index[0] : index[-1] + 1] = self._apply(values[index[0] : index[-1] + 1])

        self._in_parts(apply, *values.shape)
        return values

    def block_into(self, rows: Samples, columns: Samples, out: Matrix) -> None:
        if self._function():
            super().block_into(rows, columns, out)
            return

        def write(index: Indices) -> None:
            Kernel.block_into(self, rows, columns[index], out[:, index[0] : index[-1] + 1])

        self._in_parts(write, count(columns), count(rows))

    def accumulate(self, rows: Samples, coef: Floats, columns: Samples, out: Floats) -> None:
        if self._function():
            super().accumulate(rows, coef, columns, out)
            return

        def add(index: Indices) -> None:
            Kernel.accumulate(self, rows, coef, columns[index], out[index[0] : index[-1] + 1])

        self._in_parts(add, count(columns), count(rows))

    def predictor(self, rows: Samples, coef: Sparse) -> Callable[[Samples], Floats]:
        return super().predictor(rows, coef) if self._function() else Kernel.predictor(self, rows, coef)

    def compiled_rows(self, rows: Samples, columns: Samples) -> Rows | None:
        return super().compiled_rows(rows, columns) if self._function() else None

    def value_cost(self, samples: Samples) -> float:
        return super().value_cost(samples) + (0 if self._function() else _tuning.NUMPY_COST)

    def worth_caching(self, samples: Samples) -> bool:
        return super().worth_caching(samples) or not self._function()

    def _slope_and_rounding(self, grid: Floats) -> tuple[float, float]:
        """The function's greatest slope, and the most that computing it in single precision costs."""
        grid = np.unique(grid.astype(np.float32)).astype(np.float64)
        exact = self._apply(grid.copy())
        # Differences that rounding could explain say nothing of the slope.
        rises = np.maximum(np.abs(np.diff(exact)) - 1e-15 * np.abs(exact[1:]), 0)
        rounding = np.abs(self._apply(grid.astype(np.float32)) - exact).max() + 2.0**-24 * np.abs(exact).max()
        return _STEEPER * (rises / np.diff(grid)).max(), rounding


def _has_other_function(cls: type[_Elementwise], shortcut: str) -> bool:
    """Whether `cls` inherits the shortcut from a class that states a different function, in either form."""
    owner = owner_of(cls, shortcut)
    own = cls.function, cls.compiled_function
    unstated = _Elementwise.function, _Elementwise.compiled_function
    return any(
        issubclass(base, _Elementwise)
        and owner_of(base, shortcut) is owner
        and (base.function, base.compiled_function) not in (own, unstated)
        for base in cls.__mro__[1:]
    )


def bypasses_function(kernel: Kernel, X: Any) -> bool:
    """Whether it has a new function, but inherits a `block` that never asks for it. It is tried on a sample of X."""
    if not isinstance(kernel, _Elementwise) or type(kernel).block is VectorKernel.block:
        return False
    if not _has_other_function(type(kernel), "block"):
        return False
    calls = []

    def recorded(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls.append(method)
            return method(*arguments)

        return call

    watched = copy.copy(kernel)
    for name in _FORMS:
        setattr(watched, name, recorded(getattr(kernel, name)))
    samples = watched.prepare(take(X, np.zeros(1, np.int64)))
    watched.block(samples, samples)
    return not calls


class DotProductKernel(_Elementwise):
    """A kernel that is a function of x.y. A subclass defines `function`, or `compiled_function`.

    Examples
    --------
    >>> import svmkit
    >>> class Quadratic(svmkit.kernels.DotProductKernel):
    ...     def function(self, values):
    ...         return (values + 1) ** 2
    >>> svmkit.testing.check_kernel(Quadratic())
    """

    def _formula(self) -> Formula:
        return tiles.DOT_PRODUCT

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        slope, rounding = self._slope_and_rounding(norms.max() * np.concatenate([-_GRID, _GRID]))
        return roundoff * slope * norms / 2 + rounding

    def diagonal(self, samples: Samples) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self._apply(self._vectors(samples).norms), np.float64)


class DistanceKernel(_Elementwise):
    """A kernel that is a function of norm(x - y)^2. A subclass defines `function`, or `compiled_function`.

    Examples
    --------
    >>> import svmkit
    >>> class Cauchy(svmkit.kernels.DistanceKernel):
    ...     def function(self, values):
    ...         return 1 / (1 + values)
    >>> svmkit.testing.check_kernel(Cauchy())
    """

    _shift_invariant = True

    def _formula(self) -> Formula:
        return tiles.DISTANCE, 1.0, 0.0, 0

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        slope, rounding = self._slope_and_rounding(4 * norms.max() * _GRID)
        return roundoff * slope * 2 * norms + rounding

    def diagonal(self, samples: Samples) -> Floats:
        return np.asarray(self._apply(np.zeros(count(samples))), np.float64)
