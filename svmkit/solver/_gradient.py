"""All that the main loop asks of the gradient, so that it may be held in this process or by several."""

from typing import Protocol

from svmkit._utils.types import Floats
from svmkit.solver._variables import Variables


class Checks(Protocol):
    """What the main loop needs, whatever the method, in order to judge linear - ridge b - K b."""

    variables: Variables
    #: Each sample's K(x, x).
    diagonal: Floats
    #: Among the active variables.
    violation: float
    #: The most that the last `verify` changed a gradient by recomputing it.
    last_correction: float
    is_extended_precision: bool

    def verify(self, margin: float) -> None:
        """Makes `violation` that of all variables, to within twice `margin`, by recomputing in double where needed."""

    def use_double(self) -> None:
        """Leaves single precision for good."""

    def largest_in_play(self) -> tuple[float, float]:
        """The largest linear term and K(x, x), in size, among the variables that make the violation."""

    def product_range(self) -> float:
        """The range of K b over the samples. It may be out of date for the shrunk ones."""

    def full_gradient(self) -> Floats:
        """Every variable's gradient. It brings back the shrunk ones."""

    def use_extended_precision(self) -> bool:
        """Makes `verify` work beyond double precision, and verifies. False if it cannot, or does so already."""

    def cost(self) -> tuple[int, float]:
        """The kernel evaluations so far, and the cache's hit rate."""

    def cost_of_check(self) -> float:
        """Roughly what `verify` would now take, in such evaluations."""
