from svmkit.kernels.native import Function

class Decay(Function):
    def __init__(self, gamma: float) -> None: ...
