"""Times the string kernels, and kernels and selectors that are written as plugins."""

import lzma
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from data_files import read_libsvm
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import rbf_kernel
from timing import main, race, show, times

import svmkit
from svmkit.datasets.formats._strings import read_fasta
from svmkit.kernels import RBF, Kernel


def _sequences(folder: Path, name: str) -> tuple[Any, Any]:
    found = read_fasta(lzma.decompress((folder / "strings" / f"{name}.fasta.xz").read_bytes()).decode(), name)
    return np.array(found.texts, object), np.array(found.labels, int)


def binding_sites(folder: Path) -> None:
    """EP300 with window 10, k 6, both strands and C 1"""
    import gkmsvm

    from svmkit_strings import GappedKmer

    (X, y), (new, truth) = _sequences(folder, "EP300.train"), _sequences(folder, "EP300.test")

    def theirs(X: Any, y: Any) -> Any:
        return gkmsvm.train_gkmsvm(list(X[y == 1]), list(X[y == 0]), kernel_type="direct", l=10, k=6, d=4, C=1)

    theirs(X[::100], y[::100])(gkmsvm.encode_batch(list(new[:9]))[0])  # it compiles on first use
    ours = svmkit.SVC(kernel=GappedKmer(10, 6, reverse_complement=True))
    fit, models = race({"svmkit": partial(ours.fit, X, y), "peer": partial(theirs, X, y)}, 1)
    predict, values = race(
        {
            "svmkit": partial(ours.decision_function, new),
            "peer": lambda: models["peer"](gkmsvm.encode_batch(list(new))[0]),
        },
        1,
    )
    scores = [f"{roc_auc_score(truth, np.ravel(each)):.4f}" for each in values.values()]
    rows = [
        [name, *each.values(), times(each["peer"] / each["svmkit"])]
        for name, each in [("Seconds to fit", fit), ("Seconds to predict", predict)]
    ]
    show(["", "svmkit-strings", "gkmsvm-lite", "Ratio"], [*rows, ["Test AUC", *scores, ""]])


def outside_kernels(folder: Path) -> None:
    """seconds for one problem, 25,000 rows of ijcnn1 with C 32 and gamma 2, with its kernel stated in each way"""
    from svmkit_example import FastGaussian, Gaussian

    class InFull(Kernel):
        def block(self, rows: Any, columns: Any) -> Any:
            return rbf_kernel(rows, columns, gamma=2)

    X, y = (each[:25_000] for each in read_libsvm(folder, "ijcnn1"))
    models = {
        "Built in": svmkit.SVC(kernel=RBF(2), C=32),
        "`2 * RBF()`, with half the C": svmkit.SVC(kernel=2 * RBF(2), C=16),
        "`RBF() + RBF()`, with half the C": svmkit.SVC(kernel=RBF(2) + RBF(2), C=16),
        "A function of the distance, in Cython": svmkit.SVC(kernel=FastGaussian(2), C=32),
        "A function of the distance, in NumPy": svmkit.SVC(kernel=Gaussian(2), C=32),
    }
    seconds = race({name: partial(model.fit, X, y) for name, model in models.items()}, 15)[0]
    # By itself, since its BLAS threads go on spinning after it, and would slow the next in turn.
    seconds |= race({"A `block` in NumPy": partial(svmkit.SVC(kernel=InFull(), C=32).fit, X, y)})[0]
    show(
        ["Kernel", "Seconds", "Against the built-in"],
        [[name, each, times(each / seconds["Built in"])] for name, each in seconds.items()],
    )


def outside_selector(folder: Path) -> None:
    """seconds for textbook SMO on splice, with the example's selectors and the built-in one that they copy"""
    X, y = read_libsvm(folder, "splice")
    names = ("second-order", "best-partner-cython", "best-partner")
    seconds = race(
        {
            name: partial(svmkit.SVC(kernel="linear", selector=name, block_size="all", newton=False, C=0.1).fit, X, y)
            for name in names
        },
        15,
    )[0]
    show(
        ["Selector", "Seconds", "Against the built-in"],
        [[name, each, times(each / seconds[names[0]])] for name, each in seconds.items()],
    )


if __name__ == "__main__":
    main(__doc__, [binding_sites, outside_kernels, outside_selector], ["svmkit-strings", "gkmsvm-lite"])
