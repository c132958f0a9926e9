"""The Weisfeiler-Lehman kernel against its definition, GraKeL and the paper, and in svmkit's tools."""

import json
import pickle
import warnings
from collections import Counter

import datasets
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import svm
from sklearn.model_selection import GridSearchCV

import svmkit
from svmkit.cli import main
from svmkit_graphs import WeisfeilerLehman


def made(seed, letters="CNO", cls=nx.Graph):
    random = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(random.integers(1, 9), 4 + 5 * (seed % 2), seed=seed, directed=cls is nx.DiGraph)
    nx.set_node_attributes(graph, {node: random.choice(list(letters)) for node in graph}, "label")
    return nx.relabel_nodes(graph, lambda node: f"node {9 - node}")


GRAPHS, Y = [made(seed) for seed in range(40)], np.arange(40) % 2


def subtrees(graph, iterations):
    labels = dict(graph.nodes(data="label"))
    found = Counter(labels.values())
    for _ in range(iterations):
        labels = {node: (labels[node], *sorted(labels[other] for other in graph[node])) for node in graph}
        found.update(labels.values())
    return found


def defined(rows, columns, iterations, normalize):
    def dot(one, other):
        return sum(count * other[subtree] for subtree, count in one.items())

    left, right = ([subtrees(graph, iterations) for graph in side] for side in (rows, columns))
    return np.array([[dot(a, b) / ((dot(a, a) * dot(b, b)) ** (normalize / 2) or 1) for b in right] for a in left])


def gram(kernel, rows, columns):
    kernel = kernel.adapt(rows := kernel.convert(rows), np.ones(len(rows)))
    return kernel.block(kernel.prepare(rows), kernel.prepare(kernel.convert(columns)))


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("iterations", [0, 1, 3])
@pytest.mark.parametrize("cls", [nx.Graph, nx.DiGraph])
def test_the_definition_with_labels_unseen_in_training(cls, iterations, normalize):
    rows, columns = [made(k, "CN", cls) for k in range(20)], [cls(), *(made(k, "CNS", cls) for k in range(10, 30))]
    expected = defined(rows, columns, iterations, normalize)
    assert_allclose(gram(WeisfeilerLehman(iterations, normalize), rows, columns), expected, rtol=1e-13)


def test_grakels_matrix():
    with warnings.catch_warnings(action="ignore"):
        grakel = pytest.importorskip("grakel")
        train, new = (
            [each for each in GRAPHS[side] if min(dict(each.degree).values())] for side in (slice(20), slice(20, 40))
        )
        peer = grakel.WeisfeilerLehman(n_iter=3, normalize=True).fit(grakel.graph_from_networkx(train, "label"))
        expected = peer.transform(grakel.graph_from_networkx(new, "label"))
    assert_allclose(gram(WeisfeilerLehman(3), train, new).T, expected, rtol=1e-12)


@pytest.mark.parametrize("kernel", ["weisfeiler-lehman", WeisfeilerLehman(2, False, None)], ids=str)
def test_it_conforms(kernel):
    svmkit.testing.check_kernel(kernel)


def test_a_saved_model_is_libsvms(tmp_path):
    train, new = [made(seed) for seed in range(300)], [made(seed, "CNOS") for seed in range(300, 320)]
    svmkit.save(
        model := svmkit.SVC(kernel="weisfeiler-lehman", tol=1e-7).fit(train, y := np.arange(300) % 2), tmp_path / "m"
    )
    peer = svm.SVC(kernel="precomputed", tol=1e-7).fit(defined(train, train, 3, True), y)
    for again in svmkit.load(tmp_path / "m"), pickle.loads(pickle.dumps(model)):
        assert_allclose(again.decision_function(new), peer.decision_function(defined(new, train, 3, True)), atol=1e-4)


def test_a_search():
    model, grid = svmkit.SVR(kernel=WeisfeilerLehman()), {"kernel__iterations": [0, 2], "C": [0.1, 1, 10]}
    ours, theirs = (each(model, grid, cv=3).fit(GRAPHS, Y).cv_results_ for each in (svmkit.SearchCV, GridSearchCV))
    assert_allclose(ours["mean_test_score"], theirs["mean_test_score"], atol=2e-3)


