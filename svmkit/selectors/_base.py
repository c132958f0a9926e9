"""The selector contract."""

from typing import Any, Protocol

from svmkit._utils.plugin import Plugin, is_outdated
from svmkit._utils.types import Flags, Floats, Indices
from svmkit.selectors.native import Rule


class View(Protocol):
    """The variables that a pair may come from: a working set, or all active ones.

    The arrays are read-only, and the solver updates them in place after each step.

    Attributes
    ----------
    gradient, value, lower, upper : ndarray
        Each variable's gradient, value and bounds.
    can_rise, can_fall : ndarray of bool
        Whether each variable is below its upper bound, and whether it is above its lower bound.

    Examples
    --------
    >>> import svmkit
    >>> class Worst(svmkit.selectors.Selector):
    ...     def select(self, view):
    ...         return view.worst_pair
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=Worst()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    gradient: Floats
    value: Floats
    lower: Floats
    upper: Floats
    #: The diagonal of K + ridge.
    diagonal: Floats
    #: Both variables of a pair belong to one group.
    group: Indices

    @property
    def can_rise(self) -> Flags: ...

    @property
    def can_fall(self) -> Flags: ...

    @property
    def worst_pair(self) -> tuple[int, int]:
        """The maximal violating pair: the variable that should rise, and the one that should fall."""

    @property
    def last_pair(self) -> tuple[int, int] | None:
        """The pair of the last step since `start`."""

    @property
    def tol(self) -> float:
        """The violation at which the solver stops asking for pairs."""

    def row(self, i: int) -> Floats:
        """Row i of K + ridge.

        Parameters
        ----------
        i : int
            A position in the view.

        Returns
        -------
        ndarray
            A value for each variable in the view.
        """


class Selector(Plugin):
    """Chooses the pair for each SMO step. A subclass defines `select`, or `compiled` for native speed.

    Each problem gets its own copy, so a selector may keep state on itself.

    Examples
    --------
    >>> import svmkit
    >>> class Worst(svmkit.selectors.Selector):
    ...     def select(self, view):
    ...         return view.worst_pair
    >>> X, y = [[0, 0], [0, 1], [2, 2], [2, 3]], [0, 0, 1, 1]
    >>> svmkit.SVC(selector=Worst()).fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
    """

    #: Whether the solver may use a method without pair steps where that is faster, as it is for a linear kernel.
    #: A subclass with a new `start`, `select` or `compiled` does not inherit this.
    is_replaceable: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        """A class with a new `start` or `select` has those called, and not the compiled rule that it would inherit."""
        super().__init_subclass__(**options)
        if is_outdated(cls, "is_replaceable", ["start", "select", "compiled"]):
            cls.is_replaceable = False
        if cls.compiled is not Selector.compiled and _has_newer_methods(cls):
            cls._inherited_rule = cls.compiled  # type: ignore[method-assign]
            cls.compiled = Selector.compiled  # type: ignore[method-assign]

    def _inherited_rule(self) -> Rule | None:
        """The compiled rule that a subclass's methods have displaced."""
        return None

    def start(self, view: View) -> None:
        """Called whenever the variables in view are different ones.

        Parameters
        ----------
        view : View
            The variables to choose from.
        """

    def select(self, view: View) -> tuple[int, int] | None:
        """Returns two variables of one group, in either order.

        Given None, or a pair that cannot move, the solver steps on the maximal violating pair. By default it asks the
        compiled rule, so a subclass of a compiled selector may call ``super().select(view)``.

        Parameters
        ----------
        view : View
            The variables to choose from.

        Returns
        -------
        tuple of int, or None
            The pair's positions in the view.
        """
        solvers_view: Any = view
        pair: tuple[int, int] | None = solvers_view._ask_rule(self, self._new_rule)
        return pair

    def _new_rule(self) -> Rule:
        rule = self.compiled() or self._inherited_rule()
        if rule is None:
            raise NotImplementedError(f"{type(self).__name__} must define select(view) or compiled()")
        return rule

    def compiled(self) -> Rule | None:
        """Optionally returns a new `Rule` (see native.pxd), which the solver uses in place of the methods above.

        Returns
        -------
        Rule or None
            None, the default, makes the solver call `start` and `select`.
        """
        return None


def _has_newer_methods(cls: type[Selector]) -> bool:
    """Whether `start` or `select` is not the one that its `compiled` stands for."""
    order = cls.__mro__
    owner = next(each for each in order if "compiled" in vars(each))
    is_overridden = any(vars(each).keys() & {"start", "select"} for each in order[: order.index(owner)])
    return is_overridden or is_outdated(cls, "compiled", ["start", "select"])
