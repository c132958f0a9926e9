"""Lays the results out as Markdown."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import Any

from libraries import SUBJECT
from worker import SHORT_PREDICTION

Contests = Sequence[dict[str, Any]]

LEGEND = f"""\
Each time is the best of its runs, in a fresh process, on the input shown. scikit-learn has no threads.
A time marked ~ was measured on the first {SHORT_PREDICTION:,} rows and scaled.
The dual and the violation are recomputed in double precision from the fitted coefficients.
The score is accuracy, or R² for regression. The peak is the fit's resident memory above the imported libraries,
data included; the allowance is the cache, three times the data and 100 MB."""


def line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def heading(names: Sequence[str]) -> str:
    return f"{line(names)}\n{'|---' * len(names)}|"


def report(contests: Contests, libraries: Sequence[str]) -> str:
    tables = [_times(contests, libraries, "fit"), _times(contests, libraries, "predict"), answers(contests)]
    return "\n\n".join([*tables, LEGEND])


def _times(contests: Contests, libraries: Sequence[str], stage: str) -> str:
    ratios: dict[str, list[float]] = {peer: [] for peer in libraries if peer != SUBJECT and SUBJECT in libraries}
    lines = [heading([f"Seconds to {stage}", "Rows", *libraries, *(f"{peer} / {SUBJECT}" for peer in ratios)])]
    for contest in contests:
        results = contest["results"]
        seconds = {name: result[f"{stage}_seconds"] for name, result in results.items()}
        if stage == "fit":
            size = "{:,} x {}".format(*contest["shape"])
        else:
            size = f"{contest['predicted_rows']:,} {contest['predicted_split']}"
        cells = [contest["workload"], size]
        for name in libraries:
            mark = "~" if results.get(name, {}).get(f"{stage}_scaled") else ""
            cells.append(f"{mark}{figure(seconds[name])}" if name in seconds else "failed")
        for peer, found in ratios.items():
            if peer in seconds and SUBJECT in seconds:
                found.append(seconds[peer] / seconds[SUBJECT])
                cells.append(f"{figure(found[-1])}x")
            else:
                cells.append("")
        lines.append(line(cells))
    if ratios:
        means = [f"**{figure(geometric_mean(found))}x**" if found else "" for found in ratios.values()]
        lines.append(line(["**Geometric mean**", "", *[""] * len(libraries), *means]))
    return "\n".join(lines)


def answers(contests: Contests, leave_out: Sequence[str] = ()) -> str:
    columns = {
        "Input": ("input", ""),
        "Runs": ("repeats", "d"),
        "Cores busy": ("cores_busy", ".1f"),
        "Stop": ("stop", ""),
        "Dual": ("dual", ".3f"),
        "Violation": ("violation", ".2e"),
        "Support vectors": ("support_vectors", ","),
        "Score": ("score", ".4f"),
        f"Score, first {SHORT_PREDICTION:,}": ("short_score", ".4f"),
        "Peak MB": ("peak_mb", ".0f"),
        "Allowance MB": ("allowance_mb", ".0f"),
    }
    columns = {title: column for title, column in columns.items() if column[0] not in leave_out}
    lines = [heading(["Workload", "Library", *columns])]
    for contest in contests:
        for library, result in contest["results"].items():
            found = result | {"stop": "the cap"} if result["capped"] else result
            cells = ["" if found.get(key) is None else format(found[key], style) for key, style in columns.values()]
            lines.append(line([contest["workload"], library, *cells]))
    return "\n".join(lines)


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"
