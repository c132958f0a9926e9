"""Kernels that add up, over every pair of windows, a weight that depends on how many letters differ.

A pair that differs in d letters agrees under C(window - d, gaps - d) of the patterns that hide `gaps` letters. So any
weights by distance are a combination of counts of agreement under patterns, and those are dot products of explicit
features: a gradient update or a prediction is one pass over the strings. With too many patterns, windows are compared.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations, pairwise, product
from math import comb
from typing import Any, Self

import numpy as np

from svmkit.kernels import spread, threads
from svmkit_strings import _pairwise
from svmkit_strings._base import PIECE, StringKernel, check_flag, check_whole
from svmkit_strings._patterns import Patterns
from svmkit_strings._text import LETTERS, Floats, Strings, texts_of

_MOST_PATTERNS = 2000
_INDEXED_LETTERS = 1 << 18  # of the rows, in one table
_FEW_OUTPUTS = 10

Pattern = tuple[tuple[int, ...], int]  # the positions that count, and a weight


@lru_cache(maxsize=16)
def _patterns(window: int, by_distance: tuple[int, ...]) -> list[Pattern] | None:
    by_gaps: dict[int, int] = {}
    for gaps in reversed(range(len(by_distance))):
        if weight := by_distance[gaps] - sum(each * comb(window - gaps, more - gaps) for more, each in by_gaps.items()):
            by_gaps[gaps] = weight
        if sum(comb(window, each) for each in by_gaps) > _MOST_PATTERNS:
            return None
    return [(kept, weight) for gaps, weight in by_gaps.items() for kept in combinations(range(window), window - gaps)]


def _total(function: Callable[[Any], Floats], pieces: Sequence[Any]) -> Floats:
    """Adds in a fixed order, so that the thread count changes no bit, and holds only a result for each thread."""
    total = None
    for start in range(0, len(pieces), threads()):
        for part in spread(function, pieces[start : start + threads()]):
            total = part if total is None else np.add(total, part, out=total)
    assert total is not None
    return total


class WindowKernel(StringKernel):
    _both_strands = False

    @property
    def _weights(self) -> tuple[int, tuple[int, ...]]:
        """The window's length, and a pair's weight at each distance from 0. Beyond them it is 0."""
        raise NotImplementedError

    def _batches(self, letters: float) -> list[Patterns]:
        """The patterns, in batches that each take a short time on so many letters. Empty if there are too many."""
        found = _patterns(*self._weights) or []
        size = int(np.clip(PIECE / (4 * letters + 1), 1, len(found) // 4 + 1 if letters > 1e4 else _MOST_PATTERNS))
        shape = self._weights[0], len(LETTERS.get(self._alphabet, "")), self._both_strands
        return [Patterns(found[start : start + size], *shape) for start in range(0, len(found), size)]

    def _compare(self, rows: Strings, columns: Strings, *, own: bool = False) -> Floats:
        window, by_distance = self._weights
        return _pairwise.distances(rows, columns, window, np.array(by_distance, float), self._both_strands, own)

    def _compare_with_itself(self, strings: Strings) -> Floats:
        return self._compare(strings, strings, own=True)[0]

    def _own(self, strings: Strings) -> Floats:
        batches = self._batches(3 * strings.lengths.sum())
        return _total(lambda batch: batch.own(strings), batches) if batches else super()._own(strings)

    def _block(self, rows: Strings, columns: Strings) -> Floats:
        if _patterns(*self._weights) is None:
            return super()._block(rows, columns)

        def some(part: Strings) -> Floats:
            batches = self._batches(2 * part.lengths.sum() + columns.lengths.sum() * (1 + len(part) / 100))
            return _total(lambda batch: batch.block(part, columns), batches).T

        return np.concatenate([some(rows[part]) for part in rows.parts(_INDEXED_LETTERS)])

    def accumulate(self, rows: Strings, coef: Floats, columns: Strings, out: Floats) -> None:
        batches = self._batches(min(rows.lengths.sum(), _INDEXED_LETTERS) + columns.lengths.sum())
        if not batches:
            super().accumulate(rows, coef, columns, out)
            return
        weighted = coef * rows.factors
        parts = [slice(None)] if all(batch.is_direct for batch in batches) else list(rows.parts(_INDEXED_LETTERS))
        pieces = list(product(batches, parts))
        out += columns.factors * _total(lambda each: each[0].product(rows[each[1]], weighted[each[1]], columns), pieces)

    def predictor(self, rows: Strings, coef: Any) -> Callable[[Strings], Floats]:
        if coef.shape[0] > _FEW_OUTPUTS or _patterns(*self._weights) is None:
            return super().predictor(rows, coef)

        def predict(columns: Strings) -> Floats:
            out = np.zeros((coef.shape[0], len(columns)))
            for k, (start, end) in enumerate(pairwise(coef.indptr)):
                self.accumulate(rows[coef.indices[start:end]], coef.data[start:end], columns, out[k])
            return out

        return predict

    def worth_caching(self, samples: Strings) -> bool:
        found = _patterns(*self._weights)
        return found is None or len(found) > 1


class Spectrum(WindowKernel):
    """The dot product of the counts of all substrings of k letters (Leslie, Eskin and Noble 2002)."""

    def __init__(self, k: int = 3, normalize: bool = True, alphabet: str = "auto") -> None:
        self.k = k
        self.normalize = normalize
        self.alphabet = alphabet

    def validate(self) -> None:
        super().validate()
        check_whole("k", self.k, 1)

    @property
    def _weights(self) -> tuple[int, tuple[int, ...]]:
        return self.k, (1,)


class Mismatch(WindowKernel):
    """The spectrum kernel, with each substring also counting for all within m mismatches (Leslie et al. 2004)."""

    def __init__(self, k: int = 5, m: int = 1, normalize: bool = True, alphabet: str = "auto") -> None:
        self.k = k
        self.m = m
        self.normalize = normalize
        self.alphabet = alphabet

    def validate(self) -> None:
        super().validate()
        check_whole("k", self.k, 1, 1000)
        check_whole("m", self.m, 0, min(self.k, 20))

    def adapt(self, X: Any, weights: Floats) -> Self:
        adapted = super().adapt(X, weights)
        seen = {letter for text, weight in zip(texts_of(X), weights, strict=True) if weight for letter in set(text)}
        adapted.letters_ = max(2, len(LETTERS.get(adapted._alphabet, seen)))
        return adapted

    @property
    def _weights(self) -> tuple[int, tuple[int, ...]]:
        letters = len(LETTERS.get(self._alphabet, "")) or getattr(self, "letters_", None)
        if not letters:
            raise ValueError("the size of the alphabet is not known yet: use the kernel that adapt(X, weights) returns")
        return self.k, _shared_neighbours(int(self.k), int(self.m), letters)


@lru_cache(maxsize=16)
def _shared_neighbours(k: int, m: int, letters: int) -> tuple[int, ...]:
    """For each distance between two k-mers, how many k-mers are within m mismatches of both."""

    def at(distance: int) -> int:
        # Where the two agree a neighbour has `changed` letters. Elsewhere it follows the first, the second or neither.
        return sum(
            comb(k - distance, changed) * (letters - 1) ** changed
            * comb(distance, neither) * (letters - 2) ** neither
            * comb(distance - neither, first)
            for changed in range(m + 1)
            for neither in range(min(distance, m - changed) + 1)
            for first in range(distance - neither + 1)
            if changed + neither + max(first, distance - neither - first) <= m
        )  # fmt: skip

    return tuple(at(distance) for distance in range(min(2 * m, k) + 1))


class GappedKmer(WindowKernel):
    """The dot product of the counts of k letters at any fixed places within a window (Ghandi et al. 2014)."""

    def __init__(
        self,
        window: int = 10,
        k: int = 6,
        reverse_complement: bool = False,
        normalize: bool = True,
        alphabet: str = "auto",
    ) -> None:
        self.window = window
        self.k = k
        self.reverse_complement = reverse_complement
        self.normalize = normalize
        self.alphabet = alphabet

    def validate(self) -> None:
        super().validate()
        check_whole("window", self.window, 1, 500)
        check_whole("k", self.k, 1, self.window)
        check_flag("reverse_complement", self.reverse_complement)
        if self.reverse_complement and self.alphabet.lower() not in ("auto", "dna"):
            raise ValueError(f'reverse_complement is for DNA, but the alphabet is "{self.alphabet}"')

    def adapt(self, X: Any, weights: Floats) -> Self:
        if self.reverse_complement and self.alphabet.lower() == "auto":
            letters = "".join(texts_of(X)).upper()
            if sum(map(letters.count, "ACGTUN")) < 0.9 * len(letters):
                raise ValueError('reverse_complement is for DNA, and X does not look like it; or set alphabet="dna"')
        return super().adapt(X, weights)

    @property
    def _both_strands(self) -> bool:  # type: ignore[override]
        return self.reverse_complement

    @property
    def _alphabet(self) -> str:
        return "dna" if self.reverse_complement else super()._alphabet

    @property
    def _weights(self) -> tuple[int, tuple[int, ...]]:
        return self.window, tuple(comb(self.window - distance, self.k) for distance in range(self.window - self.k + 1))
