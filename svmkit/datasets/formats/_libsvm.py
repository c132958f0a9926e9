"""Reading data in LIBSVM's format: a label, then INDEX:VALUE pairs, one sample a line."""

import codecs
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from svmkit._files.text import wide_encoding
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.datasets._source import MAX_CELLS
from svmkit.datasets.formats._libsvm_parser import MAX_INDEX, Parser

_CHUNK = 1 << 18  # bytes
# What joining files and pasting from documents leave behind. None of it has a second meaning here.
_PLAIN_FORMS = {"\ufeff": "", "\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-"}


@dataclass(frozen=True, eq=False)
class LibsvmData:
    X: Sparse  # a csr_array of float64 with sorted indices
    y: Any  # None if the file has no labels; 0 or 1 for each of `labels` if its lines have several
    base: int  # the index, 0 or 1, of the first column
    dropped: int  # entries that fell outside the given base and width
    labels: Indices | None = None


@dataclass(frozen=True, eq=False)
class Lines:
    """Parsed lines, with their indices as written and in rising order."""

    leading: Floats  # one row a line: the numbers before its pairs
    indptr: Indices
    indices: NDArray[np.int32]
    values: Floats

    @property
    def base(self) -> int:
        return int(self.indices.min(initial=1))

    def matrix(self, base: int, width: int | None = None) -> Sparse:
        """The pairs as a csr_array whose first column is index `base`, less those that fall outside it."""
        columns = self.indices - np.int32(base)
        values = self.values
        indptr = self.indptr
        if width is None:
            width = int(columns.max(initial=0)) + 1
        outside = np.flatnonzero((columns < 0) | (columns >= width))
        if len(outside):
            columns = np.delete(columns, outside)
            values = np.delete(values, outside)
            indptr = indptr - np.searchsorted(outside, indptr)
        index_type = np.int32 if len(values) <= MAX_INDEX else np.int64
        return csr_array((values, columns, indptr.astype(index_type)), shape=(len(indptr) - 1, width))


def read_libsvm(
    stream: BinaryIO, name: str, *, base: int | None = None, width: int | None = None, several: bool = False
) -> LibsvmData:
    """Reads samples and their labels. A fault in the file is a ValueError that begins "NAME:LINE:".

    Without `base`, the first column is index 0 if that occurs and index 1 otherwise. Without `width`, the last column
    is the highest index. To line a test file's columns up with the training file's, pass that file's base and width.
    `several` says that a line has a list of labels, even if none has two.
    """
    parser = Parser(name, 1, None)
    lines = _parsed(stream, parser)
    if len(lines.leading) == 0:
        raise ValueError(f'{name}:1: the file is empty of samples; each needs a line such as "1 1:0.5 2:0.3"')
    base = lines.base if base is None else base
    X = lines.matrix(base, width)
    y = lines.leading[:, 0]
    labels = None
    if parser.listed or (several and not np.isnan(y).all()):
        y, labels = _indicators(y, parser.listed, name)
    elif parser.mixture:
        raise parser.mixture
    return LibsvmData(X, None if np.isnan(y).all() else y, base, len(lines.values) - X.nnz, labels)


def _indicators(single: Floats, listed: list[tuple[int, int]], name: str) -> tuple[Any, Indices]:
    """Multilabel targets as a 0/1 column for each label, and the labels."""
    own = np.flatnonzero(~np.isnan(single))
    if len(strays := own[(single[own] % 1 != 0) | (np.abs(single[own]) > 1e15)]):
        raise ValueError(
            f"{name}: sample {strays[0] + 1} has the label {single[strays[0]]:g}, but where a line may have several, "
            'as in "1,3", all must be whole numbers; write any decimals with a point'
        )
    rows, found = np.concatenate(
        [np.c_[own, single[own].astype(np.int64)], np.array(listed, np.int64).reshape(-1, 2)]
    ).T
    labels, columns = np.unique(found, return_inverse=True)
    if len(single) * len(labels) > MAX_CELLS:
        raise ValueError(f"{name}: {len(labels):,} labels in {len(single):,} rows are over the limit of {MAX_CELLS:,}")
    y = np.zeros((len(single), len(labels)), np.int8)
    y[rows, columns] = 1
    return y, labels


def parse_lines(source: bytes | BinaryIO, name: str, *, leading: int, first_line: int = 1) -> Lines:
    """Parses the rest of `source`, whose next line is number `first_line` of the file called `name`.

    Each line starts with `leading` numbers, as the support vectors in a model file do.
    """
    return _parsed(io.BytesIO(source) if isinstance(source, bytes) else source, Parser(name, first_line, leading))


def _parsed(stream: BinaryIO, parser: Parser) -> Lines:
    for text in _whole_lines(_utf8_chunks(stream)):
        if not text.isascii():
            for form, plain in _PLAIN_FORMS.items():
                text = text.replace(form.encode(), plain.encode())
        parser.feed(text)
    return Lines(*parser.finish())


def _utf8_chunks(stream: BinaryIO) -> Iterator[bytes]:
    head = stream.read(len(codecs.BOM_UTF32))
    chunks = chain([head], iter(partial(stream.read, _CHUNK), b""))
    if encoding := wide_encoding(head):
        # The parser then reports an undecodable character, with its line.
        return (text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))
    return chunks


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    for chunk in chunks:
        # A carriage return at the very end may be half of a CRLF, which must count as one line.
        cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
        if cut:
            yield b"".join([*unfinished, chunk[:cut]])
            unfinished.clear()
        unfinished.append(chunk[cut:])
    yield b"".join(unfinished).removesuffix(b"\x1a")  # the end-of-file mark that Windows' copy command appends
