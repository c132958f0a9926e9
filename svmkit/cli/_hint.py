"""The command that `svmkit tune` suggests, fit to be pasted into a shell."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import count

from svmkit.cli._flags import add_training_data_flags
from svmkit.io import is_stream
from svmkit.tables import as_flag


def training_hint(options: Namespace) -> str:
    """The config holds all of the model, and nothing of how the data is read."""
    piped = options.data == "-" or is_stream(options.data)
    data = "-" if piped and options.data.startswith(("/dev/", "/proc/")) else options.data
    words = ["--config", _as_path(options.output), *_data_flags(options), _as_path(data), _as_path(_new_model(options))]
    return f"To use it{', pipe in the same data again' * piped}: svmkit train {' '.join(words)}"


def _data_flags(options: Namespace) -> Iterator[str]:
    parser = ArgumentParser()
    add_training_data_flags(parser)
    for name, default in vars(parser.parse_args([])).items():
        value, flag = getattr(options, name), name.replace("_", "-")
        if value == default:
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif (name, value) == ("separator", "\t"):  # a pasted tab would ask the shell for a completion
            yield "--separator tab"
        else:
            yield from (as_flag(flag, str(each)) for each in (value if isinstance(value, list) else [value]))


def _as_path(path: str) -> str:
    return shlex.quote(os.path.join(os.curdir, path) if path.startswith("-") and path != "-" else path)


def _new_model(options: Namespace) -> str:
    """The user has not chosen this name, so it is one that replaces nothing."""
    stem = os.path.splitext(options.output)[0]
    names = (f"{stem}{f'-{k}' * (k > 1)}.model" for k in count(1))
    return next(name for name in names if not os.path.lexists(name))
