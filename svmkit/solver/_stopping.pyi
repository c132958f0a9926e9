from svmkit.solver._gradient import Checks
from svmkit.solver._settings import Settings
from svmkit.solver._variables import Variables

MARGIN: float

class StoppingTest:
    scale: float
    is_flat: bool
    roundoff: float
    effective_tol: float
    scaled_tol: float
    promised: float
    def __init__(self, settings: Settings, variables: Variables | None = None, may_polish: bool = True) -> None: ...
    def is_converged(self, violation: float, worst_violation: float) -> bool: ...
    def lower_to(self, violation: float) -> None: ...
    def measure_range(self, gradient: Checks) -> None: ...
    def measure_roundoff(self, gradient: Checks) -> None: ...
