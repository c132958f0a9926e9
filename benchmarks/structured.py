"""Times the kernels on molecules, time series and graphs against the usual way in each field."""

import multiprocessing
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn import svm
from sklearn.metrics import roc_auc_score
from timing import main, race, show, times
from worker import resident_megabytes

import svmkit


def _show(peer: str, steps: dict[str, dict[str, float]], *more: list[Any]) -> None:
    rows = [[name, *each.values(), times(each["peer"] / each["svmkit"])] for name, each in steps.items()]
    show(["", "svmkit", peer, "Ratio"], [*rows, *([*row, ""] for row in more)])


def _peak(X: Any, y: Any) -> Any:
    svmkit.SVC(kernel="tanimoto").fit(X, y)
    return resident_megabytes("VmHWM")


def molecules(folder: Path) -> None:
    """33,000 random rows of hiv, with radius 2, 2,048 bits and C 1, from their fingerprints"""
    from svmkit_molecules import Tanimoto

    frame = pd.read_csv(folder / "molecules" / "hiv.csv.xz").sample(frac=1, random_state=0)
    bits, labels = (
        Tanimoto(invalid="empty").convert(frame["smiles"]).astype(bool).toarray(),
        frame["HIV_active"].to_numpy(),
    )
    (X, new), (y, truth) = np.split(bits, [33_000]), np.split(labels, [33_000])

    def gram(rows: Any) -> Any:
        columns, K = X.astype(np.float32), np.empty((len(rows), len(X)))
        sizes = columns.sum(axis=1)
        for first in range(0, len(rows), 500):
            shared = (some := rows[first : first + 500].astype(np.float32)) @ columns.T
            K[first : first + 500] = shared / np.maximum(some.sum(axis=1)[:, None] + sizes - shared, 1)
        return K

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        peak = pool.apply(_peak, (X, y))
    ours, peer = svmkit.SVC(kernel="tanimoto"), svm.SVC(kernel="precomputed")
    fit = race({"svmkit": partial(ours.fit, X, y)})[0] | race({"peer": lambda: peer.fit(gram(X), y)}, 1)[0]
    predict, values = race(
        {"svmkit": partial(ours.decision_function, new), "peer": lambda: peer.decision_function(gram(new))}, 1
    )
    scores = ["Test AUC", *(f"{roc_auc_score(truth, each):.4f}" for each in values.values())]
    memory = ["Peak MB of the process", peak, resident_megabytes("VmHWM")]
    _show("Gram matrix and scikit-learn", {"Seconds to fit": fit, "Seconds to predict": predict}, scores, memory)


def series(folder: Path) -> None:
    """UCR's Trace as tslearn ships it, 100 series of 275 points, with C 100 and one sigma; tslearn has two jobs"""
    warnings.filterwarnings("ignore", "h5py")
    from tslearn.datasets import CachedDatasets
    from tslearn.svm import TimeSeriesSVC

    X, y, new, truth = CachedDatasets().load_dataset("Trace")
    ours = svmkit.SVC(kernel="global-alignment", C=100).fit(X, y)
    peer = TimeSeriesSVC(C=100, gamma=2 * ours.kernel_.sigma**2, n_jobs=2).fit(X[:9], y[:9])  # it compiles on first use
    fit = race({"svmkit": partial(ours.fit, X, y), "peer": partial(peer.fit, X, y)}, 1)[0]
    predict, found = race({"svmkit": partial(ours.score, new, truth), "peer": partial(peer.score, new, truth)}, 1)
    _show("tslearn", {"Seconds to fit": fit, "Seconds to predict": predict}, ["Test accuracy", *found.values()])


def _graphs(folder: Path, name: str) -> tuple[list[Any], Any]:
    import networkx as nx

    edges, owners, labels, y = (
        np.loadtxt(folder / "graphs" / name / f"{name}_{part}.txt.xz", int, delimiter=",").tolist()
        for part in ("A", "graph_indicator", "node_labels", "graph_labels")
    )
    graphs = [nx.Graph() for _ in y]
    for one, other in edges:  # GraKeL drops a node without edges
        graphs[owners[one - 1] - 1].add_node(one, label=labels[one - 1])
        graphs[owners[one - 1] - 1].add_edge(one, other)
    order = np.random.default_rng(0).permutation(len(y))
    return [graphs[k] for k in order], np.array(y)[order]


def graphs(folder: Path) -> None:
    """nine tenths of NCI1 as NetworkX graphs, with 5 iterations and C 1"""
    import grakel

    from svmkit_graphs import WeisfeilerLehman

    every, labels = _graphs(folder, "NCI1")
    X, new, y, truth = every[411:], every[:411], labels[411:], labels[:411]
    ours, kernel = svmkit.SVC(kernel=WeisfeilerLehman(5)), grakel.WeisfeilerLehman(n_iter=5, normalize=True)
    peer, given = svm.SVC(kernel="precomputed"), partial(grakel.graph_from_networkx, node_labels_tag="label")
    fit = race({"svmkit": partial(ours.fit, X, y), "peer": lambda: peer.fit(kernel.fit_transform(given(X)), y)})[0]
    scorers = {
        "svmkit": partial(ours.score, new, truth),
        "peer": lambda: peer.score(kernel.transform(given(new)), truth),
    }
    predict, found = race(scorers, 1)
    _show(
        "GraKeL and scikit-learn",
        {"Seconds to fit": fit, "Seconds to predict": predict},
        ["Test accuracy", *found.values()],
    )


if __name__ == "__main__":
    main(__doc__, [molecules, series, graphs], ["scikit-learn", "tslearn", "grakel"])
