"""A model as an ONNX file of its own."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from svmkit import __version__
from svmkit.estimators import fitted_of, unwrapped
from svmkit.export._decision import check_kernel, width_of
from svmkit.export._graph import ML_DOMAIN, Graph, Value, library, type_code
from svmkit.export._outputs import outputs_of
from svmkit.export._scalers import absorb_scalers
from svmkit.tables import Encoding, describe

_OPSET = 17
_ML_OPSET = 3
_IR_VERSION = 8
_PRODUCER = "svmkit"
_OUTPUTS = "label", "prediction", "probabilities", "scores"


def to_onnx(model: Any, *, dtype: Any = np.float32) -> Any:
    """Converts a fitted model to ONNX. It needs the extra `svmkit[onnx]`.

    Parameters
    ----------
    model : estimator
        A fitted svmkit estimator, or a pipeline or search that ends in one. A pipeline goes through skl2onnx.
    dtype : {numpy.float32, numpy.float64}, default=numpy.float32
        The type of the numbers that go in and come out. In between, svmkit's part works in double precision.

    Returns
    -------
    onnx.ModelProto
        Its first output is the prediction. Any probabilities follow, and then any decision values.

    Raises
    ------
    ValueError
        If ONNX cannot express the model, with the reason.

    Examples
    --------
    >>> import svmkit
    >>> exported = svmkit.to_onnx(svmkit.SVC().fit([[0], [1]], ["no", "yes"]))
    >>> [output.name for output in exported.graph.output]
    ['label', 'scores']
    """
    if dtype is None or np.dtype(dtype) not in (np.float32, np.float64):
        raise ValueError(f"dtype must be float32 or float64, not {dtype}")
    earlier, last = unwrapped(model, "to_onnx")
    fitted = fitted_of(last)
    helper = library("onnx").helper
    graph = Graph()
    check_kernel(fitted.expansion.kernel)
    if earlier:
        example = np.zeros((1, earlier[0].n_features_in_), dtype)
        earlier, last = absorb_scalers(earlier, last)
        pipeline = Pipeline([(f"step{k}", step) for k, step in enumerate([*earlier, last])])
        return library("skl2onnx").to_onnx(pipeline, example, options={id(last): {"zipmap": False}})
    if fitted.table and any(column.categories for column in fitted.table.columns):
        inputs, X = _columns(graph, fitted.table, dtype)
    else:
        inputs = [helper.make_tensor_value_info("X", type_code(dtype), ["samples", width_of(fitted)])]
        X = Value(graph, "X").to(np.float64)
        if fitted.table:
            inputs[0].doc_string = "\n".join(fitted.table.feature_names)
            X = _filled(X, [column.fill for column in fitted.table.columns])
    outputs = []
    for name, each in outputs_of(last, X).items():
        graph("Identity", each.value.to(dtype) if each.dtype is float else each.value, name=name)
        code = type_code(dtype if each.dtype is float else each.dtype)
        outputs.append(helper.make_tensor_value_info(name, code, ["samples", *each.shape]))
    nodes = [helper.make_node(operator, given, made, **rest) for operator, given, made, rest in graph.nodes]
    versions = {"": _OPSET} | {node.domain: _ML_OPSET for node in nodes if node.domain}
    return helper.make_model(
        helper.make_graph(nodes, type(last).__name__, inputs, outputs, graph.tensors()),
        opset_imports=[helper.make_opsetid(*each) for each in versions.items()],
        ir_version=_IR_VERSION,
        producer_name=_PRODUCER,
        producer_version=__version__,
    )


def _filled(numbers: Value, fill: list[float]) -> Value:
    return numbers.where(numbers.graph("Equal", numbers, numbers), np.array(fill, np.float64))


def _columns(graph: Graph, table: Encoding, dtype: Any) -> tuple[list[Any], Value]:
    """An input for each column, and the features that they make."""
    inputs = []
    features = []
    taken = set(_OUTPUTS)
    for column, name in zip(table.columns, table.feature_names, strict=True):
        while not name or name in taken:
            name += "_"
        taken.add(name)
        code = type_code(object if column.categories else dtype)
        inputs.append(library("onnx").helper.make_tensor_value_info(name, code, ["samples", 1], describe(column)))
        if column.categories is None:
            features.append(_filled(Value(graph, name).to(np.float64), [column.fill]))
            continue
        places = list(range(column.width))
        mapping: dict[str, Any] = {"keys_strings": column.categories, "values_int64s": places, "default_int64": -1}
        codes = graph("LabelEncoder", Value(graph, name), domain=ML_DOMAIN, **mapping)
        features.append(graph("Equal", codes, np.array(places, np.int64)).to(np.float64))
    return inputs, graph("Concat", *features, axis=1)


def holds_onnx(path: str) -> bool:
    """Whether the file is an ONNX model, from whichever program."""
    with open(path, "rb") as file:
        content = file.read(1)
        content += file.read() if content == b"\x08" else b""  # the field of the format's version comes first
    try:
        model = library("onnx").load_model_from_string(content)
    except Exception:  # the parser's errors differ between its builds
        return False
    return bool(model.graph.node)
