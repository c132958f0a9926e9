"""Turns the columns of a table into features."""

from svmkit.tables._categories import matcher
from svmkit.tables._cells import (
    Cells,
    as_flag,
    category_cells,
    has_unsettled_commas,
    is_missing,
    is_number,
    parse_number,
    tidy,
    votes_for_a_point,
    winning_mark,
)
from svmkit.tables._columns import describe, fill_of, is_free_text, is_numeric
from svmkit.tables._dates import READINGS, parse_datetime
from svmkit.tables._encoding import RULES, TARGET_NAMES, Column, Encoding, name_key
from svmkit.tables._spellings import case_matters, first_folding, folding, report_spellings, unified
from svmkit.tables._survey import Choices, find_column, find_columns, find_target, survey
from svmkit.tables._table import Frame, Table
from svmkit.tables._targets import parse_whole, target_cells, target_labels, target_numbers

__all__ = [
    "READINGS",
    "RULES",
    "TARGET_NAMES",
    "Cells",
    "Choices",
    "Column",
    "Encoding",
    "Frame",
    "Table",
    "as_flag",
    "case_matters",
    "category_cells",
    "describe",
    "fill_of",
    "find_column",
    "find_columns",
    "find_target",
    "first_folding",
    "folding",
    "has_unsettled_commas",
    "is_free_text",
    "is_missing",
    "is_number",
    "is_numeric",
    "matcher",
    "name_key",
    "parse_datetime",
    "parse_number",
    "parse_whole",
    "report_spellings",
    "survey",
    "target_cells",
    "target_labels",
    "target_numbers",
    "tidy",
    "unified",
    "votes_for_a_point",
    "winning_mark",
]
