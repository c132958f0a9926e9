"""`svmkit explain`"""

from argparse import Namespace

import numpy as np

from svmkit._utils.checks import check_number, counted
from svmkit.cli._new_data import read_for
from svmkit.cli._output import about, format_columns, print_json, speaker
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.estimators import fitted_of
from svmkit.inspection import explain, ranking
from svmkit.kernels import count, take
from svmkit.persistence import load


def run(options: Namespace) -> None:
    for flag in "rows", "background", "top":
        check_number(f"--{flag}", getattr(options, flag), least=1, whole=True)
    if options.plot:
        check_outputs((options.plot, PICTURE), inputs=[options.data, options.model], force=options.force)
        check_picture(options.plot)
    model = load(options.model)
    X, random = read_for(model, options).X, np.random.default_rng(0)
    rows, others = (np.sort(random.permutation(count(X))[:most]) for most in (options.rows, options.background))
    with about(options.data):
        found = explain(model, take(X, rows), take(X, others))
    if not (fitted_of(model).table or hasattr(model, "feature_names_in_")):  # as the file numbers them
        found.feature_names[:] = (str(k + fitted_of(model).index_base) for k in range(len(found.feature_names)))
    sizes, ranked = ranking(found)
    order, shares = ranked[: options.top], sizes / (sizes.sum() or 1)
    if options.json:
        columns = [{"column": found.feature_names[k], "importance": sizes[k], "share": shares[k]} for k in order]
        print_json({"rows": len(rows), "background": len(others), "columns": columns})
    else:
        outputs = f", over {len(found.output_names)} decision values each" if found.output_names else ""
        speaker(options)(f"Explained {counted(len(rows), 'row')} against a background of {len(others)}{outputs}.")
        lines = ([found.feature_names[k], f"{sizes[k]:.4g}", f"{shares[k]:.1%}"] for k in order)
        print(format_columns([["Column", "Mean |Shapley value|", "Share"], *lines]))
    if options.plot:
        save_picture(plotting().importance(found, most=options.top).figure, options.plot)
        speaker(options)(f"Saved {options.plot}.")
