"""`svmkit tune`"""

from typing import Any

import numpy as np
from sklearn.base import clone

from svmkit._files.streams import is_stream, naming_errors, replacing
from svmkit._registry.lookup import canonical
from svmkit._registry.parameters import FLAT, defaults
from svmkit._utils.checks import check_number, unknown
from svmkit.cli._baseline import check_tuned
from svmkit.cli._flags import number_or_word
from svmkit.cli._folds import splitter
from svmkit.cli._grid_edge import check_edges
from svmkit.cli._hint import training_hint
from svmkit.cli._output import Console, print_json
from svmkit.cli._overwriting import Kind, check_outputs
from svmkit.cli._pictures import PICTURE, check_picture, plotting, save_picture
from svmkit.cli._settings import ModelFlags, Settings
from svmkit.cli._training import Training, prepare
from svmkit.datasets import ReadOptions
from svmkit.estimators import plugin_of, task_of
from svmkit.persistence import format_toml, from_config, read_toml
from svmkit.search import SearchCV, guide_grid


def run(
    *,
    data: str,
    output: str | None,
    folds: Any,
    grid: list[str],
    scoring: str | None,
    plot: str | None,
    config: str | None,
    force: bool,
    model_flags: ModelFlags,
    reading: ReadOptions,
    console: Console,
) -> None:
    check_number("-v", folds, least=2, whole=True)
    output = None if output in ("-", "") else output
    outputs = (output, Kind("a config file of svmkit's", _holds_config)), (plot or None, PICTURE)
    check_outputs(*outputs, inputs=[data, config], force=force)
    if plot:
        check_picture(plot)
    settings = Settings(model_flags, config)
    training = prepare([data], reading, settings, libsvm_scale="minmax")
    candidates = _grid(training, settings, grid)
    regression = task_of(training.estimator) == "regression"
    scoring = scoring or ("neg_mean_squared_error" if regression else "accuracy")
    is_converted_anew = training.objects is not None and any(name.startswith("kernel__") for name in candidates)
    with naming_errors(data):
        search = SearchCV(
            training.estimator,
            candidates,
            scoring=scoring,
            cv=splitter(training, folds, settings),
            n_jobs=training.estimator.n_jobs,
            refit=False,
            verbose=console.shows_progress,
        ).fit(training.objects if is_converted_anew else training.X, training.y, **training.fit_parameters)
    check_tuned(training, search)
    check_edges(search)
    best = clone(training.estimator).set_params(**search.best_params_, scale=training.scale)
    best_config = best.to_config()
    chosen = {name.rpartition("__")[2]: value for name, value in search.best_params_.items()}
    if output:
        with replacing(output) as file:
            file.write(format_toml(best_config).encode())
    if plot:
        save_picture(plotting().scores(search).figure, plot)
    if console.json:
        print_json({"best_params": chosen, "best_score": search.best_score_, "scoring": scoring, "config": best_config})
        return
    best_score = search.best_score_
    if "accuracy" in scoring:
        score = f"{best_score:.4%}"
    else:
        score = f"{-best_score if scoring.startswith('neg_') else best_score:g}"
    print(f"# Best: {', '.join(f'{name} = {value}' for name, value in chosen.items())}")
    print(f"# Cross-validated {scoring.removeprefix('neg_').replace('_', ' ')}: {score}")
    if not output:
        print(format_toml(best_config), end="")
    elif not is_stream(output):
        console.say(f"Saved {output}. {training_hint(reading, data, output)}")


def _holds_config(path: str) -> bool:
    try:
        document = read_toml(path)
        from_config(document)
    except ValueError:
        return False
    return any(document.values())  # a file of comments is valid too


def _grid(training: Training, settings: Settings, requested: list[str]) -> dict[str, list[Any]]:
    """The values to search: those of LIBSVM's guide for what no flag has fixed, and those that --grid requests."""
    model = training.estimator
    names: dict[str, str] = {}
    for kind in FLAT:
        plugin = plugin_of(model, kind)
        flat = isinstance(getattr(model, kind), str) and all(key in FLAT[kind] for key in defaults(type(plugin)))
        if not flat:
            model.set_params(**{kind: plugin})
        names |= {f"{kind}.{key}": key if flat else f"{kind}__{key}" for key in plugin.get_params()}
    fixed = [name for key, name in names.items() if settings.is_flagged(key)]
    grid: dict[str, list[Any]] = {name: values for name, values in guide_grid(model).items() if name not in fixed}
    if task_of(model) == "regression" and (deviation := float(np.std(training.y))) > 10:
        grid |= {name: [value * deviation for value in values] for name, values in grid.items() if name.endswith("C")}
    for text in requested:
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
