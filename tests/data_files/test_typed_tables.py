import numpy as np
import pandas as pd

from svmkit._files.declarations import Declarations, DeclaredColumn
from svmkit.datasets import ReadOptions, read_training
from svmkit.datasets._file import File
from svmkit.kernels import RBF
from svmkit.tables import Table


def test_a_table_carries_its_declared_types(tmp_path):
    path = tmp_path / "a.arff"
    path.write_text("@relation r\n@attribute x numeric\n@attribute y {a,b}\n@data\n1,a\n2,b\n")
    table = File(str(path), ReadOptions()).parse()
    assert table.declared.columns == {"x": DeclaredColumn("number"), "y": DeclaredColumn("category", ("a", "b"))}
    assert not table.frame.attrs


def test_weights_and_names_follow_their_rows():
    declared = Declarations(row_weights=np.array([1.0, 2.0, 3.0]), row_names=np.array(list("abc"), object))
    table = Table(pd.DataFrame({"x": [7, 8, 9]}), declared=declared)[np.array([True, False, True])]
    assert table.texts(0) == ["7", "9"]
    assert table.declared.row_weights.tolist() == [1, 3]
    assert table.declared.row_names.tolist() == ["a", "c"]


def test_a_training_file_is_read_without_the_command_line(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("kind;size\ncat;1,5\ndog;2,5\n;4,5\ncat;3,5\ndog;0,5\n")
    data = read_training([str(path)], ReadOptions(target="kind"), kernel=RBF(), task=None, advise=lambda *_: "")
    assert data.task == "classification"
    assert data.X.tolist() == [[1.5], [2.5], [3.5], [0.5]]
    assert data.y.tolist() == ["cat", "dog", "cat", "dog"]
