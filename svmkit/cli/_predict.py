"""`svmkit predict`"""

import sys
from typing import Any

from scipy import sparse

from svmkit._files.streams import input_name, is_stream, naming_errors, replacing
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._prediction_table import format_table, holds_table, kept_columns
from svmkit.cli._predictions import format_predictions, holds_predictions
from svmkit.cli._scores import format_scores, score
from svmkit.cli._terminal import printable
from svmkit.datasets import ReadOptions, read_for
from svmkit.estimators import fitted_of, task_of
from svmkit.persistence import load


def run(
    *,
    data: str,
    model_path: str,
    output: str | None,
    probability: int | None,
    table: bool,
    keep: list[str],
    force: bool,
    reading: ReadOptions,
    console: Console,
) -> None:
    output = None if output == "-" else output
    model = load(model_path)
    classes: Any = fitted_of(model).classes
    as_table = table or bool(keep)
    has_sigmoids = getattr(classes, "sigmoids", None) is not None
    if probability and not has_sigmoids:
        raise ValueError(f"{model_path}: this model has no probabilities; train a classifier with -b 1")
    if probability:
        model.probability = True
    elif getattr(model, "_wants_probabilities", False):
        # svm-predict counts votes unless it is asked for probabilities.
        model.probability = probability is None and not fitted_of(model).from_libsvm
    with_probabilities = probability or (as_table and has_sigmoids and model.probability)
    new = read_for(model, data, reading)
    X = new.X
    truth = new.y
    kept = kept_columns(new.table, keep, input_name(data))
    kind = Kind("a file of predictions", lambda path: holds_table(kept, path) or holds_predictions(model, path))
    check_outputs((output or None, kind), inputs=[data, model_path], force=force)
    with naming_errors(data):
        probabilities = model.predict_proba(X) if with_probabilities else None
        by_probability = probabilities is not None and classes.scheme == "ovo"
        predicted = model.classes_[classes.likeliest(probabilities)] if by_probability else model.predict(X)
        predicted = predicted.toarray() if sparse.issparse(predicted) else predicted
        ranked = truth is not None and truth.ndim == 1 and len(getattr(model, "classes_", ())) == 2
        if ranked:
            scores = score(
                task_of(model), truth, predicted, ranking=model.decision_function(X), positive=model.classes_[1]
            )
        else:
            scores = score(task_of(model), truth, predicted)
    if as_table:
        text = format_table(model, kept, predicted, probabilities)
    else:
        text = format_predictions(model, predicted, probabilities)
    if output:
        with replacing(output) as file:
            file.write((printable(text) if is_stream(output) else text).encode(errors="backslashreplace"))
    if console.json:
        found = {"predictions": predicted}
        found |= {} if probabilities is None else {"labels": model.classes_, "probabilities": probabilities}
        print_json(scores | {"rows": len(predicted)} | ({} if output else found))
        return
    if not output:
        sys.stdout.write(text)
    if not console.quiet:
        print(format_scores(scores), end="", file=sys.stdout if output else sys.stderr)
