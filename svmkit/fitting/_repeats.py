"""Solves a problem with repeated rows as a smaller one.

If m variables belong to equal samples and have the same group, linear term, bounds and ridge, then the dual depends
on them only through their sum s and their ridge term, which is least when they are equal. So one variable stands for
them all, with

    m * lower <= s <= m * upper    and a ridge of    ridge / m.

Invariant: the merged problem has the same optimal objective and the same decision function as the whole one. Since
variables are merged and not samples, this holds for any loss.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._copies import first_copies
from svmkit.losses import Problem
from svmkit.solver import Solution, Variables

#: The fraction of the rows that must be repeats, for merging to save more than it costs.
_MIN_REPEATED_FRACTION = 0.03


def find_repeats(X: Any) -> Indices | None:
    """For each sample the first that equals it, or None if too few repeat or they are of a type that cannot tell."""
    if sparse.issparse(X) and X.format == "csr" and X.dtype.kind in "fiub":
        first = _first_sparse_copies(X)
    elif type(X) is np.ndarray and X.ndim == 2 and X.dtype in (np.float32, np.float64):
        first = _first_dense_copies(X)
    elif type(X) is np.ndarray and X.ndim == 1 and all(type(each) in (str, bytes) for each in X):
        seen: dict[Any, int] = {}
        first = np.array([seen.setdefault(each, row) for row, each in enumerate(X)])
    else:
        return None
    return first if np.mean(first != np.arange(len(first))) >= _MIN_REPEATED_FRACTION else None


def _first_sparse_copies(X: Any) -> Indices:
    """For each row of a CSR matrix, the first that stores the same entries."""
    value_kind = "u" if X.dtype.kind == "b" else X.dtype.kind
    entries = np.empty(X.nnz, [("feature", X.indices.dtype), ("value", f"{value_kind}8")])
    entries["feature"] = X.indices[: X.nnz]
    entries["value"] = X.data[: X.nnz]
    words_per_entry = entries.itemsize // 4
    return first_copies(entries.view(np.uint32), X.indptr.astype(np.int64) * words_per_entry)


def _first_dense_copies(X: Any) -> Indices:
    """For each row of a dense matrix, the first that equals it bit for bit."""
    words = np.require(X, requirements=["C", "A"]).view(np.uint32)
    return first_copies(words.ravel(), np.arange(len(X) + 1) * words.shape[1])


def distinct_lists(starts: Indices, *columns: Floats) -> tuple[Indices, Indices]:
    """The lists that equal no earlier one, and each list's place among those.

    List k is the rows from starts[k] to starts[k + 1] of all the `columns`.
    """
    words = np.column_stack(columns).view(np.uint32)
    return _numbered(first_copies(words.ravel(), starts * words.shape[1]))


def _numbered(first: Indices) -> tuple[Indices, Indices]:
    """The entries that are their own first copy, and each entry's place among those."""
    is_first = first == np.arange(len(first))
    return is_first.nonzero()[0], (is_first.cumsum() - 1)[first]


class Merged:
    """The smaller problem, in `variables`, and the way back from its solution to the whole problem's."""

    def __init__(self, whole: Variables, labels: Indices, diagonal: Floats) -> None:
        """Merges the variables of `whole`. Two samples are equal if they have the same entry in `labels`."""
        #: The samples that stay.
        self.samples, place = _numbered(_first_dense_copies(labels[:, None]))
        sample = place[whole.sample]
        terms = np.column_stack([sample, whole.group, whole.linear, whole.lower, whole.upper, whole.ridge])
        kept, self._into = _numbered(_first_dense_copies(terms))  # `_into` is each whole variable's merged one
        self._whole = whole
        self._copies = np.bincount(self._into)
        problem = Problem(
            linear=whole.linear[kept],
            lower=self._summed(whole.lower),
            upper=self._summed(whole.upper),
            start=self._summed(whole.value),
            sample=sample[kept],
            group=np.where(whole.group[kept] < whole.fixed_groups, whole.group[kept], -1),
            ridge=whole.ridge[kept] / self._copies,
        )
        self.variables = Variables(problem, diagonal[self.samples], whole_groups=(whole.fixed_groups, whole.groups))

    def _summed(self, values: Floats) -> Floats:
        """For each merged variable, the sum of `values` over its copies."""
        return np.bincount(self._into, values).astype(float)

    def expand(self, solution: Solution) -> Solution:
        """Turns the merged problem's solution into the whole problem's."""
        self.expand_values()
        coef = self._whole.coef()
        free, bounded = self._whole.support_counts(coef)
        report = replace(solution.report, free_support_vectors=free, bounded_support_vectors=bounded)
        return replace(solution, coef=coef, report=report)

    def expand_values(self) -> None:
        """Divides each merged variable among its copies in the whole problem.

        With a ridge they get equal parts. Without one any division is optimal, so they are filled to their bounds one
        after another, which gives the fewest support vectors.
        """
        whole = self._whole
        merged = self.variables
        into = self._into
        total = merged.value[into]
        copies = self._copies[into]
        copies_before = (self._copies.cumsum() - self._copies).repeat(self._copies)
        rank = np.empty(len(into), np.int64)  # of a variable among its copies
        rank[into.argsort(kind="stable")] = np.arange(len(into)) - copies_before
        nearest_zero = np.clip(0, whole.lower, whole.upper)
        rest = total - copies * nearest_zero
        with np.errstate(invalid="ignore"):  # an infinite capacity times a rank of zero
            capacity = np.where(rest > 0, whole.upper - nearest_zero, nearest_zero - whole.lower)
            taken = np.where(rank > 0, rank * capacity, 0)  # by the earlier copies
            filled = nearest_zero + np.sign(rest) * np.clip(np.abs(rest) - taken, 0, capacity)
        value = np.clip(np.where(whole.ridge > 0, total / copies, filled), whole.lower, whole.upper)
        # The copies of a variable at a bound are exactly at theirs, whatever the rounding above.
        at_upper = total == merged.upper[into]
        at_lower = total == merged.lower[into]
        whole.value[:] = np.select([at_upper, at_lower], [whole.upper, whole.lower], value)
