"""Strings as arrays of symbols."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

#: In DNA's order, 3 minus a symbol is its complement.
LETTERS = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWY"}
_AMBIGUOUS_BASES = "NRYSWKMBDHVX-."
_UNKNOWN_OR_GAP = "NnXx?-."
_FOREIGN = 255


@dataclass(frozen=True, eq=False)
class Strings:
    """Some strings of a set. Selecting from them copies no text."""

    symbols: NDArray[Any]
    starts: Indices
    index: Indices
    #: Each string's K(x, x) before any normalising, and what its kernel values are multiplied by.
    own: Floats
    factors: Floats

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, chosen: Indices | slice) -> "Strings":
        return replace(self, index=self.index[chosen], own=self.own[chosen], factors=self.factors[chosen])

    @cached_property
    def lengths(self) -> Indices:
        return self.starts[self.index + 1] - self.starts[self.index]

    def parts(self, letters: float) -> Iterator[slice]:
        """Consecutive runs of strings that have about so many letters, and at least one string."""
        batches = (np.cumsum(self.lengths + 8) // max(letters, 1)).astype(np.int64)
        edges = [0, *(np.flatnonzero(np.diff(batches)) + 1).tolist(), len(self)]
        return (slice(start, end) for start, end in pairwise(edges))


def texts_of(X: Sequence[Any]) -> list[str]:
    for row, item in enumerate(X):
        if not isinstance(item, str | bytes):
            raise ValueError(f"a string kernel takes strings, but row {row} of X is {item!r:.40}")
    return [item if isinstance(item, str) else item.decode("utf-8", "surrogateescape") for item in X]


def looks_like_dna(texts: Sequence[str]) -> bool:
    joined = "".join(texts)
    if not joined.isascii():
        return False
    joined = joined.upper().replace("U", "T")
    bases, ambiguous = ([joined.count(letter) for letter in each] for each in (LETTERS["dna"], _AMBIGUOUS_BASES))
    known = len(joined) - ambiguous[0]  # any amount of N is usual
    return all(bases) and sum(bases) + sum(ambiguous) == len(joined) and sum(bases) >= 0.95 * known


def first_unlike_dna(texts: Sequence[str], encoded: Strings) -> str | None:
    """The first text in which most letters are not bases. Marks for an unknown base or a gap count neither way."""
    places = np.flatnonzero(encoded.symbols == _FOREIGN)
    foreign = np.diff(places.searchsorted(encoded.starts))
    bases = encoded.lengths - foreign
    for row in np.flatnonzero(foreign > bases).tolist():
        if foreign[row] - sum(map(texts[row].count, _UNKNOWN_OR_GAP)) > bases[row]:
            return texts[row]
    return None


def encode(texts: Sequence[str], alphabet: str) -> Strings:
    starts, joined = np.cumsum([0, *map(len, texts)]), "".join(texts)
    symbols: NDArray[Any]
    if alphabet in LETTERS:
        table = bytearray([_FOREIGN]) * 256
        for code, letter in enumerate(LETTERS[alphabet]):
            for spelling in letter + letter.lower() + "Uu" * (alphabet == "dna" and letter == "T"):
                table[ord(spelling)] = code
        symbols = np.frombuffer(joined.encode("ascii", "replace").translate(table), np.uint8)
    elif joined.isascii():
        symbols = np.frombuffer(joined.encode(), np.uint8)
    else:
        symbols = np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), "<u4").astype(np.uint32, copy=False)
    return Strings(symbols, starts, np.arange(len(texts)), np.ones(len(texts)), np.ones(len(texts)))
