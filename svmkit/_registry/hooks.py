"""The pluggy hooks. Each returns a mapping from names to classes, and does nothing else."""

from collections.abc import Mapping

import pluggy

hookspec = pluggy.HookspecMarker("svmkit")
hookimpl = pluggy.HookimplMarker("svmkit")


@hookspec
def svmkit_kernels() -> Mapping[str, type] | None:
    """Subclasses of `svmkit.kernels.Kernel`, by name."""


@hookspec
def svmkit_selectors() -> Mapping[str, type] | None:
    """Subclasses of `svmkit.selectors.Selector`, by name."""


@hookspec
def svmkit_losses() -> Mapping[str, type] | None:
    """Subclasses of `svmkit.losses.Loss`, by name."""


@hookspec
def svmkit_readers() -> Mapping[str, type] | None:
    """Subclasses of `svmkit.readers.Reader`, by name."""
