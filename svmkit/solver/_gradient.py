"""All that the solver asks of the gradient, so that it may be held in this process or by several."""

from dataclasses import dataclass
from typing import Protocol

from svmkit._types import Floats, Indices, Matrix
from svmkit.solver._rows import BlockRows
from svmkit.solver._variables import Variables


@dataclass(frozen=True)
class Push:
    """A step that repeats a `share` of the change since the last push, as far as the bounds allow."""

    share: float
    #: The variables that move, in ascending order, and their new values.
    index: Indices
    values: Floats
    #: Samples, that share of their coefficients' change, and what the bounds add to it.
    samples: Indices
    onward: Floats
    held: Floats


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

    def spread(self) -> float:
        """The range of K b over the samples. It may be out of date for the shrunk ones."""

    def of_all(self) -> Floats:
        """Every variable's gradient. It brings back the shrunk ones."""

    def use_extended_precision(self) -> bool:
        """Makes `verify` work beyond double precision, and verifies. False if it cannot, or does so already."""

    def cost(self) -> tuple[int, float]:
        """The kernel evaluations so far, and the cache's hit rate."""

    def cost_of_check(self) -> float:
        """Roughly what `verify` would now take, in such evaluations."""


class Gradient(Checks, Protocol):
    """What pair steps need besides. K b is kept once for each sample."""

    @property
    def single(self) -> bool:
        """Whether updates are in single precision."""

    @property
    def value_cost(self) -> float:
        """Of one kernel value, in the precision that is in use."""

    def choose(self, size: int) -> tuple[Indices, bool]:
        """The variables for a block, in ascending order, and whether they are all the active ones."""

    def free(self, most: int) -> Indices:
        """The variables for a Newton step, in ascending order."""

    def block(self, index: Indices) -> tuple[Floats, Matrix]:
        """The gradient and the kernel matrix, without the ridge, of the variables last chosen."""

    def rows(self, index: Indices) -> tuple[Floats, Matrix | BlockRows]:
        """Like `block`, but the matrix may be computed as far as pair steps need it."""

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        """Gives the variables last chosen new values. If they are all the active ones, `gradient` may be theirs."""

    def between(self, rows: Indices, columns: Indices) -> Matrix:
        """The kernel values between samples that have had a coefficient, and samples of free variables."""

    def extrapolate(self, push: Push) -> float:
        """Takes the step, and returns what it adds to the objective."""

    def shrink(self, reach: float) -> None:
        """Sets aside the variables that seem to have settled at a bound. A finite `reach` takes more of them."""

    def correct(self) -> None:
        """Rids the active variables' gradients of the errors that have built up."""

    def restore(self) -> None:
        """Brings back the shrunk variables."""
