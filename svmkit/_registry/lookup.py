"""Finds plugins and looks their classes up by name."""

import inspect
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import metadata

import pluggy

from svmkit._registry import builtin, hooks
from svmkit._utils.checks import unknown
from svmkit._utils.plugin import Plugin
from svmkit.kernels import Kernel
from svmkit.losses import Loss
from svmkit.readers import Reader
from svmkit.selectors import Selector

BASES: dict[str, type[Plugin]] = {"kernel": Kernel, "selector": Selector, "loss": Loss}
_HOOKS = {
    "kernel": "svmkit_kernels",
    "selector": "svmkit_selectors",
    "loss": "svmkit_losses",
    "reader": "svmkit_readers",
}
#: A reader is a plugin too, but no part of a model.
KINDS = BASES | {"reader": Reader}
#: The built-in names of the first release, which no plugin can take. Never add to them: a name that a built-in took
#: later may have been a plugin's first, so it yields to the plugin, and the built-in is always `_OWN` + name.
_RESERVED = {
    "kernel": {"linear", "poly", "rbf", "sigmoid", "precomputed", "sum", "product", "scaled", "normalized"},
    "selector": {"platt", "mvp", "second-order", "max-gain", "random"},
    "loss": {"c-svc", "squared-hinge", "nu-svc", "epsilon-svr", "nu-svr", "one-class"},
}
_OWN = "svmkit."


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    cls: type[Plugin]
    origin: str
    #: Whether it is a built-in whose name a plugin may take.
    yields: bool = False

    @property
    def exact_name(self) -> str:
        return _OWN + self.name.removeprefix(_OWN) if self.yields else self.name


@lru_cache(maxsize=1024)
def canonical(name: str) -> str:
    return name.strip().lower().replace("_", "-")


class Registry:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        #: Each plugin and what it offers, by its id, as plugins may be equal to each other or unhashable.
        self._plugins: dict[int, tuple[object, list[Entry]]] = {}
        self._found: dict[tuple[str, str], type[Plugin]] = {}
        self._searched = False
        self.failures: dict[str, str] = {}
        self.add(builtin, "svmkit")

    def add(self, plugin: object, origin: str) -> None:
        with self._lock:
            if self._plugins.get(id(plugin), (None, []))[1]:
                return
            offers = _offers(plugin, origin)
            # Running a notebook's cell again makes new classes of the same names, which take the old ones' place.
            # So does calling a factory again, but its earlier plugins keep the names that are not offered anew.
            for key, (old, entries) in list(self._plugins.items()):
                if _redefines(plugin, old) and _is_top_level(plugin):
                    del self._plugins[key]
                elif old is not builtin:
                    entries[:] = [each for each in entries if not _is_replaced(each, offers, _redefines(plugin, old))]
            self._plugins[id(plugin)] = plugin, offers
            self._found.clear()

    def remove(self, plugin: object) -> None:
        with self._lock:
            equal = (key for key, (each, _) in self._plugins.items() if each == plugin)
            if (key := id(plugin) if id(plugin) in self._plugins else next(equal, None)) is None:
                raise ValueError(f"{plugin!r} is not a registered plugin")
            del self._plugins[key]
            self._found.clear()

    def _search(self) -> None:
        """Loads the installed plugins, one by one so that a broken one leaves the others working."""
        self._searched = True
        for point in metadata.entry_points(group="svmkit"):
            origin = point.dist.name if point.dist else point.name
            try:
                self.add(point.load(), origin)
            except Exception as error:
                self.failures[origin] = _explain(error)
                warnings.warn(f"the plugin {origin} failed to load: {self.failures[origin]}", stacklevel=2)

    def entries(self, kind: str) -> list[Entry]:
        with self._lock:
            if not self._searched:
                self._search()
            entries = [entry for _, offers in self._plugins.values() for entry in offers if entry.kind == kind]
        taken = {entry.name for entry in entries if not entry.yields}
        return [replace(each, name=each.exact_name) if each.name in taken else each for each in dict.fromkeys(entries)]

    def find(self, kind: str, name: str, label: str | None = None) -> type[Plugin]:
        """The class registered as `name`. `label` is what an error calls the name."""
        if known := self._found.get((kind, name)):
            return known
        with self._lock:
            self._found[kind, name] = found = self._find(kind, name, label)
        return found

    def find_exact(self, kind: str, name: str) -> type[Plugin]:
        """The class that `name_of(..., exact=True)` called `name`: never a built-in that has since taken that name."""
        if any(entry.name == canonical(name) != entry.exact_name for entry in self.entries(kind)):
            raise ValueError(f'the {kind} "{name}" is a plugin\'s, and not the built-in one of that name')
        return self.find(kind, name)

    def _find(self, kind: str, name: str, label: str | None) -> type[Plugin]:
        entries = self.entries(kind)
        wanted = canonical(name)
        found = [entry for entry in entries if wanted in (entry.name, entry.exact_name)]
        if not found:
            failed = "".join(f" (the plugin {origin} failed to load: {why})" for origin, why in self.failures.items())
            raise ValueError(unknown(label or kind, name, (entry.name for entry in entries)) + failed)
        if len({entry.cls for entry in found}) > 1:
            origins = " and ".join(entry.origin for entry in found)
            raise ValueError(f'the {kind} "{name}" is claimed by both {origins}; remove one of them')
        return found[0].cls

    def name_of(self, kind: str, plugin: object, *, exact: bool = False) -> str:
        """A plugin's registered name. An `exact` one, for model files, does not depend on the other plugins."""
        for entry in self.entries(kind):
            if entry.cls is type(plugin):
                return entry.exact_name if exact else entry.name
        label = getattr(plugin, "__name__", type(plugin).__name__)
        raise ValueError(
            f"the {kind} {label} has no registered name, and config and model files hold names, never code; "
            f"make it a {BASES[kind].__name__} subclass and pass its plugin to svmkit.register"
        )


