from svmkit._types import Floats, Indices, Matrix
from svmkit.solver._variables import Variables

def hand_over(
    variables: Variables,
    values: Floats,
    held: Indices,
    excess: Floats,
    takers: Indices,
    kernel: Matrix,
    diagonal: Floats,
) -> bool: ...
