"""`svmkit predict`"""

import sys
from dataclasses import dataclass, replace
from typing import Any

from scipy import sparse

from svmkit._files.streams import input_name, is_stream, naming_errors, replacing
from svmkit.cli._decision_values import decision_subjects, describe_decision_values, format_decision_values
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._prediction_table import format_table, holds_table, kept_columns
from svmkit.cli._predictions import format_predictions, holds_predictions
from svmkit.cli._scores import format_scores, score
from svmkit.cli._terminal import printable
from svmkit.datasets import ReadOptions, read_for
from svmkit.estimators import fitted_of, task_of
from svmkit.persistence import load
from svmkit.tables import Table


@dataclass(frozen=True)
class _Results:
    """What the model makes of the samples. Each has a row for each sample, or is None if it was not asked for."""

    predicted: Any
    probabilities: Any
    decision_values: Any


def run(
    *,
    data: str,
    model_path: str,
    output: str | None,
    probability: int | None,
    decision_values: bool,
    table: bool,
    keep: list[str],
    force: bool,
    reading: ReadOptions,
    console: Console,
) -> None:
    output = None if output == "-" else output or None
    model = load(model_path)
    if decision_values and not decision_subjects(model):
        raise ValueError(f"{model_path}: this model has a single class, and so no decision values")
    as_table = table or bool(keep) or bool(decision_values and probability)
    uses_probabilities = _set_probability(model, probability, model_path)

    def check_output(kept: list[list[str]] | None) -> None:
        check_outputs((output, _kind_of_output(model, kept)), inputs=[data, model_path], force=force)

    # Which columns are kept is known only from the data, so a table that has some is checked again after reading.
    may_keep_columns = as_table and bool(keep or decision_values)
    check_output(None if may_keep_columns else [])
    new = read_for(model, data, replace(reading, verbatim=tuple(keep)))
    names = _row_names(new.table) if decision_values else None
    kept = kept_columns(new.table, keep, input_name(data))
    if names is not None and all(column[0] != "name" for column in kept):
        kept.insert(0, ["name", *names])
    if may_keep_columns:
        check_output(kept)

    has_auc = new.y is not None and new.y.ndim == 1 and _is_binary(model)
    with naming_errors(data):
        results = _apply(
            model,
            new.X,
            with_probabilities=bool(probability) or (as_table and uses_probabilities),
            with_decision_values=decision_values or has_auc,
        )
        ranking = {"ranking": results.decision_values[:, 0], "positive": model.classes_[1]} if has_auc else {}
        scores = score(task_of(model), new.y, results.predicted, **ranking)
    values = results.decision_values if decision_values else None
    summary = scores | {"rows": len(results.predicted)}
    if console.json and not output:
        print_json(summary | _document(model, results, names, with_decision_values=decision_values))
        return

    if as_table:
        text = format_table(model, kept, results.predicted, results.probabilities, values)
    elif decision_values:
        text = format_decision_values(names, values)
    else:
        text = format_predictions(model, results.predicted, results.probabilities)
    if decision_values:
        console.say(describe_decision_values(model))
    _write(text, output)
    if console.json:
        print_json(summary)
    elif not console.quiet:
        print(format_scores(scores), end="", file=sys.stdout if output else sys.stderr)


def _set_probability(model: Any, flag: int | None, model_path: str) -> bool:
    """Turns the model's probabilities on or off as -b says, and returns whether they are on."""
    fitted = fitted_of(model)
    if fitted.classes is None or fitted.classes.sigmoids is None:
        if flag:
            advice = "train a classifier with -b 1"
            if fitted.from_libsvm and fitted.expansion.primal is not None:
                advice = "LIBLINEAR gives them only for logistic regression"
            raise ValueError(f"{model_path}: this model has no probabilities; {advice}")
        return False
    # svm-predict counts votes unless it is asked for probabilities.
    by_default = hasattr(model, "predict_proba") and not fitted.from_libsvm
    model.probability = by_default if flag is None else bool(flag)
    return bool(model.probability)


def _kind_of_output(model: Any, kept: list[list[str]] | None) -> Kind:
    def holds(path: str) -> bool:
        columns = len(decision_subjects(model))
        return holds_table(kept, path) or holds_predictions(model, path, decision_columns=columns)

    return Kind("a file of predictions", holds)


def _row_names(table: Table | None) -> list[str] | None:
    names = None if table is None else table.declared.row_names
    return None if names is None else [str(name) for name in names]


def _is_binary(model: Any) -> bool:
    classes = fitted_of(model).classes
    return classes is not None and classes.are_paired and len(classes.labels) == 2


def _apply(model: Any, X: Any, *, with_probabilities: bool, with_decision_values: bool) -> _Results:
    """Applies the model, and derives one result from another where that saves computing the kernel again."""
    fitted = fitted_of(model)
    classes: Any = fitted.classes
    if task_of(model) == "regression":
        predicted = model.predict(X)
        return _Results(predicted, None, predicted.reshape(len(predicted), -1))
    values = None
    if with_decision_values:
        values = model.decision_function(X)
        values = values.reshape(len(values), -1)
    binary_values = values if _is_binary(model) else None
    by_probability = classes is not None and classes.scheme == "ovo" and classes.sigmoids is not None
    by_probability = by_probability and model.probability
    probabilities = None
    if with_probabilities or by_probability:
        probabilities = model.predict_proba(X) if binary_values is None else fitted.probabilities(binary_values.T)
    if by_probability:
        predicted = classes.labels[classes.likeliest(probabilities)]
    elif binary_values is not None:
        predicted = classes.by_sign(binary_values[:, 0])
    else:
        predicted = model.predict(X)
    predicted = predicted.toarray() if sparse.issparse(predicted) else predicted
    return _Results(predicted, probabilities if with_probabilities else None, values)


def _document(model: Any, results: _Results, names: list[str] | None, *, with_decision_values: bool) -> dict[str, Any]:
    """The results for --json."""
    document = {"predictions": results.predicted}
    if results.probabilities is not None:
        document |= {"labels": model.classes_, "probabilities": results.probabilities}
    if with_decision_values:
        values = results.decision_values
        document["decision_values"] = values[:, 0] if values.shape[1] == 1 else values
        if fitted_of(model).classes:
            document["labels"] = model.classes_
    if names is not None:
        document["names"] = names
    return document


def _write(text: str, output: str | None) -> None:
    if output is None:
        sys.stdout.write(text)
        return
    with replacing(output) as file:
        file.write((printable(text) if is_stream(output) else text).encode(errors="backslashreplace"))
