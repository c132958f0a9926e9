"""Finds the rows of delimited UTF-8 text, and reads chosen columns of them as text or straight into numbers.

It splits as Python's csv module does, and rounds as float() does. It leaves wrong quoting to that module to report.
"""

import numpy as np

from libc.math cimport isinf
from libc.stdint cimport int64_t

from svmkit.datasets.formats._libsvm_parser cimport read_number

cdef enum:
    MAX_NUMBER_LENGTH = 62

ctypedef struct Cell:
    const char* start
    const char* end
    bint is_quoted
    bint is_last  # in its row
    int64_t line_breaks


cdef inline bint is_space(char c) noexcept nogil:
    return c == c' ' or c'\t' <= c <= c'\r'


cdef str text_of(Cell* cell):
    cdef str text = cell.start[:cell.end - cell.start].decode("utf-8")
    if cell.is_quoted:
        text = text.replace('""', '"').replace("\r\n", "\n")
    return text.strip()


cdef inline bint is_empty(Cell* cell) except -1:
    return cell.start == cell.end or (not c'!' <= cell.start[0] <= c'~' and not text_of(cell))


cdef inline bint read_plain_number(Cell* cell, char mark, double* value) except -1:
    """Reads a cell that has only a sign, digits, the decimal mark and an exponent."""
    cdef char[MAX_NUMBER_LENGTH + 2] copy
    cdef const char* cursor = copy
    cdef Py_ssize_t length = cell.end - cell.start
    cdef Py_ssize_t i
    if length > MAX_NUMBER_LENGTH:
        return False
    for i in range(length):
        copy[i] = cell.start[i]
        if copy[i] == mark:
            copy[i] = c'.'
        elif copy[i] == c'.':
            return False
    copy[length] = c'\n'
    copy[length + 1] = 0
    return read_number(&cursor, value) and cursor == &copy[length]


cdef class Scanner:
    """Reads `data`, whose lines end with LF or CRLF. It has no zero byte, so the one after its end stops each scan."""

    cdef bytes data
    cdef const char* begin
    cdef char separator
    cdef bint has_quoting

    def __init__(self, bytes data not None, str separator, *, bint has_quoting):
        self.data = data
        self.begin = data
        self.separator = ord(separator)
        self.has_quoting = has_quoting

    cdef inline const char* read_cell(self, const char* at, Cell* cell) noexcept:
        """Finds the cell at `at`, without the spaces round it. Returns the next one's start, or NULL for bad quotes."""
        cdef char separator = self.separator
        while at[0] == c' ':
            at += 1
        cell.is_quoted = self.has_quoting and at[0] == c'"'
        cell.line_breaks = 0
        if cell.is_quoted:
            at += 1
            cell.start = at
            while at[0] != c'"' or at[1] == c'"':
                if at[0] == 0:
                    return NULL
                cell.line_breaks += at[0] == c'\n'
                at += 2 if at[0] == c'"' else 1
            cell.end = at
            at += 1
            while (at[0] == c' ' and separator != c' ') or at[0] == c'\r':
                at += 1
            if at[0] != separator and at[0] != c'\n' and at[0] != 0:
                return NULL
        else:
            cell.start = at
            while at[0] != separator and at[0] != c'\n' and at[0] != 0:
                at += 1
            cell.end = at
        while cell.start < cell.end and is_space(cell.start[0]):
            cell.start += 1
        while cell.start < cell.end and is_space(cell.end[-1]):
            cell.end -= 1
        if separator == c' ':  # spaces at the end of a line begin no cell
            while at[0] == c' ' and (at[1] == c' ' or at[1] == c'\r' or at[1] == c'\n' or at[1] == 0):
                at += 1
            if at[0] == c'\r':
                at += 1
        cell.is_last = at[0] != separator
        return at + (at[0] != 0)

    def find_rows(self, Py_ssize_t max_cell_length):
        """For each row that is not blank: its offset, its line, its cells, and its cells up to the last with text.

        Returns None if a cell is wrongly quoted or too long.
        """
        cdef const char* at = self.begin
        cdef int64_t line = 1
        cdef int64_t[:, ::1] found = np.empty((self.data.count(b"\n") + 1, 4), np.int64)
        cdef Py_ssize_t rows = 0
        cdef int64_t length, used
        cdef Cell cell
        while at[0] != 0:
            found[rows, 0] = at - self.begin
            found[rows, 1] = line
            length = 0
            used = 0
            cell.is_last = False
            while not cell.is_last:
                at = self.read_cell(at, &cell)
                if at == NULL or cell.end - cell.start > max_cell_length:
                    return None
                line += cell.line_breaks
                length += 1
                if not is_empty(&cell):
                    used = length
            found[rows, 2] = length
            found[rows, 3] = used
            rows += used > 0
            line += 1
        return np.asarray(found)[:rows]

    def texts(self, const int64_t[:] offsets, const int64_t[:] columns):
        """An array of the cells in these columns, which rise, of rows that `find_rows` gave."""
        result = np.full((len(offsets), len(columns)), "", object)
        cdef object[:, ::1] texts = result
        cdef const char* at
        cdef Py_ssize_t row, column, k
        cdef Cell cell
        for row in range(offsets.shape[0]):
            at = self.begin + offsets[row]
            cell.is_last = False
            column = 0
            k = 0
            while k < columns.shape[0] and not cell.is_last:
                at = self.read_cell(at, &cell)
                if column == columns[k]:
                    texts[row, k] = text_of(&cell)
                    k += 1
                column += 1
        return result

    def numbers(self, const int64_t[:] offsets, const int64_t[:] columns, str decimal, read_other, frozenset special):
        """Like `texts`, but as numbers, and with a flag for each column that has failed.

        `read_other` turns into a number each text that is not plainly one, or is `special`. Infinity fails the column.
        """
        result = np.full((len(offsets), len(columns)), read_other(""), order="F")
        failures = np.zeros(len(columns), np.uint8)
        cdef double[::1, :] numbers = result
        cdef unsigned char[::1] has_failed = failures
        cdef char mark = ord(decimal)
        cdef bint has_special = len(special) > 0
        cdef const char* at
        cdef Py_ssize_t row, column, k
        cdef Cell cell
        for row in range(offsets.shape[0]):
            at = self.begin + offsets[row]
            cell.is_last = False
            column = 0
            k = 0
            while k < columns.shape[0] and not cell.is_last:
                at = self.read_cell(at, &cell)
                column += 1
                if column <= columns[k]:
                    continue
                if not has_failed[k] and cell.start < cell.end:
                    if (has_special and text_of(&cell) in special) or not read_plain_number(
                        &cell, mark, &numbers[row, k]
                    ):
                        numbers[row, k] = read_other(text_of(&cell))
                        has_failed[k] = isinf(numbers[row, k]) != 0
                k += 1
        return result, failures.astype(bool)
