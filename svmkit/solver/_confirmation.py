"""Sharpens the error bound of a gradient in single precision by measuring the error on a sample of rows.

The worst-case bound adds the sizes of all the terms' errors. Those mostly cancel, as in a random walk (Higham and Mary
2019), so on wide data the bound is hundreds of times too large. But errors that are alike, as with repeated rows, do
not cancel. So some rows are recomputed in double precision, and each row's bound becomes

    min(worst case, max(SAFETY * largest measured fraction of the worst case * worst case, random walk))

The rows are those most likely to be wrong, and others evenly spaced. If many rows are far more wrong than a random
walk allows, the sample shows it. A few can be only where a few coefficients are large, which makes the walk long.
"""

import numpy as np

from svmkit._utils.types import Floats, Indices

#: Of normally distributed errors, 64 reach about 2.4 standard deviations, so this allows for seven.
_SAFETY = 3
#: Two factors of four. The sample seldom misses over a sixteenth of the rows, whose random walk is a quarter as long as
#: that of all rows. And the bound on each term is about four times its usual error.
_WALK_DIVISOR = 16
#: Rows in a sample: those with the largest coefficients, those with the largest bounds, and evenly spaced ones.
_LARGEST_COEFFICIENTS = 16
_LARGEST_BOUNDS = 8
_EVENLY_SPACED = 40
#: Fewer uncertain rows are simply all recomputed.
MIN_UNCERTAIN = 3 * (_LARGEST_COEFFICIENTS + _LARGEST_BOUNDS + _EVENLY_SPACED)


def rows_to_measure(coef: Floats, bounds: Floats) -> Indices:
    """A sample of the rows that have these coefficients and worst-case bounds, in ascending order."""
    spaced = np.arange(_EVENLY_SPACED) * len(coef) // _EVENLY_SPACED
    by_coefficient = np.argsort(-np.abs(coef), kind="stable")[:_LARGEST_COEFFICIENTS]
    by_bound = np.argsort(-bounds, kind="stable")[:_LARGEST_BOUNDS]
    return np.unique(np.concatenate([spaced, by_coefficient, by_bound]))


def measured_fraction(errors: Floats, bounds: Floats) -> float:
    """The fraction of its worst-case bound that a row's error is taken to stay within, given a sample of both."""
    return min(1.0, _SAFETY * float((np.abs(errors) / bounds).max()))


def random_walk(coef: Floats, errors: Floats) -> Floats:
    """For each sample, the error of K coef if its terms' errors cancel. K(x, y)'s is under errors[x] + errors[y]."""
    return (np.sqrt(np.square(coef * errors).sum()) + np.sqrt(np.square(coef).sum()) * errors) / _WALK_DIVISOR
