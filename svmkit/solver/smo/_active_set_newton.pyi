from svmkit._utils.types import Floats, Indices

class ActiveSetNewton:
    steps: int
    work: float
    def __init__(
        self,
        hessian: Floats,
        gradient: Floats,
        value: Floats,
        lower: Floats,
        upper: Floats,
        starts: Indices,
        may_be_unbounded: bool,
    ) -> None: ...
    def factorise(self) -> bool: ...
    def solve(self, tol: float) -> bool: ...
