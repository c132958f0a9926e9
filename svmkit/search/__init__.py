"""Model selection that shares work among its fits."""

from svmkit.search._conditions import copied
from svmkit.search._grid import guide_grid
from svmkit.search._leave_one_out import leave_one_out
from svmkit.search._search import SearchCV

__all__ = ["SearchCV", "copied", "guide_grid", "leave_one_out"]
