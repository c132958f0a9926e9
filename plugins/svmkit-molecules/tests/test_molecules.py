"""The fingerprint kernels against their definitions and RDKit, and in svmkit's tools."""

import json
import pickle
import sys
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rdkit import Chem, DataStructs
from rdkit.Chem.rdFingerprintGenerator import GetMorganGenerator, GetRDKitFPGenerator
from scipy import sparse
from sklearn import svm
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV

import svmkit
from svmkit.cli import main
from svmkit_molecules import MinMax, Tanimoto

RINGS = "c1ccccc1", "C1CCCCC1", "c1ccncc1", "C1CCOC1"
SMILES = [f"{ring}{'C' * k}{end}" for k in range(1, 5) for ring in RINGS for end in ("O", "N", "C(=O)O", "Cl")]
Y = np.array([each.endswith("O") for each in SMILES], int)
MOLECULES = list(map(Chem.MolFromSmiles, SMILES))


def gram(kernel, X):
    samples = kernel.prepare(kernel.convert(X))
    return kernel.block(samples, samples)


def defined(A, B):
    least, most = (each(A[:, None], B).sum(axis=2) for each in (np.minimum, np.maximum))
    return least / np.where(most > 0, most, 1)


@pytest.mark.parametrize("width", [1, 63, 64, 130, 1000, 17_000])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, pd.DataFrame, np.ndarray.tolist])
def test_the_definitions(width, form):
    random = np.random.default_rng(width)
    X = random.poisson(0.4, (19, width)) * (np.arange(19) != 3)[:, None]
    assert_allclose(gram(Tanimoto(), form(X)), defined(X > 0, X > 0), rtol=1e-14)
    assert_allclose(gram(MinMax(), form(X / 3)), defined(X, X), rtol=1e-12)


@pytest.mark.parametrize(("cls", "method"), [(Tanimoto, "GetFingerprint"), (MinMax, "GetCountFingerprint")])
def test_rdkits_similarities(cls, method):
    prints = list(map(getattr(GetMorganGenerator(radius=3, fpSize=512), method), MOLECULES))
    expected = [DataStructs.BulkTanimotoSimilarity(each, prints) for each in prints]
    for X in SMILES, MOLECULES, prints, pd.DataFrame({"smiles": SMILES}):
        assert_allclose(gram(cls(radius=3, bits=512), X), expected, rtol=1e-14)


@pytest.mark.parametrize("kernel", ["tanimoto", "minmax", 2 * Tanimoto() + MinMax()], ids=str)
@pytest.mark.parametrize("X", [None, SMILES], ids=["counts", "SMILES"])
def test_they_conform(kernel, X):
    svmkit.testing.check_kernel(kernel, X)


def test_parts_that_would_need_different_fingerprints_are_refused():
    with pytest.raises(ValueError, match="convert the samples differently"):
        svmkit.SVC(kernel=Tanimoto(radius=1) + MinMax()).fit(SMILES, Y)


def test_a_fit_is_libsvms_on_any_number_of_threads():
    X = np.random.default_rng(0).random((1500, 40)) < 0.3
    y = X[:, :5].sum(axis=1) > 1
    one, two = (svmkit.SVC(kernel="tanimoto", tol=1e-6, n_jobs=jobs).fit(X, y).decision_function(X) for jobs in (1, 2))
    K = defined(X, X)
    assert_array_equal(one, two)
    assert_allclose(one, svm.SVC(kernel="precomputed", tol=1e-6).fit(K, y).decision_function(K), atol=1e-4)


def test_a_search_over_the_radius_and_a_saved_model(tmp_path):
    model, grid = svmkit.SVC(kernel=Tanimoto()), {"kernel__radius": [0, 2], "C": [0.1, 1, 10]}
    ours, theirs = (
        each(model, grid, cv=3, scoring="roc_auc").fit(SMILES, Y) for each in (svmkit.SearchCV, GridSearchCV)
    )
    assert_allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"], atol=0.01)
    svmkit.save(ours.best_estimator_, tmp_path / "model")
    assert_array_equal(svmkit.load(tmp_path / "model").decision_function(SMILES), ours.decision_function(SMILES))


@pytest.mark.parametrize("bad", ["C1CC", "", None, float("nan"), "é"])
def test_a_molecule_that_cannot_be_read(bad):
    X = [*SMILES[:5], bad, *SMILES[6:]]
    with pytest.raises(ValueError, match="row 5 of X: RDKit cannot read"):
        svmkit.SVC(kernel="tanimoto").fit(X, Y)
    model = svmkit.SVC(kernel=Tanimoto(invalid="empty")).fit(X, Y)
    assert model.decision_function(X)[5] == model.intercept_[0]


def test_other_mistakes(monkeypatch):
    with pytest.raises(ValueError, match=r"row 1 of X: .* negative"):
        svmkit.SVC(kernel="minmax").fit([[1, 0], [0, -1]], [0, 1])
    with pytest.raises(ValueError, match="NaN at row 1"):
        svmkit.SVC(kernel="tanimoto").fit([[1, 0], [0, np.nan]], [0, 1])
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(ValueError, match=r"svmkit-molecules\[rdkit\]"):
        svmkit.SVC(kernel="tanimoto").fit(SMILES, Y)


