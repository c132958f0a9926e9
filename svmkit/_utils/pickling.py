"""Pickles name only public classes, and carry a version."""

from typing import Any, Self

VERSION = 1
_KEY = "_svmkit_pickle_version"  # pickles of the first release (model format 1) lack it


class Versioned:
    def __getstate__(self) -> dict[str, Any]:
        state: Any = super().__getstate__()
        return {**state, _KEY: VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get(_KEY, 0) > VERSION:
            raise ValueError(
                f"this {type(self).__name__} has pickle version {state[_KEY]}, and this svmkit reads up to {VERSION}; "
                "upgrade svmkit"
            )
        restore = getattr(super(), "__setstate__", vars(self).update)
        restore({name: value for name, value in state.items() if name != _KEY})

    def __copy__(self) -> Self:
        """A shallow copy that avoids pickling, which is a noticeable part of a small fit."""
        copied = object.__new__(type(self))
        vars(copied).update(vars(self))
        return copied


def name_publicly(package: dict[str, Any]) -> None:
    """Given a package's `globals()`, makes it the home of the classes in its `__all__`."""
    for name in package["__all__"]:
        if isinstance(package[name], type):
            package[name].__module__ = package["__name__"]
