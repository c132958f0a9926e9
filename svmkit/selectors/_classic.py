"""The built-in selectors' parameters. Their code is in the compiled rules."""

from svmkit._utils.checks import check_number
from svmkit.selectors._base import Selector
from svmkit.selectors._greedy import MaxGainRule, MaximalViolatingPairRule, SecondOrderRule
from svmkit.selectors._platt import PlattRule, RandomRule
from svmkit.selectors.native import Rule


class MaximalViolatingPair(Selector):
    """The pair that violates optimality most (Keerthi et al. 2001).

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=svmkit.selectors.MaximalViolatingPair()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def compiled(self) -> Rule:
        return MaximalViolatingPairRule()


class SecondOrder(Selector):
    """The worst violator, and the partner that promises most by curvature (Fan, Chen and Lin 2005).

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=svmkit.selectors.SecondOrder()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    is_replaceable = True

    def compiled(self) -> Rule:
        return SecondOrderRule()


class Platt(Selector):
    """The original heuristic: sweeps for a violator, paired by the largest error difference (Platt 1998).

    Parameters
    ----------
    seed : int, default=0
        Seeds the random choices, so that a fit can be repeated.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=svmkit.selectors.Platt()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def validate(self) -> None:
        check_number("seed", self.seed, least=0, most=2**63, whole=True)

    def compiled(self) -> Rule:
        return PlattRule(self.seed)


class MaxGain(Selector):
    """The greatest gain after clipping, among pairs with one of the last pair (Glasmachers and Igel 2006).

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=svmkit.selectors.MaxGain()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def compiled(self) -> Rule:
        return MaxGainRule()


class Random(Platt):
    """The simplified SMO of the textbooks: each violator in turn, with a partner by chance.

    Parameters
    ----------
    seed : int, default=0
        Seeds the random choices, so that a fit can be repeated.

    Examples
    --------
    >>> import svmkit
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=svmkit.selectors.Random()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    def compiled(self) -> Rule:
        return RandomRule(self.seed)
