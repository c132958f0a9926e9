"""Fast, exact kernel SVMs with pluggable kernels, working-set selectors and losses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from svmkit._utils.old_names import serve_old_names

try:
    import_module("svmkit._parallel.openmp")  # it must be loaded before a fork in order to notice it
except ModuleNotFoundError:
    raise ImportError(
        f"{__path__[0]} holds svmkit's sources, which are not compiled; "
        "run Python from another folder, or install them in place with: pip install -e ."
    ) from None

if TYPE_CHECKING:
    from svmkit import distributed as distributed
    from svmkit import kernels, losses, readers, selectors, testing
    from svmkit import plot as plot
    from svmkit._registry.hooks import hookimpl
    from svmkit._registry.lookup import register, unregister
    from svmkit._utils.checks import check_number
    from svmkit.estimators import SVC, SVR, LinearSVC, LinearSVR, NuSVC, NuSVR, OneClassSVM
    from svmkit.export import to_onnx
    from svmkit.inspection import Comparison, Explanation, compare, explain
    from svmkit.persistence import from_config, load, save
    from svmkit.search import SearchCV, leave_one_out
    from svmkit.solver import Progress, Report

__version__ = "0.3.0"
__all__ = [
    "SVC",
    "SVR",
    "Comparison",
    "Explanation",
    "LinearSVC",
    "LinearSVR",
    "NuSVC",
    "NuSVR",
    "OneClassSVM",
    "Progress",
    "Report",
    "SearchCV",
    "check_number",
    "compare",
    "explain",
    "from_config",
    "hookimpl",
    "kernels",
    "leave_one_out",
    "load",
    "losses",
    "readers",
    "register",
    "save",
    "selectors",
    "testing",
    "to_onnx",
    "unregister",
]

# Names are imported on first use, because scikit-learn takes a second to load and `svmkit --help` should not.
_HOMES = {
    "_utils.checks": ("check_number",),
    "inspection": ("Comparison", "Explanation", "compare", "explain"),
    "_registry.hooks": ("hookimpl",),
    "_registry.lookup": ("register", "unregister"),
    "estimators": ("SVC", "SVR", "LinearSVC", "LinearSVR", "NuSVC", "NuSVR", "OneClassSVM"),
    "export": ("to_onnx",),
    "persistence": ("from_config", "load", "save"),
    "search": ("SearchCV", "leave_one_out"),
    "solver": ("Progress", "Report"),
}
_OPTIONAL = ("distributed", "plot")  # they need an extra, so `import *` leaves them out


def __getattr__(name: str) -> Any:
    if name not in (*__all__, *_OPTIONAL):
        raise AttributeError(f"module 'svmkit' has no attribute '{name}'")
    home = next((home for home, names in _HOMES.items() if name in names), None)
    value = getattr(import_module(f"svmkit.{home}"), name) if home else import_module(f"svmkit.{name}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


serve_old_names(__name__)
