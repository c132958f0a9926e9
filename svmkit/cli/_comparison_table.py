"""The table that `svmkit compare` prints."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from svmkit.cli._output import format_cell, format_columns
from svmkit.cli._terminal import printable
from svmkit.inspection import MEASURES


def format_comparison(table: Any) -> str:
    sources = [name for name in ("data", "config") if table[name].nunique() > 1]
    varying, shared = _settings(table)
    heading = [
        *map(str.capitalize, sources),
        *varying,
        "Selector",
        "Mode",
        "Iterations",
        "Kernel values",
        "Cache hits",
        "Seconds",
    ]
    rows = [[*heading, "Spread", "Objective", "Violation", "Score", "Stop"]]
    for _, run in table.iterrows():
        limited = run.stop == "max_time"
        rows.append([
            *(_cell(run[name]) for name in [*sources, *varying]),
            run.selector,
            run["mode"],
            f"{run.iterations:,}",
            f"{run.kernel_evaluations:,}",
            f"{run.cache_hit_rate:.0%}",
            f">{run.seconds:.3g}" if limited else f"{run.seconds:.3g}",
            "" if limited else f"{run.seconds_min:.3g} to {run.seconds_max:.3g}",
            f"{run.objective:.8g}",
            f"{run.violation:.1e}",
            "" if np.isnan(run.score) else f"{run.score:.4f}",
            "time limit" if limited else run.stop,
        ])  # fmt: skip
    if sys.stdout.isatty():
        return f"{format_columns(rows)}\n\n{shared}"
    # A program that reads the table takes every line after the heading for a run.
    return format_columns(rows).replace("\n", f"  # {shared}\n", 1)


def _settings(table: Any) -> tuple[list[str], str]:
    """The columns of the settings that differ between runs, and a line that gives the others."""
    shown_anyway = ["data", "config", "selector", "mode", "block_size", "version", *MEASURES]
    varying = []
    shared = []
    for name in table.columns.drop(shown_anyway):
        values = set(map(_cell, table[name]))
        if name.startswith("selector__"):  # empty for the selectors that have no such parameter
            values.discard("")
        if len(values) > 1:
            varying.append(name)
        else:
            shared.append(f"{name}={next(iter(values), '') or None}")
    return varying, printable(f"svmkit {table.version.iloc[0]}: {', '.join(shared)}")


def _cell(value: Any) -> str:
    return "" if pd.isna(value) else format_cell(value, digits=12)
