"""Class probabilities from decision values."""

import numpy as np
from scipy.special import expit, logit

from svmkit._types import Floats

#: A sigmoid's B, with an A of zero, for a label that is never set. Its negative is for one that always is.
CERTAIN = 1000.0
_LEAST = 1e-7  # keeps the coupling's equations away from singular


def _unseen_error(count: float, classes: int) -> float:
    """The chance that a class loses to one given rival, after `count` samples that did not.

    Platt's rule imagines one more error. It is shared among the rivals here, or the coupling would add it up over all
    of them, and leave a small class improbable everywhere.
    """
    return 1 / ((count + 1) * (classes - 1) + 1)


def fit_sigmoid(values: Floats, y: Floats, weights: Floats, counts: Floats, classes: int = 2) -> tuple[float, float]:
    """A and B of P(y = +1) = 1 / (1 + exp(A value + B)).

    Maximum likelihood with Platt's (1999) softened targets, by damped Newton steps (Lin, Lin and Weng 2007).
    The softening goes by `counts`, how many samples each row stands for.
    """
    positives, negatives = counts[y > 0].sum(), counts[y < 0].sum()
    targets = np.where(y > 0, 1 - _unseen_error(positives, classes), _unseen_error(negatives, classes))
    # Centred, since the values of a strongly regularised model differ only in their last digits.
    middle = (values.max() + values.min()) / 2
    values = values - middle
    scale = np.abs(values).max() or 1.0
    features, shares = np.array([values / scale, np.ones(len(y))]), weights / weights.sum()

    def cost(point: Floats) -> float:
        z = point[0] * features[0] + point[1]
        return float((shares * (np.logaddexp(0, z) - (1 - targets) * z)).sum())

    point = np.array([0, np.log((negatives + 1) / (positives + 1))])
    for _ in range(100):
        p = expit(-(point[0] * features[0] + point[1]))
        slope = (features * shares * (targets - p)).sum(axis=1)
        curvature = np.einsum("in,jn,n->ij", features, features, shares * p * (1 - p)) + 1e-14 * np.eye(2)
        step, before = np.linalg.solve(curvature, slope), cost(point)
        while cost(point - step) > before - 1e-4 * (slope @ step) and slope @ step > 1e-16:
            step /= 2
        point -= step
        if slope @ step <= 1e-16:
            break
    return float(point[0] / scale), float(point[1] - point[0] / scale * middle)


def fit_to_training_values(
    values: Floats, y: Floats, weights: Floats, counts: Floats, classes: int
) -> tuple[float, float]:
    """Like `fit_sigmoid`, but where the values separate the classes, the odds are even half way between them.

    The likelihood would move that point close to the smaller class, whose new samples then fall on the wrong side.
    """
    low, high = values[y < 0].max(), values[y > 0].min()
    if not high - low > 1e-9 * np.abs(values).max():
        return fit_sigmoid(values, y, weights, counts, classes)
    error = _unseen_error(np.sqrt(counts[y > 0].sum() * counts[y < 0].sum()), classes)
    slope = 2 * logit(error) / (high - low)
    return float(slope), float(-slope * (high + low) / 2)


def each_against_the_rest(sigmoids: Floats, values: Floats) -> Floats:
    """A row for each column of values, with each output's own probability."""
    wins = expit(-(sigmoids[0] * values.T + sigmoids[1]))
    return np.where(sigmoids[0] == 0, wins, np.clip(wins, _LEAST, 1 - _LEAST))


def couple(classes: int, sigmoids: Floats, values: Floats) -> Floats:
    """A row of class probabilities for each column of values: the second method of Wu, Lin and Weng (2004).

    The rows of `sigmoids` are LIBSVM's probA and probB, which give the probability of a pair's first class.
    """
    oriented = -values if classes == 2 else values
    wins = np.clip(expit(-(sigmoids[0, :, None] * oriented + sigmoids[1, :, None])), _LEAST, 1 - _LEAST).T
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
