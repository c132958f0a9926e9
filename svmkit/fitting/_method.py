"""Chooses the method for a problem."""

import numpy as np

from svmkit.solver import Factorised, FeatureMatrix, Features, Iterated, Route, System, Variables

#: Samples, and the violation that so few can reach at no noticeable cost.
POLISH_UP_TO, POLISHED = 128, 1e-11
#: Nanoseconds for a multiply-add, of dense and of sparse features: in a pass over the rows, and in a matrix product.
FEATURE_TIMES = (0.35, 0.05), (1.0, 1.0)
#: Nanoseconds for a coordinate step besides.
ROW_TIME = 40
#: What Newton steps usually need in all: the products of every row with itself so many times, and factorisations.
GRAM_MATRICES, FACTORISATIONS = 4, 40
#: Each group adds an unknown to a Newton step and a pass over the variables, so more are left to pair steps.
MAX_GROUPS = 32
#: Passes of coordinate steps. Fewer seldom suffice, and more mean that they are creeping.
LEAST_PASSES, MOST_PASSES = 20, 300
#: Features in a row from which pair steps are better served by a table of products.
GRAM_FROM = 64


def choose_route(features: FeatureMatrix, variables: Variables, megabytes: float) -> Route:
    """Coordinate steps are the fastest where they work, so they get a share of what the surer method would cost."""
    width, length, is_here = features.width, features.mean_length, isinstance(features, Features)
    samples = variables.samples
    each, in_products = FEATURE_TIMES[features.is_sparse]
    one_pass = samples * (2 * length * each + ROW_TIME)
    tabulates = is_here and samples <= length > GRAM_FROM and 8 * samples**2 <= megabytes * 2**20
    factorising = FACTORISATIONS * width**3 / 6 * FEATURE_TIMES[0][1]
    system: type[System] | None = None
    if samples <= POLISH_UP_TO or variables.groups > MAX_GROUPS:
        cost = 0.0
    elif tabulates:
        cost = samples**2 * length * in_products / 2
    elif factorising < MOST_PASSES * 4 * one_pass + 1e7 and 3 * width**2 < samples * length + 1e7:
        system, cost = Factorised, GRAM_MATRICES * samples * length**2 / 2 * in_products + factorising
    else:
        # With fewer rows than features, what slows coordinate steps is nearly equal rows, which pair steps settle.
        system, cost = Iterated if samples > width or not is_here else None, np.inf
    passes = min(cost / one_pass / 2, MOST_PASSES)
    return Route(passes if passes >= LEAST_PASSES and is_here else 0, system, tabulates)
