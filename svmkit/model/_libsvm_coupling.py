"""The probabilities that LIBSVM gives for its own models."""

import numpy as np
from scipy.special import expit

from svmkit._utils.types import Floats, Indices

_LEAST, _TOLERANCE, _LEAST_SWEEPS = 1e-7, 0.005, 100


def couple_as_libsvm(places: Indices, sigmoids: Floats, values: Floats) -> Floats:
    """Algorithm 2 of Wu, Lin and Weng (2004), for three classes or more.

    LIBSVM stops it early enough to change a close call, so the result depends on the classes' `places` in its file.
    """
    classes = len(places)
    first, second = (places[side] for side in np.triu_indices(classes, 1))
    wins = np.clip(expit(-(sigmoids[0] * values.T + sigmoids[1])), _LEAST, 1 - _LEAST)
    odds = np.zeros((len(wins), classes, classes))
    odds[:, first, second], odds[:, second, first] = wins, 1 - wins
    form = -odds * odds.transpose(0, 2, 1)
    form[:, np.arange(classes), np.arange(classes)] = (odds**2).sum(axis=1)
    result, rows = np.full((len(wins), classes), 1 / classes), np.arange(len(wins))
    for _ in range(max(_LEAST_SWEEPS, classes)):
        slope = np.einsum("nij,nj->ni", form, result[rows])
        level = (slope * result[rows]).sum(axis=1, keepdims=True)
        going = np.abs(slope - level).max(axis=1) >= _TOLERANCE / classes
        if not going.any():
            break
        rows, form, slope = rows[going], form[going], slope[going]
        p = result[rows]
        for k in range(classes):
            step = ((slope * p).sum(axis=1) - slope[:, k]) / form[:, k, k]
            p[:, k] += step
            slope += step[:, None] * form[:, k]
            p, slope = p / (1 + step[:, None]), slope / (1 + step[:, None])
        result[rows] = p
    return result[:, places]