def test_equal_labels_are_one_whatever_their_type():
    graphs = [nx.path_graph(2) for _ in range(4)]
    for graph, label in zip(graphs, [1, np.float32(1), True, "1"], strict=True):
        nx.set_node_attributes(graph, label, "label")
    assert_allclose(gram(WeisfeilerLehman(), graphs[:1], graphs), [[1, 1, 1, 0]])


@pytest.mark.parametrize(("bad", "fault"), [(nx.path_graph(2), 'node 0 has no "label"'), ("CC", "not a str")])
def test_a_bad_graph_is_named(bad, fault):
    with pytest.raises(ValueError, match=f"row 1 of X: .*{fault}"):
        svmkit.SVC(kernel="weisfeiler-lehman").fit([GRAPHS[0], bad], [0, 1])


@pytest.fixture
def folder(tmp_path):
    """With the nodes shuffled, and each edge once."""
    nodes = [(k, node) for k, graph in enumerate(GRAPHS) for node in graph]
    nodes = [nodes[k] for k in np.random.default_rng(0).permutation(len(nodes))]
    number = {node: k for k, node in enumerate(nodes, 1)}
    files = {
        "A": [f"{number[k, a]}, {number[k, b]}" for k, graph in enumerate(GRAPHS) for a, b in graph.edges],
        "graph_indicator": [k + 1 for k, _ in nodes],
        "node_labels": ["CNO".index(GRAPHS[k].nodes[node]["label"]) for k, node in nodes],
        "graph_labels": Y,
    }
    (tmp_path / "SET").mkdir()
    for name, lines in files.items():
        (tmp_path / "SET" / f"SET_{name}.txt").write_text("".join(f"{line}\r\n" for line in lines))
    return tmp_path / "SET"


def test_a_folder_in_the_tu_format(folder, capsys):
    assert main(["train", "-t", "weisfeiler-lehman", str(folder), model := f"{folder}.model"]) == 0
    expected = svmkit.SVC(kernel="weisfeiler-lehman").fit(GRAPHS, Y)
    assert svmkit.load(model).reports_[0].objective == pytest.approx(expected.reports_[0].objective)
    (folder / "SET_graph_labels.txt").unlink()
    assert main(["predict", str(folder), model]) == 0
    assert capsys.readouterr().out.split() == list(map(str, expected.predict(GRAPHS)))


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("A", "1, 1\n1, x\n", "A.txt:2: "),
        ("A", "1, 9999\n", "A.txt:1: nodes are"),
        ("graph_labels", "1\n", "40 graphs"),
    ],
)
def test_a_bad_file_is_named(folder, capsys, name, text, fault):
    (folder / f"SET_{name}.txt").write_text(text)
    assert main(["train", "-t", "weisfeiler-lehman", str(folder), f"{folder}.model"]) == 1
    assert fault in capsys.readouterr().err


@pytest.mark.parametrize(("name", "iterations", "published"), [("MUTAG", 1, 0.8205), ("NCI1", 5, 0.8219)])
def test_the_papers_accuracies(capsys, name, iterations, published):
    flags = ["-t", "weisfeiler-lehman", "--set", f"kernel.iterations={iterations}", "-c", "10", "-v", "5", "--json"]
    assert main(["train", *flags, str(datasets.public(f"graphs/{name}"))]) == 0
    assert json.loads(capsys.readouterr().out)["accuracy"] > published - 0.02


def test_labels_of_another_type_warn():
    edges = np.array([[0, 1], [1, 0]])
    model = svmkit.SVC(kernel="weisfeiler-lehman").fit([([1, 1], edges), ([2, 2], edges)], [0, 1])
    assert model.predict([([2, 3], edges)]) == [1]
    with pytest.warns(UserWarning, match="no node label of these graphs, such as '1'"):
        model.predict([(["1", "1"], edges)])
