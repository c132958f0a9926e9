"""What the string kernels share: the alphabet, normalising, and comparing strings pair by pair."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from svmkit.kernels import Kernel, spread
from svmkit_strings._text import LETTERS, Floats, Strings, encode, first_unlike_dna, looks_like_dna, texts_of

#: Operations in one call without the GIL: few enough for Ctrl-C, and enough to be worth a thread.
PIECE = 2e7


def check_whole(name: str, value: object, least: int, most: float = 1e6) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:.0f}, not {value!r}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {value!r}")


class StringKernel(Kernel):
    accepts = "objects"
    normalize: bool
    alphabet: str

    def validate(self) -> None:
        check_flag("normalize", self.normalize)
        if str(self.alphabet).lower() not in ("auto", "text", *LETTERS):
            raise ValueError(f'alphabet must be "auto", "dna", "protein" or "text", not {self.alphabet!r}')

    def adapt(self, X: Any, weights: Floats) -> Self:
        adapted = super().adapt(X, weights)
        if self._alphabet == "auto":
            texts = [text for text, weight in zip(texts_of(X), weights, strict=True) if weight]
            adapted.alphabet = "dna" if looks_like_dna(texts) else "text"
        return adapted

    @property
    def _alphabet(self) -> str:
        return self.alphabet.lower()

    def prepare(self, X: Any) -> Strings:
        texts = texts_of(X)
        strings = encode(texts, self._alphabet)
        if self._alphabet == "dna" and (stray := first_unlike_dna(texts, strings)):
            warnings.warn(
                f"the kernel's alphabet is DNA, but most letters of {stray[:40]!r} are not bases, and match nothing; "
                'for such strings, fit with alphabet="protein" or alphabet="text"',
                stacklevel=2,
            )
        own = self._own(strings)
        if not np.isfinite(own).all():
            raise ValueError(f"the kernel {self!r} overflows for row {np.isfinite(own).argmin()} of X")
        # A string too short to have a feature is the zero vector, which no factor can bring to length 1.
        factors = 1 / np.sqrt(np.where(own > 0, own, np.inf)) if self.normalize else strings.factors
        return replace(strings, own=own, factors=factors)

    def diagonal(self, samples: Strings) -> Floats:
        return (samples.own > 0).astype(np.float64) if self.normalize else samples.own

    def block(self, rows: Strings, columns: Strings) -> Floats:
        values = self._block(rows, columns)
        values *= rows.factors[:, None]
        values *= columns.factors
        return values

    def _compare(self, rows: Strings, columns: Strings) -> Floats:
        """K[rows, columns] before normalising, on one thread."""
        raise NotImplementedError

    def _compare_with_itself(self, strings: Strings) -> Floats:
        raise NotImplementedError

    def _work(self, letters: float) -> float:
        """The operations that one letter takes against a string of this length."""
        return letters

    def _own(self, strings: Strings) -> Floats:
        parts = list(strings.parts(PIECE / self._work(strings.lengths.mean() + 1)))
        return np.concatenate(spread(lambda part: self._compare_with_itself(strings[part]), parts))

    def _block(self, rows: Strings, columns: Strings) -> Floats:
        values, by_length = np.empty((len(rows), len(columns))), np.argsort(columns.lengths, kind="stable")
        work, ordered = self._work(columns.lengths.mean() + 1), columns[by_length]
        width = int(np.clip(PIECE / (work * (rows.lengths.mean() + 8)), 8, len(columns) + 8))

        def fill(piece: tuple[slice, slice]) -> None:
            down, across = piece
            values[down, by_length[across]] = self._compare(rows[down], ordered[across])

        pieces = [slice(start, start + width) for start in range(0, len(columns), width)]
        spread(fill, [(down, across) for down in rows.parts(PIECE / work / width) for across in pieces])
        return values
