"""The estimators. Import them from `svmkit`."""

from svmkit._old_names import serve_old_names
from svmkit.estimators._access import check_parameters, fit_from, fitted_of, plan_of, publish, task_of, values_of
from svmkit.estimators._base import BaseSVM, start_of, unchanged_on_failure
from svmkit.estimators._classifier import is_on
from svmkit.estimators._description import DEFAULT_NAMES, OPTIONS, Config
from svmkit.estimators._family import ESTIMATORS, SVC, SVR, NuSVC, NuSVR, OneClassSVM

__all__ = [
    "DEFAULT_NAMES",
    "ESTIMATORS",
    "OPTIONS",
    "SVC",
    "SVR",
    "BaseSVM",
    "Config",
    "NuSVC",
    "NuSVR",
    "OneClassSVM",
    "check_parameters",
    "fit_from",
    "fitted_of",
    "is_on",
    "plan_of",
    "publish",
    "start_of",
    "task_of",
    "unchanged_on_failure",
    "values_of",
]

serve_old_names(__name__)
