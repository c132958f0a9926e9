from svmkit._types import Floats

class Rows:
    evaluations: int
    def diagonal(self) -> Floats: ...
