"""Channels are matched by name."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import svmkit

Y = np.arange(20) % 2
NOISE = np.random.default_rng(0).normal(size=(20, 8, 3))
FRAMES = [pd.DataFrame(each + 3 * np.eye(3)[y], columns=list("abc")) for each, y in zip(NOISE, Y, strict=True)]


def test_reordered_channels_predict_the_same_also_after_saving(tmp_path):
    model = svmkit.SVC(kernel="global-alignment").fit(FRAMES, Y)
    svmkit.save(model, tmp_path / "model.svmkit")
    expected = model.decision_function([each.to_numpy() for each in FRAMES])
    for each in model, svmkit.load(tmp_path / "model.svmkit"):
        assert_array_equal(each.decision_function([frame[list("bca")] for frame in FRAMES]), expected)


def test_other_names_warn_unless_the_model_has_none():
    renamed = [each.rename(columns={"a": "z"}) for each in FRAMES]
    named = svmkit.SVC(kernel="global-alignment").fit(FRAMES, Y)
    with pytest.warns(UserWarning, match="matched by position"):
        named.predict(renamed)
    unnamed = svmkit.SVC(kernel="global-alignment").fit([each.to_numpy() for each in FRAMES], Y)
    assert_array_equal(unnamed.predict(renamed), Y)
