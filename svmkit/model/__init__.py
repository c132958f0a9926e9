"""What a fit produces, and how it predicts. It is private: these names are for the rest of svmkit."""

from svmkit.model._expansion import Expansion, KnownKernelValues, widened
from svmkit.model._fitted import Classes, Fitted, as_plain, from_plain
from svmkit.model._multiclass import against_the_rest, packed, pair_number, pairs_of, unpacked, vote
from svmkit.model._names import problem_names, spelt
from svmkit.model._probability import CERTAIN, MIN_PROBABILITY
from svmkit.model._scaling import RULES, Scaling, column_moments, learn_scaling, select_columns, stays_sparse
from svmkit.model._sigmoids import MIN_LARGE_CLASS, fit_sigmoids

__all__ = [
    "CERTAIN",
    "MIN_LARGE_CLASS",
    "MIN_PROBABILITY",
    "RULES",
    "Classes",
    "Expansion",
    "Fitted",
    "KnownKernelValues",
    "Scaling",
    "against_the_rest",
    "as_plain",
    "column_moments",
    "fit_sigmoids",
    "from_plain",
    "learn_scaling",
    "packed",
    "pair_number",
    "pairs_of",
    "problem_names",
    "select_columns",
    "spelt",
    "stays_sparse",
    "unpacked",
    "vote",
    "widened",
]
