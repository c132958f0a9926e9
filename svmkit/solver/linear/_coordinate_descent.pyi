from svmkit._linalg.features import Features
from svmkit._utils.types import Floats, Indices
from svmkit.solver._variables import Variables

class DualCoordinateDescent:
    visits: int
    def __init__(
        self, variables: Variables, features: Features, rows: Indices, norms: Floats, shrinking: bool
    ) -> None: ...
    def begin(self, weights: Floats, offsets: Floats) -> None: ...
    def run(self, tol: float) -> float: ...
