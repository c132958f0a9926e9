"""An estimator's parameters as the sections of a config."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from svmkit._registry.lookup import registry
from svmkit._registry.parameters import defaults, differs, resolve
from svmkit._utils.plugin import Plugin
from svmkit.solver import Settings

Config = dict[str, dict[str, Any]]

DEFAULT_NAMES = {"loss": "c-svc", "kernel": "rbf", "selector": "second-order"}
OPTIONS = {
    "solver": tuple(field.name for field in fields(Settings)),
    "data": ("scale",),
    "model": (
        "class_weight",
        "probability",
        "decision_function_shape",
        "break_ties",
        "random_state",
        "warm_start",
        "fit_intercept",
        "multi_class",
    ),
}


def to_config(estimator: Any) -> Config:
    config = {kind: describe(kind, resolve(estimator, kind)) for kind in DEFAULT_NAMES}
    own = defaults(type(estimator))
    solver = {key: getattr(estimator, key) for key in OPTIONS["solver"]}
    config["solver"] = {key: _plain(value) for key, value in solver.items() if not (value is None is own[key])}
    for section in ("data", "model"):
        given = {key: getattr(estimator, key) for key in OPTIONS[section] if key in own}
        if changed := {key: _plain(value) for key, value in given.items() if differs(value, own[key])}:
            config[section] = changed
    return config


def linear_keys(cls: type, section: str) -> tuple[str, ...]:
    """What a section may hold for `LinearSVC` or `LinearSVR`."""
    more = {"loss": ("name", "C", "epsilon"), "model": ("estimator", "intercept_scaling", "penalty", "dual")}
    keys = *more.get(section, ()), *OPTIONS.get(section, ())
    return tuple(key for key in keys if key in ("name", "estimator", *defaults(cls)))


def linear_config(estimator: Any, name: str) -> Config:
    config: Config = {"model": {"estimator": name}, "loss": {"name": estimator.loss}}
    own = defaults(type(estimator))
    for section in ("loss", *OPTIONS):
        for key in linear_keys(type(estimator), section):
            if key in own and (differs(value := getattr(estimator, key), own[key]) or section == "loss"):
                config.setdefault(section, {})[key] = _plain(value)
    return config


def describe(kind: str, plugin: Any) -> dict[str, Any]:
    """A plugin's section. A parameter that is None by default is left out, as TOML cannot spell it."""
    name = registry.name_of(kind, plugin)
    own = defaults(type(plugin))
    given = {key: getattr(plugin, key) for key in own}
    return {"name": name} | {
        key: _plain(value, kind) for key, value in given.items() if not (value is None is own[key])
    }


def _plain(value: Any, kind: str = "") -> Any:
    if isinstance(value, Plugin):
        return describe(kind, value)
    if isinstance(value, list | tuple):
        return [_plain(item, kind) for item in value]
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item, kind) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value
