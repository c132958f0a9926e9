"""The commands that svmkit suggests, fit to be pasted into a shell."""

import os
import shlex
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import count

from svmkit._files.streams import is_stream
from svmkit._registry.lookup import registry
from svmkit.datasets import ReadOptions
from svmkit.tables import as_flag

_FOR_TEXT = ("string", "spectrum", "strings")
_FOR_SMILES = ("molecule", "tanimoto", "molecules[rdkit]")


def training_hint(reading: ReadOptions, data: str, config: str) -> str:
    """How to train with a config file, which holds all of the model and nothing of how the data is read."""
    return f"To use it{_command(reading, data, config, '--config', _as_path(config))}"


def text_advice(reading: ReadOptions, data: str, column: str, target: str) -> str:
    """How to learn `target` from the free text in `column` of the file `data`."""
    kind, kernel, package = _FOR_SMILES if "smiles" in column.lower() else _FOR_TEXT
    is_installed = any(entry.name == kernel for entry in registry.entries("kernel"))
    install = "" if is_installed else f'. Install it from a clone with `pip install "./plugins/svmkit-{package}"`'
    reading = replace(reading, target=target, columns=(column,), ignore=(), categorical=())
    command = _command(reading, data, "text", "--kernel", kernel)
    return (
        f'to learn from the text in "{column}", use the {kind} kernel {kernel}, from the package '
        f"svmkit-{package}{install}. To train{command}"
    )


def _command(reading: ReadOptions, data: str, named_after: str, *flags: str) -> str:
    """The end of a sentence that suggests a `train` command with these `flags`."""
    piped = data == "-" or is_stream(data)
    data = "-" if piped and data.startswith(("/dev/", "/proc/")) else data
    words = [*flags, *_data_flags(reading), _as_path(data), _as_path(_new_model(named_after))]
    reminder = ", pipe in the same data again" if piped else ""
    return f"{reminder}: svmkit train {' '.join(words)}"


def _data_flags(reading: ReadOptions) -> Iterator[str]:
    """The flags that give these options."""
    for field in fields(reading):
        value = getattr(reading, field.name)
        flag = field.name.replace("_", "-")
        if field.name == "say" or value == field.default:
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif (flag, value) == ("separator", "\t"):  # a pasted tab would ask the shell for a completion
            yield "--separator tab"
        else:
            yield from (as_flag(flag, str(each)) for each in (value if isinstance(value, tuple) else [value]))


def _as_path(path: str) -> str:
    return shlex.quote(os.path.join(os.curdir, path) if path.startswith("-") and path != "-" else path)


def _new_model(named_after: str) -> str:
    """A name for a model that replaces no file, since the user has not chosen it."""
    stem = os.path.splitext(named_after)[0]
    names = (f"{stem}-{k}.model" if k > 1 else f"{stem}.model" for k in count(1))
    return next(name for name in names if not os.path.lexists(name))
