"""Registers the built-in strategies, through the hooks that any other plugin uses."""

from svmkit import kernels, losses, selectors
from svmkit._registry.hooks import hookimpl


@hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {
        "linear": kernels.Linear,
        "poly": kernels.Polynomial,
        "rbf": kernels.RBF,
        "sigmoid": kernels.Sigmoid,
        "precomputed": kernels.Precomputed,
        "sum": kernels.Sum,
        "product": kernels.Product,
        "scaled": kernels.Scaled,
        "normalized": kernels.Normalized,
    }


@hookimpl
def svmkit_selectors() -> dict[str, type]:
    return {
        "platt": selectors.Platt,
        "mvp": selectors.MaximalViolatingPair,
        "second-order": selectors.SecondOrder,
        "max-gain": selectors.MaxGain,
        "random": selectors.Random,
    }


@hookimpl
def svmkit_losses() -> dict[str, type]:
    return {
        "c-svc": losses.CSVC,
        "squared-hinge": losses.SquaredHinge,
        "nu-svc": losses.NuSVC,
        "epsilon-svr": losses.EpsilonSVR,
        "nu-svr": losses.NuSVR,
        "one-class": losses.OneClass,
        "svdd": losses.SVDD,
    }
