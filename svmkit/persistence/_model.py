"""Saves and loads fitted estimators."""

import io
import os
from typing import Any

from sklearn.utils.validation import check_is_fitted

from svmkit._files.streams import input_name, open_input, peek, replacing
from svmkit._files.text import start_of
from svmkit._utils.checks import unknown
from svmkit.estimators import ALL_ESTIMATORS
from svmkit.persistence import _libsvm_model, _native_model


def save(model: Any, path: str | os.PathLike[str], *, format: str = "svmkit") -> None:
    """Writes a fitted estimator to `path`, replacing any file there atomically. `format` may also be "libsvm".

    Parameters
    ----------
    model : estimator
        A fitted svmkit estimator.
    path : path
        The file to write.
    format : {"svmkit", "libsvm"}, default="svmkit"
        LIBSVM's format cannot hold scaling, plugin kernels or several targets.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.save(svmkit.SVC().fit([[0], [1]], [0, 1]), "my.model")
    >>> svmkit.load("my.model").predict([[1]]).tolist()
    [1]
    """
    if type(model) not in ALL_ESTIMATORS.values():
        raise TypeError(f"save takes one of {', '.join(ALL_ESTIMATORS)} from svmkit, not {type(model).__name__}")
    check_is_fitted(model)
    if format not in ("svmkit", "libsvm"):
        raise ValueError(unknown("format", format, ("svmkit", "libsvm")))
    with replacing(path) as file:
        (_native_model if format == "svmkit" else _libsvm_model).write(model, file)


def load(path: str | os.PathLike[str]) -> Any:
    """Returns the fitted estimator in a model file of svmkit's or LIBSVM's. Nothing in the file is run as code.

    Parameters
    ----------
    path : path
        The model file.

    Returns
    -------
    estimator
        It is fitted.

    Examples
    --------
    >>> import svmkit
    >>> svmkit.save(svmkit.SVC().fit([[0], [1]], [0, 1]), "my.model")
    >>> svmkit.load("my.model").predict([[1]]).tolist()
    [1]
    """
    name = input_name(path)
    with open_input(path) as opened:
        head, stream = peek(opened)
        if format_of(head) == "svmkit":
            return _native_model.read(io.BytesIO(stream.read()), name)
        if format_of(head) == "libsvm":
            return _libsvm_model.read(stream.read(), name)
    raise ValueError(f"{name}: this is not a model file" + ("" if head else "; it is empty"))


def format_of(head: bytes) -> str | None:
    """The format of a model file that begins so, if it is one."""
    if head.startswith(b"PK\x03\x04"):
        return "svmkit"
    return "libsvm" if start_of(head).lstrip().startswith("svm_type") else None


def holds_model(path: str) -> bool:
    """Whether the file is a model, and so may be replaced. Any zip archive would satisfy `format_of`."""
    with open(path, "rb") as file:
        head = file.read(4096)
        return (
            _native_model.is_model(file) if format_of(head) == "svmkit" else _libsvm_model.begins_model(start_of(head))
        )
