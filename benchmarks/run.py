"""Times svmkit beside scikit-learn and scikit-learn-intelex, and prints the results as Markdown."""

import argparse
import sys
from pathlib import Path

import driver
import tables
from contest import Rules
from libraries import LIBRARIES
from workloads import WORKLOADS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DATA_FOLDER", help=driver.FOLDER_HELP)
    arguments = driver.parse(parser, WORKLOADS, LIBRARIES)
    rules = Rules(arguments.threads, arguments.tol, arguments.repeats, arguments.rows)
    workloads = [WORKLOADS[name] for name in dict.fromkeys(arguments.workloads or WORKLOADS)]
    libraries = [LIBRARIES[name] for name in dict.fromkeys(arguments.libraries or LIBRARIES)]
    record = driver.run(workloads, arguments.folder, libraries, rules, arguments.json)
    if not (contests := record["workloads"]):
        return 1
    report = tables.report(contests, record["libraries"])
    print(f"{record['machine']} tol = {rules.tol:g}.", report, *record["notes"], sep="\n\n")
    return int(any(each["failures"] for each in contests))


if __name__ == "__main__":
    sys.exit(main())
