"""Training samples together with what the solver needs to know about the kernel on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svmkit._utils.types import Floats, Indices, Samples
from svmkit.kernels import Kernel, count, overflow
from svmkit.solver.gram import _tuning
from svmkit.solver.linear import FeatureMap, lay_out


@dataclass(eq=False)
class KernelCosts:
    """The kernel's answers, which are taken to hold for any part of the samples. It is asked only if need be."""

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
        first = self.samples[np.zeros(1, np.int64)]
        return self.kernel.compiled_rows(first, first) is not None


@dataclass(eq=False)
class KernelData:
    kernel: Kernel
    samples: Samples
    diagonal: Floats
    #: The samples in single precision, if the kernel has that form, and each sample's share of its error.
    single: Samples | None
    errors: Floats
    costs: KernelCosts
    #: What centring took out of each sample's kernel values.
    shifts: Floats | None = None
    #: If the values are in a table of our own: that symmetric matrix, and each sample's place in it.
    stored: tuple[Floats, Indices] | None = None

    @classmethod
    def prepare(cls, kernel: Kernel, samples: Samples, shifts: Floats | None = None) -> KernelData:
        diagonal = np.ascontiguousarray(kernel.diagonal(samples), dtype=np.float64)
        if diagonal.shape != (count(samples),):
            raise ValueError(f"the kernel {kernel!r} gave {diagonal.shape} diagonal values for {count(samples)} rows")
        if not np.isfinite(diagonal).all():
            raise overflow(kernel, f" for row {np.isfinite(diagonal).argmin()} of X")
        found = kernel.approximate(samples, samples) if len(diagonal) > _tuning.MIN_SINGLE_SAMPLES else None
        single, errors = (found[0], np.maximum(*found[1:])) if found else (None, np.zeros(len(diagonal)))
        return cls(kernel, samples, diagonal, single, errors, KernelCosts(kernel, samples), shifts)

    def __len__(self) -> int:
        return len(self.diagonal)

    def __getitem__(self, index: Indices) -> KernelData:
        single = None if self.single is None else self.single[index]
        shifts = None if self.shifts is None else self.shifts[index]
        diagonal, errors = self.diagonal[index], self.errors[index]
        stored = self.stored and (self.stored[0], self.stored[1][index])
        return KernelData(self.kernel, self.samples[index], diagonal, single, errors, self.costs, shifts, stored)

    @cached_property
    def centred(self) -> KernelData:
        """The better-conditioned form, for problems whose variables sum to zero."""
        found = self.kernel.centre(self.samples)
        return self if found is None else KernelData.prepare(self.kernel, *found)

    @cached_property
    def space(self) -> FeatureMap | None:
        """The samples in feature space, if the kernel has explicit features."""
        matrix = self.kernel.explicit_features(self.samples)
        if matrix is not None and (np.ndim(matrix) != 2 or matrix.shape[0] != len(self) or not matrix.shape[1]):
            raise ValueError(
                f"the kernel {self.kernel!r} gave features of shape {np.shape(matrix)} for {len(self)} rows"
            )
        return None if matrix is None else FeatureMap(lay_out(matrix), self.diagonal)
