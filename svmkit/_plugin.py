"""What kernels, selectors and losses have in common."""

import copy
from typing import Any

from sklearn.base import BaseEstimator

from svmkit._pickling import Versioned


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
    """A kernel's `gamma` may still be a rule, which `adapt` turns into a positive number."""
    gamma = getattr(plugin, "gamma", None)
    if isinstance(gamma, str) and gamma in ("scale", "auto") and getattr(plugin, "accepts", "objects") != "objects":
        plugin = copy.copy(plugin)
        plugin.gamma = 1.0
    plugin.validate()
