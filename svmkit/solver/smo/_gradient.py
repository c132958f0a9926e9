"""All that SMO asks of the gradient, so that it may be held in this process or by several."""

from dataclasses import dataclass
from typing import Protocol

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.solver._gradient import Checks
from svmkit.solver.gram import BlockRows


@dataclass(frozen=True)
class ExtrapolationStep:
    """A step that repeats a `share` of the change since the last push, as far as the bounds allow."""

    share: float
    #: The variables that move, in ascending order, and their new values.
    index: Indices
    values: Floats
    #: Samples, that share of their coefficients' change, and what the bounds add to it.
    samples: Indices
    onward: Floats
    held: Floats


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

    def extrapolate(self, push: ExtrapolationStep) -> float:
        """Takes the step, and returns what it adds to the objective."""

    def shrink(self, reach: float) -> None:
        """Sets aside the variables that seem to have settled at a bound. A finite `reach` takes more of them."""

    def correct(self) -> None:
        """Rids the active variables' gradients of the errors that have built up."""

    def reconstruct_gradient(self) -> None:
        """Brings back the shrunk variables."""
