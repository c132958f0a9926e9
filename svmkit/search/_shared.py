"""Kernel values that outlive one fit."""

from contextlib import suppress
from typing import Any

import joblib
from sklearn.base import BaseEstimator

from svmkit._utils.types import Indices
from svmkit.fitting import check_samples, table_of, tabulated
from svmkit.kernels import Kernel, Linear, count
from svmkit.model import Tabled
from svmkit.search._conditions import may_share, needs_centring
from svmkit.solver import KernelData

# Rows whose table stays in the processor's cache. From main memory, a cheap value comes no faster than it is computed.
_NEAR_UP_TO = 1500


def fingerprint(value: Any, kept: list[Any]) -> str:
    """The same for two adapted copies of a kernel if they have the same parameters and state.

    What is known only by its address goes into `kept`, so that nothing else can take that address.
    """
    if isinstance(value, Kernel):
        return f"{id(type(value))}{[(name, fingerprint(each, kept)) for name, each in vars(value).items()]}"
    if isinstance(value, list | tuple):
        return str([fingerprint(each, kept) for each in value])
    if not callable(value):
        with suppress(Exception):  # pickling fails in many ways
            return joblib.hash(value)
    kept.append(value)
    return str(id(value))


class SharedKernel:
    """Holds the whole data set's kernel matrix while the folds agree on the kernel, and otherwise one fold's."""

    def __init__(self, sharers: int, fits_in_a_fold: int) -> None:
        self._sharers, self._fits = sharers, fits_in_a_fold
        self._whole: tuple[KernelData, float] | None = None
        self._identity: object = None
        self._kept: list[Any] = []
        self._agree, self._wants_table = True, False
        #: False once a fold's problem is not known to be convex.
        self.is_convex = True
        #: For the cache of the last fold.
        self.megabytes_left = 0.0

    def data(self, kernel: Kernel, X: Any, whole: tuple[Any, Indices] | None, megabytes: float) -> KernelData:
        """A fold's data. `whole` is all rows, and the fold's among them."""
        megabytes /= self._sharers
        samples = kernel.prepare(X)
        reads_faster = kernel.worth_caching(samples) or count(whole[0] if whole else X) <= _NEAR_UP_TO
        self._wants_table = reads_faster and not needs_centring(kernel, samples)
        if whole and self._agree and self._wants_table:
            # A gamma of "scale", for one, differs from fold to fold.
            identity = fingerprint(kernel, self._kept)
            if self._whole is None:
                everything = check_samples(BaseEstimator(), kernel, whole[0], reset=True)
                self._whole = tabulated(KernelData.prepare(kernel, kernel.prepare(everything)), megabytes)
                self._identity = identity
                self._check(kernel, everything, self._whole[0])
            if identity == self._identity and self._whole[0].kernel.is_precomputed:
                self.megabytes_left = self._whole[1]
                return self._whole[0][whole[1]]
            self._whole, self._agree = None, False
        self._whole = None
        data = KernelData.prepare(kernel, samples)
        if self._wants_table and self._fits > 1:
            data, megabytes = tabulated(data, megabytes)
        self._check(kernel, X, data)
        self.megabytes_left = megabytes
        return data

    def _check(self, kernel: Kernel, X: Any, data: KernelData) -> None:
        """Without a table, to look at every value would cost more than warm starts save."""
        self.is_convex = kernel.is_definite or (data.kernel.is_precomputed and may_share(kernel, X, data))

    def worth_tabling(self, kernel: Kernel, values: int, megabytes: float) -> bool:
        """Whether to compute once so many values between a fold's training rows and the rows that are scored."""
        has_room = 8 * values <= megabytes * 2**20 / 4
        return (
            self._wants_table
            and self._fits > 2
            and has_room
            and not (isinstance(kernel, Linear) or kernel.is_precomputed)
        )

    def tabled(self, kernel: Kernel, X: Any, new: Any, train: Indices, rows: Indices) -> Tabled:
        """`new` against `X`. Those are the whole's `rows` and `train` rows, checked and scaled."""
        if self._whole is None:
            return Tabled(table_of(kernel, kernel.prepare(X), kernel.prepare(new)).T, new)
        whole = self._whole[0]
        return Tabled(whole.kernel.block(whole.samples[train], whole.samples[rows]).T, new)
