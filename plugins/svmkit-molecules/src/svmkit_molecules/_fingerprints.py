"""Turns SMILES, RDKit's objects and arrays into one form: a sparse matrix of counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from svmkit.kernels import SampleError
from svmkit_molecules._provenance import BIT_VECTORS, COUNT_VECTORS, DENSE, MIXED, SPARSE, Source, morgan

_ROWS_AT_ONCE = 2048
_UNFOLDED_BITS = 2**32


def import_rdkit() -> Any:
    """RDKit, with the modules that are used here. Fingerprints need none of it, so it may be missing."""
    try:
        import rdkit.Chem.rdFingerprintGenerator
        import rdkit.rdBase
    except ImportError:
        raise ValueError(
            'SMILES need RDKit, as SD files do; in a clone, run: pip install "./plugins/svmkit-molecules[rdkit]"'
        ) from None
    return rdkit


def as_counts(X: Any, radius: int, bits: int, invalid: str) -> tuple[Any, Source | None]:
    """The counts and what they came from. Whatever is neither molecules nor a matrix is left for svmkit to refuse."""
    if sparse.issparse(X):
        return X, Source(getattr(X, "_svmkit_form", SPARSE), int(X.shape[-1]))
    if isinstance(X, str | bytes) or not hasattr(X, "__len__") or not len(X):
        return X, None
    given = X if isinstance(X, list | tuple) else np.asarray(X)
    if isinstance(given, np.ndarray) and given.dtype.kind in "OUT" and given.shape[1:] == (1,):
        given = given[:, 0]
    if any(isinstance(each, str) or type(each).__module__.startswith("rdkit") for each in given):
        return _of_molecules(given, radius, bits, invalid)
    given = np.asarray(given)
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        return X, None
    # As doubles, a dense matrix of bits would be eight times its size.
    parts = (given[first : first + _ROWS_AT_ONCE] for first in range(0, len(given), _ROWS_AT_ONCE))
    columns = tuple(getattr(X, "columns", ()))
    names = columns if all(isinstance(name, str) for name in columns) else ()
    return sparse.vstack([_of_array(part) for part in parts], "csr"), Source(DENSE, given.shape[1], names)


def _of_array(X: Any) -> Any:
    places = np.flatnonzero(X != 0)
    starts = places.searchsorted(np.arange(len(X) + 1) * X.shape[1]).astype(np.int32)
    return sparse.csr_array((X.ravel()[places].astype(float), (places % X.shape[1]).astype(np.int32), starts), X.shape)


def _of_molecules(molecules: Any, radius: int, bits: int, invalid: str) -> tuple[Any, Source]:
    features: list[int] = []
    counts: list[int] = []
    starts = [0]
    forms = set()
    width = None
    for row, (found, source) in enumerate(_each(molecules, radius, bits, invalid)):
        if source is not None:
            width = width or source.width
            if source.width != width:
                raise SampleError(row, f"the fingerprint has {source.width} entries, and those before it have {width}")
            forms.add(source.form)
        features += found
        counts += found.values()
        starts.append(len(features))
    width = width or bits
    matrix = sparse.csr_array((np.array(counts, float), np.array(features, np.int64), starts), (len(molecules), width))
    form = MIXED if len(forms) > 1 else next(iter(forms), morgan(radius))
    matrix._svmkit_form = form  # so that it is still known when this matrix is converted again
    return matrix, Source(form, width)


def _each(molecules: Any, radius: int, bits: int, invalid: str) -> Iterator[tuple[dict[int, int], Source | None]]:
    """Each one's counts and source. One that cannot be read has no source, and is as wide as the others."""
    rdkit = import_rdkit()
    generator = rdkit.Chem.rdFingerprintGenerator.GetMorganGenerator(radius=radius, fpSize=bits)
    for row, given in enumerate(molecules):
        with rdkit.rdBase.BlockLogs():
            is_text = isinstance(given, str) and given.strip() and given.isascii()
            found = rdkit.Chem.MolFromSmiles(given) if is_text else given
        if isinstance(found, rdkit.Chem.Mol):
            yield generator.GetCountFingerprint(found).GetNonzeroElements(), Source(morgan(radius), bits)
        elif hasattr(found, "GetOnBits"):
            # RDKit gives the upper half of an unfolded fingerprint's bits as negative numbers.
            on_bits = {bit % _UNFOLDED_BITS: 1 for bit in found.GetOnBits()}
            yield on_bits, Source(BIT_VECTORS, found.GetNumBits() % _UNFOLDED_BITS)
        elif hasattr(found, "GetNonzeroElements"):
            yield found.GetNonzeroElements(), Source(COUNT_VECTORS, min(found.GetLength(), 2**63 - 1))
        elif invalid == "empty":
            yield {}, None
        else:
            raise SampleError(
                row,
                f"RDKit cannot read {str(given)[:80]!r} as a molecule; correct or remove it, or give it an empty "
                'fingerprint with invalid="empty" (--set kernel.invalid=empty)',
            )
