"""Keeps a gradient trustworthy although it is updated in single precision.

Invariant: each sample's K b is within its error bound of the exact value. Updates raise the bounds. `verify`
recomputes, in double precision, only the samples whose bound leaves the violation uncertain.
"""

from typing import Protocol

from svmkit._utils.types import Floats
from svmkit.solver._error_bound import ErrorBound
from svmkit.solver._variables import Variables


class MixedPrecision(Protocol):
    """The part of `Checks` that the local and the sharded gradient have in common.

    The last two methods are those of a `Shard`. A subclass is one, or passes the calls on to several.
    """

    variables: Variables
    diagonal: Floats
    _errors: ErrorBound
    last_correction: float = 0.0
    is_extended_precision: bool = False

    def verify(self, margin: float) -> None:
        self.unshrink_with_error_bound(*self._errors.collect(self.variables.coef()))
        self.sharpen_error_bound(margin)
        self.last_correction = 0.0
        # Recomputing moves the extremes, which can make other samples uncertain.
        while (correction := self.recompute_uncertain(margin)) is not None:
            self.last_correction = max(self.last_correction, correction)

    def use_double(self) -> None:
        if self.single:
            self._errors = ErrorBound(self.diagonal, None, self.variables.coef())
            self.leave_single_precision()

    def use_extended_precision(self) -> bool:
        """Declines, since kernel values come in double precision at best."""
        return False

    @property
    def single(self) -> bool:
        """Whether updates are in single precision."""
        raise NotImplementedError

    def unshrink_with_error_bound(self, common: float, factor: float) -> None:
        """Reconstructs the gradient, and raises each sample's error bound by the result of `ErrorBound.collect`."""
        raise NotImplementedError

    def sharpen_error_bound(self, margin: float) -> None:
        """May lower the bounds, if measuring the error on a few samples shows that they are too cautious."""
        return

    def recompute_uncertain(self, margin: float) -> float | None:
        raise NotImplementedError

    def leave_single_precision(self) -> None:
        raise NotImplementedError
