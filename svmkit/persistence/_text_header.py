"""The header of LIBSVM's and LIBLINEAR's model files: a key and its values on each line."""

from collections.abc import Collection
from typing import Any

import numpy as np

from svmkit._utils.checks import counted
from svmkit._utils.types import Floats, Indices


class Header:
    """A header's values, checked as they are asked for. An error names the file and the line."""

    def __init__(self, text: str, name: str, *, keys: Collection[str], tool: str) -> None:
        self._name = name
        self._lines = {}
        for number, line in enumerate(text.split("\n"), 1):
            if words := line.split():
                if words[0] not in keys:
                    raise ValueError(f'{name}:{number}: "{words[0][:40]}" is not a key of a {tool} model')
                self._lines[words[0]] = number, words[1:]

    def __contains__(self, key: str) -> bool:
        return key in self._lines

    def error(self, key: str, wanted: str) -> ValueError:
        line = f":{self._lines[key][0]}" if key in self else ""
        return ValueError(f"{self._name}{line}: the model is damaged: it needs a line {key} with {wanted}")

    def choice(self, key: str, choices: dict[str, Any]) -> Any:
        word = " ".join(self._lines.get(key, (0, []))[1])
        if word not in choices:
            raise self.error(key, f"one of {', '.join(choices)}")
        return choices[word]

    def numbers(self, key: str, count: int, *, finite: bool = True) -> Floats:
        try:
            values = np.array(self._lines[key][1], np.float64)
        except (KeyError, ValueError):
            values = None
        if values is None or len(values) != count or (finite and not np.isfinite(values).all()):
            raise self.error(key, counted(count, "finite number" if finite else "number"))
        return values

    def whole(self, key: str, count: int, least: int, most: int) -> Indices:
        values = self.numbers(key, count)
        if not ((values == np.round(values)) & (least <= values) & (values <= most)).all():
            raise self.error(key, f"whole numbers from {least} to {most}")
        return values.astype(np.int64)

    def labels(self, count: int) -> Indices:
        """The class labels, in the order of the file."""
        labels = self.whole("label", count, -(2**31), 2**31)
        if len(set(labels)) < count:
            raise self.error("label", "different labels")
        return labels
