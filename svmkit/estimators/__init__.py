"""The estimators. Import them from `svmkit`."""

from svmkit._utils.old_names import serve_old_names
from svmkit.estimators._access import (
    check_parameters,
    fit_from,
    fitted_of,
    plan_of,
    plugin_of,
    predicting,
    publish,
    task_of,
    unwrapped,
    values_of,
    warn_if_constant,
)
from svmkit.estimators._base import BaseSVM, start_of, unchanged_on_failure
from svmkit.estimators._classifier import is_on
from svmkit.estimators._description import DEFAULT_NAMES, OPTIONS, Config, linear_keys
from svmkit.estimators._family import ESTIMATORS, SVC, SVR, NuSVC, NuSVR, OneClassSVM
from svmkit.estimators._linear import LINEAR_ESTIMATORS, LinearSVC, LinearSVM, LinearSVR

ALL_ESTIMATORS = ESTIMATORS | LINEAR_ESTIMATORS

__all__ = [
    "ALL_ESTIMATORS",
    "DEFAULT_NAMES",
    "ESTIMATORS",
    "LINEAR_ESTIMATORS",
    "OPTIONS",
    "SVC",
    "SVR",
    "BaseSVM",
    "Config",
    "LinearSVC",
    "LinearSVM",
    "LinearSVR",
    "NuSVC",
    "NuSVR",
    "OneClassSVM",
    "check_parameters",
    "fit_from",
    "fitted_of",
    "is_on",
    "linear_keys",
    "plan_of",
    "plugin_of",
    "predicting",
    "publish",
    "start_of",
    "task_of",
    "unchanged_on_failure",
    "unwrapped",
    "values_of",
    "warn_if_constant",
]

serve_old_names(__name__)
