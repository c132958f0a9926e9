"""`svmkit plot`"""

from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.streams import naming_errors
from svmkit._utils.checks import check_number
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import ANIMATIONS, PICTURE, check_picture, plotting, save_picture
from svmkit.datasets import ReadOptions, read_for
from svmkit.estimators import fitted_of
from svmkit.model import problem_names
from svmkit.persistence import load
from svmkit.solver import Progress

_MAX_TEXTBOOK_ROWS = 2000


def run(
    *,
    data: str,
    model_path: str,
    output: str,
    kind: str | None,
    steps: int,
    force: bool,
    reading: ReadOptions,
    console: Console,
) -> None:
    kind = kind or ("animation" if output.lower().endswith(ANIMATIONS) else "boundary")
    check_number("--steps", steps, least=1, whole=True)
    check_outputs((output, PICTURE), inputs=[data, model_path], force=force)
    check_picture(output, moving=kind == "animation")
    plot = plotting()
    model = load(model_path)
    new = read_for(model, data, reading)
    X = new.X
    y = new.y
    if y is not None and pd.isna(y).any():
        X = X[~pd.isna(y)]
        y = y[~pd.isna(y)]
    y = None if y is None else np.array(y.tolist())
    if kind != "boundary" and fitted_of(model).from_libsvm:
        raise ValueError(f"{model_path}: LIBSVM's format lacks the parameters that fitting it again needs")
    with naming_errors(data):
        if kind == "boundary":
            picture = plot.boundary(model, X, y).figure
        elif kind == "animation":
            picture = plot.animation(model, X, y, steps=steps)
        else:
            again, history = _history(model, X, y)
            picture = plot.convergence({_curve_name(model): history}, problems=problem_names(fitted_of(again)))
    save_picture(picture, output)
    if console.json:
        print_json({"kind": kind, "output": output})
    console.say(f"Saved {output}.")


def _curve_name(model: Any) -> str:
    selector = model.to_config().get("selector", {}).get("name")
    if selector is None:
        return type(model).__name__
    return f"{selector} with Newton steps" if model.get_params().get("newton") else str(selector)


def _history(model: Any, X: Any, y: Any) -> tuple[Any, list[Progress]]:
    """Fits the model again, and returns the new model with the solver's progress."""
    history: list[Progress] = []
    # Progress comes once a round, and a small problem takes only one or two rounds of working sets.
    small = (
        "block_size" in model.get_params() and model.block_size == "auto" and model.shape_fit_[0] <= _MAX_TEXTBOOK_ROWS
    )
    changes: dict[str, Any] = {"block_size": "all"} if small else {}
    if "probability" in model.get_params():
        changes["probability"] = False
    return plotting().refit(model, X, y, callback=history.append, **changes), history
