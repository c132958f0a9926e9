"""The Weisfeiler-Lehman subtree kernel (Shervashidze, Schweitzer, van Leeuwen, Mehlhorn and Borgwardt 2011)."""

import warnings
from dataclasses import dataclass
from hashlib import blake2b
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from svmkit import check_number
from svmkit.kernels import Kernel
from svmkit_graphs._graphs import plain_graph

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class _Counts:
    #: Of the subtrees that occur in training. The others add to `own`, which is K(x, x), and match nothing.
    features: Any
    own: Array

    def __len__(self) -> int:
        return len(self.own)

    def __getitem__(self, index: Array) -> "_Counts":
        return _Counts(self.features[index], self.own[index])


class WeisfeilerLehman(Kernel):
    """The dot product of two graphs' counts of labelled subtrees, up to `iterations` deep."""

    accepts = "objects"
    is_definite = True
    subtrees_: Array

    def __init__(self, iterations: int = 3, normalize: bool = True, attribute: str | None = "label") -> None:
        self.iterations = iterations
        self.normalize = normalize
        self.attribute = attribute

    def validate(self) -> None:
        check_number("iterations", self.iterations, least=0, most=1000, whole=True)
        if not isinstance(self.normalize, bool | np.bool_):
            raise ValueError(f"normalize must be true or false, not {self.normalize!r}")
        if not isinstance(self.attribute, str | None):
            raise ValueError(f"attribute must be a name or None, not {self.attribute!r}")

    def convert(self, X: Any) -> Any:
        if isinstance(X, str) or hasattr(X, "adjacency") or not hasattr(X, "__len__"):
            raise ValueError(f"the kernel {self!r} takes a list of graphs, but X is a {type(X).__name__}")
        given = X.iloc[:, 0] if isinstance(X, pd.DataFrame) and X.shape[1] == 1 else X
        return [plain_graph(row, each, self.attribute or None) for row, each in enumerate(given)]

    def examples(self) -> list[Any]:
        import networkx as nx  # it is slow to load, and every fit loads the installed plugins

        graphs = [nx.gnm_random_graph(4 + k % 5, 3 + k % 7, seed=k) for k in range(40)]
        for graph in graphs:
            nx.set_node_attributes(graph, {node: node % 2 for node in graph}, self.attribute or "label")
        return graphs

    def adapt(self, X: Any, weights: Array) -> Self:
        adapted = super().adapt(X, weights)
        adapted.subtrees_ = np.sort(pd.unique(self._subtrees(X)[0].ravel()))
        return adapted

    def prepare(self, X: Any) -> _Counts:
        subtrees, sizes = self._subtrees(X)
        codes, distinct = pd.factorize(subtrees.T.ravel())
        starts = np.concatenate([[0], sizes.cumsum() * len(subtrees)])
        counts = sparse.csr_array((np.ones(len(codes)), codes, starts), (len(X), len(distinct)))
        counts.sum_duplicates()
        own = counts.power(2).sum(axis=1)
        if self.normalize:
            counts.data /= np.sqrt(own).repeat(np.diff(counts.indptr))
            own = (own > 0).astype(np.float64)
        places = self.subtrees_.searchsorted(distinct)
        is_known = np.append(self.subtrees_, np.uint64(0))[places] == distinct
        if len(distinct) and not is_known.any():
            label = next(labels[0] for labels, _ in X if len(labels))
            warnings.warn(
                f"no node label of these graphs, such as {label!r}, occurred in training, so they all get the same "
                'prediction; give the labels as they were then (1 and "1" differ)',
                stacklevel=2,
            )
        choice = np.ones(is_known.sum()), places[is_known], np.concatenate([[0], is_known.cumsum()])
        features = counts @ sparse.csr_array(choice, (len(distinct), len(self.subtrees_) + 1))
        features.sort_indices()
        return _Counts(features, own)

    def block(self, rows: _Counts, columns: _Counts) -> Array:
        return (rows.features @ columns.features.T).toarray()

    def diagonal(self, samples: _Counts) -> Array:
        return samples.own

    def explicit_features(self, samples: _Counts) -> Any:
        return samples.features

    def _subtrees(self, graphs: Any) -> tuple[Array, Array]:
        """A hash for each iteration and each node of all the graphs, and each graph's number of nodes."""
        sizes = np.array([len(labels) for labels, _ in graphs])
        edges = np.concatenate([edges for _, edges in graphs], dtype=np.int64, casting="unsafe")
        edges += (sizes.cumsum() - sizes).repeat([len(edges) for _, edges in graphs])[:, None]
        codes, labels = pd.factorize(np.fromiter(chain.from_iterable(labels for labels, _ in graphs), object))
        digests = b"".join(blake2b(ascii(label).encode(), digest_size=8).digest() for label in labels)
        found = [np.frombuffer(digests, "<u8").astype(np.uint64)[codes]]
        for _ in range(self.iterations):
            # A sum does not depend on the neighbours' order. Mixing twice tells a node from its neighbours.
            mixed = _mixed(found[-1])
            total = _mixed(mixed)
            np.add.at(total, edges[:, 0], mixed[edges[:, 1]])
            found.append(_mixed(total))
        return np.array(found), sizes


def _mixed(values: Array) -> Array:
    """The SplitMix64 generator's step (Steele, Lea and Flood 2014), which is one to one."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        values = (values ^ (values >> np.uint64(shift))) * np.uint64(factor)
    return values ^ (values >> np.uint64(31))
