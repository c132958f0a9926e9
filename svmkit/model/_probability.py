"""Class probabilities from decision values, by pairwise coupling (Wu, Lin and Weng 2004, their second method).

Each pair's sigmoid gives r_ij, the probability of class i given that the class is i or j. The class probabilities are

    argmin over p of  sum over i < j of (r_ji p_i - r_ij p_j)^2,  subject to  sum(p) = 1.

The minimiser is never negative, so it needs no bounds, and one linear system for each sample gives it exactly.
"""

import numpy as np
from scipy.special import expit, log_expit, softmax

from svmkit._utils.types import Floats

#: A sigmoid's B, with an A of zero, for a label that is never set. Its negative is for one that always is.
CERTAIN = 1000.0
MIN_PROBABILITY = 1e-7  # keeps the coupling's equations away from singular


def each_against_the_rest(sigmoids: Floats, values: Floats) -> Floats:
    """A row for each column of values, with each output's own probability."""
    wins = expit(-(sigmoids[0] * values.T + sigmoids[1]))
    return np.where(sigmoids[0] == 0, wins, np.clip(wins, MIN_PROBABILITY, 1 - MIN_PROBABILITY))


def logistic(values: Floats) -> Floats:
    """LIBLINEAR's probabilities, a row for each column of values: each class's logistic function over their sum."""
    if len(values) == 1:
        return expit(np.column_stack([-values[0], values[0]]))
    return softmax(log_expit(values.T), axis=1)


def couple(classes: int, sigmoids: Floats, values: Floats) -> Floats:
    """A row of class probabilities for each column of values.

    The rows of `sigmoids` are LIBSVM's probA and probB, which give the probability of a pair's first class.
    """
    oriented = -values if classes == 2 else values
    wins = expit(-(sigmoids[0, :, None] * oriented + sigmoids[1, :, None]))
    wins = np.clip(wins, MIN_PROBABILITY, 1 - MIN_PROBABILITY).T
    if classes == 2:
        return np.column_stack([wins, 1 - wins])
    first, second = np.triu_indices(classes, 1)
    pairwise = np.zeros((len(wins), classes, classes))
    pairwise[:, first, second] = wins
    pairwise[:, second, first] = 1 - wins
    # Adding ones makes the quadratic form definite and, as p sums to one, changes only the solution's scale.
    form = 1 - pairwise * pairwise.transpose(0, 2, 1)
    form[:, np.arange(classes), np.arange(classes)] += (pairwise**2).sum(axis=1)
    solution = np.maximum(np.linalg.solve(form, np.ones((len(wins), classes, 1)))[..., 0], 1e-300)
    return solution / solution.sum(axis=1, keepdims=True)
