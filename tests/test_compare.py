import io
import json
from pathlib import Path

import datasets
import pandas as pd
import pytest

import svmkit

X, Y = datasets.classes(200)


class Stranger(svmkit.selectors.Selector):
    def select(self, view):
        return view.worst_pair


def test_the_table_holds_what_separate_fits_report(offer):
    offer(selectors={"stranger": Stranger})
    comparison = svmkit.compare(svmkit.SVC(C=3), X, Y, held_out=0, repeats=2)
    assert {"platt", "mvp", "second-order", "max-gain", "random", "stranger"} <= set(comparison.table.selector)
    for run in comparison.table.itertuples():
        block_size = {"textbook": "all", "block": "auto"}[run.mode]
        (report,) = svmkit.SVC(C=3, selector=run.selector, block_size=block_size).fit(X, Y).reports_
        for field in ("iterations", "kernel_evaluations", "cache_hit_rate", "objective", "violation", "stop"):
            assert getattr(run, field) == getattr(report, field)
        assert 0 < run.seconds_min <= run.seconds <= run.seconds_max
        assert comparison.histories[f"{run.selector}, {run.mode}"][-1].iterations == report.iterations


def test_the_score_is_on_rows_that_the_fit_did_not_see():
    model = svmkit.SVC(C=100, gamma=100)
    assert model.fit(X, Y).score(X, Y) == 1
    assert svmkit.compare(model, X, Y, selectors=["mvp"], repeats=1).table.score.max() < 0.7


def test_the_command_gives_a_table_json_csv_and_a_picture(command):
    datasets.write("=data", X, Y)
    datasets.write("curve", *datasets.curve())
    Path("a.toml").write_text("[loss]\nC = 1")
    Path("b.toml").write_text("[loss]\nC = 9")
    line = "compare =data curve --config a.toml --config b.toml --selectors mvp,platt --repeats 1"
    runs, frame = json.loads(command(f"{line} --json").out), pd.read_csv(io.StringIO(command(f"{line} --csv").out))
    assert len(runs) == 16 == len(command(f"{line} --plot curves.png").out.splitlines()) - 1
    assert frame.objective.tolist() == pytest.approx([run["objective"] for run in runs])
    assert runs[4]["objective"] > 2 * runs[0]["objective"]
    assert (runs[0]["data"], frame.data[0], Path("curves.png").exists()) == ("=data", "'=data", True)


def test_a_run_that_hits_its_time_limit_is_shown_as_such(command):
    datasets.write("data", X, Y)
    (row,) = command("compare data --selector mvp --mode block --max-time 0").out.splitlines()[1:]
    assert ">" in row and row.endswith("time limit")
    assert 'did you mean "platt"' in command("compare data --selectors mvp,plat", status=1).err


def test_a_subclass_that_works_in_place_changes_neither_the_data_nor_the_next_run():
    class Doubling(svmkit.SVR):
        def fit(self, X, y):
            y *= 2
            return super().fit(X, y)

    X, y = datasets.curve(40)
    table = svmkit.compare(Doubling(), X, y, selectors=["mvp"], repeats=2, held_out=0).table
    assert (y == datasets.curve(40)[1]).all()
    assert table["objective"].tolist() == pytest.approx(
        [svmkit.SVR().fit(X, 2 * y).reports_[0].objective] * 2, rel=1e-3
    )
