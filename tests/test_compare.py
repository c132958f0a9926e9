import io
import json
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
from sklearn import svm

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
        (report,) = svmkit.SVC(C=3, selector=run.selector, block_size=block_size, newton=False).fit(X, Y).reports_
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


def textbook(estimator, X, y, **options):
    """The table for second-order in textbook mode, on all the rows."""
    options = {"selectors": "second-order", "block_sizes": ["all"], "held_out": 0, "repeats": 1} | options
    return svmkit.compare(estimator, X, y, **options).table


def noisy_product(rows=300):
    random = np.random.default_rng(0)
    X = random.uniform(-1, 1, (rows, 6))
    return X, X[:, 0] * X[:, 1] + 0.3 * random.normal(size=rows)


@pytest.mark.parametrize(("name", "edges"), [("SVC", [0]), ("SVC", [-0.2, 0.2]), ("SVR", None)])
def test_second_order_alone_takes_as_many_steps_as_libsvm(name, edges):
    X, y = noisy_product()
    y = y if edges is None else np.digitize(y, edges)
    table = textbook(getattr(svmkit, name)(gamma=0.5, newton=True), X, y, C=[1, 16, 256])
    # Without shrinking, because LIBSVM's count is erratic with it.
    theirs = [np.sum(getattr(svm, name)(gamma=0.5, C=C, shrinking=False).fit(X, y).n_iter_) for C in table.C]
    assert table.iterations.tolist() == pytest.approx(theirs, rel=0.25)
    assert not table.newton_steps.any()


@pytest.mark.parametrize(("name", "C"), [("SVC", 2.0**-10), ("SVR", 0.01)])
def test_a_small_range_of_decision_values_does_not_prolong_a_run(name, C):
    X, y = noisy_product()
    y, more = (y > 0.4, {}) if name == "SVC" else (y / 100, {"epsilon": 0.001})
    table = textbook(getattr(svmkit, name)(C=C, **more), X, y, block_sizes=["all", "auto"])
    theirs = np.sum(getattr(svm, name)(C=C, **more).fit(X, y).n_iter_)
    assert table.iterations.tolist() == pytest.approx([theirs, theirs], rel=0.25)
    assert (table.stop == "converged").all() and (table.violation < 1e-3).all()


def test_newton_steps_help_only_on_request(command):
    X, y = noisy_product()
    alone, helped = (textbook(svmkit.SVC(C=2048, gamma=1 / 6), X, y > 0, newton=each) for each in (False, True))
    assert helped.newton_steps[0] > 0 and helped.iterations[0] < alone.iterations[0] / 2
    datasets.write("data", X, 1 * (y > 0))
    line = "compare data --selector second-order --mode textbook -c 2048 -g auto --repeats 1 --json"
    for flags, newton in [("", False), ("--newton", True), ("--set solver.newton=true", True)]:
        (run,) = json.loads(command(f"{line} {flags}").out)
        assert run["newton"] == newton == (run["newton_steps"] > 0)


def test_with_newton_steps_a_linear_kernel_still_uses_the_selector(monkeypatch):
    methods = set()
    fit = svmkit.SVC.fit

    def recording(model, *data, **options):
        methods.add(fit(model, *data, **options).reports_[0].method)
        return model

    monkeypatch.setattr(svmkit.SVC, "fit", recording)
    X, y = datasets.classes(600)
    textbook(svmkit.SVC(kernel="linear"), X, y, block_sizes=["auto"], newton=True)
    assert methods == {"smo"}


def test_the_table_records_the_settings_in_effect():
    model = svmkit.SVC(kernel=svmkit.kernels.RBF(0.3), tol=0.01, class_weight={0: 2}, probability=True)
    (run,) = textbook(model, X, Y, selectors=[svmkit.selectors.Platt(4)]).to_dict("records")
    assert set(model.get_params(deep=False)) - set(run) == {"callback", "verbose", "degree", "coef0"}
    expected = {"gamma": 0.3, "tol": 0.01, "class_weight": "{0: 2}", "probability": False, "newton": False}
    expected |= {"estimator": "SVC", "training_rows": 200, "version": svmkit.__version__}
    assert {name: run[name] for name in expected} == expected


def test_c_is_swept_wherever_the_loss_keeps_it():
    expected = [svmkit.SVC(C=C).fit(X, Y).reports_[0].objective for C in (1, 9)]
    for model in svmkit.SVC(), svmkit.SVC(loss=svmkit.estimators.plugin_of(svmkit.SVC(C=5), "loss")):
        found = svmkit.compare(model, X, Y, selectors="mvp", block_sizes=["all"], C=np.array([1, 9]), held_out=0)
        assert found.table.objective.tolist() == pytest.approx(expected, rel=1e-3)
        assert list(found.histories) == ["mvp, textbook, C=1", "mvp, textbook, C=9"]
    for model, C in [(svmkit.NuSVC(), [1]), (svmkit.SVC(), []), (svmkit.SVC(), [1, -1])]:
        with pytest.raises(ValueError, match="C "):
            svmkit.compare(model, X, Y, C=C)


def test_the_command_sweeps_c_and_records_its_settings(command):
    datasets.write("data", X, Y)
    line = "compare data --selectors mvp --mode textbook -c 0.5,8 --scale minmax --repeats 1"
    frame = pd.read_csv(io.StringIO(command(f"{line} --csv").out))
    assert frame[["C", "scale", "version"]].to_numpy().tolist() == [[C, "minmax", svmkit.__version__] for C in (0.5, 8)]
    heading, *rows = command(line).out.splitlines()
    assert [row.split()[0] for row in rows] == ["0.5", "8"]
    assert all(each in heading for each in (svmkit.__version__, "scale=minmax", "newton=False", "tol=0.001"))
