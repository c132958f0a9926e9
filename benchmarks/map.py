"""Times svmkit's fit in every region of the map, beside the peers and another build, and prints Markdown."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import driver
import leads
from contest import LONG_FIT, Rules, progress, run_python
from libraries import ON_THE_MAP, OTHER, SUBJECT, Library
from tables import Contests, answers, figure, heading, line
from workloads import REGIONS, TITLES

WORKLOADS = {workload.name: workload for region in REGIONS.values() for workload in region}
SCORED_ROWS = 1000
LEGEND = f"""\
Each time is the best of its runs, each in a fresh process. A fit of over {LONG_FIT:g} s runs once.
A lead is a rival's time over svmkit's in the same run. One marked ≥ is a lower bound, as a rival was stopped at the
cap. One marked ! flatters svmkit, which did not converge.
A workload whose name begins with "generated" is data from one of scikit-learn's generators.
On the eight workloads and on wide rows each library has its best input, and elsewhere all have the same.
scikit-learn has no threads.
LinearSVC has the squared hinge, an easier problem, and counts among the peers all the same. With either loss it
penalises the intercept, and has its own meaning of tol.
The dual and the violation are recomputed in double precision from the fitted coefficients. The score is accuracy, or R²
for regression, on up to {SCORED_ROWS:,} rows, which outside the eight workloads are training rows."""


def parse_arguments() -> tuple[argparse.ArgumentParser, Any]:
    parser = argparse.ArgumentParser(description=__doc__)
    add, source = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    source("folder", type=Path, nargs="?", metavar="DATA_FOLDER", help=driver.FOLDER_HELP)
    source("--load", type=Path, nargs="+", metavar="JSON", help="run nothing, and show these saved runs, merged")
    add("--regions", nargs="+", choices=REGIONS, metavar="NAME", help="of %(choices)s; --workloads adds to them")
    add("--other", metavar="PYTHON", help="an interpreter in which another build of svmkit is installed")
    add("--other-name", default="the other build", metavar="TEXT", help="what to call that build")
    add("--cap", type=float, default=60, metavar="SECONDS", help="for a rival's fit (default: %(default)s)")
    add("--no-check", action="store_true", help="do not recompute the dual, which takes minutes on flights")
    add("--picture", type=Path, metavar="FILE", help="draw the leads, as PNG, SVG or PDF")
    arguments = driver.parse(parser, WORKLOADS, ON_THE_MAP)
    if arguments.picture and arguments.picture.suffix not in (".png", ".svg", ".pdf"):
        parser.error(f"--picture must end in .png, .svg or .pdf, unlike {arguments.picture}")
    if arguments.load and (arguments.json or arguments.other or arguments.libraries):
        parser.error("--json, --other and --libraries are for a run, and do not go with --load")
    if OTHER in (arguments.libraries or ()) and not arguments.other:
        parser.error(f"the library {OTHER} needs --other PYTHON")
    return parser, arguments


def other_build(python: str) -> Library:
    if not (found := shutil.which(python)):
        raise ValueError(f"--other {python} is not a program")
    # A virtual environment's interpreter is a link, and following it would leave the environment.
    library = replace(ON_THE_MAP[OTHER], python=os.path.abspath(found))
    locate = ["-P", "-c", "import svmkit; print(svmkit.__file__)"]
    with tempfile.TemporaryDirectory() as folder:
        (status, theirs), (_, ours) = (
            run_python(each, locate, Path(folder)) for each in (library, ON_THE_MAP[SUBJECT])
        )
    if status:
        raise ValueError(f"--other {python} cannot import svmkit: {theirs.rpartition(os.linesep)[2]}")
    if theirs == ours:
        raise ValueError(f"--other {python} has the same svmkit as this interpreter, {ours}")
    progress(f"svmkit is {ours}, and the other build is {theirs}.")
    return library


def measure(arguments: Any, names: list[str]) -> dict[str, Any]:
    """svmkit always runs, since a lead is a ratio within one run."""
    libraries = [
        ON_THE_MAP[name] for name in dict.fromkeys([SUBJECT, *(arguments.libraries or ON_THE_MAP)]) if name != OTHER
    ]
    if arguments.other:
        libraries.append(other_build(arguments.other))
    options = arguments.threads, arguments.tol, arguments.repeats, arguments.rows, arguments.cap
    rules = Rules(*options, predicted=SCORED_ROWS, check=not arguments.no_check)
    return driver.run([WORKLOADS[name] for name in names], arguments.folder, libraries, rules, arguments.json)


def load(paths: list[Path]) -> list[dict[str, Any]]:
    records = []
    for path in paths:
        try:
            record = json.loads(path.read_bytes())
        except (OSError, ValueError) as error:
            raise ValueError(f"cannot read {path}: {error}") from None
        if not isinstance(record, dict) or not {"cap", "libraries", "workloads"} <= record.keys():
            raise ValueError(f"{path} was not written by --json")
        records.append(record)
        for key in ("threads", "tol", "rows"):
            if record[key] != records[0][key]:
                raise ValueError(f"{path} has {key} {record[key]}, but {paths[0]} has {records[0][key]}")
    return records


def summary(contests: Contests, labels: dict[str, str]) -> str:
    lines = [heading(["Region", "Lead over", "Workloads", "Geometric mean", "Least", "Least on"])]
    for region, workloads in REGIONS.items():
        for rival, found in leads.in_region(contests, region).items():
            worst = min(found, key=found.__getitem__)
            cells = f"{len(found)} of {len(workloads)}", str(leads.mean(found.values())), str(found[worst]), worst
            lines.append(line([TITLES[region], labels.get(rival, rival), *cells]))
    return "\n".join(lines)


def seconds(contests: Contests, region: str, labels: dict[str, str]) -> str:
    names = [name for name in ON_THE_MAP if any(name in each["results"] | each["failures"] for each in contests)]
    columns = [name if name == SUBJECT else f"{labels.get(name, name)} (lead)" for name in names]
    lines = [heading([f"{TITLES[region]}, seconds", "Rows", *columns])]
    for contest in contests:
        size = "{:,} x {:,}".format(*contest["shape"])
        lines.append(line([contest["workload"], size, *(_cell(contest, name) for name in names)]))
    return "\n".join(lines)


def _cell(contest: dict[str, Any], name: str) -> str:
    if not (result := contest["results"].get(name)):
        return "failed" if name in contest["failures"] else ""
    text = f"over {result['fit_seconds']:g}" if result["capped"] else figure(result["fit_seconds"])
    if result.get("stop") not in (None, "converged"):
        text += f", {result['stop']}"
    return f"{text} ({lead})" if (lead := leads.in_contest(contest).get(name)) else text


def show(records: list[dict[str, Any]], contests: Contests, other: str) -> None:
    labels = {OTHER: other}
    parts = [*dict.fromkeys(f"{each['machine']} tol = {each['tol']:g}, cap {each['cap']} s." for each in records)]
    if records[0]["rows"]:
        parts.append(f"A smoke run, on at most {records[0]['rows']:,} rows.")
    parts.append(summary(contests, labels))
    for region, workloads in REGIONS.items():
        if within := [each for each in contests if WORKLOADS[each["workload"]] in workloads]:
            parts.append(seconds(within, region, labels))
    parts += [answers(contests, leave_out=["short_score"]), LEGEND]
    print(*parts, *dict.fromkeys(note for each in records for note in each["notes"]), sep="\n\n", flush=True)


def main() -> int:
    parser, arguments = parse_arguments()
    chosen = [each.name for region in arguments.regions or () for each in REGIONS[region]] + (arguments.workloads or [])
    names = [name for name in WORKLOADS if name in chosen or not chosen]
    if arguments.picture:
        from map_picture import draw  # before the run, in case matplotlib is missing
    try:
        records = load(arguments.load) if arguments.load else [measure(arguments, names)]
        contests = [
            each for name in names for record in records for each in record["workloads"] if each["workload"] == name
        ]
        if not contests:
            raise ValueError("there is no workload to show")
        show(records, contests, arguments.other_name)
        if arguments.picture:
            draw(contests, arguments.picture, arguments.other_name)
    except ValueError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")
    return int(any(each["failures"] for each in contests))


if __name__ == "__main__":
    sys.exit(main())
