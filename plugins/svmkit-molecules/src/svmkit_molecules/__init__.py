"""Kernels on molecular fingerprints for svmkit."""

import svmkit
from svmkit_molecules._kernels import MinMax, Tanimoto
from svmkit_molecules._readers import Smiles

__all__ = ["MinMax", "Tanimoto"]


@svmkit.hookimpl
def svmkit_kernels() -> dict[str, type]:
    return {"tanimoto": Tanimoto, "minmax": MinMax}


@svmkit.hookimpl
def svmkit_readers() -> dict[str, type]:
    return {"smiles": Smiles}


Tanimoto.__module__ = MinMax.__module__ = __name__  # so that a pickle names the public place
