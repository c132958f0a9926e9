"""Turns SMILES, RDKit's objects and arrays into one form: a sparse matrix of counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from svmkit.kernels import SampleError

_ROWS_AT_ONCE = 2048


def as_counts(X: Any, radius: int, bits: int, invalid: str) -> Any:
    """Whatever is neither molecules nor a matrix is left for svmkit to refuse."""
    if sparse.issparse(X) or isinstance(X, str | bytes) or not hasattr(X, "__len__") or not len(X):
        return X
    given = X if isinstance(X, list | tuple) else np.asarray(X)
    if isinstance(given, np.ndarray) and given.dtype.kind in "OUT" and given.shape[1:] == (1,):
        given = given[:, 0]
    if any(isinstance(each, str) or type(each).__module__.startswith("rdkit") for each in given):
        return _of_molecules(given, radius, bits, invalid)
    given = np.asarray(given)
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        return X
    # As doubles, a dense matrix of bits would be eight times its size.
    parts = (given[first : first + _ROWS_AT_ONCE] for first in range(0, len(given), _ROWS_AT_ONCE))
    return sparse.vstack([_of_array(part) for part in parts], "csr")


def _of_array(X: Any) -> Any:
    places = np.flatnonzero(X != 0)
    starts = places.searchsorted(np.arange(len(X) + 1) * X.shape[1]).astype(np.int32)
    return sparse.csr_array((X.ravel()[places].astype(float), (places % X.shape[1]).astype(np.int32), starts), X.shape)


def _of_molecules(molecules: Any, radius: int, bits: int, invalid: str) -> Any:
    features: list[int] = []
    counts: list[int] = []
    starts, width = [0], None
    for row, (found, length) in enumerate(_each(molecules, radius, bits, invalid)):
        if length != (width := width or length):
            raise SampleError(row, f"the fingerprint has {length} entries, and those before it have {width}")
        features += found
        counts += found.values()
        starts.append(len(features))
    return sparse.csr_array((np.array(counts, float), np.array(features, np.int64), starts), (len(molecules), width))


def _each(molecules: Any, radius: int, bits: int, invalid: str) -> Iterator[tuple[dict[int, int], int]]:
    """Each one's counts, and its fingerprint's length."""
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem.rdFingerprintGenerator import GetMorganGenerator
    except ImportError:
        raise ValueError(
            'SMILES need RDKit; in a clone, run: pip install "./plugins/svmkit-molecules[rdkit]"'
        ) from None
    generator = GetMorganGenerator(radius=radius, fpSize=bits)
    for row, given in enumerate(molecules):
        with rdBase.BlockLogs():
            found = Chem.MolFromSmiles(given) if isinstance(given, str) and given.strip() and given.isascii() else given
        if isinstance(found, Chem.Mol):
            found = generator.GetCountFingerprint(found)
        if hasattr(found, "GetOnBits"):
            yield dict.fromkeys(found.GetOnBits(), 1), found.GetNumBits()
        elif hasattr(found, "GetNonzeroElements"):
            yield found.GetNonzeroElements(), min(found.GetLength(), 2**63 - 1)
        elif invalid == "empty":
            yield {}, bits
        else:
            raise SampleError(
                row,
                f"RDKit cannot read {str(given)[:80]!r} as a molecule; correct or remove it, or give it an empty "
                'fingerprint with invalid="empty" (--set kernel.invalid=empty)',
            )
