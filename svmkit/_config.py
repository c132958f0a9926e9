"""Estimators from config files and mappings, and back. A config names plugins and never runs code."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from svmkit._checks import show, unknown
from svmkit._plugin import Plugin, validate
from svmkit._registry import BASES, canonical, registry
from svmkit.estimators._family import ESTIMATORS, SVC, SVR, OneClassSVM
from svmkit.estimators._strategies import FLAT, REQUIRED, build, defaults, differs, resolve
from svmkit.io._toml import read_toml
from svmkit.solver import Settings

Config = dict[str, dict[str, Any]]

DEFAULT_NAMES = {"loss": "c-svc", "kernel": "rbf", "selector": "second-order"}
_OPTIONS = {
    "solver": tuple(field.name for field in fields(Settings)),
    "data": ("scale",),
    "model": ("class_weight", "probability", "decision_function_shape", "break_ties", "random_state", "warm_start"),
}
_TAKE_WORDS = ("gamma", "block_size", "class_weight", "decision_function_shape", "scale")
BY_TASK: dict[str, Any] = {"classification": SVC, "regression": SVR, "novelty": OneClassSVM}


def from_config(source: str | os.PathLike[str] | Mapping[str, Any]) -> Any:
    """Returns the unfitted estimator that a TOML file or a mapping describes. The loss decides which it is."""
    if isinstance(source, Mapping):
        return _estimator(sections_of(source))
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a config is a path or a mapping, not {show(source)}")
    document = read_toml(source)
    with _at(f"{os.fspath(source)}:"):
        return _estimator(sections_of(document))


def to_config(estimator: Any) -> Config:
    config = {kind: describe(kind, resolve(estimator, kind)) for kind in DEFAULT_NAMES}
    own = defaults(type(estimator))
    solver = {key: getattr(estimator, key) for key in _OPTIONS["solver"]}
    config["solver"] = {key: _plain(value) for key, value in solver.items() if not (value is None is own[key])}
    for section in ("data", "model"):
        given = {key: getattr(estimator, key) for key in _OPTIONS[section] if key in own}
        if changed := {key: _plain(value) for key, value in given.items() if differs(value, own[key])}:
            config[section] = changed
    return config


def describe(kind: str, plugin: Any) -> dict[str, Any]:
    """A plugin's section. A parameter that is None by default is left out, as TOML cannot spell it."""
    name, own = registry.name_of(kind, plugin), defaults(type(plugin))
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


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place} {error}") from None


def _matched(what: str, given: Mapping[Any, Any], known: tuple[str, ...]) -> dict[str, Any]:
    """`given` under the known spellings of its keys, which may differ in case and in - or _."""
    spellings, matched = {canonical(name): name for name in known}, {}
    for key, value in given.items():
        name = key if key in known else spellings.get(canonical(str(key)))
        if name is None:
            raise ValueError(unknown(what, key, known))
        if name in matched:
            raise ValueError(f"{what} {show(name)} is given twice")
        matched[name] = canonical(value) if name in _TAKE_WORDS and isinstance(value, str) else value
    return matched


def _home_of(key: object) -> str | None:
    return next((name for name, keys in (FLAT | _OPTIONS).items() if canonical(str(key)) in map(canonical, keys)), None)


def sections_of(document: Mapping[str, Any]) -> Config:
    """Every section, as a mapping of its own. A plugin's section may be just its name."""
    for key, value in document.items():
        if not isinstance(value, Mapping) and canonical(str(key)) not in DEFAULT_NAMES:
            raise ValueError(
                f"{show(key)} must be a section, or a key within one such as [{_home_of(key) or 'solver'}]"
            )
    sections: Config = {name: {} for name in (*DEFAULT_NAMES, *_OPTIONS)}
    for name, section in _matched("the section", document, tuple(sections)).items():
        sections[name] = dict(section) if isinstance(section, Mapping) else {"name": section}
    return sections


def name_in(kind: str, section: Mapping[str, Any]) -> str:
    name = next((value for key, value in section.items() if canonical(str(key)) == "name"), DEFAULT_NAMES[kind])
    if not isinstance(name, str):
        raise ValueError(f"name must be text, not {show(name)}")
    return canonical(name)


def construct(kind: str, section: Mapping[str, Any]) -> Any:
    """The plugin that a section describes. A table with a `name` within it is another plugin of the same kind."""

    def nested(value: Any) -> Any:
        if isinstance(value, Mapping) and any(canonical(str(key)) == "name" for key in value):
            return construct(kind, value)
        return [nested(item) for item in value] if isinstance(value, list) else value

    cls = registry.find(kind, name_in(kind, section), "name")
    parameters = _matched("the key", section, ("name", *defaults(cls)))
    plugin = build(kind, cls, {key: nested(value) for key, value in parameters.items() if key != "name"})
    validate(plugin)
    return plugin


def _estimator(sections: Config) -> Any:
    plugins = {}
    for kind in BASES:
        with _at(f"[{kind}]"):
            plugins[kind] = construct(kind, sections[kind])
    loss = name_in("loss", sections["loss"])
    cls = next((cls for cls in ESTIMATORS.values() if defaults(cls)["loss"] == loss), BY_TASK[plugins["loss"].task])
    estimator = cls()
    for kind, plugin in plugins.items():
        estimator.set_params(**_as_parameters(kind, name_in(kind, sections[kind]), plugin, defaults(cls)))
    for section, keys in _OPTIONS.items():
        with _at(f"[{section}]"):
            for key in sections[section]:
                if (home := _home_of(key)) not in (None, section):
                    raise ValueError(f"the key {show(key)} belongs in [{home}]")
            options = _matched("the key", sections[section], keys)
            if strays := [key for key in options if key not in defaults(cls)]:
                raise ValueError(f"{strays[0]} is for classification, but the loss is {loss}")
            estimator.set_params(**options)._settings()
    return estimator


def _as_parameters(kind: str, name: str, plugin: Any, own: Mapping[str, Any]) -> dict[str, Any]:
    """A name and the estimator's own parameters if they can say it all, and otherwise the instance."""
    given, usual = plugin.get_params(deep=False), defaults(type(plugin))
    flat = {key: value for key, value in given.items() if key in FLAT[kind] and key in own}
    if any(usual[key] is REQUIRED or differs(value, usual[key]) for key, value in given.items() if key not in flat):
        return {kind: plugin}
    return {kind: name, **flat}
