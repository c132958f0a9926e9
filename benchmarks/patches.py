"""Changes svmkit's private names from outside, for a while, so that the library needs no switches of its own.

A name is written "package:NAME" or "package:Class.method", with the package or module relative to svmkit. It is
changed in every module there that has it, since a module may have imported it by name.
"""

import importlib.util
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any
from unittest import mock


@dataclass(frozen=True)
class Patch:
    owner: Any  # a module or a class
    attribute: str
    value: Any


@contextmanager
def applied(patches: Sequence[Patch]) -> Iterator[None]:
    with ExitStack() as stack:
        for patch in patches:
            stack.enter_context(mock.patch.object(patch.owner, patch.attribute, patch.value))
        yield


def _modules(package: str) -> list[ModuleType]:
    """The loaded modules of a package, which is imported first, since svmkit imports its parts only on demand."""
    prefix = importlib.import_module(f"svmkit.{package}" if package else "svmkit").__name__ + "."
    return [module for name, module in list(sys.modules.items()) if f"{name}.".startswith(prefix)]


def _locate(name: str) -> list[tuple[Any, str]]:
    """The modules or classes that have the name, each with the attribute. Raises LookupError if there are none."""
    package, path = name.split(":")
    class_name, _, attribute = path.rpartition(".")
    owners: list[Any] = _modules(package)
    if class_name:
        owners = list({vars(module)[class_name] for module in owners if class_name in vars(module)})
    found = [(owner, attribute) for owner in owners if attribute in vars(owner)]
    if not found:
        raise LookupError(f"svmkit.{package} has no {path}")
    return found


def constant(name: str, value: Any) -> list[Patch]:
    """Gives a constant another value. For one that Cython reads at import, see `compiled_constants`."""
    return [Patch(owner, attribute, value) for owner, attribute in _locate(name)]


def wrapped(name: str, wrapper: Callable[..., Any]) -> list[Patch]:
    """Replaces a function, method or property by `wrapper`, which gets the original as its first argument."""

    def wrap(original: Any) -> Any:
        if isinstance(original, property):
            return property(wrap(original.fget))
        return lambda *arguments, **options: wrapper(original, *arguments, **options)

    return [Patch(owner, attribute, wrap(vars(owner)[attribute])) for owner, attribute in _locate(name)]


def returning(name: str, value: Any) -> list[Patch]:
    """Makes a function, method or property do nothing but return `value`."""
    return wrapped(name, lambda *_, **__: value)


def compiled_constants(values: dict[str, Any], modules: Sequence[str]) -> list[Patch]:
    """Changes constants that compiled `modules` copy into C variables when they are imported.

    Each module is loaded a second time under the new values, and its functions and classes replace the first copy's.
    A module that cimports another must come after it.
    """
    replacements = {}
    constants = [patch for name, value in values.items() for patch in constant(name, value)]
    with applied(constants), mock.patch.dict(sys.modules):
        for name in (f"svmkit.{module}" for module in modules):
            if name not in sys.modules:
                raise LookupError(f"there is no module {name}")
            original = sys.modules[name]
            sys.modules[name] = copy = _loaded_again(original)
            for attribute, value in vars(original).items():
                if getattr(value, "__module__", None) == name:
                    replacements[id(value)] = vars(copy)[attribute]
    return constants + [
        Patch(module, attribute, replacements[id(value)])
        for module in _modules("")
        for attribute, value in vars(module).items()
        if id(value) in replacements
    ]


def _loaded_again(module: ModuleType) -> ModuleType:
    """A second instance of a compiled module. Only a copy of its file gets C variables of its own."""
    assert module.__file__
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        spec = importlib.util.spec_from_file_location(module.__name__, shutil.copy(module.__file__, folder))
        assert spec and spec.loader
        copy = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(copy)
    return copy