@pytest.mark.parametrize("name", ["SMILES", "structure"])
def test_a_table_of_smiles(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame({"id": [f"compound {k}" for k in range(len(Y))], name: SMILES, "active": Y})
    frame.to_csv("table.csv", index=False)
    assert main(["tune", "-t", "tanimoto", "--grid", "radius=0,1", "--grid", "C=10", "table.csv", "best.toml"]) == 0
    assert main(["train", "--config", "best.toml", "table.csv", "model"]) == 0
    assert main(["predict", "--keep", "id", "table.csv", "model", "out.csv"]) == 0
    assert "Accuracy = 100%" in capsys.readouterr().out
    assert pd.read_csv("out.csv").to_numpy().tolist() == frame[["id", "active"]].to_numpy().tolist()
    Path("new.csv").write_text("smiles\nCCO\nC1CC\n")
    assert main(["predict", "new.csv", "model"]) == 1
    assert "new.csv:3: RDKit cannot read 'C1CC'" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["bits.svm", "bits.csv"])
def test_files_of_fingerprints_are_not_scaled(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    X = Tanimoto(bits=32).convert(SMILES).toarray()
    datasets.write("bits.svm", X, Y)
    pd.DataFrame(X).add_prefix("bit").assign(y=Y).to_csv("bits.csv", index=False)
    assert main(["train", "-t", "minmax", name, "model"]) == main(["predict", "--json", name, "model"]) == 0
    expected = svm.SVC(kernel="precomputed").fit(K := defined(X, X), Y).predict(K)
    assert json.loads(capsys.readouterr().out)["predictions"] == expected.tolist()


PATHS = list(map(GetRDKitFPGenerator().GetFingerprint, MOLECULES))


@pytest.mark.parametrize("kernel", ["tanimoto", "minmax", Tanimoto() * MinMax()], ids=str)
@pytest.mark.parametrize("prints", [PATHS, np.array(PATHS)], ids=["vectors", "matrix"])
def test_fingerprints_and_molecules_do_not_pass_for_each_other(tmp_path, kernel, prints):
    for fitted_on, other in (prints, SMILES), (SMILES, prints):
        model = svmkit.SVC(kernel=kernel).fit(fitted_on, Y)
        svmkit.save(model, tmp_path / "model")
        for each in model, svmkit.load(tmp_path / "model"), pickle.loads(pickle.dumps(model)):
            each.predict(fitted_on)
            with pytest.warns(UserWarning, match="wrong unless those (were|are) the same kind"):
                each.predict(other[:1])


def test_converted_molecules_are_still_molecules():
    converted = Tanimoto().convert(SMILES)
    model = svmkit.SVC(kernel="tanimoto").fit(converted, Y)
    assert_array_equal(model.decision_function(SMILES), model.decision_function(converted))
    with pytest.raises(ValueError, match=r"radius 2 .* radius 3"):
        model.predict(Tanimoto(radius=3).convert(SMILES))


def test_a_model_without_a_record_warns_only_if_it_was_fitted_on_bits():
    on_bits, on_smiles = (svmkit.SVC(kernel="tanimoto").fit(X, Y) for X in (PATHS, SMILES))
    for model in on_bits, on_smiles:
        del model._fitted.expansion.kernel.source_
    assert on_bits.score(PATHS, Y) == on_smiles.score(SMILES, Y) == 1
    with pytest.warns(UserWarning, match="saved without a record"):
        on_bits.predict(SMILES)


def test_fingerprints_of_another_kind_width_or_order():
    generator = GetMorganGenerator(radius=2)
    bits, counts = (list(map(each, MOLECULES)) for each in (generator.GetFingerprint, generator.GetCountFingerprint))
    for fitted_on, other in (bits, PATHS), (PATHS, bits):
        with pytest.warns(UserWarning, match="another kind of fingerprint"):
            svmkit.SVC(kernel="tanimoto").fit(fitted_on, Y).predict(other)
    svmkit.SVC(kernel="tanimoto").fit(bits, Y).predict(counts)
    with pytest.warns(UserWarning, match="MinMax tells apart"):
        svmkit.SVC(kernel="minmax").fit(bits, Y).predict(counts)
    with pytest.warns(UserWarning, match="X mixes"):
        svmkit.SVC(kernel="tanimoto").fit(SMILES[:9] + PATHS[9:], Y)
    frame = pd.DataFrame(Tanimoto(bits=32).convert(SMILES).toarray()).add_prefix("bit")
    model = svmkit.SVC(kernel="tanimoto").fit(frame, Y)
    with pytest.raises(ValueError, match=r"32 features, but these molecules .* 2048"):
        model.predict(SMILES)
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame.iloc[:, ::-1])


def test_unfolded_bits_and_a_missing_one():
    prints = list(map(GetMorganGenerator(radius=2).GetSparseFingerprint, MOLECULES))
    expected = [DataStructs.BulkTanimotoSimilarity(each, prints) for each in prints]
    assert_allclose(gram(Tanimoto(invalid="empty"), [None, *prints])[1:, 1:], expected, rtol=1e-14)


def test_bace():
    frame = pd.read_csv(datasets.public("molecules/bace.csv.xz")).sample(frac=1, random_state=0)
    model = svmkit.SVC(kernel="tanimoto").fit(frame["smiles"][:1200], frame["Class"][:1200])
    assert roc_auc_score(frame["Class"][1200:], model.decision_function(frame["smiles"][1200:])) > 0.85
