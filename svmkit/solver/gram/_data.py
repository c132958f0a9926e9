"""Training samples together with what the solver needs to know about the kernel on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svmkit._utils.types import Floats, Indices, Samples
from svmkit.kernels import Kernel, count, overflow
from svmkit.solver.gram import _tuning


@dataclass(eq=False)
class KernelCosts:
    """What a kernel says of its speed. It is asked only if need be, and the answers hold for any part of the data."""

    kernel: Kernel
    samples: Samples

    @cached_property
    def value(self) -> float:
        return self.kernel.value_cost(self.samples)

    @cached_property
    def worth_caching(self) -> bool:
        return self.kernel.worth_caching(self.samples)

    @cached_property
    def has_rows(self) -> bool:
        """Whether it can compute single rows without the GIL."""
        first = self.samples[np.zeros(1, np.int64)]
        return self.kernel.compiled_rows(first, first) is not None


@dataclass(eq=False)
class KernelData:
    """A kernel and its prepared samples. An index array selects some of them."""

    kernel: Kernel
    samples: Samples
    diagonal: Floats
    #: The samples in single precision, if the kernel has that form.
    single: Samples | None
    #: In that form, K(x, y) is wrong by at most errors[x] + errors[y].
    errors: Floats
    costs: KernelCosts
    #: What centring took out of each sample's kernel values.
    shifts: Floats | None = None
    #: The costs of the single form, if they are not those of the same kernel, as when its values are stored.
    single_costs: KernelCosts | None = None

    @classmethod
    def prepare(cls, kernel: Kernel, samples: Samples, shifts: Floats | None = None) -> KernelData:
        diagonal = np.ascontiguousarray(kernel.diagonal(samples), dtype=np.float64)
        if diagonal.shape != (count(samples),):
            raise ValueError(f"the kernel {kernel!r} gave {diagonal.shape} diagonal values for {count(samples)} rows")
        if not np.isfinite(diagonal).all():
            raise overflow(kernel, f" for row {np.isfinite(diagonal).argmin()} of X")
        single, errors = None, np.zeros(len(diagonal))
        if len(diagonal) > _tuning.MIN_SINGLE_SAMPLES and (found := kernel.approximate(samples, samples)):
            single, row_errors, column_errors = found
            errors = np.maximum(row_errors, column_errors)
        return cls(kernel, samples, diagonal, single, errors, KernelCosts(kernel, samples), shifts)

    def __len__(self) -> int:
        return len(self.diagonal)

    def __getitem__(self, index: Indices) -> KernelData:
        return KernelData(
            kernel=self.kernel,
            samples=self.samples[index],
            diagonal=self.diagonal[index],
            single=None if self.single is None else self.single[index],
            errors=self.errors[index],
            costs=self.costs,
            shifts=None if self.shifts is None else self.shifts[index],
            single_costs=self.single_costs,
        )

    @cached_property
    def centred(self) -> KernelData:
        """The better-conditioned form, for problems whose variables sum to zero."""
        found = self.kernel.centre(self.samples)
        return self if found is None else KernelData.prepare(self.kernel, *found)
