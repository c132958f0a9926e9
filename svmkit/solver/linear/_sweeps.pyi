from svmkit._types import Floats, Indices
from svmkit.solver._variables import Variables
from svmkit.solver.linear._features import Features

class Sweeps:
    visits: int
    def __init__(
        self, variables: Variables, features: Features, rows: Indices, norms: Floats, shrinking: bool
    ) -> None: ...
    def begin(self, weights: Floats, offsets: Floats) -> None: ...
    def run(self, goal: float) -> float: ...
