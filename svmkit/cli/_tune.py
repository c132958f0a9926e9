"""`svmkit tune`"""

from argparse import Namespace
from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._files.streams import is_stream, replacing
from svmkit._registry.lookup import canonical
from svmkit._registry.parameters import FLAT, defaults
from svmkit._utils.checks import check_number, unknown
from svmkit.cli._baseline import check_tuned
from svmkit.cli._flags import number_or_word
from svmkit.cli._folds import splitter
from svmkit.cli._grid_edge import check_edges
from svmkit.cli._hint import training_hint
from svmkit.cli._options import Options
from svmkit.cli._output import about, print_json, shows_progress, speaker
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.cli._samples import Training
from svmkit.cli._training_data import prepare
from svmkit.estimators import plugin_of, task_of
from svmkit.persistence import format_toml, from_config, read_toml
from svmkit.search import SearchCV, guide_grid


def run(options: Namespace) -> None:
    check_number("-v", options.folds, least=2, whole=True)
    output = None if options.output in ("-", "") else options.output
    outputs = (output, Kind("a config file of svmkit's", _holds_config)), (options.plot or None, PICTURE)
    check_outputs(*outputs, inputs=[options.data, options.config], force=options.force)
    if options.plot:
        check_picture(options.plot)
    training = prepare(options, options.data, scale="minmax")
    grid, regression = _grid(training, options), task_of(training.estimator) == "regression"
    scoring = options.scoring or ("neg_mean_squared_error" if regression else "accuracy")
    is_converted_anew = training.given is not None and any(name.startswith("kernel__") for name in grid)
    with about(options.data):
        search = SearchCV(
            training.estimator,
            grid,
            scoring=scoring,
            cv=splitter(training, options.folds, options),
            n_jobs=training.estimator.n_jobs,
            refit=False,
            verbose=shows_progress(options),
        ).fit(training.given if is_converted_anew else training.X, training.y)
    check_tuned(training, search)
    check_edges(search)
    best = clone(training.estimator).set_params(**search.best_params_, scale=training.scale)
    config, chosen = best.to_config(), {name.rpartition("__")[2]: value for name, value in search.best_params_.items()}
    if output:
        with replacing(output) as file:
            file.write(format_toml(config).encode())
    if options.plot:
        save_picture(plotting().scores(search).figure, options.plot)
    if options.json:
        print_json({"best_params": chosen, "best_score": search.best_score_, "scoring": scoring, "config": config})
        return
    score = (
        f"{search.best_score_:.4%}"
        if "accuracy" in scoring
        else f"{search.best_score_ * (-1 if scoring.startswith('neg_') else 1):g}"
    )
    print(f"# Best: {', '.join(f'{name} = {value}' for name, value in chosen.items())}")
    print(f"# Cross-validated {scoring.removeprefix('neg_').replace('_', ' ')}: {score}")
    if not output:
        print(format_toml(config), end="")
    elif not is_stream(output):
        speaker(options)(f"Saved {output}. {training_hint(options)}")


def _holds_config(path: str) -> bool:
    try:
        document = read_toml(path)
        from_config(document)
    except ValueError:
        return False
    return any(document.values())  # a file of comments is valid too


def _grid(training: Training, options: Namespace) -> dict[str, list[Any]]:
    """The guide's values for what no flag has fixed, and then what --grid says."""
    model, chosen = training.estimator, Options(options)
    names: dict[str, str] = {}
    for kind in FLAT:
        plugin = plugin_of(model, kind)
        flat = isinstance(getattr(model, kind), str) and all(key in FLAT[kind] for key in defaults(type(plugin)))
        if not flat:
            model.set_params(**{kind: plugin})
        names |= {f"{kind}.{key}": key if flat else f"{kind}__{key}" for key in plugin.get_params()}
    fixed = [name for key, name in names.items() if chosen.is_flagged(key)]
    grid: dict[str, list[Any]] = {name: values for name, values in guide_grid(model).items() if name not in fixed}
    if task_of(model) == "regression" and (spread := float(np.std(training.y))) > 10:
        grid |= {name: [value * spread for value in values] for name, values in grid.items() if name.endswith("C")}
    for text in options.grid:
        key, _, values = text.partition("=")
        found = [
            name for full, name in names.items() if canonical(key) in map(canonical, (full, full.partition(".")[2]))
        ]
        if not (found and values):
            raise ValueError(unknown("--grid", key, names) if values else f'--grid takes KEY=A,B,C, not "{text}"')
        grid[found[0]] = [number_or_word(value.strip()) for value in values.split(",")]
    if not grid:
        raise ValueError("there is nothing left to search; name some values, as in --grid C=0.1,1,10")
    return grid
