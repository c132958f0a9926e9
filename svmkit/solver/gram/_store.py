"""The kernel values of a training set, and the one memory budget for them."""

import threading
from collections.abc import Callable

from svmkit.solver.gram._data import KernelData
from svmkit.solver.gram._gram_matrix import GramMatrix


class KernelStore:
    """Makes every Gram matrix of a training set, and knows how much of `cache_size` they leave for row caches.

    It may outlive a fit, and then serves the next one on the same samples.
    """

    def __init__(self, data: KernelData, megabytes: float) -> None:
        #: After `precompute`, the kernel of this data is its Gram matrix.
        self.data = data
        #: What is left of the budget.
        self.megabytes = megabytes
        self._kept: dict[object, KernelData] = {}
        self._lock = threading.Lock()

    @property
    def is_precomputed(self) -> bool:
        return isinstance(self.data.kernel, GramMatrix)

    def has_room(self, rows: int, *, single: bool = False) -> bool:
        """Whether the Gram matrix of so many rows fits."""
        return (4 if single else 8) * rows**2 < self.megabytes * 2**20

    def precompute(self, *, single: bool = False) -> None:
        """Computes the whole Gram matrix, if it fits and its values cost more to compute than to read."""
        data = self.data
        is_stored = self.is_precomputed or data.kernel.is_precomputed
        if self.has_room(len(data), single=single) and not is_stored and data.costs.value:
            gram = GramMatrix(data, single=single)
            if gram.fill():
                self.data = gram.data
                self._spend(gram.megabytes)

    def for_batches(self) -> KernelData:
        """The data with the whole Gram matrix, which is not computed until a batch needs it."""
        return self.data if self.is_precomputed else GramMatrix(self.data).data

    def keeps(self, key: object) -> bool:
        return key in self._kept

    def keep(self, key: object, make: Callable[[], KernelData]) -> KernelData:
        """Another whole Gram matrix of these samples. It is made once, however many threads ask for it."""
        with self._lock:
            if key not in self._kept:
                self._kept[key] = make()
                self._spend(8 * len(self.data) ** 2 / 2**20)
            return self._kept[key]

    def _spend(self, megabytes: float) -> None:
        """A row cache keeps a little room in any case. It is touched only if single precision has to be given up."""
        self.megabytes = max(self.megabytes - megabytes, self.megabytes / 8)
