"""`svmkit predict`"""

import sys
from argparse import Namespace
from typing import Any

from scipy import sparse

from svmkit._files.streams import input_name, is_stream, replacing
from svmkit.cli._new_data import read_for
from svmkit.cli._output import about, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._prediction_table import format_table, holds_table, kept_columns
from svmkit.cli._predictions import format_predictions, holds_predictions
from svmkit.cli._scores import format_scores, score
from svmkit.cli._terminal import printable
from svmkit.estimators import fitted_of, task_of
from svmkit.persistence import load


def run(options: Namespace) -> None:
    output = None if options.output == "-" else options.output
    model = load(options.model)
    classes: Any = fitted_of(model).classes
    as_table = options.table or bool(options.keep)
    has_sigmoids = getattr(classes, "sigmoids", None) is not None
    if options.probability and not has_sigmoids:
        raise ValueError(f"{options.model}: this model has no probabilities; train a classifier with -b 1")
    if options.probability:
        model.probability = True
    elif getattr(model, "_wants_probabilities", False):
        # svm-predict counts votes unless it is asked for probabilities.
        model.probability = options.probability is None and not fitted_of(model).from_libsvm
    with_probabilities = options.probability or (as_table and has_sigmoids and model.probability)
    X, truth, table = read_for(model, options)
    kept = kept_columns(table, options.keep, input_name(options.data))
    kind = Kind("a file of predictions", lambda path: holds_table(kept, path) or holds_predictions(model, path))
    check_outputs((output or None, kind), inputs=[options.data, options.model], force=options.force)
    with about(options.data):
        probabilities = model.predict_proba(X) if with_probabilities else None
        by_probability = probabilities is not None and classes.scheme == "ovo"
        predicted = model.classes_[classes.likeliest(probabilities)] if by_probability else model.predict(X)
        predicted = predicted.toarray() if sparse.issparse(predicted) else predicted
        ranked = truth is not None and truth.ndim == 1 and len(getattr(model, "classes_", ())) == 2
        scores = score(
            task_of(model), truth, predicted, *((model.decision_function(X), model.classes_[1]) if ranked else ())
        )
    if as_table:
        text = format_table(model, kept, predicted, probabilities)
    else:
        text = format_predictions(model, predicted, probabilities)
    if output:
        with replacing(output) as file:
            file.write((printable(text) if is_stream(output) else text).encode(errors="backslashreplace"))
    if options.json:
        found = {"predictions": predicted}
        found |= {} if probabilities is None else {"labels": model.classes_, "probabilities": probabilities}
        print_json(scores | {"rows": len(predicted)} | ({} if output else found))
        return
    if not output:
        sys.stdout.write(text)
    if not options.quiet:
        print(format_scores(scores), end="", file=sys.stdout if output else sys.stderr)
