"""`svmkit plot`"""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from svmkit._utils.checks import check_number
from svmkit.cli._new_data import read_for
from svmkit.cli._output import about, print_json, speaker
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import ANIMATIONS, PICTURE, check_picture, plotting, save_picture
from svmkit.estimators import fitted_of
from svmkit.model import problem_names
from svmkit.persistence import load
from svmkit.solver import Progress

_TEXTBOOK_UP_TO = 2000  # rows


def run(options: Namespace) -> None:
    kind = options.kind or ("animation" if options.output.lower().endswith(ANIMATIONS) else "boundary")
    check_number("--steps", options.steps, least=1, whole=True)
    check_outputs((options.output, PICTURE), inputs=[options.data, options.model], force=options.force)
    check_picture(options.output, moving=kind == "animation")
    plot, model = plotting(), load(options.model)
    X, y, _ = read_for(model, options)
    if y is not None and pd.isna(y).any():
        X, y = X[~pd.isna(y)], y[~pd.isna(y)]
    y = None if y is None else np.array(y.tolist())
    if kind != "boundary" and fitted_of(model).from_libsvm:
        raise ValueError(f"{options.model}: LIBSVM's format lacks the parameters that fitting it again needs")
    with about(options.data):
        if kind == "boundary":
            picture = plot.boundary(model, X, y).figure
        elif kind == "animation":
            picture = plot.animation(model, X, y, steps=options.steps)
        else:
            again, history = _history(model, X, y)
            picture = plot.convergence({_curve_name(model): history}, problems=problem_names(fitted_of(again)))
    save_picture(picture, options.output)
    if options.json:
        print_json({"kind": kind, "output": options.output})
    speaker(options)(f"Saved {options.output}.")


def _curve_name(model: Any) -> str:
    selector = model.to_config().get("selector", {}).get("name")
    if selector is None:
        return type(model).__name__
    return f"{selector} with Newton steps" if model.get_params().get("newton") else str(selector)


def _history(model: Any, X: Any, y: Any) -> tuple[Any, list[Progress]]:
    history: list[Progress] = []
    # Progress comes once a round, and a small problem takes only one or two rounds of blocks.
    small = "block_size" in model.get_params() and model.block_size == "auto" and model.shape_fit_[0] <= _TEXTBOOK_UP_TO
    changes = ({"block_size": "all"} if small else {}) | (
        {"probability": False} if "probability" in model.get_params() else {}
    )
    return plotting().refit(model, X, y, callback=history.append, **changes), history
