"""Training samples together with what the solver needs to know about the kernel on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svmkit._types import Floats, Indices, Samples
from svmkit.kernels import Kernel, Precomputed
from svmkit.kernels._base import count, tiles

ROUGH_FROM = 512  # samples; fewer gain nothing from a faster form


@dataclass(eq=False)
class Data:
    kernel: Kernel
    samples: Samples
    diagonal: Floats
    #: The faster form of the samples, if the kernel has one, and each sample's share of its error.
    rough: Samples | None
    errors: Floats
    #: What centring took out of each sample's kernel values.
    shifts: Floats | None = None

    @classmethod
    def prepare(cls, kernel: Kernel, samples: Samples, shifts: Floats | None = None) -> Data:
        diagonal = np.ascontiguousarray(kernel.diagonal(samples), dtype=np.float64)
        if diagonal.shape != (count(samples),):
            raise ValueError(f"the kernel {kernel!r} gave {diagonal.shape} diagonal values for {count(samples)} rows")
        if not np.isfinite(diagonal).all():
            raise overflow(kernel, f" for row {np.isfinite(diagonal).argmin()} of X")
        zeros = np.zeros(len(diagonal))
        found = kernel.approximate(samples, samples) if len(diagonal) > ROUGH_FROM else None
        rough, row_errors, column_errors = found or (None, zeros, zeros)
        errors = np.maximum(row_errors, column_errors)
        return cls(kernel, samples, diagonal, rough, errors, shifts)

    def __len__(self) -> int:
        return len(self.diagonal)

    def __getitem__(self, index: Indices) -> Data:
        rough = None if self.rough is None else self.rough[index]
        shifts = None if self.shifts is None else self.shifts[index]
        return Data(self.kernel, self.samples[index], self.diagonal[index], rough, self.errors[index], shifts)

    @cached_property
    def centred(self) -> Data:
        """The better-conditioned form, for problems whose variables sum to zero."""
        found = self.kernel.centre(self.samples)
        return self if found is None else Data.prepare(self.kernel, *found)


def tabulated(data: Data, megabytes: float) -> tuple[Data, float]:
    """The same values from a table, if that fits and they are not a weight vector's; and the megabytes left."""
    left = megabytes - 8 * len(data) ** 2 / 2**20
    if left <= 0 or isinstance(data.kernel, Precomputed) or data.centred is not data:
        return data, megabytes
    kernel = Precomputed()
    return Data.prepare(kernel, kernel.prepare(table_of(data.kernel, data.samples, data.samples))), left


def table_of(kernel: Kernel, rows: Samples, columns: Samples) -> Floats:
    matrix = np.empty((count(rows), count(columns)))
    for down, across, values in tiles(kernel, rows, columns):
        matrix[down[0] : down[-1] + 1, across[0] : across[-1] + 1] = values
    return matrix


def overflow(kernel: Kernel, place: str = "") -> ValueError:
    return ValueError(
        f"the kernel {kernel!r} overflows or is not a number{place}; scale the features, or choose milder parameters"
    )