def _offers(plugin: object, origin: str) -> list[Entry]:
    manager = pluggy.PluginManager("svmkit")
    entries = []
    manager.add_hookspecs(hooks)
    manager.register(plugin, origin)
    manager.check_pending()
    for kind, hook in _HOOKS.items():
        for offer in getattr(manager.hook, hook)():
            if not isinstance(offer, Mapping):
                raise TypeError(f"{hook} of {origin} must return a mapping from names to classes")
            for name, cls in offer.items():
                if not (isinstance(cls, type) and issubclass(cls, KINDS[kind])):
                    raise TypeError(f'the {kind} "{name}" of {origin} is not a subclass of {KINDS[kind].__name__}')
                yields = plugin is builtin and name not in _RESERVED[kind]
                entries.append(Entry(kind, canonical(name), cls, origin, yields))
    if unseen := _unseen_hooks(manager, plugin):
        message = (
            f"pluggy cannot see {' and '.join(unseen)} of {origin}: it finds only plain Python functions, and not "
            "compiled or wrapped ones. Define the hooks in a .py module, which may import compiled classes"
        )
        if not entries:
            raise ValueError(message)
        warnings.warn(message, stacklevel=4)
    if not entries:
        raise ValueError(f"{origin} offers nothing: mark one of {', '.join(_HOOKS.values())} with @svmkit.hookimpl")
    return entries


def _unseen_hooks(manager: pluggy.PluginManager, plugin: object) -> list[str]:
    """The hooks that the plugin has and pluggy passed over, for a reason other than a missing mark."""
    unseen = []
    for hook in _HOOKS.values():
        member = getattr(plugin, hook, None)
        is_plain = inspect.isfunction(getattr(member, "__func__", member))
        if callable(member) and not is_plain and not getattr(manager.hook, hook).get_hookimpls():
            unseen.append(hook)
    return unseen


def _is_top_level(plugin: object) -> bool:
    """Whether its hooks were written in its class, outside any function, so that no factory can have made it."""
    cls = plugin if isinstance(plugin, type) else type(plugin)
    names = {getattr(getattr(plugin, hook, None), "__qualname__", "").rpartition(".")[0] for hook in _HOOKS.values()}
    return cls.__qualname__ in names and "<locals>" not in cls.__qualname__


def _is_replaced(old: Entry, offers: list[Entry], by_same_code: bool) -> bool:
    rivals = [new.cls for new in offers if (new.kind, new.name) == (old.kind, old.name)]
    return any(
        cls is not old.cls and (by_same_code or (_redefines(cls, old.cls) and "<locals>" not in cls.__qualname__))
        for cls in rivals
    )


def _redefines(new: object, old: object) -> bool:
    first, second = (each if isinstance(each, type) else type(each) for each in (new, old))
    return first is not second and (first.__module__, first.__qualname__) == (second.__module__, second.__qualname__)


def _explain(error: Exception) -> str:
    """Says why a plugin failed to load, rewording Cython's refusal of a module built for another svmkit."""
    if kind := next((kind for kind in ("kernel", "selector") if f"svmkit.{kind}s.native" in str(error)), None):
        return f"it was compiled against another version of svmkit's {kind} contract; build it again ({error})"
    return f"{type(error).__name__}: {error}"


registry = Registry()


def register(plugin: object) -> None:
    """Registers a module or object whose hooks are marked with `svmkit.hookimpl`.

    Parameters
    ----------
    plugin : module or object
        What holds the hooks. An installed package can use an entry point instead.

    Examples
    --------
    >>> import svmkit
    >>> class Mine(svmkit.kernels.RBF):
    ...     pass
    >>> class Hooks:
    ...     @svmkit.hookimpl
    ...     def svmkit_kernels(self):
    ...         return {"mine": Mine}
    >>> hooks = Hooks()
    >>> svmkit.register(hooks)
    >>> model = svmkit.SVC(kernel="mine").fit([[0], [1]], [0, 1])
    >>> svmkit.unregister(hooks)
    """
    registry.add(plugin, getattr(plugin, "__name__", type(plugin).__name__))


def unregister(plugin: object) -> None:
    """Undoes `register`.

    Parameters
    ----------
    plugin : module or object
        What was given to `register`.

    Examples
    --------
    >>> import svmkit
    >>> class Mine(svmkit.kernels.RBF):
    ...     pass
    >>> class Hooks:
    ...     @svmkit.hookimpl
    ...     def svmkit_kernels(self):
    ...         return {"mine": Mine}
    >>> hooks = Hooks()
    >>> svmkit.register(hooks)
    >>> model = svmkit.SVC(kernel="mine").fit([[0], [1]], [0, 1])
    >>> svmkit.unregister(hooks)
    """
    registry.remove(plugin)
