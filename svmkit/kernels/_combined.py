"""Kernels made of other kernels."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Self

import joblib
import numpy as np
from scipy import sparse

from svmkit._utils.checks import check_number, show
from svmkit._utils.plugin import validate
from svmkit._utils.types import Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels._base import OPERATORS, Kernel, converts
from svmkit.kernels._blocks import checked_block
from svmkit.kernels._compiled import JoinedRows, RescaledRows
from svmkit.kernels._samples import count
from svmkit.kernels.native import Rows

Approximation = tuple[Samples, Floats, Floats]

_ROUNDING = 2.0**-23  # of a value that is combined in single precision, and then stored so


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

    @property
    def is_pairwise(self) -> bool:
        return all(getattr(part, "is_pairwise", False) for part in self._parts)

    def validate(self) -> None:
        for part in self._parts:
            if not isinstance(part, Kernel) or part.is_precomputed:
                raise ValueError(
                    f'{type(self).__name__} combines kernels that compute their own values, such as {{ name = "rbf" }} '
                    f"in a config or svmkit.kernels.RBF() in Python, not {show(part)}"
                )
            validate(part)
        if len({part.accepts == "objects" for part in self._parts}) > 1:
            raise ValueError("a kernel on numbers cannot be combined with one on strings or other objects")

    def convert(self, X: Any) -> Any:
        first, *others = [part.convert(X) for part in self._parts if converts(part)] or [X]
        if others and len(set(map(joblib.hash, [first, *others]))) > 1:
            raise ValueError(f"the parts of {self!r} convert the samples differently, and a model keeps only one form")
        return first

    def examples(self) -> Any:
        return next((found for part in self._parts if (found := part.examples()) is not None), None)

    def prepare(self, X: Any) -> _Parts:
        return _Parts([part.prepare(X) for part in self._parts])

    def _with(self, *samples: _Parts) -> Iterator[Any]:
        """Each part, with its own form of these samples."""
        return zip(self._parts, *(each.each for each in samples), strict=True)

    def value_cost(self, samples: _Parts) -> float:
        return sum(part.value_cost(own) for part, own in self._with(samples))

    def worth_caching(self, samples: _Parts) -> bool:
        return any(part.worth_caching(own) for part, own in self._with(samples))


def _is_definite(kernel: _Combination) -> bool | None:
    parts = [part.is_definite for part in kernel._parts]
    return False if False in parts else None if None in parts else True


def _sizes(kernel: Kernel, *samples: Samples) -> list[Floats]:
    """Bounds s such that |K(x, y)| <= s[x] + s[y]. Their floor covers a bounded indefinite kernel, like the sigmoid."""
    return [np.maximum(np.abs(kernel.diagonal(each)), 1) / 2 for each in samples]


class _OfSeveral(_Combination):
    """A sum or a product. A search reaches its parts by number, as in kernel__0__gamma."""

    _combine: np.ufunc
    is_definite: Any = property(_is_definite)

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
        return reduce(self._combine, (part.diagonal(own) for part, own in self._with(samples)))

    def compiled_rows(self, rows: _Parts, columns: _Parts) -> Rows | None:
        found: list[Any] = [part.compiled_rows(*own) for part, *own in self._with(rows, columns)]
        return reduce(partial(JoinedRows, multiply=self._combine is np.multiply), found) if all(found) else None

    def _gains(self, sizes: list[float]) -> list[float]:
        """How much each part's error counts, given the parts' greatest values."""
        return [1.0] * len(sizes)

    def approximate(self, rows: _Parts, columns: _Parts) -> Approximation | None:
        """Approximates each part that has a faster form, and leaves the others as they are."""
        found = [part.approximate(*own) for part, *own in self._with(rows, columns)]
        if not any(found):
            return None
        sizes = [np.concatenate(_sizes(*each)) for each in self._with(rows, columns)]
        errors = np.zeros(len(rows) + len(columns))
        for each, size, gain in zip(found, sizes, self._gains([2 * size.max() for size in sizes]), strict=True):
            errors += gain * ((np.concatenate(each[1:]) if each else 0) + len(found) * _ROUNDING * size)
        faster = _Parts([each[0] if each else own for each, own in zip(found, columns.each, strict=True)])
        return (faster, errors[: len(rows)], errors[len(rows) :]) if errors.max() < 1e-2 else None


class Sum(_OfSeveral):
    """The sum of several kernels.

    Parameters
    ----------
    kernels : sequence of Kernel
        The parts. A search reaches them by number, as in ``kernel__0__gamma``.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.RBF() + svmkit.kernels.Linear()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    _combine = np.add

    def accumulate(self, rows: _Parts, coef: Floats, columns: _Parts, out: Floats) -> None:
        for part, own_rows, own_columns in self._with(rows, columns):
            part.accumulate(own_rows, coef, own_columns, out)

    def predictor(self, rows: _Parts, coef: Sparse) -> Callable[[_Parts], Floats]:
        parts = [part.predictor(own, coef) for part, own in self._with(rows)]
        return lambda columns: reduce(np.add, (part(own) for part, own in zip(parts, columns.each, strict=True)))

    def centre(self, samples: _Parts) -> tuple[_Parts, Floats] | None:
        found = [part.centre(own) for part, own in self._with(samples)]
        centred = _Parts([each[0] if each else own for each, own in zip(found, samples.each, strict=True)])
        return (centred, reduce(np.add, (each[1] for each in found if each))) if any(found) else None

    def explicit_features(self, samples: _Parts) -> Any:
        found = [part.explicit_features(own) for part, own in self._with(samples)]
        if any(each is None for each in found):
            return None
        if any(map(sparse.issparse, found)):
            return sparse.hstack(list(map(sparse.csr_array, found)), "csr")
        return np.hstack(found)

    def shapley_values(self, vectors: Floats, coef: Sparse, X: Floats, background: Floats, starts: Indices) -> Any:
        found: list[Any] = [part.shapley_values(vectors, coef, X, background, starts) for part in self.kernels]
        return None if any(each is None for each in found) else reduce(np.add, found)


