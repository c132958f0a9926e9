"""A template for svmkit plugins. The entry point in pyproject.toml leads svmkit to these hooks."""

import svmkit
from svmkit_example.kernels import FastGaussian, FastLaplacian, Gaussian, Laplacian
from svmkit_example.losses import Quantile
from svmkit_example.selectors import BestPartner, FastBestPartner


@svmkit.hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {
        "laplacian": Laplacian,
        "laplacian-cython": FastLaplacian,
        "gaussian": Gaussian,
        "gaussian-cython": FastGaussian,
    }


@svmkit.hookimpl
def svmkit_selectors() -> dict[str, type]:
    return {"best-partner": BestPartner, "best-partner-cython": FastBestPartner}


@svmkit.hookimpl
def svmkit_losses() -> dict[str, type]:
    return {"quantile": Quantile}
