"""Class probabilities from decision values."""

import numpy as np
from scipy.special import expit

from svmkit._utils.types import Floats

#: A sigmoid's B, with an A of zero, for a label that is never set. Its negative is for one that always is.
CERTAIN = 1000.0
LEAST_PROBABILITY = 1e-7  # keeps the coupling's equations away from singular


def each_against_the_rest(sigmoids: Floats, values: Floats) -> Floats:
    """A row for each column of values, with each output's own probability."""
    wins = expit(-(sigmoids[0] * values.T + sigmoids[1]))
    return np.where(sigmoids[0] == 0, wins, np.clip(wins, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY))


def couple(classes: int, sigmoids: Floats, values: Floats) -> Floats:
    """A row of class probabilities for each column of values: the second method of Wu, Lin and Weng (2004).

    The rows of `sigmoids` are LIBSVM's probA and probB, which give the probability of a pair's first class.
    """
    oriented = -values if classes == 2 else values
    wins = np.clip(
        expit(-(sigmoids[0, :, None] * oriented + sigmoids[1, :, None])), LEAST_PROBABILITY, 1 - LEAST_PROBABILITY
    ).T
    if classes == 2:
        return np.column_stack([wins, 1 - wins])
    first, second = np.triu_indices(classes, 1)
    odds = np.zeros((len(wins), classes, classes))
    odds[:, first, second], odds[:, second, first] = wins, 1 - wins
    # Minimises the sum of (odds[j, i] p[i] - odds[i, j] p[j])^2. Adding ones makes that definite and, as p sums
    # to one, changes only the solution's scale.
    form = 1 - odds * odds.transpose(0, 2, 1)
    form[:, np.arange(classes), np.arange(classes)] += (odds**2).sum(axis=1)
    solution = np.maximum(np.linalg.solve(form, np.ones((len(wins), classes, 1)))[..., 0], 1e-300)
    return solution / solution.sum(axis=1, keepdims=True)
