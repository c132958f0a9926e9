"""Models saved by a release keep opening. The files beside this one are never made again."""

import json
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
