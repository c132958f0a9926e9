"""Times `svmkit train` and `svmkit predict` on generated CSV files, against the same work done by hand with pandas.

Each side is a whole process, imports included. The exit status is 1 if a target is missed.

    python benchmarks/reading.py [--scale 1 10] [--shapes tall wide] [--styles clean messy long] [--clock wall]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

MAX_TIME_RATIO = 3
MEMORY_FACTOR = 4
MEMORY_ALLOWANCE = 250  # MB
SHAPES = {"tall": (100_000, 100), "wide": (200, 20_000)}
#: The separator, the decimal mark, the format of a number, and the fraction of gaps.
STYLES = {"clean": (",", ".", "%.3f", 0), "messy": (";", ",", "%.3f", 0.02), "long": (",", ".", "%.17g", 0)}

# Each runs in a process of its own, because a child's peak memory starts from its parent's.
GENERATE = """
import sys
import numpy as np
path, rows, width, separator, decimal, style, gaps = sys.argv[1:]
rows, width = int(rows), int(width)
random = np.random.default_rng(0)
template = separator.join([style] * width)
with open(path, "w") as file:
    print(*(f"x{k}" for k in range(width)), "label", sep=separator, file=file)
    for row in range(rows):
        values = random.normal(row % 2, size=width)
        values[random.random(width) < float(gaps)] = np.nan
        cells = (template % tuple(values.tolist())).replace("nan", "").replace(".", decimal)
        print(cells, "ab"[row % 2], sep=separator, file=file)
"""
BY_HAND = """
import pickle, sys
import numpy as np, pandas as pd
import svmkit
command, path, model_path, separator, decimal = sys.argv[1:]
frame = pd.read_csv(path, sep=separator, decimal=decimal)
y = frame.pop("label").to_numpy()
X = frame.to_numpy()
gaps = np.isnan(X)
if command == "train":
    fill = np.nanmedian(X, axis=0) if gaps.any() else 0
    X = np.where(gaps, fill, X) if gaps.any() else X
    mean, deviation = X.mean(axis=0), X.std(axis=0)
    model = svmkit.SVC().fit((X - mean) / deviation, y)
    with open(model_path, "wb") as file:
        pickle.dump((fill, mean, deviation, model), file)
else:
    with open(model_path, "rb") as file:
        fill, mean, deviation, model = pickle.load(file)
    X = np.where(gaps, fill, X) if gaps.any() else X
    print("\\n".join(model.predict((X - mean) / deviation)))
"""
COMMAND = "import sys; from svmkit.cli import main; sys.exit(main(sys.argv[1:]))"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(clock: str, program: str, *arguments: object) -> Cost:
    """Runs a Python program, and returns its time and its peak resident memory."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", program, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"the run with {arguments} failed")
    seconds = time.perf_counter() - began if clock == "wall" else usage.ru_utime + usage.ru_stime
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def compare(folder: Path, rows: int, width: int, style: str, clock: str) -> bool:
    """Prints a line for each command, and returns whether both meet the targets."""
    data = folder / "data.csv"
    measure(clock, GENERATE, data, rows, width, *STYLES[style])
    allowed = MEMORY_FACTOR * rows * width * 8 / 1e6 + MEMORY_ALLOWANCE
    are_met = []
    for command in ("train", "predict"):
        ours = measure(clock, COMMAND, command, "-q", data, folder / "model")
        theirs = measure(clock, BY_HAND, command, data, folder / "pickle", *STYLES[style][:2])
        ratio = ours.seconds / theirs.seconds
        are_met.append(ratio <= MAX_TIME_RATIO and ours.megabytes <= allowed)
        print(
            f"| {rows:,} x {width:,} | {style} | {command} | {ours.seconds:.1f} | {theirs.seconds:.1f} | {ratio:.2f} | "
            f"{ours.megabytes:.0f} | {theirs.megabytes:.0f} | {allowed:.0f} | {'met' if are_met[-1] else 'MISSED'} |",
            flush=True,
        )
    return all(are_met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, nargs="+", default=[1], help="multiplies a table's longer side")
    parser.add_argument("--shapes", choices=SHAPES, nargs="+", default=list(SHAPES))
    parser.add_argument("--styles", choices=STYLES, nargs="+", default=list(STYLES))
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall")
    given = parser.parse_args()
    print("| Table | Style | Command | Seconds | By hand | Ratio | Peak MB | By hand | Allowed | Targets |")
    print("|---" * 10 + "|")
    are_met = []
    for scale, shape, style in product(given.scale, given.shapes, given.styles):
        rows, width = SHAPES[shape]
        size = (round(rows * scale), width) if rows > width else (rows, round(width * scale))
        with tempfile.TemporaryDirectory() as folder:
            are_met.append(compare(Path(folder), *size, style, given.clock))
    return 0 if all(are_met) else 1


if __name__ == "__main__":
    sys.exit(main())
