"""Checks of names and parameter values, with the wording of their errors."""

import difflib
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np


def show(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value)


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 5) -> str:
    """Joins the items as in a sentence, with a count in place of those beyond the `most`."""
    *first, last = items if len(items) <= most + 1 else [*items[:most], f"{len(items) - most} more"]
    return f"{', '.join(first)} and {last}" if first else last


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest of them."""
    choices = {choice.lower(): choice for choice in known}
    near = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if near:
        hint = f'did you mean "{choices[near[0]]}"?'
    else:
        hint = f"choose from {', '.join(sorted(choices.values()))}" if choices else "there are none to choose from"
    return f"{what} {show(name)} is unknown; {hint}"


def check_number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    whole: bool = False,
    infinite: bool = False,
    words: tuple[str | None, ...] = (),
) -> None:
    """Raises ValueError unless `value` is a number in the range, or one of `words`. It is for a plugin's `validate`.

    Parameters
    ----------
    name : str
        The parameter's name, for the message.
    value : object
        Its value.
    above, least, most : float, default=None
        The bounds. `least` and `most` are allowed, and `above` is not.
    whole : bool, default=False
        Whether it must be an integer.
    infinite : bool, default=False
        Whether it may be positive infinity.
    words : tuple, default=()
        Texts that are allowed too, and None if that is.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.check_number("width", "auto", above=0, words=("auto",))
    """
    if (value is None or isinstance(value, str)) and value in words:
        return
    if isinstance(value, (int, Integral) if whole else (float, int, Real)) and not isinstance(value, bool):
        number = float(value)
        if (
            (math.isfinite(number) or (infinite and number == math.inf))
            and (above is None or number > above)
            and (least is None or number >= least)
            and (most is None or number <= most)
        ):
            return
    bounds = {"greater than": above, "of at least": least, "at most": most}
    limits = " and ".join(f"{text} {bound:g}" for text, bound in bounds.items() if bound is not None)
    kind = "a whole number" if whole else "a number" if infinite else "a finite number"
    wanted = " or ".join([f"{kind} {limits}".strip(), *map(show, words)])
    raise ValueError(f"{name} must be {wanted}, not {show(value)}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {show(value)}")
