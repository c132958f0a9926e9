"""Models saved by a release keep opening. The files beside this one are never made again."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import svmkit

CASES = sorted(Path(__file__).parent.glob("version-*/*.json"))


def test_every_estimator_has_one():
    assert {json.loads(case.read_text())["estimator"] for case in CASES} == set(svmkit.estimators._family.ESTIMATORS)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_it_opens_whole(case):
    model, then = svmkit.load(case.with_suffix(".model")), json.loads(case.read_text())
    X = pd.DataFrame(then["X"]) if isinstance(then["X"], dict) else then["X"]
    assert type(model).__name__ == then["estimator"]
    assert [report.objective for report in model.reports_] == then["objectives"]
    for section, keys in then["config"].items():
        assert keys.items() <= model.to_config()[section].items()
    for method, expected in then["results"].items():
        assert getattr(model, method)(X).ravel().tolist() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_its_method_is_unknown(case):
    assert all(report.method == "unknown" for report in svmkit.load(case.with_suffix(".model")).reports_)


def test_a_new_file_keeps_the_method_where_the_second_release_ignores_it():
    def document(path):
        with zipfile.ZipFile(path) as archive:
            return json.loads(archive.read("model.json"))

    svmkit.save(svmkit.SVC(block_size="all").fit([[0], [1], [2]], [0, 1, 1]), "new.model")
    assert svmkit.load("new.model").reports_[0].method == "textbook-smo"
    new = document("new.model")
    old = document(Path(__file__).parent / "version-2" / "svdd.model")
    assert new["version"] == old["version"]
    assert new["reports"][0].keys() == old["reports"][0].keys()
