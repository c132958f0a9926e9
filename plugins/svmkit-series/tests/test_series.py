"""The global alignment kernel against its definition and tslearn, and in svmkit's tools."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.model_selection import GridSearchCV

import svmkit
from svmkit.cli import main
from svmkit_series import GlobalAlignment

RANDOM = np.random.default_rng(0)
Y = np.arange(30) % 2
SERIES = [np.sin(np.linspace(0, 6 + 6 * y, RANDOM.integers(15, 25))) + RANDOM.normal(0, 0.1) for y in Y]


def gram(X, **parameters):
    kernel = GlobalAlignment(**parameters)
    samples = kernel.prepare(kernel.convert(X))
    return kernel.block(samples, samples)


def log_sum(x, y, sigma, band=None):
    """The recursion in logarithms, an antidiagonal at a time."""
    x, y = x.reshape(len(x), -1), y.reshape(len(y), -1)
    before, last = np.full((2, len(x) + 1), -np.inf)
    before[0] = 0
    for total in range(2, len(x) + len(y) + 1):
        i = np.arange(max(1, total - len(y)), min(len(x), total - 1) + 1)
        with np.errstate(divide="ignore"):
            local = np.log(np.maximum(1 - np.abs(2 * i - total) / (band or np.inf), 0))
        local -= np.square(x[i - 1] - y[total - i - 1]).sum(axis=1) / (2 * sigma**2)
        new = np.full(len(x) + 1, -np.inf)
        new[i] = local - np.log(2 - np.exp(local)) + np.logaddexp.reduce([before[i - 1], last[i - 1], last[i]])
        before, last = last, new
    return last[-1]


def defined(X, **parameters):
    logs = np.array([[log_sum(x, y, **parameters) for y in X] for x in X])
    return np.exp(logs - (logs.diagonal()[:, None] + logs.diagonal()) / 2)


@pytest.mark.parametrize("band", [None, 1, 4, 100])
@pytest.mark.parametrize(("channels", "sigma"), [(1, 2), (3, 0.5), (1, 1e-3)])
def test_the_definition(band, channels, sigma):
    random = np.random.default_rng(channels)
    X = [random.normal(size=(length, channels)) for length in (1, 2, 7, 7, 9, 10, 3, 16, 7, 12)]
    assert_allclose(gram(X, sigma=sigma, band=band), defined(X, sigma=sigma, band=band), rtol=1e-11, atol=1e-260)


def test_constant_series_count_the_alignments():
    def delannoy(m, n):
        return sum(math.comb(m, k) * math.comb(n, k) * 2**k for k in range(min(m, n) + 1))

    logs = [math.log(delannoy(*pair)) for pair in ((1499, 1399), (1499, 1499), (1399, 1399))]
    expected = math.exp(logs[0] - (logs[1] + logs[2]) / 2)
    assert gram([np.ones(1500), np.ones(1400)], sigma=1)[0, 1] == pytest.approx(expected, rel=1e-9)


def test_long_series_neither_overflow_nor_underflow():
    time = np.linspace(0, 1, 5000)
    X = [np.sin(40 * time), np.sin(40 * time**1.02)[:4900]]
    logs = [log_sum(X[i], X[j], 3) for i, j in ((0, 1), (0, 0), (1, 1))]
    assert logs[0] > 5000
    assert_allclose(np.log(gram(X, sigma=3)[0]), [0, logs[0] - (logs[1] + logs[2]) / 2], atol=1e-7)


def test_tslearn_on_the_trace_data():
    with warnings.catch_warnings(action="ignore"):
        metrics, files = (pytest.importorskip(f"tslearn.{name}") for name in ("metrics", "datasets"))
        X, y, new, truth = files.CachedDatasets().load_dataset("Trace")
        model = svmkit.SVC(kernel="global-alignment", C=100).fit(X, y)
        sigma = model.kernel_.sigma
        assert sigma == pytest.approx(metrics.sigma_gak(X, n_samples=1000, random_state=0), rel=0.2)
        assert_allclose(gram(X[:6], sigma=sigma), metrics.cdist_gak(X[:6], sigma=sigma), rtol=1e-9)
    assert model.score(new, truth) > 0.9


@pytest.mark.parametrize("kernel", ["global-alignment", GlobalAlignment(2.0, band=4)], ids=str)
def test_it_conforms(kernel):
    svmkit.testing.check_kernel(kernel)


def test_every_form_of_series_gives_libsvms_model(tmp_path):
    padded = np.array([np.pad(each, (0, 25 - len(each)), constant_values=np.nan) for each in SERIES])
    expected = svm.SVC(kernel="precomputed", tol=1e-8).fit(K := defined(SERIES, sigma=2), Y).decision_function(K)
    for X in SERIES, [each.tolist() for each in SERIES], padded, padded[:, :, None]:
        svmkit.save(svmkit.SVC(kernel=GlobalAlignment(2)).fit(X, Y), tmp_path / "model")
        assert_allclose(svmkit.load(tmp_path / "model").decision_function(X), expected, atol=1e-5)


def test_the_default_sigma_follows_the_units_and_not_the_order():
    sigmas = [
        svmkit.SVC(kernel="global-alignment").fit(X, y).kernel_.sigma
        for X, y in [(SERIES, Y), ([1000 * each + 5 for each in SERIES[::-1]], Y[::-1])]
    ]
    assert sigmas[1] == pytest.approx(1000 * sigmas[0])


def test_a_search():
    model, grid = svmkit.SVR(kernel=GlobalAlignment()), {"kernel__sigma": ["auto", 1], "C": [0.1, 1, 10]}
    ours, theirs = (each(model, grid, cv=3).fit(SERIES, Y).cv_results_ for each in (svmkit.SearchCV, GridSearchCV))
    assert_allclose(ours["mean_test_score"], theirs["mean_test_score"], atol=1e-3)


@pytest.mark.parametrize(
    ("bad", "fault"),
    [
        ([], "empty"),
        ([np.nan], "empty"),
        ([1, np.nan, 2], "point 1"),
        ([np.inf], "point 0"),
        ("ab", "numbers"),
        ([[1, 2]], "2 channels"),
    ],
)
def test_a_bad_series_is_named(bad, fault):
    model = svmkit.SVC(kernel="global-alignment").fit(SERIES, Y)
    for method in model.predict, lambda X: model.fit(X, [0, 1]):
        with pytest.raises(ValueError, match=f"row 1 of X: .*{fault}"):
            method([SERIES[0], bad])


def lines(separator, label="{}"):
    return "".join(
        separator.join([label.format(y), *map(str, x), "NaN"]) + "\n" for x, y in zip(SERIES, Y, strict=True)
    )


TS = "# made up\n@problemName p\n@classLabel true 0 1\n@data\n" + "".join(
    f"{','.join(map(str, x))}:{','.join('0' * len(x))}:{y}\n" for x, y in zip(SERIES, Y, strict=True)
)


@pytest.mark.parametrize(
    "text",
    [lines("\t"), lines(","), lines(";"), lines("  ", "{:.7e}"), TS],
    ids=["tsv", "commas", "semicolons", "old", "ts"],
)
def test_the_archives_files(tmp_path, monkeypatch, capsys, text):
    monkeypatch.chdir(tmp_path)
    Path("data").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert main(["train", "-t", "global-alignment", "--set", "kernel.sigma=2", "data", "model"]) == 0
    assert main(["predict", "--json", "data", "model"]) == 0
    assert json.loads(capsys.readouterr().out)["accuracy"] == 1
    expected = svmkit.SVC(kernel=GlobalAlignment(2)).fit(SERIES, Y)
    assert_array_equal(svmkit.load("model").dual_coef_, expected.dual_coef_)


@pytest.mark.parametrize(("line", "fault"), [("1\t2\tx", "'x'"), ("1\t2\t?\t3", "point 1"), ("1", "empty")])
def test_a_bad_line_is_named(tmp_path, capsys, line, fault):
    (tmp_path / "data").write_text(f"0\t1\t2\n\n{line}\n")
    assert main(["train", "-t", "global-alignment", str(tmp_path / "data"), str(tmp_path / "model")]) == 1
    assert fault in capsys.readouterr().err.partition("data:3: ")[2]