class Product(_OfSeveral):
    """The product of several kernels.

    Parameters
    ----------
    kernels : sequence of Kernel
        The parts. A search reaches them by number, as in ``kernel__0__gamma``.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.RBF() * svmkit.kernels.Linear()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    _combine = np.multiply

    def _gains(self, sizes: list[float]) -> list[float]:
        return [float(np.prod(sizes)) / size for size in sizes]

    def feature_factors(self, vectors: Floats, X: Floats) -> Any:
        found: list[Any] = [part.feature_factors(vectors, X) for part in self.kernels]
        return None if any(each is None for each in found) else reduce(np.multiply, found)


class _Rescaled(_Combination):
    """A kernel with a factor for each sample: f(x) f(y) K(x, y)."""

    kernel: Kernel
    is_definite: Any = property(_is_definite)

    @property
    def _parts(self) -> Sequence[Kernel]:
        return [self.kernel]

    def _factors(self, rows: _Parts, columns: _Parts) -> tuple[Floats, Floats | None]:
        """The factor on each row and each column. The columns may have none, which saves a pass."""
        raise NotImplementedError

    def adapt(self, X: Any, weights: Floats) -> Self:
        adapted = copy.copy(self)
        adapted.kernel = self.kernel.adapt(X, weights)
        return adapted

    def _rescaled(self, values: Matrix, rows: _Parts, columns: _Parts, out: Matrix | None) -> Matrix:
        down, across = self._factors(rows, columns)
        out = np.multiply(values, down[:, None].astype(values.dtype), out)
        return out if across is None else np.multiply(out, across.astype(out.dtype), out)

    def block(self, rows: _Parts, columns: _Parts) -> Matrix:
        return self._rescaled(checked_block(self.kernel, rows.each[0], columns.each[0]), rows, columns, None)

    def block_into(self, rows: _Parts, columns: _Parts, out: Matrix) -> None:
        self.kernel.block_into(rows.each[0], columns.each[0], out)
        self._rescaled(out, rows, columns, out)

    def compiled_rows(self, rows: _Parts, columns: _Parts) -> Rows | None:
        plain = self.kernel.compiled_rows(rows.each[0], columns.each[0])
        return plain and RescaledRows(plain, *self._factors(rows, columns))

    def diagonal(self, samples: _Parts) -> Floats:
        return self.kernel.diagonal(samples.each[0]) * self._squares(samples)

    def _squares(self, samples: _Parts) -> Floats:
        down, across = self._factors(samples, samples)
        return down if across is None else down * across

    def accumulate(self, rows: _Parts, coef: Floats, columns: _Parts, out: Floats) -> None:
        down, across = self._factors(rows, columns)
        plain = out if across is None else np.zeros(len(out))
        self.kernel.accumulate(rows.each[0], coef * down, columns.each[0], plain)
        if across is not None:
            out += plain * across

    def predictor(self, rows: _Parts, coef: Sparse) -> Callable[[_Parts], Floats]:
        plain = self.kernel.predictor(rows.each[0], coef.multiply(self._factors(rows, rows)[0]).tocsr())
        return lambda columns: plain(columns.each[0]) * (1 if columns.factors is None else columns.factors)

    def approximate(self, rows: _Parts, columns: _Parts) -> Approximation | None:
        found = self.kernel.approximate(rows.each[0], columns.each[0])
        factors = np.sqrt(np.concatenate([self._squares(rows), self._squares(columns)]))
        if found is None or not 1e-6 < factors.max() < 1e6:  # which keeps well within single precision's range
            return None
        sizes = np.concatenate(_sizes(self.kernel, rows.each[0], columns.each[0]))
        errors = factors.max() * factors * (np.concatenate(found[1:]) + _ROUNDING * sizes)
        return _Parts([found[0]], columns.factors), errors[: len(rows)], errors[len(rows) :]

    def explicit_features(self, samples: _Parts) -> Any:
        plain = self.kernel.explicit_features(samples.each[0])
        factors = np.sqrt(self._squares(samples))
        if plain is None:
            return None
        return (
            sparse.csr_array(sparse.diags_array(factors) @ plain)
            if sparse.issparse(plain)
            else plain * factors[:, None]
        )


class Scaled(_Rescaled):
    """A kernel times a positive number.

    Parameters
    ----------
    kernel : Kernel
        The kernel to multiply.
    factor : float, default=1.0
        The number to multiply it by.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=2 * svmkit.kernels.RBF()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def __init__(self, kernel: Kernel, factor: float = 1.0) -> None:
        self.kernel = kernel
        self.factor = factor

    def validate(self) -> None:
        check_number("factor", self.factor, least=0)
        super().validate()

    def _factors(self, rows: _Parts, columns: _Parts) -> tuple[Floats, None]:
        return np.full(len(rows), float(self.factor)), None

    def centre(self, samples: _Parts) -> tuple[_Parts, Floats] | None:
        found = self.kernel.centre(samples.each[0])
        return found and (_Parts([found[0]]), self.factor * found[1])

    def shapley_values(self, vectors: Floats, coef: Sparse, X: Floats, background: Floats, starts: Indices) -> Any:
        return self.kernel.shapley_values(vectors, coef * self.factor, X, background, starts)


class Normalized(_Rescaled):
    """K(x, y) / sqrt(K(x, x) K(y, y)), or 0 where a sample has no length.

    Parameters
    ----------
    kernel : Kernel
        The kernel to normalise.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.Normalized(svmkit.kernels.Polynomial(coef0=1))).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    is_definite: Any = property(_is_definite)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    def prepare(self, X: Any) -> _Parts:
        samples = self.kernel.prepare(X)
        own = self.kernel.diagonal(samples)
        return _Parts([samples], 1 / np.sqrt(np.where(own <= 0, np.inf, own)))

    def _factors(self, rows: Any, columns: Any) -> tuple[Floats, Floats]:
        return rows.factors, columns.factors


OPERATORS["+"] = lambda first, second: Sum([first, second])
OPERATORS["*"] = lambda first, other: Product([first, other]) if isinstance(other, Kernel) else Scaled(first, other)
