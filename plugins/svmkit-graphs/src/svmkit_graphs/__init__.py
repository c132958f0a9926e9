"""The Weisfeiler-Lehman subtree kernel on graphs, for svmkit."""

import svmkit
from svmkit_graphs._kernels import WeisfeilerLehman
from svmkit_graphs._readers import Tu

__all__ = ["WeisfeilerLehman"]


@svmkit.hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {"weisfeiler-lehman": WeisfeilerLehman}


@svmkit.hookimpl
def svmkit_readers() -> dict[str, type]:
    return {"tu": Tu}


WeisfeilerLehman.__module__ = __name__  # so that a pickle names the public place
