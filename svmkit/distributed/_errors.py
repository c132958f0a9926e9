"""Carries an exception from a worker to the driver as itself, even if it does not survive pickling."""

import traceback
from contextlib import suppress
from typing import Any, NoReturn

from distributed.protocol import pickle


class WorkerTraceback(Exception):
    """The traceback on the worker, shown as the cause of the exception that the driver raises."""


def _pickled(value: Any) -> bytes | None:
    try:
        return pickle.dumps(value)
    except Exception:
        return None


def _unpickled(data: bytes | None, otherwise: Any = None) -> Any:
    try:
        return pickle.loads(data)
    except Exception:
        return otherwise


class Failure:
    """An exception whole and in parts, each pickled on its own so that one bad part does not spoil the rest."""

    def __init__(self, error: BaseException) -> None:
        self._whole = _pickled(error)
        self._text = str(error)
        self._trace = "".join(traceback.format_exception(error))
        self._name = type(error).__name__
        self._classes = [_pickled(cls) for cls in type(error).__mro__]
        self._arguments = [(_pickled(each), repr(each)) for each in error.args]
        self._attributes = {name: (_pickled(each), repr(each)) for name, each in vars(error).items()}

    def throw(self) -> NoReturn:
        raise self._rebuilt() from WorkerTraceback(f"\n{self._trace}")

    def _rebuilt(self) -> BaseException:
        """The exception. A part that cannot be unpickled becomes its repr, and such a class its nearest base."""
        if (whole := _unpickled(self._whole)) is not None and str(whole) == self._text:
            return whole
        for depth, data in enumerate(self._classes):
            with suppress(Exception):
                cls = pickle.loads(data)
                error = cls.__new__(cls)  # `__init__` may want other arguments than it stored
                error.args = tuple(_unpickled(*each) for each in self._arguments)
                vars(error).update({name: _unpickled(*each) for name, each in self._attributes.items()})
                if depth or str(error) != self._text:
                    error.args = (f"{self._name}: {self._text}" if depth else self._text,)
                return error
        return RuntimeError(f"{self._name}: {self._text}")
