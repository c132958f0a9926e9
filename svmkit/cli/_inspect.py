"""`svmkit inspect`"""

from dataclasses import asdict
from typing import Any

import numpy as np

from svmkit.cli._output import Console, format_cell, format_columns, print_json
from svmkit.datasets import spell
from svmkit.estimators import fitted_of, task_of
from svmkit.model import problem_names
from svmkit.persistence import format_toml, load
from svmkit.tables import Encoding, describe, fill_of

_COLUMNS = {
    "problem": "Problem",
    "method": "Method",
    "free_support_vectors": "Free SVs",
    "bounded_support_vectors": "Bounded SVs",
    "margin": "Margin",
    "objective": "Objective",
    "duality_gap": "Duality gap",
    "violation": "Violation",
    "iterations": "Iterations",
    "stop": "Stop",
}


def run(*, model_path: str, console: Console) -> None:
    model = load(model_path)
    fitted = fitted_of(model)
    config = model.to_config()
    rows = None if fitted.from_libsvm else fitted.shape[0]
    support = len(model.support_) if hasattr(model, "support_") else None
    facts = {
        "estimator": type(model).__name__,
        "training_rows": rows,
        "features": len(fitted.table.is_numeric) if fitted.table else getattr(model, "n_features_in_", None),
        "columns": getattr(model, "feature_names_in_", None),
        "target": None if not fitted.table or fitted.table.target is None else fitted.table.names[fitted.table.target],
        "classes": spell(model, model.classes_) if fitted.classes else None,
        "gamma": getattr(fitted.expansion.kernel, "gamma", None),
        "support_vectors": support,
        # Leaving out a row that is not a support vector changes nothing, so it is predicted as it was (Vapnik 1995).
        "leave_one_out_bound": support / rows if support is not None and rows and fitted.classes else None,
    }
    if fitted.from_libsvm:
        config = _recorded(config)
    problems = _problems(model)
    encoding = _encoding(fitted.table) if fitted.table else None
    if console.json:
        print_json(facts | {"config": config, "encoding": encoding, "problems": problems})
        return
    print(format_toml(config))
    for name, value in facts.items():
        if name == "leave_one_out_bound" and value is not None:
            print(f"Leave-one-out error: at most {value:.2%}, the share of rows that are support vectors")
        elif value is not None and not (name == "columns" and encoding):
            print(
                f"{name.replace('_', ' ').capitalize()}: {', '.join(map(format_cell, np.atleast_1d(value).tolist()))}"
            )
    if encoding:
        print("", format_columns([["Column", "Features", "Became"], *map(_encoding_row, encoding)]), sep="\n")
    if fitted.from_libsvm:
        print("LIBSVM's and LIBLINEAR's formats do not record C, the training rows or how the solver stopped.")
    shown = [key for key in _COLUMNS if any(problem.get(key) is not None for problem in problems)]
    lines = [[format_cell(problem[key]) for key in shown] for problem in problems]
    print("", format_columns([[_COLUMNS[key] for key in shown], *lines]), sep="\n")


def _recorded(config: dict[str, Any]) -> dict[str, Any]:
    """The part of the config that a model from LIBSVM or LIBLINEAR is known to have been trained with."""
    if "kernel" not in config:
        return {"model": {"estimator": config["model"]["estimator"]}}
    return {"loss": {"name": config["loss"]["name"]}, "kernel": config["kernel"]}


def _encoding(table: Encoding) -> list[dict[str, Any]]:
    """What each column of the training table became."""
    found: list[dict[str, Any]] = [
        {"column": name, "features": 0, "became": "left out", "reason": (table.left_out or {}).get(name)}
        for name in table.names
    ]
    if table.target is not None:
        found[table.target] = {"column": table.names[table.target], "features": 0, "became": "the target"}
    for column in table.columns:
        details = {"categories": column.categories} if column.categories else {"gaps": fill_of(column)}
        name = table.names[column.position]
        found[column.position] = {"column": name, "features": column.width, "became": describe(column), **details}
    return found


def _encoding_row(entry: dict[str, Any]) -> list[str]:
    became = entry["became"]
    if "categories" in entry:
        became += ": " + ", ".join(text or "(missing)" for text in entry["categories"])
    elif "gaps" in entry:
        became += f"; a gap is filled with {entry['gaps']}"
    elif entry.get("reason"):
        became += f": {entry['reason']}"
    return [entry["column"], str(entry["features"]), became]


def _problems(model: Any) -> list[dict[str, Any]]:
    """Each binary problem's report, with its name and its margin."""
    fitted = fitted_of(model)
    expansion = fitted.expansion
    names = problem_names(fitted)
    reports = [asdict(report) for report in fitted.reports] or [{"weight_norm": norm} for norm in _norms(expansion)]
    # A one-class model's margin is between its plane and the origin.
    heights = np.abs(expansion.intercept) if task_of(model) == "novelty" else np.ones(len(names))
    has_margin = expansion.diagonal is None  # a ball has none
    return [
        {
            "problem": name,
            **report,
            "margin": height / report["weight_norm"] if report["weight_norm"] and has_margin else None,
        }
        for name, report, height in zip(names, reports, heights.tolist(), strict=True)
    ]


def _norms(expansion: Any) -> list[float | None]:
    """Each problem's |w|, for a model that has no reports."""
    if expansion.primal is not None:
        return np.sqrt((expansion.primal**2).sum(axis=1)).tolist()
    if expansion.kernel.is_precomputed or not len(expansion.support):
        return [None] * len(expansion.intercept)
    outputs = expansion.values(expansion.vectors) - expansion.intercept
    return np.sqrt(np.maximum((expansion.coef * outputs.T).sum(axis=1), 0)).tolist()
