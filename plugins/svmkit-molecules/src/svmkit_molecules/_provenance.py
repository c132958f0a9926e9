"""Notices when new samples are another kind of fingerprint than those that a model was fitted on.

Bit 7 of a Morgan fingerprint has nothing to do with bit 7 of a path fingerprint, yet the two can be equally wide, and
neither says what it is. So a kernel records the form that its training samples came in, and compares the bits too.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

BIT_VECTORS, COUNT_VECTORS = "RDKit bit vectors", "RDKit count vectors"
DENSE, SPARSE, MIXED = "a matrix", "a sparse matrix", "a mixture of forms"

MIN_ROWS = 8  # fewer may simply be unusual molecules
_MIN_WIDTH = 128
_MIN_EXCESS = 0.03  # of the training rows' overlap with each other over chance, below which it tells nothing
_MIN_FRACTION = 0.15  # of that excess, which new rows of the same kind keep
_MAX_SIZE_RATIO = 5  # between the mean numbers of set bits


class Source(NamedTuple):
    """What the caller gave."""

    #: One of the forms above, or the result of `morgan` for molecules.
    form: str
    width: int | None = None
    #: The column names of a data frame.
    columns: tuple[str, ...] = ()

    @property
    def is_molecules(self) -> bool:
        return self.form.startswith("Morgan")


def morgan(radius: int) -> str:
    return f"Morgan fingerprints of radius {radius}"


def check_source(fitted: Source, new: Source, *, uses_counts: bool) -> None:
    """Raises an error if the two are known to differ, and warns if they may."""
    advice = "give new samples in the same form as the training samples"
    are_known = fitted.is_molecules and new.is_molecules
    if (new.is_molecules and new.width != fitted.width) or (are_known and new.form != fitted.form):
        raise ValueError(
            f"the model was fitted on {fitted.form} with {fitted.width} features, but these molecules become "
            f"{new.form} with {new.width} features; {advice}"
        )
    if new.width != fitted.width:
        return  # svmkit refuses that itself
    if fitted.columns and new.columns and fitted.columns != new.columns:
        if sorted(fitted.columns) == sorted(new.columns):
            raise ValueError("the columns of X must be in the same order as they were in fit")
        _warn(f"the columns of X have other names than they had in fit; {advice}")
    elif new.is_molecules and not fitted.is_molecules:
        _warn(
            f"the model was fitted on fingerprints given as {fitted.form}, and these molecules become {new.form}. "
            f"The predictions are wrong unless those were the same kind; {advice}, or fit on the molecules"
        )
    elif fitted.is_molecules and not new.is_molecules and new.form != SPARSE:  # which is how a model keeps molecules
        _warn(
            f"the model was fitted on molecules, as {fitted.form}, and X is {new.form}. "
            "The predictions are wrong unless those are the same kind; give SMILES or RDKit molecules"
        )
    elif uses_counts and {fitted.form, new.form} == {BIT_VECTORS, COUNT_VECTORS}:
        _warn(f"the model was fitted on {fitted.form}, and X is {new.form}, which MinMax tells apart; {advice}")


def warn_of_mixture() -> None:
    _warn("X mixes molecules, bit vectors or count vectors, which may be different kinds of fingerprint; give one form")


def warn_of_unrecorded_source(new: Source) -> None:
    _warn(
        "the model was saved without a record of its kind of fingerprint, and seems to have been fitted on given bits. "
        f"These molecules become {new.form}, so the predictions are wrong unless those were the same kind; "
        "give fingerprints like them, or fit again on the molecules"
    )


class BitFrequencies:
    """How often each bit is set in some training rows. A row is the array of its set bits.

    Molecules share common fragments, so two fingerprints of one kind overlap far more than random bits would. Two of
    different kinds overlap only by chance, or else differ greatly in how many bits they set.
    """

    def __init__(self, rows: Sequence[NDArray[Any]], width: int) -> None:
        self._bits, counts = np.unique(np.concatenate(rows), return_counts=True)
        self._frequencies = counts / len(rows)
        self._chance = self._frequencies.sum() / width
        self._excess = 0.0
        if len(rows) >= MIN_ROWS and width >= _MIN_WIDTH and len(counts):
            among_others = np.average((counts - 1) / (len(rows) - 1), weights=counts)
            self._excess = among_others - self._chance

    def warn_if_unlike(self, rows: Sequence[NDArray[Any]]) -> None:
        bits = np.concatenate(rows)
        if self._excess < _MIN_EXCESS or not len(bits):
            return
        places = np.minimum(self._bits.searchsorted(bits), len(self._bits) - 1)
        overlap = np.where(self._bits[places] == bits, self._frequencies[places], 0).mean()
        size, usual_size = len(bits) / len(rows), self._frequencies.sum()
        if overlap - self._chance < _MIN_FRACTION * self._excess:
            finding = "share hardly more bits with the training samples than random ones would"
        elif not 1 / _MAX_SIZE_RATIO < size / usual_size < _MAX_SIZE_RATIO:
            finding = f"have about {size:.0f} bits set, where the training samples have {usual_size:.0f}"
        else:
            return
        _warn(f"these samples {finding}, so they may be another kind of fingerprint; make them in the same way")


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
