"""Lets skl2onnx convert our estimators, with the outputs that it gives scikit-learn's.

It asks an estimator that it does not know for these three functions, so nothing needs to be registered.
"""

from typing import Any

import numpy as np

from svmkit.estimators import fitted_of, task_of
from svmkit.export._graph import ML_DOMAIN, Graph, Value, library
from svmkit.export._outputs import gives_probabilities, outputs_of, plain_labels

_MIN_OPSET = 13


def _options(model: Any, owner: Any) -> tuple[bool, bool]:
    """Whether the second output holds probabilities, and whether as a mapping for each sample."""
    options = owner.get_options(model, {"zipmap": True, "raw_scores": False}, fail=False)
    if not isinstance(options["zipmap"], bool) or options.get("output_class_labels"):
        raise ValueError("svmkit's estimators take only the options zipmap, true or false, and raw_scores")
    classes = fitted_of(model).classes
    is_calibrated = gives_probabilities(model)
    is_mapped = is_calibrated and options["zipmap"] and getattr(classes, "scheme", "") != "multilabel"
    return bool(is_calibrated and not options["raw_scores"]), bool(is_mapped)


def _labels(model: Any) -> Any:
    """The labels as text or whole numbers, which are all that skl2onnx has."""
    labels = plain_labels(model.classes_)
    if labels.dtype != object and (labels != labels.astype(np.int64)).any():
        raise ValueError("skl2onnx cannot have labels that are fractions; use svmkit.to_onnx on the model alone")
    return labels if labels.dtype == object else labels.astype(np.int64)


def parser(model: Any, scope: Any, inputs: Any) -> list[Any]:
    types = library("skl2onnx.common.data_types")
    fitted = fitted_of(model)
    # For this conversion only, the estimator is allowed the options of scikit-learn's SVC.
    scope.registered_models["aliases"] = scope.registered_models["aliases"] | {type(model): "SklearnSVC"}
    is_double = isinstance(inputs[0].type, types.DoubleTensorType)
    real = types.DoubleTensorType if is_double else types.FloatTensorType
    count = len(fitted.expansion.intercept)
    if task_of(model) == "regression":
        found = {"variable": real([None, count])}
    elif fitted.classes is None:
        found = {"label": types.Int64TensorType([None, 1]), "scores": real([None, 1])}
    else:
        label = types.StringTensorType if _labels(model).dtype == object else types.Int64TensorType
        classes = fitted.classes
        is_paired = classes.scheme == "ovo" and model.decision_function_shape == "ovo" and count > 1
        width = count if is_paired and not _options(model, scope)[0] else len(classes.labels)
        width = count if fitted.expansion.primal is not None else width
        if classes.scheme == "multilabel":
            found = {"label": types.Int64TensorType([None, count]), "probabilities": real([None, count])}
        elif _options(model, scope)[1]:
            mappings = types.SequenceType(types.DictionaryType(label([None]), types.FloatTensorType()))
            found = {"output_label": label([None]), "output_probability": mappings}
        else:
            found = {"label": label([None]), "probabilities": real([None, width])}
    return [scope.declare_local_variable(name, kind) for name, kind in found.items()]


def shape_calculator(operator: Any) -> None:
    """Does nothing, since `parser` has stated the shapes."""


def converter(scope: Any, operator: Any, container: Any) -> None:
    if container.target_opset < _MIN_OPSET:
        raise ValueError(f"svmkit's estimators need a target_opset of at least {_MIN_OPSET}")
    model = operator.raw_operator
    graph = Graph(f"{scope.get_unique_variable_name('svmkit')}_")
    if fitted_of(model).table:
        raise ValueError("a model that was trained on a table has inputs of its own; use svmkit.to_onnx")
    is_double = isinstance(operator.inputs[0].type, library("skl2onnx.common.data_types").DoubleTensorType)
    X = graph("Concat", *(Value(graph, each.full_name).to(np.float64) for each in operator.inputs), axis=1)
    found = outputs_of(model, X, whole_labels=True)
    real = np.float64 if is_double else np.float32
    if "prediction" in found:
        results = [found["prediction"].value.shaped(-1, *found["prediction"].shape or [1]).to(real)]
    elif task_of(model) == "novelty":
        results = [found["label"].value.shaped(-1, 1), found["scores"].value.shaped(-1, 1).to(real)]
    else:
        is_calibrated, is_mapped = _options(model, container)
        labels = _labels(model)
        second = found["probabilities" if is_calibrated else "scores"]
        # For two classes, skl2onnx gives LinearSVC's decision value alone, and SVC's beside its negative.
        signs = np.array([1.0] if fitted_of(model).expansion.primal is not None else [1.0, -1.0])
        values = second.value if second.shape else second.value.shaped(-1, 1) * signs
        results = [found["label"].value, values.to(real)]
        if is_mapped:
            keys = {"classlabels_strings" if labels.dtype == object else "classlabels_int64s": labels.tolist()}
            results[1] = graph("ZipMap", values.to(np.float32), domain=ML_DOMAIN, **keys)
    _hand_over(
        graph, {each.name: output.full_name for each, output in zip(results, operator.outputs, strict=True)}, container
    )


def _hand_over(graph: Graph, renamed: dict[str, str], container: Any) -> None:
    """Gives skl2onnx the part of the graph that the `renamed` outputs need."""
    needed = set(renamed)
    for _, inputs, outputs, _ in reversed(graph.nodes):
        needed.update(inputs if outputs[-1] in needed else ())
    container.initializers.extend(tensor for tensor in graph.tensors() if tensor.name in needed)
    for operator, inputs, outputs, attributes in graph.nodes:
        if outputs[-1] in needed:
            domain = attributes.pop("domain", "")
            version = 1 if domain else container.target_opset
            names = [renamed.get(each, each) for each in inputs], [renamed.get(each, each) for each in outputs]
            container.add_node(operator, *names, domain, version, name=f"{outputs[-1]}_node", **attributes)
