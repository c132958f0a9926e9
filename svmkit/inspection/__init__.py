"""Explains a model, and compares selectors. Import these names from `svmkit`."""

from svmkit.inspection._compare import MEASURES, Comparison, compare
from svmkit.inspection._explain import Explanation, explain, ranking

__all__ = ["MEASURES", "Comparison", "Explanation", "compare", "explain", "ranking"]
