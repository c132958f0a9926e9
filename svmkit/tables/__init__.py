"""Turns the columns of a table into features."""

from svmkit.tables._cells import Frame, as_flag, is_missing, is_number, number, tidy
from svmkit.tables._encoding import TARGET_NAMES, Column, Encoding, key
from svmkit.tables._survey import Choices, find_column, find_target, is_numeric, survey
from svmkit.tables._targets import target_cells, target_labels, target_numbers, whole

__all__ = [
    "TARGET_NAMES",
    "Choices",
    "Column",
    "Encoding",
    "Frame",
    "as_flag",
    "find_column",
    "find_target",
    "is_missing",
    "is_number",
    "is_numeric",
    "key",
    "number",
    "survey",
    "target_cells",
    "target_labels",
    "target_numbers",
    "tidy",
    "whole",
]
