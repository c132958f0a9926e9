from typing import NoReturn

from svmkit._utils.types import Matrix

class Rows:
    height: int
    width: int
    single: bool
    def __init__(self, height: int, width: int, single: bool = False) -> None: ...
    def block(self) -> Matrix: ...
    def fail(self, code: int) -> NoReturn: ...

class Function:
    def __call__(self, values: Matrix) -> Matrix: ...
