"""Solves a problem with repeated rows as a smaller one. It merges variables, so it holds for any loss."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from svmkit._utils.types import Floats, Indices
from svmkit.fitting._copies import first_copies
from svmkit.losses import Problem
from svmkit.solver import Solution, Variables

#: Rows in a problem, and the share of them that must be repeats, for merging to save more than it costs.
MERGED_FROM, _LEAST_SHARE = 2048, 0.03


def find_repeats(X: Any) -> Indices | None:
    """For each sample the first that equals it, or None if too few repeat or they are of a type that cannot tell."""
    if sparse.issparse(X) and X.format == "csr" and X.dtype.kind in "fiub":
        entries = np.empty(X.nnz, [("feature", X.indices.dtype), ("value", f"{X.dtype.kind}8".replace("b", "u"))])
        entries["feature"], entries["value"] = X.indices[: X.nnz], X.data[: X.nnz]
        first = first_copies(entries.view(np.uint32), X.indptr.astype(np.int64) * (entries.itemsize // 4))
    elif type(X) is np.ndarray and X.ndim == 2 and X.dtype in (np.float32, np.float64):
        first = _of_dense(X)
    elif type(X) is np.ndarray and X.ndim == 1 and all(type(each) in (str, bytes) for each in X):
        seen: dict[Any, int] = {}
        first = np.array([seen.setdefault(each, row) for row, each in enumerate(X)])
    else:
        return None
    return first if np.mean(first != np.arange(len(first))) >= _LEAST_SHARE else None


def _of_dense(X: Any) -> Indices:
    words = np.require(X, requirements=["C", "A"]).view(np.uint32)
    return first_copies(words.ravel(), np.arange(len(X) + 1) * words.shape[1])


def distinct_lists(starts: Indices, *columns: Floats) -> tuple[Indices, Indices]:
    """The lists, or stretches of rows, that equal no earlier one, and each list's place among those."""
    words = np.column_stack(columns).view(np.uint32)
    return _numbered(first_copies(words.ravel(), starts * words.shape[1]))


def _numbered(first: Indices) -> tuple[Indices, Indices]:
    """The entries that are their own first copy, and each entry's place among those."""
    is_first = first == np.arange(len(first))
    return is_first.nonzero()[0], (is_first.cumsum() - 1)[first]


class Merged:
    """Equal samples become one, and so do its variables whose terms are equal.

    m equal variables always have the same gradient. Their sum has m times their bounds, and 1 / m of their ridge.
    """

    def __init__(self, whole: Variables, labels: Indices, diagonal: Floats) -> None:
        """Samples with the same one of `labels` are equal."""
        #: The samples that stay.
        self.samples, place = _numbered(_of_dense(labels[:, None]))
        sample = place[whole.sample]
        terms = np.column_stack([sample, whole.group, whole.linear, whole.lower, whole.upper, whole.ridge])
        kept, self._into = _numbered(_of_dense(terms))
        self._whole, self._copies = whole, np.bincount(self._into)
        lower, upper, start = (
            np.bincount(self._into, each).astype(float) for each in (whole.lower, whole.upper, whole.value)
        )
        group = np.where(whole.group[kept] < whole.fixed_groups, whole.group[kept], -1)
        ridge = whole.ridge[kept] / self._copies
        problem = Problem(whole.linear[kept], lower, upper, start=start, sample=sample[kept], group=group, ridge=ridge)
        self.variables = Variables(problem, diagonal[self.samples], (whole.fixed_groups, whole.groups))

    def spread(self, solution: Solution) -> Solution:
        """The whole problem's solution."""
        self.spread_values()
        coef = self._whole.coef()
        free, bounded = self._whole.support_counts(coef)
        report = replace(solution.report, free_support_vectors=free, bounded_support_vectors=bounded)
        return replace(solution, coef=coef, report=report)

    def spread_values(self) -> None:
        """Sets the whole problem's variables. Where any division is optimal, it uses the fewest support vectors."""
        whole, merged, into = self._whole, self.variables, self._into
        total, copies = merged.value[into], self._copies[into]
        rank = np.empty(len(into), np.int64)
        rank[into.argsort(kind="stable")] = np.arange(len(into)) - (self._copies.cumsum() - self._copies).repeat(
            self._copies
        )
        least = np.clip(0, whole.lower, whole.upper)
        rest = total - copies * least
        with np.errstate(invalid="ignore"):
            room = np.where(rest > 0, whole.upper - least, least - whole.lower)
            filled = least + np.sign(rest) * np.clip(np.abs(rest) - np.where(rank, rank * room, 0), 0, room)
        value = np.clip(np.where(whole.ridge > 0, total / copies, filled), whole.lower, whole.upper)
        whole.value[:] = np.select(
            [total == merged.upper[into], total == merged.lower[into]], [whole.upper, whole.lower], value
        )
