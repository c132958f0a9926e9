"""The global alignment kernel on time series, for svmkit."""

import svmkit
from svmkit_series._kernels import GlobalAlignment
from svmkit_series._readers import Ts, Ucr

__all__ = ["GlobalAlignment"]


@svmkit.hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {"global-alignment": GlobalAlignment}


@svmkit.hookimpl
def svmkit_readers() -> dict[str, type]:
    return {"ts": Ts, "ucr": Ucr}


GlobalAlignment.__module__ = __name__  # so that a pickle names the public place
