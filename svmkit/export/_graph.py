"""Writes an ONNX graph as arithmetic on its values."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

ML_DOMAIN = "ai.onnx.ml"
_MAX_BYTES = 2_000_000_000  # of a protocol buffer


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(
            f'exporting needs {name}, which is in the extra svmkit[onnx]; in a clone, run: pip install ".[onnx]"'
        ) from None


def type_code(dtype: Any) -> int:
    return library("onnx").helper.np_dtype_to_tensor_dtype(np.dtype(dtype))


def check_size(values: int) -> None:
    if 8 * values > _MAX_BYTES:
        raise ValueError(f"this model has {values:,} numbers when it is dense, and an ONNX file holds at most 2 GB")


class Graph:
    def __init__(self, prefix: str = "svmkit/") -> None:
        #: Each with its operator, inputs, outputs and attributes.
        self.nodes: list[tuple[str, list[str], list[str], dict[str, Any]]] = []
        self.constants: dict[str, Any] = {}
        self._prefix = prefix
        self._values = 0

    def constant(self, value: Any) -> Value:
        """Adds a constant to the graph. A Python number becomes a double."""
        if isinstance(value, Value):
            return value
        array = np.asarray(float(value) if isinstance(value, int) else value)
        check_size(values := self._values + array.size)
        self._values = values
        name = f"{self._prefix}constant{len(self.constants)}"
        self.constants[name] = array
        return Value(self, name)

    def __call__(self, operator: str, *inputs: Any, name: str | None = None, **attributes: Any) -> Value:
        name = name or f"{self._prefix}{operator}{len(self.nodes)}"
        self.nodes.append((operator, [self.constant(each).name for each in inputs], [name], attributes))
        return Value(self, name)

    def squared_distances(self, X: Value, vectors: Any) -> Value:
        """Squared distances from each row of X to each vector, by differences, in a loop that saves memory."""
        helper = library("onnx").helper
        double = type_code(np.float64)
        prefix = f"{self._prefix}loop{len(self.nodes)}_"
        rows, vector, same_rows, difference, distance = (
            prefix + name for name in ("rows", "vector", "same_rows", "difference", "distance")
        )
        steps = [
            helper.make_node("Identity", [rows], [same_rows]),
            helper.make_node("Sub", [rows, vector], [difference]),
            helper.make_node("Einsum", [difference, difference], [distance], equation="ij,ij->i"),
        ]
        describe = helper.make_tensor_value_info
        inputs = [describe(rows, double, [None, None]), describe(vector, double, [None])]
        outputs = [describe(same_rows, double, [None, None]), describe(distance, double, [None])]
        body = helper.make_graph(steps, f"{prefix}body", inputs, outputs)
        found = self("Scan", X, vectors, body=body, num_scan_inputs=1)
        self.nodes[-1][2].insert(0, f"{prefix}last_rows")  # a loop gives its state before its results
        return self("Transpose", found, perm=[1, 0])

    def tensors(self) -> list[Any]:
        return [library("onnx").numpy_helper.from_array(array, name) for name, array in self.constants.items()]


@dataclass(frozen=True)
class Value:
    graph: Graph
    name: str

    def __add__(self, other: Any) -> Value:
        return self.graph("Add", self, other)

    def __sub__(self, other: Any) -> Value:
        return self.graph("Sub", self, other)

    def __mul__(self, other: Any) -> Value:
        return self.graph("Mul", self, other)

    def __truediv__(self, other: Any) -> Value:
        return self.graph("Div", self, other)

    def __matmul__(self, other: Any) -> Value:
        return self.graph("MatMul", self, other)

    def to(self, dtype: Any) -> Value:
        return self.graph("Cast", self, to=type_code(dtype))

    def take(self, index: Any, axis: int = 1) -> Value:
        return self.graph("Gather", self, np.asarray(index, np.int64), axis=axis)

    def sum(self, axis: int, *, keep: bool = False) -> Value:
        return self.graph("ReduceSum", self, np.array([axis], np.int64), keepdims=int(keep))

    def shaped(self, *shape: int) -> Value:
        return self.graph("Reshape", self, np.array(shape, np.int64))

    def within(self, least: float, most: float = np.inf) -> Value:
        return self.graph("Min", self.graph("Max", self, least), most)

    def exceeds(self, bound: Any) -> Value:
        """1 where this value is the greater, and otherwise 0."""
        return self.graph("Greater", self, bound).to(np.float64)

    def is_finite(self) -> Value:
        """For each row, in a column: whether it is free of NaN and infinity."""
        zeros = (self - self).sum(1, keep=True)
        return self.graph("Equal", zeros, zeros)

    def where(self, condition: Value, otherwise: Any) -> Value:
        return self.graph("Where", condition, self, otherwise)

    def argmax(self) -> Value:
        """The position of each row's greatest entry, the first among equals."""
        return self.graph("ArgMax", self, axis=1, keepdims=0)
