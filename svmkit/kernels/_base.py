"""The kernel contract."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

import numpy as np
from scipy import sparse

from svmkit._linalg.weights import Projection, weight_vectors, weighted_sums
from svmkit._utils.plugin import Plugin, is_outdated, owner_of
from svmkit._utils.types import Floats, Indices, Matrix, Samples, Sparse
from svmkit.kernels import _tuning
from svmkit.kernels._blocks import checked_block, fill, tiles
from svmkit.kernels._compiled import add_rows
from svmkit.kernels._gamma import resolve_gamma
from svmkit.kernels._samples import count, ranges
from svmkit.kernels._shapley import of_product
from svmkit.kernels.native import Rows

#: The members that speak of the samples as the caller gives them, and so hold only for one `prepare`.
_OF_UNPREPARED_SAMPLES = ("is_definite", "is_pairwise", "feature_factors", "shapley_values")
#: The members that hold only for the kernel values that they were written for.
SHORTCUTS = (
    *("diagonal", "accumulate", "predictor", "block_into", "compiled_rows"),
    *("value_cost", "worth_caching", "approximate", "centre", "explicit_features", "releases_gil"),
    *_OF_UNPREPARED_SAMPLES,
)
_DECIDE_THE_VALUES = ("convert", "prepare", "block", "_vectors", "_formula", "_finished", "_factors", "_combine")
#: What the operators make. Those are kernels themselves, so their module fills this in.
OPERATORS: dict[str, Callable[[Any, Any], "Kernel"]] = {}


class Kernel(Plugin):
    """A kernel function. A subclass needs only `block`; the other methods make it faster.

    `rows` are always training samples. `columns` are training samples or, in prediction, new ones.
    Several threads may call the same kernel at once.

    Examples
    --------
    >>> import svmkit
    >>> class Quadratic(svmkit.kernels.Kernel):
    ...     def block(self, rows, columns):
    ...         return (rows @ columns.T + 1) ** 2
    >>> svmkit.testing.check_kernel(Quadratic())
    """

    #: What `prepare` is given: a float64 array ("dense"); a float32 or float64 array or a CSR array with
    #: sorted indices ("sparse"); or a one-dimensional array of strings or other Python objects ("objects").
    accepts: Literal["dense", "sparse", "objects"] = "dense"
    #: Whether X holds kernel values, with a column for each training sample. A model then keeps its support vectors'
    #: positions, and gives `prepare` those as a one-dimensional array.
    is_precomputed: bool = False
    #: Whether its formula makes it positive semi-definite, or None if only its values can tell.
    is_definite: bool | None = None
    #: Whether `block` works on one thread without the GIL. svmkit then computes several blocks side by side.
    releases_gil: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        """Drops the inherited shortcuts of a class with a new `block`, since that is another kernel."""
        super().__init_subclass__(**options)

        for name in SHORTCUTS:
            needs_prepare = name in _OF_UNPREPARED_SAMPLES
            if is_outdated(cls, name, ["block"], Kernel) or (needs_prepare and _has_other_prepare(cls, name)):
                setattr(cls, name, getattr(Kernel, name, None))

    def convert(self, X: Any) -> Any:
        """Turns the caller's samples into the form that `accepts` names, and in which a model file stores them.

        It runs before svmkit checks X. It must leave X unchanged, and accept its own result.

        Parameters
        ----------
        X : object
            Whatever the caller passed.

        Returns
        -------
        samples
            By default, X itself.

        Raises
        ------
        SampleError
            If one of the samples is at fault.
        """
        return X

    def examples(self) -> Any:
        """Optionally returns a few dozen samples for `check_kernel`, if random numbers or DNA strings will not do."""
        return None

    def adapt(self, X: Any, weights: Floats) -> Self:
        """Returns a copy for this training set, with a `gamma` of "scale" or "auto" replaced by its number.

        An override may store more in attributes that end in an underscore; they are saved with the model.

        Parameters
        ----------
        X : array
            The samples, in the form that `accepts` names.
        weights : ndarray
            The weight of each sample.

        Returns
        -------
        Kernel
            The copy.
        """
        adapted = copy.copy(self)
        gamma = getattr(self, "gamma", None)
        if isinstance(gamma, str) and gamma in ("scale", "auto") and self.accepts != "objects":
            adapted.gamma = resolve_gamma(gamma, X, weights)
        return adapted

    def prepare(self, X: Any) -> Samples:
        """Returns the samples as the other methods want them: anything with a length that takes an index array.

        Parameters
        ----------
        X : array
            The samples, in the form that `accepts` names.

        Returns
        -------
        samples
            By default, X itself.
        """
        return X

    def block(self, rows: Samples, columns: Samples) -> Matrix:
        """Returns K[rows, columns].

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        columns : samples
            Training samples or new ones, from `prepare`.

        Returns
        -------
        ndarray of shape (n_rows, n_columns)
            The kernel values.
        """
        raise NotImplementedError(f"{type(self).__name__} must define block(rows, columns)")

    def diagonal(self, samples: Samples) -> Floats:
        """Returns K(x, x) for each sample.

        Parameters
        ----------
        samples : samples
            What `prepare` returned.

        Returns
        -------
        ndarray of shape (n_samples,)
            The kernel values.
        """
        parts = (samples[index] for index in ranges(count(samples), _tuning.DIAGONAL_TILE))
        return np.concatenate([checked_block(self, part, part).diagonal() for part in parts], dtype=np.float64)

    def accumulate(self, rows: Samples, coef: Floats, columns: Samples, out: Floats) -> None:
        """Does `out += coef @ K[rows, columns]`.

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        coef : ndarray of shape (n_rows,)
            A factor for each row.
        columns : samples
            Training samples or new ones, from `prepare`.
        out : ndarray of shape (n_columns,)
            The array to add to.
        """
        if (features := _features_for_updates(self, rows)) is not None:
            weights = weighted_sums(features, sparse.csr_array(coef[None]))
            out += Projection(weights)(self.explicit_features(columns))[0]
            return

        def combined(down: slice, _: slice, values: Matrix) -> Floats:
            total = np.zeros(values.shape[1])
            add_rows(np.ascontiguousarray(coef[down], np.float64), values, total)
            return total

        for across, total in tiles(self, rows, columns, combined):
            out[across] += total

    def predictor(self, rows: Samples, coef: Sparse) -> Callable[[Samples], Floats]:
        """Returns the function `columns -> coef @ K[rows, columns]`, for a CSR `coef` with a row for each output.

        It is made once for a fitted model, so this is the place to build a weight vector or an index.

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        coef : CSR array of shape (n_outputs, n_rows)
            The model's coefficients.

        Returns
        -------
        callable
            It maps prepared samples to an array of shape (n_outputs, n_columns).
        """
        if through_weights := weights_predictor(self, rows, coef):
            return through_weights
        outputs = coef.shape[0]
        single = coef.toarray()[0] if outputs == 1 else None
        by_row = coef if outputs == 1 else coef.tocsc()

        def predict(columns: Samples) -> Floats:
            out = np.zeros((outputs, count(columns)))
            if single is not None:
                self.accumulate(rows, single, columns, out[0])
            else:
                for across, total in tiles(self, rows, columns, lambda down, _, values: by_row[:, down] @ values):
                    out[:, across] += total
            return out

        return predict

    def block_into(self, rows: Samples, columns: Samples, out: Matrix) -> None:
        """Writes K[rows, columns] to `out`, a C-ordered array of float32 or float64 such as a part of the cache.

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        columns : samples
            Training samples or new ones, from `prepare`.
        out : ndarray of shape (n_rows, n_columns)
            The array to fill.
        """
        fill(self, rows, columns, out)

    def compiled_rows(self, rows: Samples, columns: Samples) -> Rows | None:
        """Optionally returns K[rows, columns] as `Rows` (see native.pxd), which the solver asks for one at a time.

        It pays where a single row costs no more than its share of a block, as most of a block's rows go unused.

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        columns : samples
            Training samples or new ones, from `prepare`.

        Returns
        -------
        Rows or None
            None makes the solver use whole blocks.
        """
        return None

    def value_cost(self, samples: Samples) -> float:
        """Roughly the time that `accumulate` takes for one value, where RBF on d dense features takes 1 + d / 12.

        From it the solver chooses the size of a working set, and when to check the shrunk variables.

        Parameters
        ----------
        samples : samples
            What `prepare` returned.

        Returns
        -------
        float
            The relative cost.
        """
        return 0 if _updates_through_weights(self, samples) else _tuning.UNKNOWN_COST

    def worth_caching(self, samples: Samples) -> bool:
        """Whether reading a stored row is faster than `accumulate` on that row.

        Parameters
        ----------
        samples : samples
            What `prepare` returned.

        Returns
        -------
        bool
            By default True, unless the default `accumulate` goes through `explicit_features`.
        """
        return not _updates_through_weights(self, samples)

    def approximate(self, rows: Samples, columns: Samples) -> tuple[Samples, Floats, Floats] | None:
        """Optionally returns `columns` in a faster, less precise form, and an error for each row and each column.

        With that form as the columns, a kernel value may be off by at most its row's error plus its column's.
        Whatever that leaves uncertain is recomputed from `columns` itself.

        Parameters
        ----------
        rows : samples
            Training samples, from `prepare`.
        columns : samples
            Training samples or new ones, from `prepare`.

        Returns
        -------
        tuple or None
            The new columns, the rows' errors and the columns' errors.
        """
        return None

    def centre(self, samples: Samples) -> tuple[Samples, Floats] | None:
        """Optionally returns better-conditioned samples and `h`, where K(x, y) = K'(x, y) + h[x] + h[y] + constant.

        K' is this kernel on the new samples. Where the coefficients sum to zero, only the intercept differs.

        Parameters
        ----------
        samples : samples
            What `prepare` returned.

        Returns
        -------
        tuple or None
            The new samples, and h.
        """
        return None

    def explicit_features(self, samples: Samples) -> Matrix | Sparse | None:
        """Optionally returns a matrix Z, dense or CSR, with a row for each sample, such that K = Z Z'.

        A column means the same feature for every set of samples, new ones included. It is not asked of the
        samples that `centre` returns.

        Parameters
        ----------
        samples : samples
            What `prepare` returned.

        Returns
        -------
        ndarray, CSR array or None
            Z.
        """
        return None

    def feature_factors(self, vectors: Floats, X: Floats) -> Floats | None:
        """Optionally, for a kernel that is a product with a factor for each feature, returns those factors.

        That is all that `svmkit.explain` needs.

        Parameters
        ----------
        vectors : ndarray of shape (n_vectors, n_features)
            Training samples, not prepared.
        X : ndarray of shape (n_samples, n_features)
            Other samples, likewise.

        Returns
        -------
        ndarray of shape (n_samples, n_vectors, n_features) or None
            Its product over the last axis is K[X, vectors].
        """
        return None

    def shapley_values(
        self, vectors: Floats, coef: Sparse, X: Floats, background: Floats, starts: Indices
    ) -> Floats | None:
        """Optionally returns the exact Shapley values of `coef @ K[vectors, x]`. By default it uses `feature_factors`.

        The players outside a coalition take their features from a row of `background`, each row in turn.

        Parameters
        ----------
        vectors : ndarray of shape (n_vectors, n_features)
            Training samples, not prepared.
        coef : CSR array of shape (n_outputs, n_vectors)
            The model's coefficients.
        X : ndarray of shape (n_samples, n_features)
            The samples to explain.
        background : ndarray of shape (n_background, n_features)
            Those to compare them with.
        starts : ndarray of shape (n_players,)
            Each player's first feature. It has those up to the next player's.

        Returns
        -------
        ndarray of shape (n_samples, n_players, n_outputs) or None
            The values.
        """
        if self.feature_factors(vectors[:1], X[:1]) is None:
            return None
        factors: Any = self.feature_factors
        return of_product(factors, vectors, coef, X, background, starts)

    def __add__(self, other: "Kernel") -> "Kernel":
        return OPERATORS["+"](self, other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: "Kernel | float") -> "Kernel":
        return OPERATORS["*"](self, other)

    __rmul__ = __mul__


def _has_other_prepare(cls: type[Kernel], shortcut: str) -> bool:
    """Whether `cls` inherits the shortcut from a complete kernel that prepares its samples differently."""
    owner = owner_of(cls, shortcut)
    return any(
        issubclass(base, Kernel)
        and owner_of(base, shortcut) is owner
        and base.block is not Kernel.block
        and base.prepare is not cls.prepare
        for base in cls.__mro__[1:]
    )


def computes_as(kernel: Kernel, cls: type[Kernel]) -> bool:
    """Whether it is that built-in kernel, or a subclass that redefines nothing that decides the values."""
    own = type(kernel)
    return issubclass(own, cls) and all(
        getattr(own, name, None) is getattr(cls, name, None) for name in _DECIDE_THE_VALUES
    )


def _features_for_updates(kernel: Kernel, samples: Samples) -> Any:
    """The explicit features, or None if the samples may be in a centred or approximate form."""
    has_one_form = type(kernel).centre is Kernel.centre and type(kernel).approximate is Kernel.approximate
    return kernel.explicit_features(samples) if has_one_form else None


def _updates_through_weights(kernel: Kernel, samples: Samples) -> bool:
    if type(kernel).explicit_features is Kernel.explicit_features:
        return False
    return _features_for_updates(kernel, samples[np.zeros(1, np.int64)]) is not None


def weights_predictor(kernel: Kernel, rows: Samples, coef: Sparse) -> Callable[[Samples], Floats] | None:
    """A `predictor` that keeps a weight vector for each output, if the kernel has explicit features."""
    if (features := kernel.explicit_features(rows)) is None:
        return None
    project = Projection(weight_vectors(features, coef))
    return lambda columns: project(kernel.explicit_features(columns))


def converts(kernel: Kernel) -> bool:
    """Whether it, or a part of it, has its own form of samples."""
    parts = parts_of(kernel)
    return any(map(converts, parts)) if parts else type(kernel).convert is not Kernel.convert


def parts_of(kernel: Kernel) -> Sequence[Kernel]:
    return getattr(kernel, "_parts", ())


def overflow(kernel: Kernel, place: str = "") -> ValueError:
    return ValueError(
        f"the kernel {kernel!r} overflows or is not a number{place}; scale the features, or choose milder parameters"
    )
