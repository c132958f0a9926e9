"""Saves and loads fitted estimators."""

import io
import os
import re
from typing import Any

from sklearn.utils.validation import check_is_fitted

from svmkit._files.streams import input_name, open_input, peek, replacing
from svmkit._files.text import start_of
from svmkit._utils.checks import unknown
from svmkit.estimators import ALL_ESTIMATORS
from svmkit.persistence import _liblinear_model, _libsvm_model, _native_model

#: How other tools' models begin, and what the user is told that they are.
_OTHER_MODELS = {
    rb"SVM-(light|multiclass) Version ": "an SVMlight model",
    rb"\x80[\x02-\x05]": "a pickle, which could run code",
    rb"\xac\xed\0\x05": "a Java object, such as a Weka model",
    rb"(RDX[23]\n)?X\n\0\0\0": "an R object; e1071's write.svm saves a model in LIBSVM's format",
}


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
    """Returns the fitted estimator in a model file of svmkit's, LIBSVM's or LIBLINEAR's. Nothing in it is run as code.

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
        if format_of(head) == "liblinear":
            return _liblinear_model.read(stream.read(), name)
    for start, kind in _OTHER_MODELS.items():
        if re.match(start, head):
            raise ValueError(f"{name}: this is not a model file that svmkit reads; it is {kind}")
    raise ValueError(f"{name}: this is not a model file" + ("" if head else "; it is empty"))


def format_of(head: bytes) -> str | None:
    """The format of a model file that begins so, if it is one."""
    if head.startswith(b"PK\x03\x04"):
        return "svmkit"
    text = start_of(head).lstrip()
    if text.startswith("solver_type"):
        return "liblinear"
    return "libsvm" if text.startswith("svm_type") else None


def holds_model(path: str) -> bool:
    """Whether the file is a model, and so may be replaced. Any zip archive would satisfy `format_of`."""
    with open(path, "rb") as file:
        head = file.read(4096)
        return (
            _native_model.is_model(file) if format_of(head) == "svmkit" else _libsvm_model.begins_model(start_of(head))
        )
