"""Serves the private modules that the first release's pickles name. Later pickles name only public classes.

Whoever moves a class that tests/persistence/pickles-0.1.0 names must add its old place here.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

#: Each old module, the package that now offers its classes, and those classes.
_MOVED = {
    "svmkit._compare": ("svmkit", ["Comparison"]),
    "svmkit.estimators._expansion": ("svmkit.model", ["Expansion"]),
    "svmkit.estimators._fitted": ("svmkit.model", ["Classes", "Fitted"]),
    "svmkit.estimators._scaling": ("svmkit.model", ["Scaling"]),
    "svmkit.kernels._vector": ("svmkit.kernels", ["RBF", "Polynomial", "Sigmoid"]),
}


def serve_old_names(package: str) -> None:
    """Makes the package's old modules importable.

    A package calls this last, since Python imports a package before it looks for one of its modules.
    """
    for old, (home, names) in _MOVED.items():
        if old.rpartition(".")[0] == package:
            module = sys.modules.setdefault(old, ModuleType(old))
            vars(module)["__getattr__"] = partial(_find, home, names)


def _find(home: str, names: list[str], name: str) -> object:
    if name not in names:
        raise AttributeError(name)
    return getattr(import_module(home), name)
