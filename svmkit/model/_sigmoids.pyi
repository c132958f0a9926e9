from svmkit._utils.types import Floats, Indices

MIN_LARGE_CLASS: int

def fit_sigmoids(
    starts: Indices,
    values: Floats,
    y: Floats,
    weights: Floats,
    counts: Floats,
    distinct: Indices | None = None,
    classes: int = 2,
) -> Floats: ...
