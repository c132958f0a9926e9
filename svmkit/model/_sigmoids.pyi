from svmkit._utils.types import Floats, Indices

SMALL_BELOW: int

def fit_sigmoids(
    starts: Indices,
    values: Floats,
    y: Floats,
    weights: Floats,
    counts: Floats,
    distinct: Indices | None = None,
    classes: int = 2,
) -> Floats: ...
