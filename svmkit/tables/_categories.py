"""Matches the texts in new data with the categories that a model knows."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from svmkit._utils.checks import listed
from svmkit._utils.types import Indices
from svmkit.tables._cells import parse_number
from svmkit.tables._spellings import first_folding, folding


def match_categories(
    texts: Sequence[str], categories: Sequence[str], aliases: Mapping[str, str], *, folds: bool, name: object
) -> Indices:
    """For each text its category's number, or -1. Guesses are warned of if the column's `name` is given."""
    exact = {category: k for k, category in enumerate(categories)}
    places = [exact.get(aliases.get(text, text), -1) for text in texts]
    if -1 in places:
        same_value = matcher(categories, _value)
        places = [same_value(text) if at < 0 else at for text, at in zip(texts, places, strict=True)]
    if folds and any(text and at < 0 for text, at in zip(texts, places, strict=True)):
        same_word = matcher(categories, folding(categories))
        guesses = {k: same_word(text) for k, text in enumerate(texts) if places[k] < 0}
        places = [guesses.get(k, at) for k, at in enumerate(places)]
        changes = [f'"{texts[k]}" as "{categories[at]}"' for k, at in guesses.items() if at >= 0]
        if changes and name is not None:
            warnings.warn(f'in "{name}", read {listed(changes)}', stacklevel=2)
    return np.array(places)


def match_by_first_rules(texts: Sequence[str], categories: Sequence[str], *, folds: bool) -> Indices:
    """The same for a model with version 1 of the rules, where case never matters and the last match wins."""

    def loose(text: str) -> object:
        number = parse_number(text, ".")
        if number is not None:
            return number
        return "" if text == "None" else text.casefold()

    exact = {category: k for k, category in enumerate(categories)}
    near = {loose(category): k for category, k in exact.items()}
    places = np.array([exact.get(text, near.get(loose(text), -1)) for text in texts])
    if folds and (places < 0).any():
        fold = first_folding(categories)
        spelt = {fold(category): k for category, k in exact.items()}
        places = np.where(places < 0, [spelt.get(fold(text), -1) for text in texts], places)
    return places


def matcher(known: Iterable[str], key: Callable[[str], object]) -> Callable[[str], int]:
    """A function from a text to the number of the only `known` one with the same `key`, or else to -1."""
    places: dict[object, int] = {}
    for k, each in enumerate(map(key, known)):
        places[each] = -1 if each in places else k
    return lambda text: places.get(key(text), -1)


def _value(text: str) -> object:
    """What a data frame may have made of a text: 7.0 of "007", True of "TRUE", or a gap of "None".

    It may also have kept the single quotes that Weka writes around a cell.
    """
    if len(text) > 2 and text[0] == text[-1] == "'":
        text = text[1:-1]
    if (number := parse_number(text, ".")) is not None:
        return number
    if text == "None":
        return ""
    return text.lower() if text.lower() in ("true", "false") else text


def warn_of_unseen(texts: Sequence[str], places: Indices, name: object) -> None:
    if unseen := [text for text, at in zip(texts, places.tolist(), strict=True) if text and at < 0]:
        more = f" and {len(unseen) - 1} more" if len(unseen) > 1 else ""
        warnings.warn(
            f'column "{name}" has the category "{unseen[0]}"{more}, which the model does not know and so ignores',
            stacklevel=2,
        )
