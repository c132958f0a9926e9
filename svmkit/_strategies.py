"""Turns an estimator's `kernel`, `selector` and `loss` parameters into plugin instances."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from svmkit._checks import show
from svmkit._plugin import validate
from svmkit._registry import BASES, registry
from svmkit.kernels import Function

#: The estimators' own parameters that stand for a named plugin's parameters of the same name.
FLAT = {"kernel": ("gamma", "degree", "coef0"), "loss": ("C", "epsilon", "nu"), "selector": ()}
REQUIRED = inspect.Parameter.empty


def _defaults(cls: type) -> Mapping[str, Any]:
    """Each parameter of a plugin or estimator class, with its default or REQUIRED."""
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: each.default for name, each in inspect.signature(cls).parameters.items() if each.kind in named}


defaults: Callable[[type], Mapping[str, Any]] = cache(_defaults)


def differs(value: object, default: object) -> bool:
    return not (value is default or (isinstance(value, str | int | float) and value == default))


def resolve(estimator: Any, kind: str) -> Any:
    """The plugin of this kind that the estimator's parameters describe, checked."""
    given, own = getattr(estimator, kind), defaults(type(estimator))
    flat = {name: getattr(estimator, name) for name in FLAT[kind] if hasattr(estimator, name)}
    if isinstance(given, str):
        cls = registry.find(kind, given)
        plugin = build(kind, cls, {name: value for name, value in flat.items() if name in defaults(cls)})
    elif isinstance(given, BASES[kind]):
        plugin = given
        for name, value in flat.items():
            if differs(value, own.get(name)) and differs(value, getattr(plugin, name, value)):
                warnings.warn(f"{name}={value} is ignored, as the {kind} has its own: set {kind}__{name}", stacklevel=2)
    elif kind == "kernel" and callable(given) and not isinstance(given, type):
        plugin = Function(given)
    else:
        also = ", a function" if kind == "kernel" else ""
        raise ValueError(f"{kind} must be a name{also} or an instance of {BASES[kind].__name__}, not {show(given)}")
    validate(plugin)
    return plugin


def build(kind: str, cls: type, parameters: Mapping[str, Any]) -> Any:
    missing = [name for name, default in defaults(cls).items() if default is REQUIRED and name not in parameters]
    if missing:
        raise ValueError(f"the {kind} {cls.__name__} needs a value for {' and '.join(missing)}")
    return cls(**parameters)
