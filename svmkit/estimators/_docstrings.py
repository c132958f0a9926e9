"""The text that the estimators' docstrings share. Each entry is a name, a type, and an indented description."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

Estimator = TypeVar("Estimator", bound=type)

PARAMETERS = """
C : float
    The penalty on errors. A larger value fits the training data more closely and takes longer. Try powers of ten, and
    lower it if the data is noisy. ``numpy.inf`` allows no error (the hard margin).
epsilon : float
    Errors up to this size, in the units of the target, cost nothing. Set it near the size of the noise. A larger value
    gives fewer support vectors.
nu : float
    A number in (0, 1]. At most this fraction of the training samples are errors (on the wrong side of the margin, or
    outside the tube or region), and at least this fraction are support vectors.
kernel : str, Kernel or callable
    "rbf", "linear", "poly", "sigmoid", "precomputed", the name of a plugin, a `svmkit.kernels.Kernel`, or a function
    that returns the kernel matrix of two sets of samples. Start with "rbf", or with "linear" if there are more features
    than samples. A `Kernel` carries its own parameters, which a search reaches as ``kernel__gamma``.
degree : int
    The degree of the "poly" kernel, or of another named kernel that has one.
gamma : float, "scale" or "auto"
    The coefficient of the "rbf", "poly" and "sigmoid" kernels. A larger value makes the model more local, and more apt
    to overfit. "auto" is 1 / n_features, and "scale" also divides by the variance of X. Tune it together with C or nu.
coef0 : float
    The constant term of the "poly" and "sigmoid" kernels.
tol : float
    The solver stops when the violation of the optimality conditions is under this. If the decision values of the
    training samples span a range of less than 1, it is multiplied by that range. The default suits most uses.
shrinking : bool
    Whether to set aside variables that seem to have settled at a bound. It changes the time, not the optimum.
cache_size : float
    The memory for cached kernel rows, in MB. Raise it if a fit with many support vectors is slow.
verbose : bool or int
    Whether to show a progress bar on standard error.
max_iter : int
    The most iterations (see `n_iter_`) for each problem, or -1 for no limit. A fit that reaches it warns and keeps
    its best model.
probability : bool
    Whether to calibrate probabilities for `predict_proba`, which takes five more fits for each pair of classes.
    `predict` then returns the most probable class.
class_weight : dict, "balanced" or None
    A factor on the weight of each class's samples, by label. "balanced" gives all classes the same total weight, which
    helps when one is rare.
multi_class : {"ovo", "ovr"}
    Whether to train each pair of classes ("ovo") or each class against the rest ("ovr"), as `OneVsRestClassifier` does.
    Pairs are usually faster. Against the rest, a `class_weight` that is "balanced" or has only the keys 0 and 1 weighs
    the rest (0) and the class (1) within each problem, and `predict` goes by the decision values.
decision_function_shape : {"ovr", "ovo"}
    Whether `decision_function` has a column for each class ("ovr") or for each pair of classes ("ovo"). It does not
    change the training.
break_ties : bool
    Whether `predict` settles equal votes by the decision values, rather than in favour of the first class.
random_state : int, RandomState or None
    Seeds the folds that calibrate probabilities. Nothing else in a fit depends on it.
fit_intercept : bool
    Whether the model has an intercept. Leave it on unless the decision function must have no constant term.
loss : str or Loss
    The problem to solve: the name of a built-in loss or a plugin, or a `svmkit.losses.Loss` for the same task. A `Loss`
    carries its own parameters, which a search reaches as ``loss__C``.
selector : str or Selector
    How the solver chooses each pair of variables: "second-order", "mvp", "platt", "max-gain", "random", the name of a
    plugin, or a `svmkit.selectors.Selector`. It changes the time, not the optimum. Keep the default unless you are
    studying selectors.
scale : {"standard", "minmax", "none"} or None
    Scales each feature to mean 0 and deviation 1 ("standard") or to the range -1 to 1 ("minmax"). The scaling is learnt
    from the training samples and kept in the model. Use it when the features have different units.
block_size : int, "auto" or "all"
    How many variables the solver works on in each round. "all" chooses each pair among all variables, which is slower
    on large problems. Only with `newton=False` is that textbook SMO.
newton : bool
    Whether to use Newton steps and momentum when pair steps make little progress, as with a huge C.
n_jobs : int or None
    The number of threads, in joblib's notation: -1 uses every core that is allowed. It does not change the model.
max_time : float or None
    The most seconds for the whole fit, or None for no limit. A fit that reaches it warns and keeps its best model.
warm_start : bool
    Whether `fit` starts from the last solution. It saves time after a small change of parameters, or when samples have
    been appended.
callback : callable or None
    Called with a `svmkit.Progress` before every round. Returning True stops the fit.
"""

ATTRIBUTES = """
support_ : ndarray of shape (n_SV,)
    The indices of the support vectors among the training samples.
support_vectors_ : ndarray or sparse matrix of shape (n_SV, n_features)
    The support vectors, after any `scale`.
n_support_ : ndarray of shape (1,)
    The number of support vectors.
