"""Calls a command's `run`, with each group of shared flags gathered into its record."""

from dataclasses import fields
from importlib import import_module
from typing import Any

from svmkit.cli._output import Console
from svmkit.cli._settings import ModelFlags
from svmkit.datasets import ReadOptions


def dispatch(command: str, flags: dict[str, Any]) -> None:
    """Runs the command. A flag that is in no group reaches `run` as the keyword argument of its name."""
    rest = dict(flags)
    console = Console(json=rest.pop("json"), quiet=rest.pop("quiet"))
    records: dict[str, Any] = {"console": console}
    if reading := {field.name: rest.pop(field.name) for field in fields(ReadOptions) if field.name in rest}:
        frozen: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in reading.items()
        }
        records["reading"] = ReadOptions(**frozen, say=console.say)
    if overrides := {key: rest.pop(key) for key in flags if "." in key}:
        records["model_flags"] = ModelFlags(
            overrides, class_weights=rest.pop("class_weight"), assignments=rest.pop("set")
        )
    import_module(f"svmkit.cli._{command}").run(**records, **rest)
