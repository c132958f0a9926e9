"""The kernel contract."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, Literal, Self

import numpy as np

from svmkit._plugin import Plugin
from svmkit._threads import checkpoint
from svmkit._types import Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels._gamma import resolve_gamma

_TILE_VALUES = 1 << 18  # keeps a NumPy kernel's temporaries small, and each call short enough to interrupt
_DIAGONAL_TILE = 16
_SHORT_CUTS = ("diagonal", "accumulate", "predictor", "worth_caching", "approximate", "centre")


class Kernel(Plugin):
    """A kernel function. A subclass needs only `block`; the other methods make it faster.

    `rows` are always training samples. `columns` are training samples or, in prediction, new ones.
    Several threads may call the same kernel at once.
    """

    #: What `prepare` is given: a float64 array ("dense"); a float32 or float64 array or a CSR array with
    #: sorted indices ("sparse"); or a one-dimensional array of strings or other Python objects ("objects").
    accepts: Literal["dense", "sparse", "objects"] = "dense"

    def __init_subclass__(cls, **options: Any) -> None:
        """A class with a new `block` is another kernel, so the short cuts that it would inherit no longer hold."""
        super().__init_subclass__(**options)

        for name in _SHORT_CUTS:
            owner = next(each for each in cls.__mro__ if name in vars(each))
            # An owner without a `block` of its own wrote the short cut for its subclasses.
            is_inherited = any("block" in vars(each) for each in cls.__mro__[: cls.__mro__.index(owner)])
            if is_inherited and getattr(owner, "block", Kernel.block) is not Kernel.block:
                setattr(cls, name, getattr(Kernel, name))

    def adapt(self, X: Any, weights: Floats) -> Self:
        """Returns a copy for this training set, with a `gamma` of "scale" or "auto" replaced by its number.

        An override may store more in attributes that end in an underscore; they are saved with the model.
        """
        adapted = copy.copy(self)
        gamma = getattr(self, "gamma", None)
        if isinstance(gamma, str) and gamma in ("scale", "auto") and self.accepts != "objects":
            adapted.gamma = resolve_gamma(gamma, X, weights)
        return adapted

    def prepare(self, X: Any) -> Samples:
        """Returns the samples as the other methods want them: anything with a length that takes an index array."""
        return X

    def block(self, rows: Samples, columns: Samples) -> Matrix:
        """Returns K[rows, columns]."""
        raise NotImplementedError(f"{type(self).__name__} must define block(rows, columns)")

    def diagonal(self, samples: Samples) -> Floats:
        """Returns K(x, x) for each sample."""
        parts = (samples[index] for index in _ranges(count(samples), _DIAGONAL_TILE))
        return np.concatenate([checked_block(self, part, part).diagonal() for part in parts], dtype=np.float64)

    def accumulate(self, rows: Samples, coef: Floats, columns: Samples, out: Floats) -> None:
        """Does `out += coef @ K[rows, columns]`."""
        for row_index, column_index, values in tiles(self, rows, columns):
            # Not BLAS, whose sums depend on its number of threads.
            out[column_index] += np.einsum("i,ij->j", coef[row_index], values)

    def predictor(self, rows: Samples, coef: Sparse) -> Callable[[Samples], Floats]:
        """Returns the function `columns -> coef @ K[rows, columns]`, for a CSR `coef` with a row for each output.

        It is made once for a fitted model, so this is the place to build a weight vector or a table.
        """
        outputs = coef.shape[0]
        single, by_row = (coef.toarray()[0], coef) if outputs == 1 else (None, coef.tocsc())

        def predict(columns: Samples) -> Floats:
            out = np.zeros((outputs, count(columns)))
            if single is not None:
                self.accumulate(rows, single, columns, out[0])
            else:
                for row_index, column_index, values in tiles(self, rows, columns):
                    out[:, column_index] += by_row[:, row_index] @ values
            return out

        return predict

    def worth_caching(self, samples: Samples) -> bool:
        """Whether reading a stored row is faster than `accumulate` on that row."""
        return True

    def approximate(self, rows: Samples, columns: Samples) -> tuple[Samples, Floats, Floats] | None:
        """Optionally returns `columns` in a faster, less precise form, and an error for each row and each column.

        With that form as the columns, a kernel value may be off by at most its row's error plus its column's.
        Whatever that leaves in doubt is recomputed from `columns` itself.
        """
        return None

    def centre(self, samples: Samples) -> tuple[Samples, Floats] | None:
        """Optionally returns better-conditioned samples and `h`, where K(x, y) = K'(x, y) + h[x] + h[y] + constant.

        K' is this kernel on the new samples. Where the coefficients sum to zero, only the intercept differs.
        """
        return None

    def __add__(self, other: "Kernel") -> "Kernel":
        from svmkit.kernels._combined import Sum

        return Sum([self, other]) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: "Kernel | float") -> "Kernel":
        from svmkit.kernels._combined import Product, Scaled

        return Product([self, other]) if isinstance(other, Kernel) else Scaled(self, other)

    __rmul__ = __mul__


def count(samples: Samples) -> int:
    """`len`, which SciPy's sparse arrays refuse."""
    return int(samples.shape[0]) if hasattr(samples, "nnz") else len(samples)


def checked_block(kernel: Kernel, rows: Samples, columns: Samples) -> Matrix:
    """`kernel.block` as a C-ordered array of float32 or float64, of the right shape."""
    values: Any = kernel.block(rows, columns)
    values = values.toarray() if hasattr(values, "nnz") else np.asarray(values)
    if values.shape != (count(rows), count(columns)):
        raise ValueError(
            f"the kernel {kernel!r} returned shape {values.shape} for {count(rows)} by {count(columns)} samples"
        )
    return np.ascontiguousarray(values, dtype=np.float32 if values.dtype == np.float32 else np.float64)


def tiles(kernel: Kernel, rows: Samples, columns: Samples) -> Iterator[tuple[Indices, Indices, Matrix]]:
    """K[rows, columns] in pieces of a bounded size, each with its row and column indices."""
    height = max(1, min(count(rows), 512))
    parts = [(index, rows[index]) for index in _ranges(count(rows), height)]
    for column_index in _ranges(count(columns), _TILE_VALUES // height):
        part = columns if len(column_index) == count(columns) else columns[column_index]
        for row_index, some_rows in parts:
            checkpoint()
            yield row_index, column_index, checked_block(kernel, some_rows, part)


def _ranges(total: int, size: int) -> Iterator[Indices]:
    return (np.arange(start, min(start + size, total)) for start in range(0, total, size))
