"""`svmkit explain`"""

from typing import Any

import numpy as np

from svmkit._files.streams import naming_errors
from svmkit._utils.checks import check_number, counted
from svmkit.cli._output import Console, format_columns, print_json
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.datasets import ReadOptions, read_for
from svmkit.estimators import fitted_of
from svmkit.inspection import explain, ranking
from svmkit.kernels import count, take
from svmkit.persistence import load
from svmkit.tables import Table


def run(
    *,
    data: str,
    model_path: str,
    rows: int,
    background: int,
    top: int,
    plot: str | None,
    force: bool,
    reading: ReadOptions,
    console: Console,
) -> None:
    for flag, value in ("--rows", rows), ("--background", background), ("--top", top):
        check_number(flag, value, least=1, whole=True)
    if plot:
        check_outputs((plot, PICTURE), inputs=[data, model_path], force=force)
        check_picture(plot)
    model = load(model_path)
    X = read_for(model, data, reading).X
    random = np.random.default_rng(0)
    explained = _sample(X, rows, random)
    others = _sample(X, background, random)
    with naming_errors(data):
        found = explain(model, explained, others)
    if not (fitted_of(model).table or hasattr(model, "feature_names_in_")):  # as the file numbers them
        found.feature_names[:] = (str(k + fitted_of(model).index_base) for k in range(len(found.feature_names)))
    sizes, ranked = ranking(found)
    order = ranked[:top]
    fractions = sizes / (sizes.sum() or 1)
    if console.json:
        columns = [{"column": found.feature_names[k], "importance": sizes[k], "share": fractions[k]} for k in order]
        print_json({"rows": count(explained), "background": count(others), "columns": columns})
    else:
        outputs = f", over {len(found.output_names)} decision values each" if found.output_names else ""
        console.say(f"Explained {counted(count(explained), 'row')} against a background of {count(others)}{outputs}.")
        lines = ([found.feature_names[k], f"{sizes[k]:.4g}", f"{fractions[k]:.1%}"] for k in order)
        print(format_columns([["Column", "Mean |Shapley value|", "Share"], *lines]))
    if plot:
        save_picture(plotting().importance(found, most=top).figure, plot)
        console.say(f"Saved {plot}.")


def _sample(X: Any, size: int, random: np.random.Generator) -> Any:
    """At most `size` rows of X, drawn at random and kept in order."""
    rows = np.sort(random.permutation(count(X))[:size])
    return X[rows] if isinstance(X, Table) else take(X, rows)
