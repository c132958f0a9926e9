"""What kernels, selectors and losses have in common."""

import copy
from collections.abc import Iterable
from typing import Any

from sklearn.base import BaseEstimator

from svmkit._utils.pickling import Versioned


class Plugin(Versioned, BaseEstimator):
    """A strategy whose parameters are the arguments of its `__init__`, stored there unchanged.

    That is scikit-learn's convention. It lets a search clone the strategy, and a config file describe it.
    """

    def validate(self) -> None:
        """Checks the parameters. By default it accepts any.

        Raises
        ------
        ValueError
            If a parameter is out of range. The message names it.
        """


def validate(plugin: Any) -> None:
    """Checks a plugin's parameters. A kernel's `gamma` may still be a rule, which `adapt` turns into a number."""
    gamma = getattr(plugin, "gamma", None)
    if isinstance(gamma, str) and gamma in ("scale", "auto") and getattr(plugin, "accepts", "objects") != "objects":
        plugin = copy.copy(plugin)
        plugin.gamma = 1.0
    plugin.validate()


def owner_of(cls: type, name: str) -> type | None:
    """The class whose definition of this member `cls` uses."""
    return next((each for each in cls.__mro__ if name in vars(each)), None)


def is_outdated(cls: type, shortcut: str, members: Iterable[str], abstract: type | None = None) -> bool:
    """Whether `cls` inherits the shortcut from a class in which one of these members is a different one.

    A member that is missing or is `abstract`'s does not count: a class that leaves it open wrote the shortcut for its
    subclasses. The shortcut then belongs with the first definition that it meets.
    """
    owner = owner_of(cls, shortcut)
    if owner is None or owner is cls:
        return False
    sources = [base for base in cls.__mro__[1:] if owner_of(base, shortcut) is owner]
    for member in members:
        harmless = (None, getattr(cls, member, None), getattr(abstract, member, None))
        if any(getattr(base, member, None) not in harmless for base in sources):
            return True
    return False
