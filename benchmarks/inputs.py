"""Hands prepared rows to a worker in their final form, so that loading them takes no more memory than they fill."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from data_files import Floats
from scipy.sparse import csr_matrix, issparse, load_npz, save_npz

FORMS = ("float32", "float64", "CSR")


def store(folder: Path, part: str, X: Any, y: Floats, forms: Sequence[str]) -> None:
    np.save(folder / f"{part}-y.npy", y)
    for form in forms:
        if form == "CSR":
            save_npz(folder / f"{part}-CSR.npz", csr_matrix(X), compressed=False)
        else:
            np.save(folder / f"{part}-{form}.npy", X.astype(form, copy=False))


def stored_forms(folder: Path, part: str) -> list[str]:
    return [form for form in FORMS if any(folder.glob(f"{part}-{form}.*"))]


def fetch(folder: Path, part: str, form: str) -> tuple[Any, Floats]:
    X = load_npz(folder / f"{part}-CSR.npz") if form == "CSR" else np.load(folder / f"{part}-{form}.npy")
    return X, np.load(folder / f"{part}-y.npy")


@contextmanager
def stored(value: Any) -> Iterator[Path]:
    """A file for `joblib.load`."""
    with tempfile.TemporaryDirectory(prefix="svmkit-benchmark-") as folder:
        joblib.dump(value, Path(folder, "problem"))
        yield Path(folder, "problem")


def megabytes(X: Any) -> float:
    return sum(array.nbytes for array in ((X.data, X.indices, X.indptr) if issparse(X) else (X,))) / 2**20
