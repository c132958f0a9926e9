"""`svmkit compare`"""

import copy
from argparse import Namespace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from svmkit._compare import compare
from svmkit.cli._options import Options
from svmkit.cli._output import about, as_text, format_columns, print_json, shows_progress, speaker
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.cli._training_data import prepare
from svmkit.io import input_name
from svmkit.solver import Progress

_TIME_LIMIT = 60


def run(options: Namespace) -> None:
    if options.plot:
        check_outputs((options.plot, PICTURE), inputs=[*options.data, *options.config], force=options.force)
        check_picture(options.plot)
    tables = []
    histories: dict[str, list[Progress]] = {}
    for path, config in product(options.data, options.config or [None]):
        one = copy.copy(options)
        one.config, varying = config, [path] * (len(options.data) > 1) + [config] * (len(options.config) > 1)
        table, found = _compare(one, path)
        tables.append(
            pd.concat([pd.DataFrame({"data": input_name(path), "config": config}, table.index), table], axis=1)
        )
        histories |= {", ".join([name, *varying]): history for name, history in found.items()}
    table = pd.concat(tables, ignore_index=True)
    if options.json:
        print_json(table.to_dict("records"))
    elif options.csv:
        print(table.map(as_text).to_csv(index=False, lineterminator="\n"), end="")
    else:
        print(_format(table))
    if options.plot:
        save_picture(plotting().convergence(histories), options.plot)
        speaker(options)(f"Saved {options.plot}.")


def _compare(options: Namespace, path: str) -> tuple[Any, dict[str, list[Progress]]]:
    named = [name.strip() for each in options.selectors for name in each.split(",")]
    if flagged := vars(options)["selector.name"]:  # here --selector means the same as --selectors
        named += str(flagged).split(",")
        vars(options)["selector.name"] = None
    training, chosen = prepare(options, path), Options(options)
    modes = {
        "textbook": "all",
        "block": "auto" if training.estimator.block_size == "all" else training.estimator.block_size,
    }
    with about(path):
        comparison = compare(
            training.estimator,
            training.X,
            training.y,
            selectors=named or None,
            block_sizes=[size for mode, size in modes.items() if options.mode in (mode, None)],
            repeats=options.repeats,
            max_time=chosen.get("solver.max_time", _TIME_LIMIT),
            held_out=options.held_out,
            seed=chosen.get("model.random_state", 0),
            verbose=shows_progress(options),
        )
    return comparison.table, comparison.histories


def _format(table: Any) -> str:
    sources = [name for name in ("data", "config") if table[name].nunique() > 1]
    heading = [
        *map(str.capitalize, sources),
        "Selector",
        "Mode",
        "Iterations",
        "Kernel values",
        "Cache hits",
        "Seconds",
    ]
    rows = [[*heading, "Spread", "Objective", "Violation", "Score", "Stop"]]
    for run in table.itertuples():
        limited = run.stop == "max_time"
        rows.append([
            *(getattr(run, name) for name in sources),
            run.selector,
            run.mode,
            f"{run.iterations:,}",
            f"{run.kernel_evaluations:,}",
            f"{run.cache_hit_rate:.0%}",
            f"{'>' * limited}{run.seconds:.3g}",
            "" if limited else f"{run.seconds_min:.3g} to {run.seconds_max:.3g}",
            f"{run.objective:.8g}",
            f"{run.violation:.1e}",
            "" if np.isnan(run.score) else f"{run.score:.4f}",
            "time limit" if limited else run.stop,
        ])  # fmt: skip
    return format_columns(rows)
