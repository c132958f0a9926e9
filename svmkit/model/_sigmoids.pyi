from svmkit._types import Floats, Indices

def fit_sigmoids(
    starts: Indices,
    values: Floats,
    y: Floats,
    weights: Floats,
    counts: Floats,
    classes: int = 2,
    are_training_values: bool = False,
) -> Floats: ...
