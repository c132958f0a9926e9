"""The one fit sequence; `_sequence.py` has its steps. It is private: these names are for the rest of svmkit."""

from svmkit.fitting._backend import Backend
from svmkit.fitting._diagnosis import batch_dependence
from svmkit.fitting._feasible import make_feasible
from svmkit.fitting._inputs import check_samples, check_training_samples, check_weights, is_matrix
from svmkit.fitting._labels import check_class_weight
from svmkit.fitting._memory import WarmStartCache
from svmkit.fitting._method import Method
from svmkit.fitting._outcomes import Outcome
from svmkit.fitting._plan import Plan, Preprocessing, Start, TrainingSet
from svmkit.fitting._progress import Callback, Watcher, counter
from svmkit.fitting._sequence import fit_model, prepare_training_set, solving
from svmkit.fitting._splitting import Split, split_into_problems
from svmkit.fitting._subproblems import Subproblem
from svmkit.fitting._training import Trainer

__all__ = [
    "Backend",
    "Callback",
    "Method",
    "Outcome",
    "Plan",
    "Preprocessing",
    "Split",
    "Start",
    "Subproblem",
    "Trainer",
    "TrainingSet",
    "WarmStartCache",
    "Watcher",
    "batch_dependence",
    "check_class_weight",
    "check_samples",
    "check_training_samples",
    "check_weights",
    "counter",
    "fit_model",
    "is_matrix",
    "make_feasible",
    "prepare_training_set",
    "solving",
    "split_into_problems",
]
