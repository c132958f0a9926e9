"""Finds and reads the public data sets. A missing one is a FileNotFoundError that says what was looked for."""

import gzip
import lzma
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from sklearn.datasets import load_svmlight_file

Floats = NDArray[np.float64]

DEBIAN_FASHION = Path("/usr/share/datasets/fashion-mnist")


def read_libsvm(folder: Path, name: str, width: int | None = None) -> tuple[Floats, Floats]:
    X, y = read_sparse(folder, name, width)
    return X.toarray(), y


def read_sparse(folder: Path, name: str, width: int | None = None) -> tuple[csr_matrix, Floats]:
    """Uses scikit-learn's reader, so that the peers can be timed without svmkit."""
    path = _first_present([folder / f"{name}.svm.xz", folder / name])
    with lzma.open(path) if path.suffix == ".xz" else path.open("rb") as file:
        X, y = load_svmlight_file(file, n_features=width, zero_based=False)
    return csr_matrix((X.data, X.indices.astype(np.int32), X.indptr.astype(np.int32)), X.shape), y


def read_fashion(folder: Path, split: str, rows: int, dtype: type = np.float64) -> tuple[Floats, Floats]:
    """The first images of the split "train" or "t10k", with pixels from 0 to 1."""
    images = _read_idx(folder, f"{split}-images-idx3-ubyte")[:rows]
    labels = _read_idx(folder, f"{split}-labels-idx1-ubyte")[:rows]
    return np.divide(images.reshape(len(images), -1), 255, dtype=dtype), labels.astype(np.float64)


def _read_idx(folder: Path, name: str) -> NDArray[np.uint8]:
    path = _first_present([folder / f"{name}.gz", folder / name, DEBIAN_FASHION / f"{name}.gz"])
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    dimensions = content[3]
    shape = np.frombuffer(content, ">u4", count=dimensions, offset=4)
    return np.frombuffer(content, np.uint8, offset=4 + 4 * dimensions).reshape(shape)


def _first_present(paths: list[Path]) -> Path:
    for path in paths:
        if path.is_file():
            return path
    raise FileNotFoundError(f"there is no {' or '.join(map(str, paths))}")
