"""A graph as a model stores it: a list of its nodes' labels, and an array with a row (from, to) for each neighbour."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svmkit.kernels import SampleError

Graph = tuple[list[Any], NDArray[Any]]

_PLAIN = {int, str}


def plain_graph(row: int, given: Any, attribute: str | None) -> Graph:
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], np.ndarray):
        labels, edges = given
        is_valid = edges.ndim == 2 and edges.shape[1] == 2 and edges.dtype.kind in "iu"
        if not is_valid or (edges.size and not 0 <= edges.min() <= edges.max() < len(labels)):
            raise SampleError(row, "the edges must be pairs of the numbers of its nodes, from 0")
    elif hasattr(given, "adjacency"):
        labels, edges = _of_networkx(row, given, attribute)
    else:
        raise SampleError(row, f"a sample must be a NetworkX graph, not a {type(given).__name__}")
    if attribute is None:
        return [0] * len(labels), edges
    return list(labels) if set(map(type, labels)) <= _PLAIN else [_label(row, each) for each in labels], edges


def _of_networkx(row: int, graph: Any, attribute: str | None) -> Graph:
    nodes, neighbours = graph.nodes(data=True), dict(graph.adjacency())
    labels = [data.get(attribute) for _, data in nodes]
    if attribute is not None and any(label is None for label in labels):
        node = next(node for node, data in nodes if data.get(attribute) is None)
        raise SampleError(
            row,
            f'the node {node!r} has no "{attribute}"; name its attribute, or use only the edges with attribute=None',
        )
    places, ends = dict(zip(graph, range(len(labels)), strict=True)), [neighbours[node] for node in graph]
    edges = np.empty((sum(degrees := list(map(len, ends))), 2), np.int32)
    edges[:, 0] = np.arange(len(labels)).repeat(degrees)
    edges[:, 1] = list(map(places.__getitem__, chain.from_iterable(ends)))
    return labels, edges


def _label(row: int, label: Any) -> Any:
    """Labels that are equal get one type, so that they are spelt alike."""
    label = label.tolist() if isinstance(label, np.generic | np.ndarray) else label
    if isinstance(label, tuple | list):
        return tuple(_label(row, each) for each in label)
    if isinstance(label, int) or (isinstance(label, float) and label.is_integer()):
        return int(label)
    if isinstance(label, str | bytes | float) and label == label:
        return str.__str__(label) if isinstance(label, str) else label
    raise SampleError(row, f"a node's label must be text, a number or a tuple of them, not {label!r}")
