"""Kernel values that outlive one fit."""

from contextlib import suppress
from pickle import PicklingError
from typing import Any

import joblib
from sklearn.base import BaseEstimator

from svmkit._utils.types import Indices
from svmkit.fitting import check_samples
from svmkit.kernels import Kernel, Linear, count
from svmkit.model import KnownKernelValues
from svmkit.search._conditions import may_share, needs_centring
from svmkit.solver import KernelData, KernelStore, kernel_values

# Rows whose Gram matrix stays in the processor's cache. A cheap value is computed as fast as main memory gives it.
_MAX_NEAR_ROWS = 1500


def fingerprint(value: Any, kept: list[Any]) -> str:
    """The same for two adapted copies of a kernel if they have the same parameters and state.

    What is known only by its address goes into `kept`, so that nothing else can take that address.
    """
    if isinstance(value, Kernel):
        return f"{id(type(value))}{[(name, fingerprint(each, kept)) for name, each in vars(value).items()]}"
    if isinstance(value, list | tuple):
        return str([fingerprint(each, kept) for each in value])
    if not callable(value):
        with suppress(PicklingError, TypeError, AttributeError, ValueError):  # it cannot be pickled
            return joblib.hash(value)
    kept.append(value)
    return str(id(value))


class SharedKernel:
    """Keeps the whole data set's Gram matrix while the folds agree on the kernel, and otherwise makes one fold's."""

    def __init__(self, sharers: int, fits_in_a_fold: int) -> None:
        """So many `sharers` run at once, and divide `cache_size`."""
        self._sharers = sharers
        self._fits = fits_in_a_fold
        self._whole: KernelStore | None = None
        #: The fingerprint of the kernel behind `_whole`, and what that fingerprint keeps alive.
        self._identity: object = None
        self._kept: list[Any] = []
        self._folds_agree = True
        self._wants_gram = False
        #: False once a fold's problem is not known to be convex.
        self.is_convex = True
        #: For the cache of the last fold.
        self.megabytes_left = 0.0

    def data(self, kernel: Kernel, X: Any, whole: tuple[Any, Indices] | None, megabytes: float) -> KernelData:
        """A fold's data. `whole` is all rows, and the fold's among them."""
        megabytes /= self._sharers
        samples = kernel.prepare(X)
        reads_faster = kernel.worth_caching(samples) or count(whole[0] if whole else X) <= _MAX_NEAR_ROWS
        self._wants_gram = reads_faster and not needs_centring(kernel, samples)
        if whole and self._folds_agree and self._wants_gram:
            # A gamma of "scale", for one, differs from fold to fold.
            identity = fingerprint(kernel, self._kept)
            if self._whole is None:
                everything = check_samples(BaseEstimator(), kernel, whole[0], reset=True)
                self._whole = KernelStore(KernelData.prepare(kernel, kernel.prepare(everything)), megabytes)
                self._whole.precompute()
                self._identity = identity
                self._check_convexity(kernel, everything, self._whole)
            if identity == self._identity and _is_stored(self._whole):
                self.megabytes_left = self._whole.megabytes
                return self._whole.data[whole[1]]
            self._folds_agree = False
        self._whole = None
        store = KernelStore(KernelData.prepare(kernel, samples), megabytes)
        if self._wants_gram and self._fits > 1:
            store.precompute()
        self._check_convexity(kernel, X, store)
        self.megabytes_left = store.megabytes
        return store.data

    def _check_convexity(self, kernel: Kernel, X: Any, store: KernelStore) -> None:
        """Without a Gram matrix, to look at every value would cost more than warm starts save."""
        self.is_convex = kernel.is_definite or (_is_stored(store) and may_share(kernel, X, store.data))

    def worth_precomputing(self, kernel: Kernel, values: int, megabytes: float) -> bool:
        """Whether to compute once so many values between a fold's training rows and the rows that are scored."""
        has_room = 8 * values <= megabytes * 2**20 / 4
        is_cheap = isinstance(kernel, Linear) or kernel.is_precomputed
        return self._wants_gram and self._fits > 2 and has_room and not is_cheap

    def known_values(self, kernel: Kernel, X: Any, new: Any, train: Indices, rows: Indices) -> KnownKernelValues:
        """`new` against `X`. Those are the whole's `rows` and `train` rows, checked and scaled."""
        if self._whole is None:
            return KnownKernelValues(kernel_values(kernel, kernel.prepare(X), kernel.prepare(new)).T, new)
        whole = self._whole.data
        return KnownKernelValues(whole.kernel.block(whole.samples[train], whole.samples[rows]).T, new)


def _is_stored(store: KernelStore) -> bool:
    return store.is_precomputed or store.data.kernel.is_precomputed
