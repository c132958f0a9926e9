"""All that SMO asks of the gradient, so that it may be held in this process or by several."""

from dataclasses import dataclass
from typing import Protocol

from svmkit._utils.types import Floats, Indices, Matrix
from svmkit.solver._gradient import Checks
from svmkit.solver.gram import ActiveMatrix
from svmkit.solver.smo._precision import MixedPrecision


@dataclass(frozen=True)
class ExtrapolationStep:
    """A step that repeats a `fraction` of the last epoch's change, as far as the bounds allow."""

    fraction: float
    #: The variables that move, in ascending order, and their new values.
    index: Indices
    values: Floats
    #: The samples whose coefficients change. Each change is the sum of the next two.
    samples: Indices
    #: That fraction of the last epoch's change, whose effect on K b is known.
    repeated: Floats
    #: What keeping the step feasible adds. It is zero for most samples, and the others cost kernel values.
    adjustment: Floats


class Gradient(MixedPrecision, Checks, Protocol):
    """What SMO needs beyond the main loop's `Checks`. K b is kept once for each sample."""

    @property
    def value_cost(self) -> float:
        """The cost of one kernel value, in the precision that is in use."""

    # Pair steps and Newton steps each select variables, get their subproblem, and move them.

    def select_working_set(self, size: int) -> tuple[Indices, bool]:
        """The variables for pair steps, in ascending order, and whether they are all the active ones."""

    def select_free(self, max_size: int) -> Indices:
        """The variables for Newton steps, in ascending order."""

    def subproblem(self, index: Indices) -> tuple[Floats, ActiveMatrix, Indices]:
        """The gradient of the variables last selected, a kernel matrix, and their samples' positions in that."""

    def move(self, index: Indices, values: Floats, gradient: Floats | None = None) -> None:
        """Gives the variables last selected new values. If they are all the active ones, `gradient` may be theirs."""

    # Shrinking

    def shrink(self, max_deviations: float) -> None:
        """Sets aside the variables that seem to have settled at a bound. See `ActiveSet.shrink` for the argument."""

    def reconstruct_gradient(self) -> None:
        """Brings the shrunk variables' gradients up to date, and makes all variables active."""

    # Momentum

    def kernel_values(self, rows: Indices, columns: Indices) -> Matrix:
        """K between samples that have had a coefficient and samples of free variables."""

    def extrapolate(self, step: ExtrapolationStep) -> float:
        """Takes the step, and returns what it adds to the objective."""

    def recompute_active(self) -> None:
        """Recomputes the active variables' gradients in double precision, which clears their accumulated roundoff."""
