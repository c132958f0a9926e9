"""Kernel values that outlive one fit."""

import pickle
from typing import Any

import joblib
from sklearn.base import BaseEstimator

from svmkit._types import Indices
from svmkit.estimators._expansion import Tabled
from svmkit.estimators._inputs import check_samples
from svmkit.kernels import Kernel, Linear, Precomputed
from svmkit.kernels._base import count
from svmkit.solver._data import Data, table_of, tabulated

# Rows whose table stays in the processor's cache. From main memory, a cheap value comes no faster than it is computed.
_NEAR_UP_TO = 1500


def fingerprint(value: Any) -> str:
    """The same for two adapted copies of a kernel if they have the same parameters and state."""
    if isinstance(value, Kernel):
        return f"{id(type(value))}({', '.join(f'{name}={fingerprint(each)}' for name, each in vars(value).items())})"
    if isinstance(value, list | tuple):
        return str(list(map(fingerprint, value)))
    try:
        return str(id(value)) if callable(value) else joblib.hash(value)
    except (pickle.PicklingError, TypeError):
        return str(id(value))


class SharedKernel:
    """Holds the whole data set's kernel matrix while the folds agree on the kernel, and otherwise one fold's."""

    def __init__(self, sharers: int, fits_in_a_fold: int) -> None:
        self._sharers, self._fits = sharers, fits_in_a_fold
        self._whole: tuple[Data, float] | None = None
        self._identity: object = None
        self._agree, self._reads_faster = True, False

    def data(self, kernel: Kernel, X: Any, whole: tuple[Any, Indices] | None, megabytes: float) -> tuple[Data, float]:
        """A fold's data, and the megabytes left for its cache. `whole` is all rows, and the fold's among them."""
        megabytes /= self._sharers
        samples = kernel.prepare(X)
        self._reads_faster = kernel.worth_caching(samples) or count(whole[0] if whole else X) <= _NEAR_UP_TO
        if not self._reads_faster:
            return Data.prepare(kernel, samples), megabytes
        if whole and self._agree:
            # A gamma of "scale", for one, differs from fold to fold.
            identity = fingerprint(kernel)
            if self._whole is None:
                everything = kernel.prepare(check_samples(BaseEstimator(), kernel, whole[0], reset=True))
                self._whole, self._identity = tabulated(Data.prepare(kernel, everything), megabytes), identity
            if identity == self._identity and isinstance(self._whole[0].kernel, Precomputed):
                return self._whole[0][whole[1]], self._whole[1]
            self._whole, self._agree = None, False
        data = Data.prepare(kernel, samples)
        return tabulated(data, megabytes) if self._fits > 1 else (data, megabytes)

    def worth_tabling(self, kernel: Kernel, values: int, megabytes: float) -> bool:
        """Whether to compute once so many values between a fold's training rows and the rows that are scored."""
        has_room = 8 * values <= megabytes * 2**20 / 4
        return self._reads_faster and self._fits > 2 and has_room and not isinstance(kernel, Linear | Precomputed)

    def tabled(self, kernel: Kernel, X: Any, new: Any, train: Indices, rows: Indices) -> Tabled:
        """`new` against `X`. Those are the whole's `rows` and `train` rows, checked and scaled."""
        if self._whole is None:
            return Tabled(table_of(kernel, kernel.prepare(X), kernel.prepare(new)).T)
        whole = self._whole[0]
        return Tabled(whole.kernel.block(whole.samples[train], whole.samples[rows]).T)
