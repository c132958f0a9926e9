"""Training samples together with what the solver needs to know about the kernel on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svmkit._types import Floats, Indices, Samples
from svmkit.kernels import Kernel, count, overflow
from svmkit.solver import _tuning


@dataclass(frozen=True, slots=True)
class Costs:
    """The kernel's answers, which are taken to hold for any part of the samples."""

    value: float
    worth_caching: bool
    has_rows: bool


@dataclass(eq=False)
class Data:
    kernel: Kernel
    samples: Samples
    diagonal: Floats
    #: The samples in single precision, if the kernel has that form, and each sample's share of its error.
    single: Samples | None
    errors: Floats
    costs: Costs
    #: What centring took out of each sample's kernel values.
    shifts: Floats | None = None

    @classmethod
    def prepare(cls, kernel: Kernel, samples: Samples, shifts: Floats | None = None) -> Data:
        diagonal = np.ascontiguousarray(kernel.diagonal(samples), dtype=np.float64)
        if diagonal.shape != (count(samples),):
            raise ValueError(f"the kernel {kernel!r} gave {diagonal.shape} diagonal values for {count(samples)} rows")
        if not np.isfinite(diagonal).all():
            raise overflow(kernel, f" for row {np.isfinite(diagonal).argmin()} of X")
        zeros, first = np.zeros(len(diagonal)), samples[np.zeros(1, np.int64)]
        found = kernel.approximate(samples, samples) if len(diagonal) > _tuning.SINGLE_FROM else None
        single, row_errors, column_errors = found or (None, zeros, zeros)
        has_rows = kernel.compiled_rows(first, first) is not None
        costs = Costs(kernel.value_cost(samples), kernel.worth_caching(samples), has_rows)
        return cls(kernel, samples, diagonal, single, np.maximum(row_errors, column_errors), costs, shifts)

    def __len__(self) -> int:
        return len(self.diagonal)

    def __getitem__(self, index: Indices) -> Data:
        single = None if self.single is None else self.single[index]
        shifts = None if self.shifts is None else self.shifts[index]
        diagonal, errors = self.diagonal[index], self.errors[index]
        return Data(self.kernel, self.samples[index], diagonal, single, errors, self.costs, shifts)

    @cached_property
    def centred(self) -> Data:
        """The better-conditioned form, for problems whose variables sum to zero."""
        found = self.kernel.centre(self.samples)
        return self if found is None else Data.prepare(self.kernel, *found)
