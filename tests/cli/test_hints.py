"""What svmkit suggests does what it says when a shell runs it."""

import io
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import svmkit

ROWS = [
    f"{'uv'[k % 2]}\t{k % 2 + k % 5},5\t{k % 3}\t{'-?-' if k == 4 else k * k}\t{2000 + k % 4}\t{k * k * 9},25"
    for k in range(30)
]
TABLE = "\n".join(["junk\t" * 6, "-kind\tit's $x\tcode\tsquare\tyear\tprice", *ROWS, ""])
READING = "--skip 1 --separator '\t' --decimal , --encoding cp1250 --header --format table --missing=-?-"


def words(line):
    """As a real shell splits and expands it."""
    return subprocess.run(["sh", "-c", f"printf '%s\\0' {line}"], capture_output=True, text=True).stdout.split("\0")[
        :-1
    ]


@pytest.mark.parametrize("data", ["./-my $data's.txt", "-"])
@pytest.mark.parametrize(
    "flags",
    [
        "--target=-kind --ignore year --ignore price --categorical code -b 1 --seed 7 -wu 3",
        """--target -1 --columns "it's $x,square" --scale minmax""",
        "--target year -s 1 -n 0.2 -t poly --class-weight balanced --scale none -d 1",
    ],
)
def test_the_command_after_tuning_trains_the_tuned_model(command, monkeypatch, data, flags):
    def run(*arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode())))
        return command(*arguments)

    Path("./-my $data's.txt").write_text(TABLE)
    Path("-best one.model").write_text("mine")
    fixed = f"{READING} {flags}" + " -c 2" * ("-s 1" not in flags)
    said = run(f"tune -v 2 --grid gamma=0.25 {fixed} {shlex.quote(data)} './-best one.toml'").err
    program, *arguments = words(re.search(r"To use it[^:]*: (.*)", said)[1])
    run("", *arguments)
    run(f"train -g 0.25 {fixed} {shlex.quote(data)} expected")
    pasted, expected = svmkit.load(arguments[-1]), svmkit.load("expected")
    assert (program, pasted._fitted.table, pasted.to_config()) == (
        "svmkit",
        expected._fitted.table,
        expected.to_config(),
    )
    for name in ("dual_coef_", "support_vectors_", "probA_"):
        assert_array_equal(getattr(pasted, name, ()), getattr(expected, name, ()))


def test_the_scaling_that_only_tune_defaults_to_is_passed_on(command):
    Path("data").write_text("".join(f"{k % 2} 1:{k * 100}\n" for k in range(8)))
    command("", *words(command("tune -v 2 -c 1 data -- -best").err.partition("it: svmkit")[2].strip()))
    assert np.abs(svmkit.load("-best.model").support_vectors_).max() == pytest.approx(1)


def test_the_flags_that_an_error_suggests_can_be_pasted(command):
    Path("data.csv").write_text("-$a,y\n-$b,1\n" + "".join(f"{k % 7},{k % 2}\n" for k in range(20)))
    for flag in re.search(r"pass (.*) or (.*)", command("train --header data.csv", status=1).err).groups():
        assert "Trained on 21 rows" in command("train --header data.csv", *words(flag)).err


def test_plugins_shows_how_the_machine_is_used(command, every_instruction_set):
    shown = json.loads(command("plugins --json").out)
    assert (shown["instruction_set"], shown["openmp"]) == (every_instruction_set, svmkit._parallel.openmp.ENABLED)
    assert f"Threads: {svmkit._parallel.threads.allowed(-1)}\nOpenMP: " in command("plugins").out
