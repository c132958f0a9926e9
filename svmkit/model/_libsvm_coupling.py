"""Pairwise coupling as LIBSVM computes it, for the models that it trained.

The problem is that of `_probability`: minimise p'Qp subject to sum(p) = 1. Algorithm 2 of Wu, Lin and Weng (2004)
updates one p_k at a time, and rescales p so that it always sums to one. It stops when each (Qp)_k is near p'Qp.
"""

import numpy as np
from scipy.special import expit

from svmkit._utils.types import Floats, Indices
from svmkit.model._probability import MIN_PROBABILITY

_TOLERANCE = 0.005
_MAX_SWEEPS = 100  # or one for each class, if that is more


def couple_as_libsvm(places: Indices, sigmoids: Floats, values: Floats) -> Floats:
    """A row of class probabilities for each column of values, for three classes or more.

    LIBSVM stops early enough to change a close call, so the result depends on the classes' `places` in its file.
    """
    classes = len(places)
    first, second = (places[side] for side in np.triu_indices(classes, 1))
    wins = np.clip(expit(-(sigmoids[0] * values.T + sigmoids[1])), MIN_PROBABILITY, 1 - MIN_PROBABILITY)
    pairwise = np.zeros((len(wins), classes, classes))
    pairwise[:, first, second] = wins
    pairwise[:, second, first] = 1 - wins
    form = -pairwise * pairwise.transpose(0, 2, 1)
    form[:, np.arange(classes), np.arange(classes)] = (pairwise**2).sum(axis=1)
    result = np.full((len(wins), classes), 1 / classes)
    rows = np.arange(len(wins))
    for _ in range(max(_MAX_SWEEPS, classes)):
        gradient = np.einsum("nij,nj->ni", form, result[rows])
        objective = (gradient * result[rows]).sum(axis=1, keepdims=True)
        unfinished = np.abs(gradient - objective).max(axis=1) >= _TOLERANCE / classes
        if not unfinished.any():
            break
        rows = rows[unfinished]
        form = form[unfinished]
        gradient = gradient[unfinished]
        p = result[rows]
        for k in range(classes):
            step = ((gradient * p).sum(axis=1) - gradient[:, k]) / form[:, k, k]
            p[:, k] += step
            gradient += step[:, None] * form[:, k]
            p = p / (1 + step[:, None])
            gradient = gradient / (1 + step[:, None])
        result[rows] = p
    return result[:, places]
