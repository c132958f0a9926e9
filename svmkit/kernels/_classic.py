"""The Gaussian, polynomial and sigmoid kernels."""

import numpy as np

from svmkit._linalg import tiles
from svmkit._utils.checks import check_number
from svmkit._utils.types import Floats, Samples
from svmkit.kernels._samples import count
from svmkit.kernels._vector import Formula, VectorKernel


def _check_gamma(gamma: object) -> None:
    check_number("gamma", gamma, least=0, words=("scale", "auto"))


def _number(gamma: float | str) -> float:
    if isinstance(gamma, str):
        raise ValueError(f'gamma is still "{gamma}": use the kernel that adapt(X, weights) returns')
    return float(gamma)


class RBF(VectorKernel):
    """The Gaussian kernel exp(-gamma norm(x - y)^2).

    Parameters
    ----------
    gamma : float, "scale" or "auto", default="scale"
        A larger value makes the model more flexible. "auto" is 1 / n_features, and "scale" also divides by the variance
        of X.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.RBF(gamma=0.5)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    is_definite = _shift_invariant = True

    def __init__(self, gamma: float | str = "scale") -> None:
        self.gamma = gamma

    def validate(self) -> None:
        _check_gamma(self.gamma)

    def _formula(self) -> Formula:
        return tiles.RBF, _number(self.gamma), 0.0, 0

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        return roundoff * (2 * _number(self.gamma) * norms + 1)

    def diagonal(self, samples: Samples) -> Floats:
        return np.ones(count(samples))

    def feature_factors(self, vectors: Floats, X: Floats) -> Floats:
        return np.exp(-_number(self.gamma) * np.square(X[:, None] - vectors))


class Polynomial(VectorKernel):
    """The polynomial kernel (gamma x.y + coef0)^degree.

    Parameters
    ----------
    degree : int, default=3
        The exponent.
    gamma : float, "scale" or "auto", default="scale"
        A larger value makes the model more flexible. "auto" is 1 / n_features, and "scale" also divides by the variance
        of X.
    coef0 : float, default=0.0
        The constant term.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.Polynomial(degree=2, coef0=1)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def __init__(self, degree: int = 3, gamma: float | str = "scale", coef0: float = 0.0) -> None:
        self.degree = degree
        self.gamma = gamma
        self.coef0 = coef0

    def validate(self) -> None:
        check_number("degree", self.degree, least=0, most=1e6, whole=True)
        _check_gamma(self.gamma)
        check_number("coef0", self.coef0)

    @property
    def is_definite(self) -> bool:  # type: ignore[override]
        return bool(self.coef0 >= 0)

    def _formula(self) -> Formula:
        return tiles.POLY, _number(self.gamma), self.coef0, self.degree

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        return roundoff * ((self.degree + 1) / 2 * (_number(self.gamma) * norms + abs(self.coef0)) ** self.degree)

    def diagonal(self, samples: Samples) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return (_number(self.gamma) * self._vectors(samples).norms + self.coef0) ** self.degree


class Sigmoid(VectorKernel):
    """The sigmoid kernel tanh(gamma x.y + coef0), which is not positive semi-definite.

    Parameters
    ----------
    gamma : float, "scale" or "auto", default="scale"
        A larger value makes the model more flexible. "auto" is 1 / n_features, and "scale" also divides by the variance
        of X.
    coef0 : float, default=0.0
        The constant term.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(kernel=svmkit.kernels.Sigmoid(gamma=0.2, coef0=-1)).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    is_definite = False

    def __init__(self, gamma: float | str = "scale", coef0: float = 0.0) -> None:
        self.gamma = gamma
        self.coef0 = coef0

    def validate(self) -> None:
        _check_gamma(self.gamma)
        check_number("coef0", self.coef0)

    def _formula(self) -> Formula:
        return tiles.SIGMOID, _number(self.gamma), self.coef0, 0

    def _errors(self, norms: Floats, roundoff: float) -> Floats:
        return roundoff * ((_number(self.gamma) * norms + abs(self.coef0)) / 2 + 1)

    def diagonal(self, samples: Samples) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.tanh(_number(self.gamma) * self._vectors(samples).norms + self.coef0)
