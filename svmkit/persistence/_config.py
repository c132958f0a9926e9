"""Estimators from config files and mappings, and back. A config names plugins and never runs code."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from svmkit._registry.lookup import BASES, canonical, registry
from svmkit._registry.parameters import FLAT, REQUIRED, build, defaults, differs
from svmkit._utils.checks import show, unknown
from svmkit._utils.plugin import validate
from svmkit.estimators import (
    DEFAULT_NAMES,
    ESTIMATORS,
    LINEAR_ESTIMATORS,
    OPTIONS,
    SVC,
    SVR,
    Config,
    OneClassSVM,
    check_parameters,
    linear_keys,
    plan_of,
)
from svmkit.persistence._toml import read_toml

_TAKE_WORDS = ("gamma", "block_size", "class_weight", "decision_function_shape", "scale", "multi_class")
_LINEAR_LOSSES = {"c-svc": "hinge", "epsilon-svr": "epsilon_insensitive"}
BY_TASK: dict[str, Any] = {"classification": SVC, "regression": SVR, "novelty": OneClassSVM}


def from_config(source: str | os.PathLike[str] | Mapping[str, Any]) -> Any:
    """Returns the unfitted estimator that a TOML file or a mapping describes. The loss decides which it is.

    Parameters
    ----------
    source : path or mapping
        A TOML file, or its sections as a mapping.

    Returns
    -------
    estimator
        It is not fitted.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.from_config({"loss": {"name": "epsilon-svr", "C": 10}})
    SVR(C=10)
    """
    if isinstance(source, Mapping):
        return _estimator(sections_of(source))
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a config is a path or a mapping, not {show(source)}")
    document = read_toml(source)
    with _at(f"{os.fspath(source)}:"):
        return _estimator(sections_of(document))


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place} {error}") from None


def _matched(what: str, given: Mapping[Any, Any], known: tuple[str, ...]) -> dict[str, Any]:
    """`given` under the known spellings of its keys, which may differ in case and in - or _."""
    spellings = {canonical(name): name for name in known}
    matched = {}
    for key, value in given.items():
        name = key if key in known else spellings.get(canonical(str(key)))
        if name is None:
            raise ValueError(unknown(what, key, known))
        if name in matched:
            raise ValueError(f"{what} {show(name)} is given twice")
        matched[name] = canonical(value) if name in _TAKE_WORDS and isinstance(value, str) else value
    return matched


def _home_of(key: object) -> str | None:
    return next((name for name, keys in (FLAT | OPTIONS).items() if canonical(str(key)) in map(canonical, keys)), None)


def sections_of(document: Mapping[str, Any]) -> Config:
    """Every section, as a mapping of its own. A plugin's section may be just its name."""
    for key, value in document.items():
        if not isinstance(value, Mapping) and canonical(str(key)) not in DEFAULT_NAMES:
            raise ValueError(
                f"{show(key)} must be a section, or a key within one such as [{_home_of(key) or 'solver'}]"
            )
    sections: Config = {name: {} for name in (*DEFAULT_NAMES, *OPTIONS)}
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


def linear_class(name: object) -> Any:
    """The estimator that `[model] estimator` names."""
    for known, cls in LINEAR_ESTIMATORS.items():
        if canonical(str(name)).replace("-", "") == known.lower():
            return cls
    raise ValueError(unknown("estimator", name, LINEAR_ESTIMATORS) + " (the loss chooses among the others)")


def _linear_estimator(cls: Any, sections: Config) -> Any:
    """A linear estimator from its config. It has no plugins, so every key is one of its own parameters."""
    estimator = cls()
    for section, given in sections.items():
        with _at(f"[{section}]"):
            if section in ("kernel", "selector"):
                fixed = getattr(cls, section)
                if given and (len(given) > 1 or name_in(section, given) != fixed):
                    raise ValueError(
                        f'{cls.__name__} takes only the name "{fixed}"; for more, leave out [model] estimator'
                    )
                continue
            options = _matched("the key", given, linear_keys(cls, section))
            options.pop("estimator", None)
            if "name" in options:
                name = name_in(section, {"name": options.pop("name")})
                options["loss"] = _LINEAR_LOSSES.get(name, name.replace("-", "_"))
            plan_of(estimator.set_params(**options))
    return estimator


def _estimator(sections: Config) -> Any:
    if named := [value for key, value in sections["model"].items() if canonical(str(key)) == "estimator"]:
        with _at("[model]"):
            linear = linear_class(named[0])
        return _linear_estimator(linear, sections)
    plugins = {}
    for kind in BASES:
        with _at(f"[{kind}]"):
            plugins[kind] = construct(kind, sections[kind])
    loss = name_in("loss", sections["loss"])
    cls = next((cls for cls in ESTIMATORS.values() if defaults(cls)["loss"] == loss), BY_TASK[plugins["loss"].task])
    estimator = cls()
    for kind, plugin in plugins.items():
        estimator.set_params(**_as_parameters(kind, name_in(kind, sections[kind]), plugin, defaults(cls)))
    for section, keys in OPTIONS.items():
        with _at(f"[{section}]"):
            for key in sections[section]:
                if (home := _home_of(key)) not in (None, section):
                    raise ValueError(f"the key {show(key)} belongs in [{home}]")
            options = _matched("the key", sections[section], keys)
            if strays := [key for key in options if key not in defaults(cls)]:
                users = "SVC and SVR" if strays[0] == "fit_intercept" else "classification"
                raise ValueError(f"{strays[0]} is for {users}, but the loss is {loss}")
            check_parameters(estimator.set_params(**options))
    return estimator


def _as_parameters(kind: str, name: str, plugin: Any, own: Mapping[str, Any]) -> dict[str, Any]:
    """A name and the estimator's own parameters if they can say it all, and otherwise the instance."""
    given = plugin.get_params(deep=False)
    usual = defaults(type(plugin))
    flat = {key: value for key, value in given.items() if key in FLAT[kind] and key in own}
    if any(usual[key] is REQUIRED or differs(value, usual[key]) for key, value in given.items() if key not in flat):
        return {kind: plugin}
    return {kind: name, **flat}
