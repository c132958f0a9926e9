"""Turns an estimator's `kernel`, `selector` and `loss` parameters into plugin instances."""

import copy
import inspect
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Real
from typing import Any

from svmkit._registry.lookup import BASES, canonical, registry
from svmkit._utils.checks import show
from svmkit._utils.plugin import validate
from svmkit.kernels import Function

#: The estimators' own parameters that stand for a named plugin's parameters of the same name.
FLAT = {"kernel": ("gamma", "degree", "coef0"), "loss": ("C", "epsilon", "nu"), "selector": ()}
REQUIRED = inspect.Parameter.empty
#: scikit-learn ignores a parameter that one of its kernels lacks without a word, and grids over kernels rely on that.
_SCIKIT_LEARN_KERNELS = ("linear", "poly", "rbf", "sigmoid", "precomputed")


def _defaults(cls: type) -> Mapping[str, Any]:
    """Each parameter of a plugin or estimator class, with its default or REQUIRED."""
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: each.default for name, each in inspect.signature(cls).parameters.items() if each.kind in named}


defaults: Callable[[type], Mapping[str, Any]] = cache(_defaults)


def differs(value: object, default: object) -> bool:
    return not (value is default or (isinstance(value, str | Real) and value == default))


def flat_parameters(estimator: Any, kind: str) -> dict[str, Any]:
    """The estimator's own parameters that stand for those of its kernel, selector or loss."""
    return {name: getattr(estimator, name) for name in FLAT[kind] if hasattr(estimator, name)}


def resolve(estimator: Any, kind: str) -> Any:
    """The plugin of this kind that the estimator's parameters describe, checked."""
    given = getattr(estimator, kind)
    flat = flat_parameters(estimator, kind)
    if isinstance(given, str):
        cls = registry.find(kind, given)
        plugin = build(kind, cls, {name: value for name, value in flat.items() if name in defaults(cls)})
        if kind != "kernel" or canonical(given) not in _SCIKIT_LEARN_KERNELS:
            unused = {name: value for name, value in flat.items() if name not in defaults(cls)}
            _warn_of_ignored(estimator, kind, plugin, unused)
    elif isinstance(given, BASES[kind]):
        plugin = given
        _warn_of_ignored(estimator, kind, plugin, flat)
    elif kind == "kernel" and callable(given) and not isinstance(given, type):
        plugin = Function(given)
        _warn_of_ignored(estimator, kind, plugin, flat)
    else:
        also = ", a function" if kind == "kernel" else ""
        raise ValueError(f"{kind} must be a name{also} or an instance of {BASES[kind].__name__}, not {show(given)}")
    validate(plugin)
    return plugin


def _warn_of_ignored(estimator: Any, kind: str, plugin: Any, unused: Mapping[str, Any]) -> None:
    """Warns of each parameter that the user has set, and that the plugin is not given."""
    own = defaults(type(estimator))
    for name, value in unused.items():
        if name not in own or not differs(value, own[name]):
            continue
        if hasattr(plugin, name) and not differs(value, getattr(plugin, name)):
            continue
        parameters = defaults(type(plugin))
        if name in parameters:
            reason = f"the {kind} has its own: set {kind}__{name}"
        elif isinstance(plugin, Function):
            reason = "the kernel is a function, which gets only the samples"
        else:
            reason = f"the {kind} {type(plugin).__name__} has no such parameter"
            if parameters:
                reason += "; it has " + ", ".join(f"{kind}__{each}" for each in parameters)
        warnings.warn(f"{name}={value} is ignored, as {reason}", stacklevel=3)


def configured(kind: str, chosen: Any, flat: Mapping[str, Any], nested: Mapping[str, Any]) -> Any:
    """A new instance of the plugin that is `chosen`, by name or as an instance, with these parameters.

    It takes those of `flat` that it has, and must have all of `nested`, which take precedence.
    """
    cls = registry.find(kind, chosen) if isinstance(chosen, str) else type(chosen)
    own = {name: value for name, value in {**flat, **nested}.items() if name in defaults(cls)}
    plugin = build(kind, cls, own) if isinstance(chosen, str) else copy.copy(chosen)
    return plugin.set_params(**{**own, **nested})


def build(kind: str, cls: type, parameters: Mapping[str, Any]) -> Any:
    missing = [name for name, default in defaults(cls).items() if default is REQUIRED and name not in parameters]
    if missing:
        raise ValueError(f"the {kind} {cls.__name__} needs a value for {' and '.join(missing)}")
    return cls(**parameters)