dual_coef_ : ndarray or sparse matrix of shape (n_problems, n_SV)
    The coefficient of each support vector in the decision function.
intercept_ : ndarray of shape (n_problems,)
    The constant term of each decision function. There is one problem for each pair of classes, or for each target.
coef_ : ndarray or sparse matrix of shape (n_problems, n_features)
    The weight of each feature, after any `scale`. Only a linear kernel has it. It is read-only.
kernel_ : Kernel or callable
    A copy of the kernel as it was fitted, so ``kernel_.gamma`` is the number behind "scale".
reports_ : list of Report
    A `svmkit.Report` for each problem: its objective, its cost, and why the solver stopped.
fit_status_ : int
    0 if every problem converged, and 1 otherwise.
n_iter_ : int or ndarray of shape (n_problems,)
    The number of pair steps, or of passes and Newton steps for a problem solved in feature space. It is an array for
    a classifier or for several targets.
shape_fit_ : tuple of int
    The shape of the training samples.
n_features_in_ : int
    The number of features seen in `fit`.
feature_names_in_ : ndarray of shape (n_features_in_,)
    The names of those features. It exists only if X had names and all of them were strings.
"""

CLASSIFIER_ATTRIBUTES = """
classes_ : ndarray of shape (n_classes,)
    The labels, sorted.
class_weight_ : ndarray of shape (n_classes,)
    The factor that `class_weight` gave each class.
n_support_ : ndarray of shape (n_classes,)
    The number of support vectors in each class.
dual_coef_ : ndarray or sparse matrix of shape (n_classes - 1, n_SV)
    The coefficient of each support vector against each other class, laid out as in scikit-learn.
probA_ : ndarray of shape (n_problems,)
    The slope A of each sigmoid 1 / (1 + exp(A f + B)) that turns a decision value f into a probability. It is empty
    without `probability`.
probB_ : ndarray of shape (n_problems,)
    The offset B of each sigmoid.
"""

LINEAR_PARAMETERS = """
penalty : {"l2"}
    The norm of the weights. "l1" is refused, as it is another problem.
loss : {"squared_hinge", "hinge"}
    The loss. The squared one is usually faster to fit, and the plain one is less swayed by outliers.
dual : "auto" or bool
    Accepted for scikit-learn's sake. It changes nothing, since the optimum is the same.
multi_class : {"ovr"}
    Each class is trained against the rest. "crammer_singer" is refused, as it is another problem.
intercept_scaling : float
    The value of the constant feature whose weight makes the intercept. Raise it to penalise the intercept less.
class_weight : dict, "balanced" or None
    A factor on the weight of each class's samples, by label. With more than two classes it counts only in the class's
    own problem, as in LIBLINEAR.
random_state : int, RandomState or None
    Accepted for scikit-learn's sake. No fit depends on it.
max_iter : int
    The most passes over the data for each problem, or -1 for no limit. A fit that reaches it warns.
"""

LINEAR_SVR_PARAMETERS = """
loss : {"epsilon_insensitive", "squared_epsilon_insensitive"}
    The error beyond epsilon, or its square. The plain one is less swayed by outliers.
"""

#: With `linear`, these stand in for all that concerns support vectors.
_LINEAR_ATTRIBUTES = """
coef_ : ndarray of shape (n_problems, n_features)
    The weight of each feature, after any `scale`. For one target of a regressor it is a vector.
intercept_ : ndarray of shape (n_problems,) or float
    The constant term of each decision function, or 0.0 without `fit_intercept`.
n_iter_ : int
    The most passes that any problem took.
"""
_KERNEL_ONLY = (
    "support_",
    "support_vectors_",
    "n_support_",
    "dual_coef_",
    "shape_fit_",
    "class_weight_",
    "probA_",
    "probB_",
)


def documented(*, parameters: str = "", attributes: str = "", linear: bool = False) -> Callable[[Estimator], Estimator]:
    """Inserts Parameters and Attributes before the Examples in an estimator's docstring.

    The order and the defaults of the parameters come from the signature. Entries given here add to the shared ones,
    or replace those of the same name.
    """

    def decorate(cls: Estimator) -> Estimator:
        if cls.__doc__ is None:  # python -OO
            return cls
        known = _entries(PARAMETERS + parameters)
        lines = ["Parameters", "----------"]
        for name, parameter in inspect.signature(cls).parameters.items():
            default = repr(parameter.default).replace("'", '"')
            lines.append(known[name].replace("\n", f", default={default}\n", 1))
        fitted = _entries(ATTRIBUTES + attributes + _LINEAR_ATTRIBUTES * linear)
        shown = [text for name, text in fitted.items() if not (linear and name in _KERNEL_ONLY)]
        lines += ["", "Attributes", "----------", *shown, "", "Examples\n"]
        cls.__doc__ = inspect.cleandoc(cls.__doc__).replace("Examples\n", "\n".join(lines), 1)
        return cls

    return decorate


def _entries(text: str) -> dict[str, str]:
    return {match[1]: match[0] for match in re.finditer(r"^(\w+) : .*(?:\n {4}.*)+", text, re.MULTILINE)}
