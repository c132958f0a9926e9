from svmkit._utils.types import Floats, Indices
from svmkit.solver._variables import Variables

class ActiveSet:
    index: Indices
    rows: Indices
    starts: Indices
    centre: Floats
    value: Floats
    gradient: Floats
    gain: Floats
    ridge: Floats | float
    lower: Floats
    upper: Floats
    distance: float
    drift: float
    def __init__(self, variables: Variables, rows: Indices, gradient: Floats, index: Indices | None = None) -> None: ...
    def set_step(self, step: float) -> None: ...
    def move(self, q: Floats, t: float) -> tuple[Indices, Floats, Floats, Floats]: ...
    def free(self, unit: float) -> tuple[Indices, Floats]: ...
    def unshrunk(self, margin: float) -> Indices: ...
    def line_search(self, q: Floats, derivative: float, curvature: float, tolerance: float) -> float: ...

def difference(new: Indices, factors: Floats, old: Indices, taken: Floats) -> tuple[Indices, Floats]: ...
