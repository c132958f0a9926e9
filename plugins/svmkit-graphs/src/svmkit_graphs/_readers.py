"""The folders of the TU Dortmund collection."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from svmkit.readers import DataFile, Reader
from svmkit_graphs._kernels import WeisfeilerLehman


class Tu(Reader):
    """A folder with NAME_A.txt, NAME_graph_indicator.txt, NAME_node_labels.txt and NAME_graph_labels.txt."""

    kernels = (WeisfeilerLehman,)

    def read(self, file: DataFile) -> tuple[Any, str]:
        files = file.files() or {}
        stems = [name.removesuffix("A.txt") for name in files if re.fullmatch(r"(.*_)?A\.txt", name)]
        if len(stems) != 1 or f"{stems[0]}graph_indicator.txt" not in files:
            raise ValueError(f"{file.name}: graphs need a folder with one NAME_A.txt and its NAME_graph_indicator.txt")
        parts = {name.removeprefix(stems[0]).removesuffix(".txt"): each for name, each in files.items()}
        owners, edges = _numbers(parts["graph_indicator"], 1)[:, 0] - 1, _numbers(parts["A"], 2) - 1
        _require(parts["graph_indicator"], (owners >= 0) & (owners < len(owners)), "graphs are numbered from 1")
        _require(parts["A"], ((edges >= 0) & (edges < len(owners))).all(axis=1), f"nodes are 1 to {len(owners)}")
        _require(parts["A"], owners[edges[:, 0]] == owners[edges[:, 1]], "this edge joins two graphs")
        if "node_labels" in parts:
            labels = _counted(parts["node_labels"], _numbers(parts["node_labels"], None), len(owners), "nodes")
        else:
            warnings.warn(f"{file.name} has no node labels, so only the edges count", stacklevel=1)
            labels = np.zeros((len(owners), 1), np.int64)
        if not len(owners):
            raise ValueError(f"{parts['graph_indicator'].name}:1: the file is empty of nodes")
        frame = pd.DataFrame({"graph": _graphs(owners, edges, labels)}, range(1, owners.max() + 2))
        if targets := parts.get("graph_labels") or parts.get("graph_attributes"):
            frame["label"] = _counted(targets, targets.text().strip().split("\n"), len(frame), "graphs")
            file.declare(target="label", task="classification" if "graph_labels" in parts else "regression")
        return frame, "graph"


def _numbers(file: DataFile, width: int | None) -> Any:
    """Whole numbers, so many on each line."""
    text = file.text().replace(",", " ").rstrip()
    width = width or len(text.partition("\n")[0].split()) or 1
    try:
        numbers = np.loadtxt(io.StringIO(text), np.int64, comments=None, ndmin=2) if text else np.empty((0, width), int)
        if numbers.shape[1] == width:
            return numbers
    except (ValueError, OverflowError):
        pass
    line = re.compile(rf"(\s*-?[0-9]{{1,18}}(?!\S)){{{width}}}\s*|\s*")
    number = next((k for k, each in enumerate(text.split("\n"), 1) if not line.fullmatch(each)), 1)
    raise ValueError(f"{file.name}:{number}: each line must hold {width} whole number{'s' * (width > 1)}")


def _require(file: DataFile, holds: Any, fault: str) -> None:
    if not holds.all():
        raise ValueError(f"{file.name}:{holds.argmin() + 1}: {fault}")


def _counted(file: DataFile, lines: Any, count: int, what: str) -> Any:
    if len(lines) != count:
        raise ValueError(f"{file.name}: it has {len(lines)} lines, but there are {count} {what}")
    return lines


def _graphs(owners: Any, edges: Any, labels: Any) -> Any:
    """An edge joins its nodes both ways, whether or not the file lists it twice."""
    order, sizes = owners.argsort(kind="stable"), np.bincount(owners)
    edges, starts = order.argsort()[edges], sizes.cumsum() - sizes
    keys = np.unique(np.concatenate([edges, edges[:, ::-1]]) @ [len(owners), 1])
    edges = np.column_stack(np.divmod(keys, len(owners)))
    names = labels[order, 0].tolist() if labels.shape[1] == 1 else list(map(tuple, labels[order].tolist()))
    each = zip(starts, sizes, np.split(edges, edges[:, 0].searchsorted(starts[1:])), strict=True)
    return np.fromiter(((names[at : at + size], (own - at).astype(np.int32)) for at, size, own in each), object)
