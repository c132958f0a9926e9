"""`svmkit predict`"""

import sys
from argparse import Namespace
from typing import Any

from scipy import sparse

from svmkit.cli._new_data import read_for
from svmkit.cli._output import about, print_json
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._predictions import format_predictions, predictions_of
from svmkit.cli._scores import format_scores, score
from svmkit.estimators import fitted_of, task_of
from svmkit.io import load, replacing


def run(options: Namespace) -> None:
    output = None if options.output == "-" else options.output
    model = load(options.model)
    check_outputs((output or None, predictions_of(model)), inputs=[options.data, options.model], force=options.force)
    classes: Any = fitted_of(model).classes
    if options.probability and getattr(classes, "sigmoids", None) is None:
        raise ValueError(f"{options.model}: this model has no probabilities; train a classifier with -b 1")
    if options.probability:
        model.probability = True
    elif getattr(model, "_wants_probabilities", False):
        # svm-predict counts votes unless it is asked for probabilities.
        model.probability = options.probability is None and not fitted_of(model).from_libsvm
    X, truth = read_for(model, options)
    with about(options.data):
        probabilities = model.predict_proba(X) if options.probability else None
        by_probability = probabilities is not None and classes.scheme == "ovo"
        predicted = model.classes_[classes.likeliest(probabilities)] if by_probability else model.predict(X)
        predicted = predicted.toarray() if sparse.issparse(predicted) else predicted
        ranked = truth is not None and len(getattr(model, "classes_", ())) == 2
        scores = score(
            task_of(model), truth, predicted, *((model.decision_function(X), model.classes_[1]) if ranked else ())
        )
    text = format_predictions(model, predicted, probabilities)
    if output:
        with replacing(output) as file:
            file.write(text.encode())
    if options.json:
        found = {"predictions": predicted}
        found |= {} if probabilities is None else {"labels": model.classes_, "probabilities": probabilities}
        print_json(scores | {"rows": len(predicted)} | ({} if output else found))
        return
    if not output:
        sys.stdout.write(text)
    if not options.quiet:
        print(format_scores(scores), end="", file=sys.stdout if output else sys.stderr)
