"""`svmkit compare`"""

import warnings
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from svmkit._files.streams import input_name, naming_errors
from svmkit.cli._comparison_table import format_comparison
from svmkit.cli._flags import number_or_word
from svmkit.cli._output import Console, escape_formula, print_json
from svmkit.cli._overwriting import check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.cli._settings import ModelFlags, Settings
from svmkit.cli._training import prepare
from svmkit.datasets import ReadOptions
from svmkit.inspection import compare
from svmkit.solver import Progress

_TIME_LIMIT = 60


def run(
    *,
    data: list[str],
    config: list[str],
    selectors: list[str],
    mode: str | None,
    newton: bool,
    repeats: int,
    held_out: float,
    csv: bool,
    plot: str | None,
    force: bool,
    model_flags: ModelFlags,
    reading: ReadOptions,
    console: Console,
) -> None:
    if plot:
        check_outputs((plot, PICTURE), inputs=[*data, *config], force=force)
        check_picture(plot)
    names = [name.strip() for each in selectors for name in each.split(",")]
    overrides = dict(model_flags.overrides)
    if flagged := overrides["selector.name"]:  # here --selector means the same as --selectors
        names += str(flagged).split(",")
        overrides["selector.name"] = None
    costs: Any = None
    if isinstance(flagged := overrides["loss.C"], str) and "," in flagged:
        costs = [number_or_word(each.strip()) for each in flagged.split(",")]
        overrides["loss.C"] = costs[0]

    tables = []
    histories: dict[str, list[Progress]] = {}
    for path, config_path in product(data, config or [""]):
        settings = Settings(replace(model_flags, overrides=overrides), config_path)
        training = prepare([path], reading, settings)
        if training.sample_weight is not None:
            warnings.warn(f"{input_name(path)}: compare does not use the rows' weights", stacklevel=1)
        with naming_errors(path):
            comparison = compare(
                training.estimator,
                training.X,
                training.y,
                selectors=names or None,
                block_sizes=_block_sizes(training.estimator.block_size, mode),
                C=costs,
                newton=newton or settings.get("solver.newton", False),
                repeats=repeats,
                max_time=settings.get("solver.max_time", _TIME_LIMIT),
                held_out=held_out,
                seed=settings.get("model.random_state", 0),
                verbose=console.shows_progress,
            )
        runs = comparison.table.assign(scale=training.scale)  # the features were scaled before the estimator saw them
        sources = pd.DataFrame({"data": input_name(path), "config": config_path or None}, index=runs.index)
        tables.append(pd.concat([sources, runs], axis=1))
        varying = [name for name, given in ((path, data), (config_path, config)) if len(given) > 1]
        histories |= {", ".join([name, *varying]): history for name, history in comparison.histories.items()}

    table = pd.concat(tables, ignore_index=True)
    if console.json:
        print_json(table.to_dict("records"))
    elif csv:
        print(table.map(escape_formula).to_csv(index=False, lineterminator="\n"), end="")
    else:
        print(format_comparison(table))
    if plot:
        save_picture(plotting().convergence(histories), plot)
        console.say(f"Saved {plot}.")


def _block_sizes(configured: int | str, mode: str | None) -> list[Any]:
    """The `block_size` of the mode that is asked for, or of both."""
    sizes = {"textbook": "all", "block": "auto" if configured == "all" else configured}
    return [size for name, size in sizes.items() if mode in (name, None)]
