"""`svmkit compare`"""

import copy
import sys
from argparse import Namespace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from svmkit._files.streams import input_name
from svmkit.cli._flags import number_or_word
from svmkit.cli._options import Options
from svmkit.cli._output import about, as_text, format_columns, print_json, shows_progress, speaker
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.cli._terminal import printable
from svmkit.cli._training_data import prepare
from svmkit.inspection import MEASURES, compare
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
    costs: Any = None
    if isinstance(flagged := vars(options)["loss.C"], str) and "," in flagged:
        costs = [number_or_word(each.strip()) for each in flagged.split(",")]
        vars(options)["loss.C"] = costs[0]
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
            C=costs,
            newton=options.newton or chosen.get("solver.newton", False),
            repeats=options.repeats,
            max_time=chosen.get("solver.max_time", _TIME_LIMIT),
            held_out=options.held_out,
            seed=chosen.get("model.random_state", 0),
            verbose=shows_progress(options),
        )
    # The features were scaled before the estimator saw them.
    return comparison.table.assign(scale=training.scale), comparison.histories


def _settings(table: Any) -> tuple[list[str], str]:
    """The columns of the settings that differ between runs, and a line that gives the others."""
    shown_anyway = ["data", "config", "selector", "mode", "block_size", "version", *MEASURES]
    varying, shared = [], []
    for name in table.columns.drop(shown_anyway):
        values = set(map(_cell, table[name]))
        if name.startswith("selector__"):  # empty for the selectors that have no such parameter
            values.discard("")
        if len(values) > 1:
            varying.append(name)
        else:
            shared.append(f"{name}={next(iter(values), '') or None}")
    return varying, printable(f"svmkit {table.version.iloc[0]}: {', '.join(shared)}")


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _format(table: Any) -> str:
    sources = [name for name in ("data", "config") if table[name].nunique() > 1]
    varying, shared = _settings(table)
    heading = [
        *map(str.capitalize, sources),
        *varying,
        "Selector",
        "Mode",
        "Iterations",
        "Kernel values",
        "Cache hits",
        "Seconds",
    ]
    rows = [[*heading, "Spread", "Objective", "Violation", "Score", "Stop"]]
    for _, run in table.iterrows():
        limited = run.stop == "max_time"
        rows.append([
            *(_cell(run[name]) for name in [*sources, *varying]),
            run.selector,
            run["mode"],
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
    if sys.stdout.isatty():
        return f"{format_columns(rows)}\n\n{shared}"
    # A program that reads the table takes every line after the heading for a run.
    return format_columns(rows).replace("\n", f"  # {shared}\n", 1)
