"""Kernels made of other kernels."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np

from svmkit._checks import check_number, show
from svmkit._plugin import validate
from svmkit._types import Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels._base import Kernel, checked_block, count
from svmkit.kernels._precomputed import Precomputed


@dataclass(frozen=True, eq=False)
class _Parts:
    """The same samples as each part has prepared them, and a factor for each where that is needed."""

    each: list[Samples]
    factors: Floats | None = None

    def __len__(self) -> int:
        return count(self.each[0])

    def __getitem__(self, index: Indices) -> "_Parts":
        return _Parts([part[index] for part in self.each], None if self.factors is None else self.factors[index])


class _Combination(Kernel):
    @property
    def _parts(self) -> Sequence[Kernel]:
        raise NotImplementedError

    @property
    def accepts(self) -> Any:  # type: ignore[override]
        kinds = {part.accepts for part in self._parts}
        return kinds.pop() if len(kinds) == 1 else "dense"

    def validate(self) -> None:
        for part in self._parts:
            if not isinstance(part, Kernel) or isinstance(part, Precomputed):
                raise ValueError(
                    f'{type(self).__name__} combines kernels that compute their own values, such as {{ name = "rbf" }} '
                    f"in a config or svmkit.kernels.RBF() in Python, not {show(part)}"
                )
            validate(part)
        if len({part.accepts == "objects" for part in self._parts}) > 1:
            raise ValueError("a kernel on numbers cannot be combined with one on strings or other objects")

    def prepare(self, X: Any) -> _Parts:
        return _Parts([part.prepare(X) for part in self._parts])


class _OfSeveral(_Combination):
    """A search reaches the parts by number, as in kernel__0__gamma."""

    _combine: np.ufunc

    def __init__(self, kernels: Sequence[Kernel]) -> None:
        self.kernels = kernels

    @property
    def _parts(self) -> Sequence[Kernel]:
        return self.kernels

    def validate(self) -> None:
        if not isinstance(self.kernels, list | tuple) or not self.kernels:
            raise ValueError(f"kernels must be a list of at least one kernel, not {show(self.kernels)}")
        super().validate()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        parameters: dict[str, Any] = {"kernels": self.kernels}
        for k, part in enumerate(self.kernels if deep and isinstance(self.kernels, list | tuple) else ()):
            if isinstance(part, Kernel):
                parameters |= {str(k): part} | {f"{k}__{name}": value for name, value in part.get_params().items()}
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        self.kernels = parameters.pop("kernels", self.kernels)
        if any(name.isdigit() for name in parameters):
            self.kernels = [parameters.pop(str(k), part) for k, part in enumerate(self.kernels)]
        return super().set_params(**parameters)

    def adapt(self, X: Any, weights: Floats) -> Self:
        adapted = copy.copy(self)
        adapted.kernels = [part.adapt(X, weights) for part in self.kernels]
        return adapted

    def block(self, rows: _Parts, columns: _Parts) -> Matrix:
        return reduce(self._combine, map(checked_block, self.kernels, rows.each, columns.each))

    def diagonal(self, samples: _Parts) -> Floats:
        return reduce(self._combine, (part.diagonal(own) for part, own in zip(self.kernels, samples.each, strict=True)))


class Sum(_OfSeveral):
    """The sum of several kernels."""

    _combine = np.add

    def accumulate(self, rows: _Parts, coef: Floats, columns: _Parts, out: Floats) -> None:
        for part, own_rows, own_columns in zip(self.kernels, rows.each, columns.each, strict=True):
            part.accumulate(own_rows, coef, own_columns, out)

    def predictor(self, rows: _Parts, coef: Sparse) -> Callable[[_Parts], Floats]:
        parts = [part.predictor(own, coef) for part, own in zip(self.kernels, rows.each, strict=True)]
        return lambda columns: reduce(np.add, (part(own) for part, own in zip(parts, columns.each, strict=True)))

    def worth_caching(self, samples: _Parts) -> bool:
        return any(part.worth_caching(own) for part, own in zip(self.kernels, samples.each, strict=True))


class Product(_OfSeveral):
    """The product of several kernels."""

    _combine = np.multiply


class _Rescaled(_Combination):
    """f(x) f(y) K(x, y)"""

    kernel: Kernel

    @property
    def _parts(self) -> Sequence[Kernel]:
        return [self.kernel]

    def _factors(self, samples: Samples) -> Floats:
        raise NotImplementedError

    def adapt(self, X: Any, weights: Floats) -> Self:
        adapted = copy.copy(self)
        adapted.kernel = self.kernel.adapt(X, weights)
        return adapted

    def prepare(self, X: Any) -> _Parts:
        samples = self.kernel.prepare(X)
        return _Parts([samples], self._factors(samples))

    def block(self, rows: Any, columns: Any) -> Matrix:
        return checked_block(self.kernel, rows.each[0], columns.each[0]) * rows.factors[:, None] * columns.factors

    def diagonal(self, samples: Any) -> Floats:
        return self.kernel.diagonal(samples.each[0]) * samples.factors**2

    def accumulate(self, rows: Any, coef: Floats, columns: Any, out: Floats) -> None:
        plain = np.zeros(len(out))
        self.kernel.accumulate(rows.each[0], coef * rows.factors, columns.each[0], plain)
        out += plain * columns.factors

    def predictor(self, rows: Any, coef: Sparse) -> Callable[[Any], Floats]:
        plain = self.kernel.predictor(rows.each[0], coef.multiply(rows.factors).tocsr())
        return lambda columns: plain(columns.each[0]) * columns.factors

    def worth_caching(self, samples: _Parts) -> bool:
        return self.kernel.worth_caching(samples.each[0])


class Scaled(_Rescaled):
    """A kernel times a positive number."""

    def __init__(self, kernel: Kernel, factor: float = 1.0) -> None:
        self.kernel = kernel
        self.factor = factor

    def validate(self) -> None:
        check_number("factor", self.factor, least=0)
        super().validate()

    def _factors(self, samples: Samples) -> Floats:
        return np.full(count(samples), np.sqrt(self.factor))


class Normalized(_Rescaled):
    """K(x, y) / sqrt(K(x, x) K(y, y)), or 0 where a sample has no length."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    def _factors(self, samples: Samples) -> Floats:
        own = self.kernel.diagonal(samples)
        return 1 / np.sqrt(np.where(own <= 0, np.inf, own))
